-- docs/formats.md describes these tables. A released migration is never edited.

-- The server fills the checksums in, for each document that still has its content hash.
ALTER TABLE slots ADD COLUMN checksum INTEGER;
ALTER TABLE tags ADD COLUMN checksum INTEGER;
ALTER TABLE marks ADD COLUMN checksum INTEGER;
ALTER TABLE documents ADD COLUMN checksum INTEGER;
ALTER TABLE documents ADD COLUMN text_checksum INTEGER;
ALTER TABLE documents ADD COLUMN marked INTEGER NOT NULL DEFAULT 0;
UPDATE documents SET marked = 1 WHERE (collection, position) IN (SELECT collection, position FROM marks);
CREATE INDEX documents_without_checksums ON documents (collection, position) WHERE checksum IS NULL;

ALTER TABLE collections ADD COLUMN last_position INTEGER NOT NULL DEFAULT 0;
UPDATE collections SET last_position = (SELECT coalesce(max(position), 0) FROM history WHERE collection = number);

ALTER TABLE history ADD COLUMN document BLOB;
ALTER TABLE history ADD COLUMN delete_hash BLOB;
ALTER TABLE history ADD COLUMN vacant_since INTEGER;
UPDATE history SET document = documents.id, delete_hash = documents.delete_hash FROM documents
WHERE documents.collection = history.collection AND documents.position = history.position;
UPDATE history SET vacant_since = position WHERE position = 0 OR deleted_id IS NOT NULL;

-- Earlier deletions do not say which upload they undid. Each explains one absent document, and any
-- beyond those are lost.
UPDATE history SET vacant_since = position WHERE (collection, position) IN (
    SELECT collection, position FROM (
        SELECT collection, position, row_number() OVER (PARTITION BY collection ORDER BY position) AS place
        FROM history WHERE vacant_since IS NULL AND document IS NULL AND NOT EXISTS (
            SELECT 1 FROM slots WHERE slots.collection = history.collection AND slots.position = history.position)
    ) absent
    JOIN (SELECT collection, count(deleted_id) AS deletions FROM history GROUP BY collection) counted USING (collection)
    WHERE place <= deletions);

DROP INDEX history_of_deletions;
CREATE UNIQUE INDEX history_by_document ON history (collection, document) WHERE vacant_since IS NULL;
CREATE INDEX history_of_vacancies ON history (collection, position) WHERE vacant_since IS NOT NULL;
CREATE INDEX history_of_deletions ON history (collection, vacant_since) WHERE vacant_since IS NOT NULL;

-- What has been found damaged, so that its sender's client can recognise it.
CREATE TABLE damaged_ids (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    id BLOB NOT NULL,
    PRIMARY KEY (collection, id)
) STRICT;
