//! One document's tags as they are searched, and the passes over many documents with many keys.

use baeks_api::tags::{Nonce, Tag, TagKey, TagTable};

use super::word_filter::WordFilter;
use crate::store::TagRow;

/// Nonces encrypted at once: enough for the widest AES units, and few enough to stay in the cache.
const ROWS_AT_ONCE: usize = 64;
/// A row's word filter is brought into the cache so many rows before its turn.
const ROWS_AHEAD: usize = 2;

#[derive(Clone)]
pub(super) struct Row {
    pub position: i64,
    pub nonce: Nonce,
    pub slots: Box<[Tag]>,
    words: WordFilter,
}

impl Row {
    pub(super) fn new(stored: &TagRow) -> Self {
        Self {
            position: stored.position,
            nonce: *stored.nonce,
            slots: stored.tags.into(),
            words: WordFilter::new(stored.words),
        }
    }

    pub(super) fn is_uneven(&self) -> bool {
        self.words.is_uneven
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.slots) + self.words.bytes()
    }
}

/// Calls `found` with the indices of the row and the key wherever a slot has a key's tag.
pub(super) fn among_slots(keys: &[&TagKey], rows: &[&Row], mut found: impl FnMut(usize, usize)) {
    // A document's tags set a few of these bits, so that one test rules most other tags out.
    let bit = |tag: &Tag| 1u128 << (tag[0] % 128);
    let with_slots = (0..rows.len()).filter(|&index| !rows[index].slots.is_empty());
    for_each_row(keys, rows, with_slots, |index, table, column| {
        let slots = &rows[index].slots;
        let summary = slots.iter().fold(0, |bits, tag| bits | bit(tag));
        for (key, tag) in table.tags_of(column).enumerate() {
            if summary & bit(&tag) != 0 && slots.contains(&tag) {
                found(index, key);
            }
        }
    });
}

/// The same wherever a document *may* have a key's word tag. Only its stored row can tell for sure.
pub(super) fn among_words(keys: &[&TagKey], rows: &[&Row], mut found: impl FnMut(usize, usize)) {
    for_each_row(keys, rows, 0..rows.len(), |index, table, column| {
        let upcoming = &rows[(index + ROWS_AHEAD).min(rows.len() - 1)].words;
        rows[index].words.look_up(table.tags_of(column), upcoming, |key| found(index, key));
    });
}

/// Calls `visit` with each of the `indices`, a table that has that row's tags, and its column there.
fn for_each_row(
    keys: &[&TagKey],
    rows: &[&Row],
    mut indices: impl Iterator<Item = usize>,
    mut visit: impl FnMut(usize, &TagTable, usize),
) {
    if keys.is_empty() {
        return;
    }
    let mut table = TagTable::default();
    loop {
        let some = Vec::from_iter(indices.by_ref().take(ROWS_AT_ONCE));
        if some.is_empty() {
            return;
        }
        table.fill(keys, &Vec::from_iter(some.iter().map(|&index| rows[index].nonce)));
        some.into_iter().enumerate().for_each(|(column, index)| visit(index, &table, column));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_passes_find_what_a_plain_look_at_each_tag_finds() {
        let keys = Vec::from_iter((0..5).map(|_| TagKey::new(&rand::random())));
        let keys = Vec::from_iter(&keys);
        let (mut rows, mut in_slots, mut in_words) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        for index in 0..3 * ROWS_AT_ONCE + 7 {
            let nonce = rand::random();
            let draw = |others: usize, plain: &mut BTreeSet<_>| {
                let mut tags = Vec::from_iter((0..others).map(|_| rand::random::<Tag>()));
                for key in (0..keys.len()).filter(|_| rand::random_ratio(1, 4)) {
                    tags.push(keys[key].tag(&nonce));
                    plain.insert((index, key));
                }
                tags.sort_unstable();
                tags
            };
            let (slots, words) = (draw(index % 3, &mut in_slots), draw(index, &mut in_words));
            rows.push(Row::new(&TagRow {
                position: 0,
                nonce: &nonce,
                tags: &slots,
                words: &words,
            }));
        }
        let (rows, mut found) = (Vec::from_iter(&rows), BTreeSet::new());
        among_slots(&keys, &rows, |row, key| _ = found.insert((row, key)));
        assert_eq!(std::mem::take(&mut found), in_slots);
        among_words(&keys, &rows, |row, key| _ = found.insert((row, key)));
        assert!(found.is_superset(&in_words) && found.len() < in_words.len() + 6);
    }
}
