//! The tag index: finds the few documents that may match, without reading a slot.

use std::collections::BTreeSet;
use std::sync::Arc;

use baeks_api::tags::TagKey;
use baeks_api::{Expr, Flaw};
use futures_util::TryStreamExt;

use super::batch::{Batch, Document};
use super::query::Leaf;
use super::tag_block::{Block, Blocks};
use super::tag_row::{Row, among_slots, among_words};
use super::word_filter::ABSENT_TAGS_PER_PASS;
use super::{Query, SCAN_RANGE_SLOTS, Search, in_order};
use crate::compute::Lane;
use crate::error::Result;
use crate::store::Range;

/// A batch is cut at this many documents, so that hits come early.
const BATCH_DOCUMENTS: usize = 256;
/// And once their rows take so much memory, because their stored tags are read together.
const BATCH_BYTES: usize = 1 << 20;

/// At least one batch, so that progress is reported.
pub(super) async fn candidates(
    search: Search,
    block: Arc<Block>,
    range: Range,
) -> Result<Vec<Batch>> {
    let query = search.query.clone();
    let filter = move || {
        let rows = block.rows(range);
        let (count, passed) = (rows.len(), sift(&query, rows));
        let common = if query.is_rough { common_words(&passed, count) } else { BTreeSet::new() };
        let mut batches = batches(passed, &common, block.range);
        batches[0].suspects.extend(block.gaps.iter().map(|&position| (position, Flaw::Tags)));
        batches
    };
    search.lane.run(filter).await
}

/// For each key, whether any slot in the range has its tag. A damaged one may have any.
pub(crate) async fn agreeing(
    keys: Vec<TagKey>,
    blocks: Blocks,
    range: Range,
    lane: Lane,
) -> Result<Vec<bool>> {
    let (none, keys) = (vec![false; keys.len()], Arc::new(keys));
    let found = in_order(blocks, lane.width(), move |block| {
        let (lane, keys) = (lane.clone(), keys.clone());
        let look = move || {
            let mut agree = vec![!block.gaps.is_empty(); keys.len()];
            among_slots(&Vec::from_iter(keys.iter()), &block.rows(range), |_, key| {
                agree[key] = true
            });
            agree
        };
        async move { lane.run(look).await }
    });
    found
        .try_fold(none, async |all, some: Vec<bool>| {
            Ok(all.iter().zip(some).map(|(a, b)| a | b).collect())
        })
        .await
}

/// A document that may match, and the leaves whose word tag it may have.
struct Passed<'a> {
    row: &'a Row,
    words: Vec<usize>,
}

/// Tries the fewest keys that it can on all rows, and the others only on the rows that those leave.
fn sift<'a>(query: &Query, mut rows: Vec<&'a Row>) -> Vec<Passed<'a>> {
    // There are none for such as `a OR NOT b`: a document without any of the tags is a hit too.
    if let Some(needed) = needed(&query.tree) {
        let mut agrees = vec![false; rows.len()];
        among_leaves(query, &needed, &rows, |row, _| agrees[row] = true);
        rows = rows.into_iter().zip(agrees).filter_map(|(row, is)| is.then_some(row)).collect();
    }
    // A tag only says that a leaf may be true, so the negated ones count as false here.
    let wanted = Vec::from_iter(query.tree.signed_leaves(true).into_iter().copied());
    let mut agreeing = vec![Vec::new(); rows.len()];
    among_leaves(query, &wanted, &rows, |row, leaf| agreeing[row].push(leaf));
    let passed = rows.into_iter().zip(agreeing).filter_map(|(row, mut leaves)| {
        query.tree.holds(&|leaf| leaves.contains(leaf)).then(|| {
            leaves.retain(|&leaf| query.leaves[leaf].word_key().is_some());
            Passed { row, words: leaves }
        })
    });
    passed.collect()
}

/// Leaves of which one must be true for `expr` to be, if there are such.
fn needed(expr: &Expr<usize>) -> Option<Vec<usize>> {
    match expr {
        Expr::And(children) => children.iter().filter_map(needed).min_by_key(Vec::len),
        Expr::Or(children) => {
            Some(children.iter().map(needed).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => (!expr.holds(&|_| false)).then(|| expr.leaves().into_iter().copied().collect()),
    }
}

/// Calls `found` with a row's index and one of the `leaves` wherever the row may have that leaf's tag.
fn among_leaves(
    query: &Query,
    leaves: &[usize],
    rows: &[&Row],
    mut found: impl FnMut(usize, usize),
) {
    let having = |key_of: fn(&Leaf) -> Option<&TagKey>| -> (Vec<usize>, Vec<&TagKey>) {
        leaves.iter().filter_map(|&leaf| Some((leaf, key_of(&query.leaves[leaf])?))).unzip()
    };
    let (slot_leaves, keys) = having(Leaf::slot_key);
    among_slots(&keys, rows, |row, key| found(row, slot_leaves[key]));
    let (word_leaves, keys) = having(Leaf::word_key);
    among_words(&keys, rows, |row, key| found(row, word_leaves[key]));
}

/// The leaves that have passed so many of the `rows` that chance accounts for a twentieth at most.
fn common_words(passed: &[Passed], rows: usize) -> BTreeSet<usize> {
    let least = (20 * rows / ABSENT_TAGS_PER_PASS).max(4);
    let even = passed.iter().filter(|passed| !passed.row.is_uneven());
    let mut leaves = Vec::from_iter(even.flat_map(|passed| &passed.words));
    leaves.sort_unstable();
    leaves.chunk_by(PartialEq::eq).filter(|same| same.len() >= least).map(|same| *same[0]).collect()
}

fn batches(passed: Vec<Passed>, common: &BTreeSet<usize>, range: Range) -> Vec<Batch> {
    let (mut batches, mut documents, mut slots, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
    for Passed { row, words } in passed {
        let (position, slot_count) = (row.position, row.slots.len());
        slots += slot_count as i64;
        bytes += row.bytes();
        documents.push(Document {
            position,
            slot_count,
            tags: Some((row.nonce, row.slots.to_vec())),
            has_doubtful_words: words.iter().any(|leaf| row.is_uneven() || !common.contains(leaf)),
            words,
        });
        if documents.len() == BATCH_DOCUMENTS || slots > 8 * SCAN_RANGE_SLOTS || bytes > BATCH_BYTES
        {
            // An estimate for the progress line, as if the range's documents were of one size.
            let passed = range.slots().saturating_mul(position - range.after.position)
                / (range.until.position - range.after.position);
            let documents = std::mem::take(&mut documents);
            batches.push(Batch {
                documents,
                suspects: Vec::new(),
                slots_so_far: range.after.slots_so_far + passed,
            });
            (slots, bytes) = (0, 0);
        }
    }
    batches.push(Batch { documents, suspects: Vec::new(), slots_so_far: range.until.slots_so_far });
    batches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::TagRow;

    #[test]
    fn a_word_is_common_only_far_beyond_chance_and_not_by_filters_that_pass_everything() {
        let row =
            |words: &[_]| Row::new(&TagRow { position: 1, nonce: &[0; 16], tags: &[], words });
        let (even, uneven) = (row(&[[7; 4]]), row(&vec![[0; 4]; 50_000]));
        let passing = |row, leaf, count| (0..count).map(move |_| Passed { row, words: vec![leaf] });
        let passed = passing(&even, 0, 11).chain(passing(&even, 1, 10)).chain(passing(&even, 2, 3));
        let passed = Vec::from_iter(passed.chain(passing(&uneven, 3, 50)));
        assert_eq!(common_words(&passed, 8192), [0].into());
        assert_eq!(common_words(&passed, 74), [0, 1].into());
    }
}
