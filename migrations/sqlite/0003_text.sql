-- docs/formats.md describes these tables. A released migration is never edited.

ALTER TABLE collections ADD COLUMN text_since INTEGER;
ALTER TABLE documents ADD COLUMN sealed_text BLOB;
