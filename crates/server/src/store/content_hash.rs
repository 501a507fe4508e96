//! The hash of all that an upload holds. It is stored, so it never changes.
//!
//! It tells a repeated upload from another under the same id, and a sound document from a damaged one.

use sha2::{Digest, Sha256};

pub(super) struct ContentHash(Sha256);

/// All but the slots.
pub(super) struct Content<'a> {
    pub tags: Option<&'a [u8]>,
    pub manifest: Option<&'a [u8]>,
    pub body_digest: Option<&'a [u8]>,
    pub delete_hash: Option<&'a [u8]>,
    pub marks: Option<&'a [u8]>,
    pub words: Option<&'a [u8]>,
    pub text: Option<&'a [u8]>,
}

impl ContentHash {
    pub(super) fn new(slot_count: u64) -> Self {
        Self(Sha256::new_with_prefix(slot_count.to_be_bytes()))
    }

    pub(super) fn add_slots(&mut self, slots: &[u8]) {
        self.0.update(slots);
    }

    pub(super) fn finish(self, content: Content) -> [u8; 32] {
        let Self(mut hash) = self;
        for part in [content.tags, content.manifest, content.body_digest, content.delete_hash] {
            hash.update(part.map_or(u64::MAX, |part| part.len() as u64).to_be_bytes());
            hash.update(part.unwrap_or_default());
        }
        // Version 1 has none of these, and its hashes stay as they are.
        for (number, part) in (0..).zip([content.marks, content.words, content.text]) {
            part.iter()
                .for_each(|part| hash.update([&[number][..], &Sha256::digest(part)].concat()));
        }
        hash.finalize().into()
    }
}
