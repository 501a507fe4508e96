-- docs/formats.md describes these tables. A released migration is never edited.

ALTER TABLE collections ADD COLUMN text_since BIGINT;
ALTER TABLE documents ADD COLUMN sealed_text BYTEA;
ALTER TABLE documents ALTER sealed_text SET STORAGE EXTERNAL;
