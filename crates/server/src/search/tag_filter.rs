//! The tag index: finds the few documents on which Test is worth running, without reading a slot.

use baeks_api::tags::Tag;

use super::batch::{Batch, Document};
use super::{Query, SCAN_RANGE_SLOTS, Search};
use crate::error::Result;
use crate::store::{Range, TagRow};

/// A batch is cut at this many documents, so that hits come early.
const BATCH_DOCUMENTS: usize = 64;
/// Nonces encrypted at once. Their rows stay in cache while every key passes over them.
const BLOCK: usize = 256;

/// At least one batch, so that progress is reported.
pub(super) async fn candidates(search: Search, range: Range) -> Result<Vec<Batch>> {
    let block = search.store.tags(search.collection, range).await?;
    let query = search.query.clone();
    search.lane.run(move || Ok(batches(keep_candidates(&query, block.rows()?), range))).await?
}

fn keep_candidates<'a>(query: &Query, mut rows: Vec<TagRow<'a>>) -> Vec<TagRow<'a>> {
    // Such as `a OR NOT b`: a document without any of the tags is a hit too.
    if query.tree.holds(&|_| false) {
        return rows;
    }
    let mut agrees = vec![false; rows.len()];
    for (rows, agrees) in rows.chunks(BLOCK).zip(agrees.chunks_mut(BLOCK)) {
        let nonces: Vec<_> = rows.iter().map(|row| *row.nonce).collect();
        let summaries: Vec<_> =
            rows.iter().map(|row| row.tags.iter().fold(0, |bits, tag| bits | bit(tag))).collect();
        for key in query.leaves.iter().filter_map(|leaf| leaf.tag_key.as_ref()) {
            for (index, tag) in key.tags(&nonces).iter().enumerate() {
                if summaries[index] & bit(tag) != 0 && rows[index].tags.contains(tag) {
                    agrees[index] = true;
                }
            }
        }
    }
    let mut agrees = agrees.into_iter();
    rows.retain(|_| agrees.next() == Some(true));
    rows
}

/// A document's tags set a few of these bits, so that one test rules most other tags out.
fn bit(tag: &Tag) -> u128 {
    1 << (tag[0] % 128)
}

fn batches(rows: Vec<TagRow>, range: Range) -> Vec<Batch> {
    let (mut batches, mut documents, mut slots) = (Vec::new(), Vec::new(), 0);
    for row in rows {
        let (position, slot_count) = (row.position, row.tags.len());
        slots += slot_count as i64;
        documents.push(Document {
            position,
            slot_count,
            tags: Some((*row.nonce, row.tags.to_vec())),
        });
        if documents.len() == BATCH_DOCUMENTS || slots > 8 * SCAN_RANGE_SLOTS {
            // An estimate for the progress line, as if the range's documents were of one size.
            let passed = range.slots() * (position - range.after.position)
                / (range.until.position - range.after.position);
            let documents = std::mem::take(&mut documents);
            batches.push(Batch { documents, slots_so_far: range.after.slots_so_far + passed });
            slots = 0;
        }
    }
    batches.push(Batch { documents, slots_so_far: range.until.slots_so_far });
    batches
}
