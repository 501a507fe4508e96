-- docs/formats.md describes these tables. A released migration is never edited.

-- How long the trash keeps what is deleted from now on. 0 is not at all, and -1 for ever.
ALTER TABLE collections ADD COLUMN retain_days INTEGER NOT NULL DEFAULT 0;

-- Deleted documents and earlier revisions, each under the position that it had.
CREATE TABLE trash (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    position INTEGER NOT NULL,
    id BLOB NOT NULL,
    place INTEGER NOT NULL,
    removed_at INTEGER NOT NULL,
    -- The largest number is for ever.
    expires_at INTEGER NOT NULL,
    stored_bytes INTEGER NOT NULL,
    content_hash BLOB NOT NULL,
    delete_hash BLOB,
    body BLOB,
    manifest BLOB,
    sealed_text BLOB,
    tags BLOB,
    marks BLOB,
    PRIMARY KEY (collection, position)
) STRICT;
CREATE INDEX trash_by_id ON trash (collection, id);
CREATE INDEX trash_by_expiry ON trash (expires_at);

CREATE TABLE trash_slots (
    collection INTEGER NOT NULL,
    position INTEGER NOT NULL,
    part INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (collection, position, part),
    FOREIGN KEY (collection, position) REFERENCES trash ON DELETE CASCADE
) STRICT;

-- It outlasts both documents, so that erasing the original reaches the copies of a deleted copy.
CREATE TABLE copies (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    original BLOB NOT NULL,
    id BLOB NOT NULL,
    PRIMARY KEY (collection, original, id)
) STRICT;

ALTER TABLE deleted_ids ADD COLUMN is_erased INTEGER NOT NULL DEFAULT 0;
