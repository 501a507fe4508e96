-- docs/formats.md describes these tables. A released migration is never edited.

-- The name under which this database keeps everything in the body store. Its copies have the same one.
CREATE TABLE body_store (
    one BIGINT PRIMARY KEY CHECK (one = 1),
    name BYTEA NOT NULL,
    -- Names the object that shows the right place. Null until a server has written one.
    marker BYTEA
);
INSERT INTO body_store (one, name) VALUES (1, uuid_send(gen_random_uuid()));

-- The stamps that this database has left in the body store. Any other there is from a copy of it.
CREATE TABLE body_store_stamps (
    stamp BYTEA PRIMARY KEY,
    made_at BIGINT NOT NULL
);

ALTER TABLE bodies ADD COLUMN is_outside BIGINT NOT NULL DEFAULT 0;
-- The document that last gave the body up.
ALTER TABLE bodies ADD COLUMN released_by BYTEA;

-- Bodies that wait in the body store for the end of the grace period. They outlast their collection.
CREATE TABLE discarded_bodies (
    id BYTEA PRIMARY KEY,
    size BIGINT NOT NULL,
    discarded_at BIGINT NOT NULL,
    collection BIGINT,
    document BYTEA,
    is_erased BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX discarded_bodies_by_age ON discarded_bodies (is_erased, discarded_at);
CREATE INDEX discarded_bodies_by_document ON discarded_bodies (collection, document, is_erased, size);
