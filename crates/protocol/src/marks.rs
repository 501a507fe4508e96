//! Marks: four bytes a reader, by which a member knows its documents and their senders.

use baeks_api::marks::{Row, split};
use baeks_api::tags::{Nonce, TagKey};
use rayon::prelude::*;

use crate::analysis::ANALYSIS;
use crate::derive::{self, FromPair};
use crate::{ArchiveKey, Card, Fingerprint, Id, Me, Secret};

/// Rows whose blocks stay in the first-level cache while every key passes over them.
const ROWS_AT_ONCE: usize = 256;

pub struct Marks {
    /// The nonce, then a mark for each reader.
    pub bytes: Vec<u8>,
    /// Whose each mark is: a receiver's index, or past those the sender's. The manifest has its readers
    /// in this order, so that each decrypts one stanza and need not try half of them.
    pub readers: Vec<usize>,
}

/// A row that has a key's mark.
pub struct Recognised<'a> {
    pub row: &'a Row<'a>,
    /// The key's index.
    pub key: usize,
    /// The mark's index in the row.
    pub turn: usize,
}

/// `pairs` go to the receivers.
pub fn make(me: &Me, pairs: &[FromPair], nonce: Nonce) -> Marks {
    let mut keys: Vec<_> = pairs.iter().map(FromPair::mark_key).collect();
    if !pairs.iter().any(|pair| pair.receiver == pair.sender) {
        keys.push(me.identity.derive.sent_mark_key());
    }
    let mut marks: Vec<_> = keys.iter().map(|key| TagKey::new(key).tag(&nonce)).zip(0..).collect();
    // In any other order, a mark's place would hint at whom it is for.
    marks.sort_unstable();
    let (marks, readers): (Vec<_>, _) = marks.into_iter().unzip();
    Marks { bytes: [&nonce, marks.as_flattened()].concat(), readers }
}

/// Of a record that a holder files, edits or reindexes.
pub fn make_for_holders(key: &ArchiveKey, author: &Fingerprint, nonce: Nonce) -> Marks {
    let mark = MarkKey::filed_by_holders(key, author).0.tag(&nonce);
    Marks { bytes: [&nonce[..], &mark].concat(), readers: vec![0] }
}

/// Makes and reads the nonces that say that a document is of the present analysis. So a member knows
/// whether it has earlier documents without downloading a manifest. To the server they look random.
pub struct AnalysisKey(TagKey);

impl AnalysisKey {
    pub fn new(creator: &Fingerprint, collection: Id) -> Self {
        Self(TagKey::new(&derive::analysis_key(creator, collection)))
    }

    /// The first twelve bytes of `random`, and their tag.
    pub fn nonce(&self, mut random: Nonce, analysis: u8) -> Nonce {
        random[12..].copy_from_slice(&u32::from(analysis).to_be_bytes());
        let tag = self.0.tag(&random);
        random[12..].copy_from_slice(&tag);
        random
    }

    pub fn is_earlier(&self, row: &Row) -> bool {
        !self.states(row, ANALYSIS)
    }

    /// Versions 1 and 2 state no analysis at all.
    pub fn is_from_earlier_client(&self, row: &Row) -> bool {
        !(0..=ANALYSIS).rev().any(|analysis| self.states(row, analysis))
    }

    fn states(&self, row: &Row, analysis: u8) -> bool {
        split(row.marks).is_some_and(|(nonce, _)| self.nonce(*nonce, analysis) == *nonce)
    }
}

/// Recognises one kind of this member's documents.
pub struct MarkKey(TagKey);

impl MarkKey {
    pub fn received_from(me: &Me, sender: &Card) -> Self {
        Self::new(&me.receiving(sender).mark_key())
    }

    pub fn filed_by_holders(key: &ArchiveKey, author: &Fingerprint) -> Self {
        Self::new(&key.derive.author_mark_key(author))
    }

    pub fn filed_by_outsider(key: &ArchiveKey, author: &Card) -> Self {
        Self::new(&key.receiving(author).mark_key())
    }

    pub fn sent_to_others(me: &Me) -> Self {
        Self::new(&me.identity.derive.sent_mark_key())
    }

    fn new(key: &Secret) -> Self {
        Self(TagKey::new(key))
    }
}

/// One mark in 2³² fits by chance.
pub fn recognise<'a>(keys: &[MarkKey], rows: &'a [Row<'a>]) -> Vec<Recognised<'a>> {
    rows.par_chunks(ROWS_AT_ONCE).flat_map_iter(|rows| recognise_some(keys, rows)).collect()
}

fn recognise_some<'a>(keys: &[MarkKey], rows: &'a [Row<'a>]) -> Vec<Recognised<'a>> {
    let (nonces, marks): (Vec<Nonce>, Vec<_>) = rows
        .iter()
        .map(|row| split(row.marks).unwrap_or((&[0; 16], &[])))
        .map(|(nonce, marks)| (*nonce, marks))
        .unzip();
    // The first bytes that occur in each row. They rule out most keys at one look.
    let bit = |byte: u8| (usize::from(byte / 64), 1u64 << (byte % 64));
    let mut first_bytes = vec![[0; 4]; rows.len()];
    for (set, marks) in first_bytes.iter_mut().zip(&marks) {
        marks.iter().map(|mark| bit(mark[0])).for_each(|(word, bit)| set[word] |= bit);
    }

    let mut found = Vec::new();
    for (index, MarkKey(key)) in keys.iter().enumerate() {
        for (row, mark) in key.tags(&nonces).enumerate() {
            let (word, bit) = bit(mark[0]);
            if first_bytes[row][word] & bit != 0
                && let Some(turn) = marks[row].iter().position(|it| *it == mark)
            {
                found.push(Recognised { row: &rows[row], key: index, turn });
            }
        }
    }
    found
}
