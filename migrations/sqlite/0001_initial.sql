-- docs/formats.md describes these tables. A released migration is never edited.

CREATE TABLE admin (
    one INTEGER PRIMARY KEY CHECK (one = 1),
    token_hash BLOB NOT NULL,
    configured_hash BLOB NOT NULL
) STRICT;

CREATE TABLE collections (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id BLOB NOT NULL UNIQUE,
    index_kind TEXT NOT NULL,
    owner_hash BLOB NOT NULL,
    member_hash BLOB NOT NULL,
    directory_version INTEGER NOT NULL DEFAULT 0,
    used_bytes INTEGER NOT NULL DEFAULT 0,
    quota_bytes INTEGER
) STRICT;

CREATE TABLE params (
    collection INTEGER PRIMARY KEY REFERENCES collections ON DELETE CASCADE,
    bytes BLOB NOT NULL
) STRICT;

CREATE TABLE cards (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    handle BLOB NOT NULL,
    sealed BLOB NOT NULL,
    PRIMARY KEY (collection, handle)
) STRICT;

CREATE TABLE rekey_notices (
    collection INTEGER PRIMARY KEY REFERENCES collections ON DELETE CASCADE,
    bytes BLOB NOT NULL
) STRICT;

CREATE TABLE retired_tokens (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    token_hash BLOB NOT NULL,
    PRIMARY KEY (collection, token_hash)
) STRICT;

CREATE TABLE history (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    position INTEGER NOT NULL,
    stamp INTEGER NOT NULL,
    slots_so_far INTEGER NOT NULL,
    deleted_id BLOB,
    PRIMARY KEY (collection, position)
) STRICT;
CREATE INDEX history_by_slots ON history (collection, slots_so_far, position);
CREATE INDEX history_of_deletions ON history (collection, position) WHERE deleted_id IS NOT NULL;

CREATE TABLE documents (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    position INTEGER NOT NULL,
    id BLOB NOT NULL,
    slot_count INTEGER NOT NULL,
    stored_bytes INTEGER NOT NULL,
    content_hash BLOB NOT NULL,
    delete_hash BLOB,
    body BLOB,
    manifest BLOB,
    PRIMARY KEY (collection, position),
    UNIQUE (collection, id)
) STRICT;

CREATE TABLE slots (
    collection INTEGER NOT NULL,
    position INTEGER NOT NULL,
    part INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (collection, position, part),
    FOREIGN KEY (collection, position) REFERENCES documents ON DELETE CASCADE
) STRICT;

CREATE TABLE tags (
    collection INTEGER NOT NULL,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (collection, position),
    FOREIGN KEY (collection, position) REFERENCES documents ON DELETE CASCADE
) STRICT;

CREATE TABLE bodies (
    id BLOB PRIMARY KEY,
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    size INTEGER NOT NULL,
    digest BLOB,
    expires_at INTEGER
) STRICT;
CREATE INDEX bodies_by_expiry ON bodies (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE body_chunks (
    body BLOB NOT NULL REFERENCES bodies ON DELETE CASCADE,
    start INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (body, start)
) STRICT;
