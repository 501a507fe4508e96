-- docs/formats.md describes these tables. A released migration is never edited.

-- The position at which an edited document first arrived. It is NULL for all others.
ALTER TABLE documents ADD COLUMN place INTEGER;
CREATE INDEX documents_with_places ON documents (collection, position) WHERE place IS NOT NULL;

-- An edit is a deletion and then an upload of one id. A document first arrived with the latest
-- upload of its id that is no edit.
UPDATE documents SET place = arrived.position FROM (
    SELECT upload.collection, upload.document, max(upload.position) AS position
    FROM history upload LEFT JOIN history previous
        ON previous.collection = upload.collection AND previous.position = upload.position - 1
            AND previous.deleted_id = upload.document
    WHERE upload.document IS NOT NULL AND previous.position IS NULL
    GROUP BY upload.collection, upload.document) arrived
WHERE arrived.collection = documents.collection AND arrived.document = documents.id
    AND arrived.position < documents.position;
