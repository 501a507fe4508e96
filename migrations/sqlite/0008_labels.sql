-- docs/formats.md describes these tables. A released migration is never edited.

-- Each member's labels are a log of sealed batches, under the SHA-256 of that member's label secret.
CREATE TABLE label_batches (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    secret_hash BLOB NOT NULL,
    number INTEGER NOT NULL,
    id BLOB NOT NULL,
    stored_bytes INTEGER NOT NULL,
    sealed BLOB NOT NULL,
    PRIMARY KEY (collection, secret_hash, number)
) STRICT;
