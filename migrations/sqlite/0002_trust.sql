-- docs/formats.md describes these tables. A released migration is never edited.

ALTER TABLE collections ADD COLUMN owner_version INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cards ADD COLUMN voucher BLOB;

CREATE TABLE rosters (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    by_owner INTEGER NOT NULL,
    sealed BLOB NOT NULL,
    PRIMARY KEY (collection, by_owner)
) STRICT;

CREATE TABLE marks (
    collection INTEGER NOT NULL,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (collection, position),
    FOREIGN KEY (collection, position) REFERENCES documents ON DELETE CASCADE
) STRICT;

CREATE TABLE deleted_ids (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    id BLOB NOT NULL,
    delete_hash BLOB,
    PRIMARY KEY (collection, id)
) STRICT;
