//! The tag index: finds the few documents on which Test is worth running, without reading a slot.

use std::sync::Arc;

use baeks_api::tags::{Tag, TagKey};
use baeks_api::{Expr, Flaw};
use futures_util::TryStreamExt;

use super::batch::{Batch, Document};
use super::tag_block::{Block, Blocks, Row};
use super::{Query, SCAN_RANGE_SLOTS, Search, in_order};
use crate::compute::Lane;
use crate::error::Result;
use crate::store::Range;

/// A batch is cut at this many documents, so that hits come early.
const BATCH_DOCUMENTS: usize = 64;
/// Nonces encrypted at once. Their rows stay in cache while every key passes over them.
const ROWS_AT_ONCE: usize = 64;

/// At least one batch, so that progress is reported.
pub(super) async fn candidates(
    search: Search,
    block: Arc<Block>,
    range: Range,
) -> Result<Vec<Batch>> {
    let query = search.query.clone();
    let filter = move || {
        let mut batches = batches(&query, keep_candidates(&query, block.rows(range)), block.range);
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
            among_slots(keys.iter(), &block.rows(range), |_, key| agree[key] = true);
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

fn keep_candidates<'a>(query: &Query, mut rows: Vec<Row<'a>>) -> Vec<Row<'a>> {
    // Such as `a OR NOT b`: a document without any of the tags is a hit too.
    let Some(needed) = needed(&query.tree) else { return rows };
    let leaves = needed.iter().map(|&leaf| &query.leaves[leaf]);
    let mut agrees = vec![false; rows.len()];
    among_slots(leaves.clone().filter_map(|leaf| leaf.slot_key()), &rows, |row, _| {
        agrees[row] = true
    });
    among_words(leaves.filter_map(|leaf| leaf.word_key()), &rows, |row, _| agrees[row] = true);
    let mut agrees = agrees.into_iter();
    rows.retain(|_| agrees.next() == Some(true));
    rows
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

/// Calls `found` with the row and the key wherever a slot has a key's tag.
fn among_slots<'a>(
    keys: impl Iterator<Item = &'a TagKey> + Clone,
    rows: &[Row],
    mut found: impl FnMut(usize, usize),
) {
    let rows: Vec<_> = rows
        .iter()
        .map(|row| &row.stored)
        .enumerate()
        .filter(|(_, row)| !row.tags.is_empty())
        .collect();
    for rows in rows.chunks(ROWS_AT_ONCE) {
        let nonces: Vec<_> = rows.iter().map(|(_, row)| *row.nonce).collect();
        let summaries: Vec<_> = rows
            .iter()
            .map(|(_, row)| row.tags.iter().fold(0, |bits, tag| bits | bit(tag)))
            .collect();
        for (key, tags) in keys.clone().map(|key| key.tags(&nonces)).enumerate() {
            for (index, tag) in tags.enumerate() {
                if summaries[index] & bit(&tag) != 0 && rows[index].1.tags.contains(&tag) {
                    found(rows[index].0, key);
                }
            }
        }
    }
}

/// The same for word tags. Each step is taken for many rows at once, so that waits for memory overlap.
fn among_words<'a>(
    keys: impl Iterator<Item = &'a TagKey> + Clone,
    rows: &[Row],
    mut found: impl FnMut(usize, usize),
) {
    let mut passed = Vec::new();
    for (start, rows) in (0..).step_by(ROWS_AT_ONCE).zip(rows.chunks(ROWS_AT_ONCE)) {
        let nonces: Vec<_> = rows.iter().map(|row| *row.stored.nonce).collect();
        rows.iter().for_each(Row::preload_sieve);
        for (key, tags) in keys.clone().map(|key| key.tags(&nonces)).enumerate() {
            for (index, (row, tag)) in rows.iter().zip(tags).enumerate() {
                if row.may_have_word(tag) {
                    passed.push((index, key, tag));
                }
            }
        }
        passed.iter().for_each(|&(index, _, tag)| rows[index].preload_near(tag));
        for (index, key, tag) in passed.drain(..) {
            if rows[index].has_word(tag) {
                found(start + index, key);
            }
        }
    }
}

/// A document's tags set a few of these bits, so that one test rules most other tags out.
fn bit(tag: &Tag) -> u128 {
    1 << (tag[0] % 128)
}

fn batches(query: &Query, rows: Vec<Row>, range: Range) -> Vec<Batch> {
    let word_leaves: Vec<_> = query
        .leaves
        .iter()
        .enumerate()
        .filter_map(|(leaf, it)| Some((leaf, it.word_key()?)))
        .collect();
    let mut words = vec![Vec::new(); rows.len()];
    among_words(word_leaves.iter().map(|(_, key)| *key), &rows, |row, key| {
        words[row].push(word_leaves[key].0)
    });

    let (mut batches, mut documents, mut slots) = (Vec::new(), Vec::new(), 0);
    for (Row { stored: row, .. }, words) in rows.into_iter().zip(words) {
        let (position, slot_count) = (row.position, row.tags.len());
        slots += slot_count as i64;
        documents.push(Document {
            position,
            slot_count,
            tags: Some((*row.nonce, row.tags.to_vec())),
            words,
        });
        if documents.len() == BATCH_DOCUMENTS || slots > 8 * SCAN_RANGE_SLOTS {
            // An estimate for the progress line, as if the range's documents were of one size.
            let passed = range.slots().saturating_mul(position - range.after.position)
                / (range.until.position - range.after.position);
            let documents = std::mem::take(&mut documents);
            batches.push(Batch {
                documents,
                suspects: Vec::new(),
                slots_so_far: range.after.slots_so_far + passed,
            });
            slots = 0;
        }
    }
    batches.push(Batch { documents, suspects: Vec::new(), slots_so_far: range.until.slots_so_far });
    batches
}
