-- docs/formats.md describes these tables. A released migration is never edited.

ALTER TABLE collections ADD COLUMN owner_version BIGINT NOT NULL DEFAULT 0;
ALTER TABLE cards ADD COLUMN voucher BYTEA;

CREATE TABLE rosters (
    collection BIGINT NOT NULL REFERENCES collections ON DELETE CASCADE,
    by_owner BIGINT NOT NULL,
    sealed BYTEA NOT NULL,
    PRIMARY KEY (collection, by_owner)
);

CREATE TABLE marks (
    collection BIGINT NOT NULL,
    position BIGINT NOT NULL,
    bytes BYTEA NOT NULL,
    PRIMARY KEY (collection, position),
    FOREIGN KEY (collection, position) REFERENCES documents ON DELETE CASCADE
);

CREATE TABLE deleted_ids (
    collection BIGINT NOT NULL REFERENCES collections ON DELETE CASCADE,
    id BYTEA NOT NULL,
    delete_hash BYTEA,
    PRIMARY KEY (collection, id)
);
