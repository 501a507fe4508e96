-- docs/formats.md describes these tables. A released migration is never edited.

-- How long the trash keeps what is deleted from now on. 0 is not at all, and -1 for ever.
ALTER TABLE collections ADD COLUMN retain_days BIGINT NOT NULL DEFAULT 0;

-- Deleted documents and earlier revisions, each under the position that it had.
CREATE TABLE trash (
    collection BIGINT NOT NULL REFERENCES collections ON DELETE CASCADE,
    position BIGINT NOT NULL,
    id BYTEA NOT NULL,
    place BIGINT NOT NULL,
    removed_at BIGINT NOT NULL,
    -- The largest number is for ever.
    expires_at BIGINT NOT NULL,
    stored_bytes BIGINT NOT NULL,
    content_hash BYTEA NOT NULL,
    delete_hash BYTEA,
    body BYTEA,
    manifest BYTEA,
    sealed_text BYTEA,
    tags BYTEA,
    marks BYTEA,
    PRIMARY KEY (collection, position)
);
CREATE INDEX trash_by_id ON trash (collection, id);
CREATE INDEX trash_by_expiry ON trash (expires_at);

CREATE TABLE trash_slots (
    collection BIGINT NOT NULL,
    position BIGINT NOT NULL,
    part BIGINT NOT NULL,
    bytes BYTEA NOT NULL,
    PRIMARY KEY (collection, position, part),
    FOREIGN KEY (collection, position) REFERENCES trash ON DELETE CASCADE
);

-- It outlasts both documents, so that erasing the original reaches the copies of a deleted copy.
CREATE TABLE copies (
    collection BIGINT NOT NULL REFERENCES collections ON DELETE CASCADE,
    original BYTEA NOT NULL,
    id BYTEA NOT NULL,
    PRIMARY KEY (collection, original, id)
);

ALTER TABLE deleted_ids ADD COLUMN is_erased BIGINT NOT NULL DEFAULT 0;
