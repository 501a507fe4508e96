//! Limits that both sides check before doing the work.

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// Receivers of a document. Only the client can check it.
pub const RECEIVERS: usize = 500;
/// Bytes of a keyword. Only the client can check it.
pub const KEYWORD_BYTES: usize = KIB;
/// Slots of a document. An operator may lower it.
pub const SLOTS: usize = 20_000;
/// Bytes of a file, unless the operator sets another limit.
pub const BODY_BYTES: u64 = 4 << 30;
/// Bytes of a body sent inside its document's JSON.
pub const INLINE_BODY_BYTES: usize = MIB;
/// Bytes of an encrypted manifest.
pub const MANIFEST_BYTES: usize = 4 * MIB;
/// Bytes of a collection's parameters.
pub const PARAMS_BYTES: usize = 4 * MIB;
/// Bytes of a sealed card.
pub const CARD_BYTES: usize = 8 * KIB;
/// Cards in a collection, those of removed members included.
pub const MEMBERS: usize = 2_000;
/// Trapdoors in one search request.
pub const TRAPDOORS: usize = 256;
/// Operators nested in a query.
pub const QUERY_DEPTH: usize = 16;
/// Bytes of a search request.
pub const SEARCH_REQUEST_BYTES: usize = 512 * KIB;
/// Bytes of any other JSON request: room for a document with every part at its limit.
pub const REQUEST_BYTES: usize = 21 * MIB;
/// Bytes of an age header: room for a stanza for every member.
pub const AGE_HEADER_BYTES: usize = 1600 * MEMBERS;

/// The most that a file of `plain` bytes takes as an age file for the most receivers. The server
/// allows this much, so that a file of exactly the limit fits.
pub const fn sealed_body_bytes(plain: u64) -> u64 {
    plain.saturating_add(plain / 4096 + MIB as u64)
}
