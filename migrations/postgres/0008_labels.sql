-- docs/formats.md describes these tables. A released migration is never edited.

-- Each member's labels are a log of sealed batches, under the SHA-256 of that member's label secret.
CREATE TABLE label_batches (
    collection BIGINT NOT NULL REFERENCES collections ON DELETE CASCADE,
    secret_hash BYTEA NOT NULL,
    number BIGINT NOT NULL,
    id BYTEA NOT NULL,
    stored_bytes BIGINT NOT NULL,
    sealed BYTEA NOT NULL,
    PRIMARY KEY (collection, secret_hash, number)
);
