-- docs/formats.md describes these tables. A released migration is never edited.

-- A document is in an archive if the handle is its delete_hash.
CREATE TABLE archives (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    handle BLOB NOT NULL,
    write_hash BLOB NOT NULL,
    keys BLOB NOT NULL,
    paused_until INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (collection, handle)
) STRICT;

-- The content hash that an entry has had since it came back and was reindexed.
ALTER TABLE trash ADD COLUMN reindexed_hash BLOB;

-- It is 1 in the entry of a deletion that only gives a document a new index.
ALTER TABLE history ADD COLUMN is_reindexing INTEGER NOT NULL DEFAULT 0;
