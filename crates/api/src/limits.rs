//! Limits that both sides check before doing the work.

use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor};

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
/// Bytes of a document's text in UTF-8. Only the client can check it.
pub const TEXT_BYTES: usize = 16 * MIB;
/// Words of that text, or characters where a script has no spaces. Only the client can check it.
pub const TEXT_WORDS: usize = 4_000_000;
/// Bytes of that text, compressed and padded.
pub const PACKED_TEXT_BYTES: usize = 6 * MIB;
/// Bytes of the same, sealed.
pub const SEALED_TEXT_BYTES: usize = PACKED_TEXT_BYTES + 64;
/// Word tags of a document, for all its receivers together.
pub const WORD_TAGS: usize = 3 * MIB;
/// Bytes of an upload of several documents.
pub const BATCH_BYTES: usize = 4 * MIB;
/// Documents in one upload.
pub const DOCUMENTS_AT_ONCE: usize = 64;
/// Documents in one page, and positions in one request for them.
pub const PAGE_DOCUMENTS: usize = 256;
/// Bytes of a collection's parameters.
pub const PARAMS_BYTES: usize = 4 * MIB;
/// Bytes of a sealed card.
pub const CARD_BYTES: usize = 8 * KIB;
/// Cards in a collection, those of removed members included.
pub const MEMBERS: usize = 2_000;
/// Team archives in a collection.
pub const ARCHIVES: usize = 100;
/// Holders of all archives together. Each takes 1.6 kB of a rekey.
pub const HOLDERS: usize = 2_000;
/// Bytes of a sealed roster.
pub const ROSTER_BYTES: usize = 4 * MIB;
/// Bytes of a sealed voucher.
pub const VOUCHER_BYTES: usize = KIB;
/// Bytes of all of a member's labels in one batch: about half a million pairs of label and document.
pub const LABEL_BYTES: usize = 16 * MIB;
/// Bytes of the same, sealed.
pub const SEALED_LABEL_BYTES: usize = LABEL_BYTES + 64;
/// Bytes that a batch of labels has at least.
pub const SMALLEST_LABEL_BATCH: usize = KIB;
/// Bytes of all the batches in a member's log of labels.
pub const LABEL_LOG_BYTES: usize = 24 * MIB;
/// Days for which the trash keeps a document, short of for ever.
pub const RETAIN_DAYS: u32 = 36_500;
/// Damaged documents that one answer to a member names.
pub const DAMAGED_NAMED: usize = 100;
/// Trapdoors and word keys in one search request.
pub const TRAPDOORS: usize = 256;
/// Operators nested in a query.
pub const QUERY_DEPTH: usize = 16;
/// Bytes of a search request.
pub const SEARCH_REQUEST_BYTES: usize = 512 * KIB;
/// Bytes of any other JSON request: room for a document with every part at its limit.
pub const REQUEST_BYTES: usize = 46 * MIB;
/// Bytes of a rekey: room for the most cards, their notice, the roster and the archives' keys.
pub const REKEY_BYTES: usize = 32 * MIB;
/// Bytes of an age header: room for a stanza for every member.
pub const AGE_HEADER_BYTES: usize = 1600 * MEMBERS;

/// The most that a file of `plain` bytes takes as an age file for the most receivers. The server
/// allows this much, so that a file of exactly the limit fits.
pub const fn sealed_body_bytes(plain: u64) -> u64 {
    plain.saturating_add(plain / 4096 + MIB as u64)
}

/// Reads a list, and stops at entry `MOST` + 1. A request full of empty strings would otherwise
/// take eight times its size in memory.
pub(crate) fn at_most<'de, const MOST: usize, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    struct List<const MOST: usize, T>(Vec<T>);

    impl<'de, const MOST: usize, T: Deserialize<'de>> Visitor<'de> for List<MOST, T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut entries: A) -> Result<Vec<T>, A::Error> {
            while let Some(entry) = entries.next_element()? {
                if self.0.len() == MOST {
                    let message = format!(
                        "a list of slots, tags, cards or documents passes its limit of {MOST}"
                    );
                    return Err(A::Error::custom(message));
                }
                self.0.push(entry);
            }
            Ok(self.0)
        }
    }

    deserializer.deserialize_seq(List::<MOST, T>(Vec::new()))
}
