//! Documents that are evaluated together, and which of their slots a trapdoor must be tested on.

use std::collections::BTreeSet;
use std::sync::Arc;

use baeks_api::Flaw;
use baeks_api::tags::{Nonce, Tag, TagKey};

use super::Search;
use super::query::Leaf;
use crate::error::Result;
use crate::store::{PART_SLOTS, Part, Range};

pub(super) struct Batch {
    /// By ascending position.
    pub documents: Vec<Document>,
    /// Those that are left out of it, or of a later batch.
    pub suspects: Vec<(i64, Flaw)>,
    /// How far the search has come once this batch is done.
    pub slots_so_far: i64,
}

pub(super) struct Document {
    pub position: i64,
    pub slot_count: usize,
    /// With the tag index.
    pub tags: Option<(Nonce, Vec<Tag>)>,
    /// The leaves whose word tag it has. Until [`Batch::confirm_words`], some may be wrong.
    pub words: Vec<usize>,
    /// Whether they are worth confirming.
    pub has_doubtful_words: bool,
}

/// One slot to test.
pub(super) struct Candidate {
    /// Its document's index in the batch.
    pub document: usize,
    pub part: Arc<Part>,
    pub index: usize,
}

/// Every document of the range, for a scan.
pub(super) async fn list(search: Search, range: Range) -> Result<Batch> {
    let (counts, gaps) = search.store.slot_counts(search.collection, range).await?;
    let document = |(position, slots): (i64, i64)| Document {
        position,
        slot_count: slots as usize,
        tags: None,
        words: Vec::new(),
        has_doubtful_words: false,
    };
    Ok(Batch {
        documents: counts.into_iter().map(document).collect(),
        suspects: gaps.into_iter().map(|position| (position, Flaw::Slots)).collect(),
        slots_so_far: range.until.slots_so_far,
    })
}

impl Document {
    pub(super) fn parts(&self) -> usize {
        self.slot_count.div_ceil(PART_SLOTS)
    }

    /// The indices within one part of the slots that could pass Test with the leaf's trapdoor.
    fn worth_testing(&self, leaf: &Leaf, part: usize) -> Vec<usize> {
        let start = part * PART_SLOTS;
        let all = 0..self.slot_count.saturating_sub(start).min(PART_SLOTS);
        match self.tags.as_ref().zip(leaf.slot_key()) {
            Some(((nonce, tags), key)) => {
                let tag = key.tag(nonce);
                all.filter(|index| tags[start + index] == tag).collect()
            }
            None => all.collect(),
        }
    }
}

impl Batch {
    /// Checks what the word filters let through against the stored tags. A document whose row is
    /// missing or changed becomes a suspect.
    pub(super) async fn confirm_words(&mut self, search: &Search) -> Result<()> {
        let doubtful = self.documents.iter().filter(|document| document.has_doubtful_words);
        let positions = Vec::from_iter(doubtful.map(|document| document.position));
        let stored = search.store.tags_at(search.collection, &positions).await?;
        let rows = stored.rows();
        self.documents.retain_mut(|Document { position, words, has_doubtful_words, .. }| {
            if !*has_doubtful_words {
                return true;
            }
            let Some(row) = rows.iter().find(|row| row.position == *position) else {
                self.suspects.push((*position, Flaw::Tags));
                return false;
            };
            let has = |key: &TagKey| row.words.binary_search(&key.tag(row.nonce)).is_ok();
            words.retain(|&leaf| search.query.leaves[leaf].word_key().is_some_and(has));
            true
        });
        Ok(())
    }

    /// Loads the slots to test from one part of the `open` documents. Each document's first slot
    /// comes before any second, so that a match spares as many of its others as can be. Also gives
    /// the documents whose part is missing or changed.
    pub(super) async fn candidates(
        &self,
        search: &Search,
        leaf: &Leaf,
        open: &[usize],
        part: usize,
    ) -> Result<(Vec<Candidate>, BTreeSet<usize>)> {
        let wanted: Vec<(usize, Vec<usize>)> = open
            .iter()
            .map(|&document| (document, self.documents[document].worth_testing(leaf, part)))
            .filter(|(_, slots)| !slots.is_empty())
            .collect();
        let position = |(document, _): &(usize, _)| self.documents[*document].position;

        let mut ranked = Vec::new();
        let mut unread: BTreeSet<_> = wanted.iter().map(|(document, _)| *document).collect();
        // Neighbours in the history are read in one query.
        for run in wanted.chunk_by(|a, b| position(a) + 1 == position(b)) {
            let (first, last) = (position(&run[0]), position(&run[run.len() - 1]));
            for part in search.store.parts(search.collection, first, last, part).await? {
                let (document, slots) = &run[(part.position - first) as usize];
                if !part.is_sound(self.documents[*document].slot_count) {
                    continue;
                }
                unread.remove(document);
                let part = Arc::new(part);
                let candidate =
                    |&index| Candidate { document: *document, part: part.clone(), index };
                ranked.extend(slots.iter().map(candidate).enumerate());
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok((ranked.into_iter().map(|(_, candidate)| candidate).collect(), unread))
    }
}
