//! The index of a synced copy: which documents of a block may have a term.
//!
//! A block's postings are cut into sealed shards by the terms' keyed hashes. So a search opens one
//! shard for each term and block, and without the key no term's frequency shows. The index only
//! narrows: each candidate is still judged by its text.

use std::collections::HashSet;

use baeks_api::Expr;
use baeks_protocol::analysis::{Analysed, Heading};
use baeks_protocol::derive::WordKeys;
use baeks_protocol::probes::Probe;
use baeks_protocol::terms::Term;

use super::Arrival;
use super::contents::{BLOCK_PLACES, Contents, Held, Item};
use crate::storage::{Cached, spoilt};

const SHARDS: u32 = 128;
const PLACES: u32 = BLOCK_PLACES as u32;

/// Its low bits choose the shard, and the next 22 stand in a posting beside the document's place.
#[derive(Clone, Copy)]
pub(super) struct TermHash(u32);

/// For each place of a block, whether its document may match.
pub(super) struct Candidates(Vec<bool>);

impl TermHash {
    fn of(keys: &WordKeys, term: Term) -> Self {
        let [a, b, c, d, ..] = *keys.of(term);
        Self(u32::from_be_bytes([a, b, c, d]))
    }

    fn shard(self) -> u32 {
        self.0 % SHARDS
    }

    fn posting(self, place: u32) -> u32 {
        (self.0 / SHARDS).wrapping_mul(PLACES) + place
    }
}

impl Candidates {
    pub(super) fn has(&self, arrival: &Arrival) -> bool {
        self.0[place_in_block(arrival) as usize]
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.0.contains(&true)
    }
}

/// All that a search can find the document by, or `None` if its text does not open.
pub(super) fn hashes_of(
    keys: &WordKeys,
    Held { manifest, text, .. }: &Held,
) -> Option<Vec<TermHash>> {
    let text = Analysed::of(&manifest.open_text(text).ok()?.unwrap_or_default())?;
    let heading = Heading::of(&manifest.name, &manifest.about, &manifest.keywords)?;
    let keywords = manifest.keywords.iter().map(|keyword| Term::Heading(keyword));
    Some(
        heading
            .terms(&text, true)
            .into_iter()
            .chain(keywords)
            .map(|term| TermHash::of(keys, term))
            .collect(),
    )
}

/// `trees` are what the server of a `text` collection would be asked.
pub(super) fn hashed(keys: &WordKeys, trees: &[Expr<Probe>]) -> Expr<TermHash> {
    let mut hash = |probe: &Probe| match *probe {
        Probe::Slot(keyword) => TermHash::of(keys, Term::Heading(keyword)),
        Probe::Word(term) => TermHash::of(keys, term),
    };
    Expr::Or(trees.iter().map(|tree| tree.map(&mut hash)).collect())
}

impl Contents<'_> {
    pub(super) fn candidates(&self, block: u64, query: &Expr<TermHash>) -> Cached<Candidates> {
        let mut found = vec![matches!(query, Expr::And(_) | Expr::Not(_)); PLACES as usize];
        match query {
            Expr::Leaf(hash) => {
                let postings = self.shard(block, hash.shard())?.into_iter();
                let fitting =
                    postings.filter(|posting| posting / PLACES == hash.posting(0) / PLACES);
                fitting.for_each(|posting| found[(posting % PLACES) as usize] = true);
            }
            // Two terms can share a hash, so a posting does not prove that a document has the term.
            Expr::Not(_) => {}
            Expr::And(parts) | Expr::Or(parts) => {
                let is_and = matches!(query, Expr::And(_));
                for part in parts {
                    if !found.contains(&is_and) {
                        break;
                    }
                    let part = self.candidates(block, part)?.0;
                    found
                        .iter_mut()
                        .zip(part)
                        .filter(|(_, has)| *has != is_and)
                        .for_each(|(all, has)| *all = has);
                }
            }
        }
        Ok(Candidates(found))
    }

    /// Leaves out those that another process has indexed or removed meanwhile.
    pub(super) fn add_to_index(
        &mut self,
        block: u64,
        documents: &[(Arrival, Vec<TermHash>)],
    ) -> Cached<()> {
        let (arrivals, mut new) = (self.change_block(block)?, vec![Vec::new(); SHARDS as usize]);
        for (document, hashes) in documents {
            let is_due = |arrival: &&mut Arrival| {
                arrival.position == document.position
                    && arrival.sender == document.sender
                    && !arrival.is_indexed
            };
            for arrival in arrivals.iter_mut().filter(is_due) {
                arrival.is_indexed = true;
                hashes.iter().for_each(|hash| {
                    new[hash.shard() as usize].push(hash.posting(place_in_block(arrival)))
                });
            }
        }
        self.change_shards(block, |shard, postings| postings.append(&mut new[shard as usize]))
    }

    /// They are of one block, from which they have just been taken.
    pub(super) fn remove_from_index(&mut self, gone: &[Arrival]) -> Cached<()> {
        let places: HashSet<_> =
            gone.iter().filter(|arrival| arrival.is_indexed).map(place_in_block).collect();
        if places.is_empty() {
            return Ok(());
        }
        let block = gone[0].block();
        for arrival in self.change_block(block)? {
            arrival.is_indexed &= !places.contains(&place_in_block(arrival));
        }
        let is_gone = Vec::from_iter((0..PLACES).map(|place| places.contains(&place)));
        self.change_shards(block, |_, postings| {
            postings.retain(|posting| !is_gone[(posting % PLACES) as usize])
        })
    }

    fn change_shards(
        &mut self,
        block: u64,
        mut change: impl FnMut(u32, &mut Vec<u32>),
    ) -> Cached<()> {
        let stamp = rand::random();
        for shard in 0..SHARDS {
            let mut postings = self.shard(block, shard)?;
            change(shard, &mut postings);
            let bytes = Vec::from_iter(postings.into_iter().map(u32::to_le_bytes));
            self.items.put(shard_key(block, shard), stamp, bytes.as_flattened())?;
        }
        self.summary.blocks.entry(block).or_default().index_stamp = Some(stamp);
        Ok(())
    }

    fn shard(&self, block: u64, shard: u32) -> Cached<Vec<u32>> {
        let Some(stamp) = self.summary.blocks.get(&block).and_then(|block| block.index_stamp)
        else {
            return Ok(Vec::new());
        };
        let bytes = self.items.get(shard_key(block, shard), stamp)?.ok_or_else(spoilt)?;
        Ok(bytes.as_chunks().0.iter().map(|posting| u32::from_le_bytes(*posting)).collect())
    }
}

fn shard_key(block: u64, shard: u32) -> u64 {
    Item::IndexShard.key(block * u64::from(SHARDS) + u64::from(shard))
}

fn place_in_block(arrival: &Arrival) -> u32 {
    (arrival.place % BLOCK_PLACES) as u32
}
