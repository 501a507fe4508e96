//! The tags of a stretch of history, laid out to be searched.

use std::hint::black_box;
use std::ops::Range as Span;
use std::sync::Arc;

use baeks_api::tags::{Nonce, Tag};
use futures_util::stream::BoxStream;

use crate::error::Result;
use crate::store::{Range, Store, TagRow};

/// With 64 bits for so many, the sieve lets about one absent tag in thirty through.
const TAGS_PER_CELL: usize = 8;
/// Tags are uniform and sorted, so one stands about this near to its value's place.
const NEAR: usize = 32;

pub(crate) struct Block {
    pub range: Range,
    /// The positions whose tags are missing or changed.
    pub gaps: Vec<i64>,
    /// By ascending position.
    entries: Vec<Entry>,
    tags: Vec<Tag>,
    /// A Bloom filter of each document's word tags. A search's time goes into waiting for memory,
    /// and these are a quarter of the tags' size and are read from front to back.
    sieves: Vec<u64>,
}

pub(crate) type Blocks = BoxStream<'static, Result<Arc<Block>>>;

struct Entry {
    position: i64,
    nonce: Nonce,
    tags: Span<usize>,
    words: Span<usize>,
    sieve: Span<usize>,
}

/// One document's tags.
pub(super) struct Row<'a> {
    pub stored: TagRow<'a>,
    sieve: &'a [u64],
}

impl Block {
    pub(super) async fn load(store: Store, collection: i64, range: Range) -> Result<Arc<Self>> {
        let block = Self::new(range, store.tags(collection, range).await?.rows());
        let found = block.entries.iter().map(|entry| entry.position).collect();
        Ok(Arc::new(Self { gaps: store.gaps(collection, range.span(), found).await?, ..block }))
    }

    fn new(range: Range, rows: Vec<TagRow>) -> Self {
        let all_tags = rows.iter().map(|row| row.tags.len() + row.words.len()).sum();
        let all_cells = rows.iter().map(|row| row.words.len().div_ceil(TAGS_PER_CELL)).sum();
        let (mut tags, mut sieves) = (Vec::with_capacity(all_tags), Vec::with_capacity(all_cells));
        let entries = rows.into_iter().map(|row| {
            let sieve = sieves.len()..sieves.len() + row.words.len().div_ceil(TAGS_PER_CELL);
            sieves.resize(sieve.end, 0);
            for &tag in row.words {
                sieves[sieve.start + place(tag, sieve.len())] |= bits(tag);
            }
            let [slots, words] = [row.tags, row.words].map(|some| {
                tags.extend_from_slice(some);
                tags.len() - some.len()..tags.len()
            });
            Entry { position: row.position, nonce: *row.nonce, tags: slots, words, sieve }
        });
        Self { range, gaps: Vec::new(), entries: entries.collect(), tags, sieves }
    }

    /// Joined with the block that follows it.
    pub(super) fn and(&self, next: &Self) -> Self {
        let range = Range { after: self.range.after, ..next.range };
        let rows = self.rows(range).into_iter().chain(next.rows(range));
        Self::new(range, rows.map(|row| row.stored).collect())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.tags[..]) + size_of_val(&self.sieves[..])
    }

    pub(super) fn rows(&self, Range { after, until }: Range) -> Vec<Row<'_>> {
        let past = |mark: i64| self.entries.partition_point(|entry| entry.position <= mark);
        let within = past(after.position.min(until.position))..past(until.position);
        let rows = self.entries[within].iter().map(|entry| Row {
            stored: TagRow {
                position: entry.position,
                nonce: &entry.nonce,
                tags: &self.tags[entry.tags.clone()],
                words: &self.tags[entry.words.clone()],
            },
            sieve: &self.sieves[entry.sieve.clone()],
        });
        rows.collect()
    }
}

impl Row<'_> {
    /// Quick, and never wrong when it says no.
    pub(super) fn may_have_word(&self, tag: Tag) -> bool {
        self.sieve
            .get(place(tag, self.sieve.len()))
            .is_some_and(|cell| cell & bits(tag) == bits(tag))
    }

    pub(super) fn has_word(&self, tag: Tag) -> bool {
        let words = self.stored.words;
        let value = |tag: &Tag| u32::from_be_bytes(*tag);
        match self.near(tag) {
            Some(near @ [first, .., last])
                if (value(first)..=value(last)).contains(&value(&tag)) =>
            {
                near.iter().fold(false, |has, word| has | (*word == tag))
            }
            _ => words.binary_search_by_key(&value(&tag), value).is_ok(),
        }
    }

    pub(super) fn preload_sieve(&self) {
        preload(self.sieve);
    }

    /// What [`Self::has_word`] will read.
    pub(super) fn preload_near(&self, tag: Tag) {
        self.near(tag).into_iter().for_each(|near| preload(near));
    }

    fn near(&self, tag: Tag) -> Option<&[Tag; 2 * NEAR]> {
        let words = self.stored.words;
        let start = place(tag, words.len()).saturating_sub(NEAR);
        words[start.min(words.len().checked_sub(2 * NEAR)?)..].first_chunk()
    }
}

/// Reads from each cache line. Nothing waits for these reads, so the CPU has many under way at once.
fn preload<T: Copy>(items: &[T]) {
    let lines = items.iter().step_by(64 / size_of::<T>()).chain(items.last());
    lines.for_each(|&item| _ = black_box(item));
}

/// The tag's high bits, scaled to below `count`.
fn place(tag: Tag, count: usize) -> usize {
    ((u64::from(u32::from_be_bytes(tag)) * count as u64) >> 32) as usize
}

/// Three, from the tag's low bits.
fn bits(tag: Tag) -> u64 {
    let value = u32::from_be_bytes(tag);
    1 << (value % 64) | 1 << ((value >> 6) % 64) | 1 << ((value >> 12) % 64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_tag_is_found_however_the_others_are_spread() {
        let mark =
            |position| serde_json::json!({"position": position, "stamp": 0, "slots_so_far": 0});
        let range = serde_json::from_value(serde_json::json!({"after": mark(0), "until": mark(1)}))
            .unwrap();
        for count in (0..80).chain([700, 50_000]) {
            for mask in [u32::MAX, 0xffff, 0xf000_0000] {
                let draw = || (rand::random::<u32>() & mask).to_be_bytes();
                let mut words: Vec<_> = std::iter::repeat_with(draw).take(count).collect();
                words.sort_unstable();
                let stored =
                    TagRow { position: 1, nonce: &[0; 16], tags: &[[7; 4]], words: &words };
                let block = Block::new(range, vec![stored]);
                let row = &block.rows(range)[0];
                for tag in words.iter().copied().take(1000).chain([draw(), rand::random()]) {
                    let found = row.may_have_word(tag) && row.has_word(tag);
                    assert_eq!(found, words.binary_search(&tag).is_ok(), "{count} {mask}");
                }
            }
        }
    }
}
