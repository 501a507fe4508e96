//! The tags of `text` collections, kept in memory within a budget.
//!
//! History only grows, so what was read once stays true, on any number of servers. A deleted
//! document's tags stay here for a while, and it drops out of a search once its stored rows are needed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use baeks_api::Code;
use futures_util::stream;
use futures_util::{StreamExt, TryFutureExt, TryStreamExt};

use super::tag_block::{Block, Blocks};
use super::{in_order, split};
use crate::error::Result;
use crate::store::{Collection, Mark, Range, Store};

/// About a megabyte, which one query reads.
const TAGS_READ_AT_ONCE: i64 = 1 << 18;
/// Blocks in memory are joined up to this size, which is a few milliseconds' work. Handing smaller
/// ones to the threads would take as long as searching them.
const BLOCK_DOCUMENTS: usize = 8192;
/// A collection gives way to others once it has not been searched for this long. Any sooner, two
/// busy ones would push each other out and neither would gain.
const IDLE_AFTER: Duration = Duration::from_secs(600);

#[derive(Clone)]
pub(crate) struct TagMemory {
    budget: usize,
    collections: Arc<Mutex<HashMap<i64, Held>>>,
}

/// A collection's first blocks, without a gap.
struct Held {
    start: Mark,
    blocks: Vec<Arc<Block>>,
    bytes: usize,
    used_at: Instant,
}

impl Held {
    fn end(&self) -> Mark {
        self.blocks.last().map_or(self.start, |block| block.range.until)
    }
}

impl TagMemory {
    pub(crate) fn new(budget: usize) -> Self {
        Self { budget, collections: Arc::default() }
    }

    /// In order, and covering the part of `range` that is of the `text` kind. They may cover more.
    pub(crate) fn blocks(&self, store: &Store, collection: &Collection, range: Range) -> Blocks {
        // At twice the stored size, much of it is of deleted documents, which count against no quota.
        self.lock().retain(|&number, held| {
            number != collection.number || held.bytes as i64 / 2 <= collection.used_bytes
        });
        let (memory, store, Collection { number, text_since, .. }) =
            (self.clone(), store.clone(), *collection);
        let blocks = async move {
            let (mut held, end) = memory.held(&store, number, text_since.unwrap_or(0)).await?;
            held.retain(|block| {
                block.range.until.position > range.after.position
                    && block.range.after.position < range.until.position
            });
            let after = if end.position > range.after.position { end } else { range.after };
            let rest = Range { after, ..range };
            let rest = split(store.clone(), number, rest, TAGS_READ_AT_ONCE, TAGS_READ_AT_ONCE);
            let read = in_order(rest, 3, move |part| Block::load(store.clone(), number, part));
            Ok(stream::iter(held)
                .map(Ok)
                .chain(read.inspect_ok(move |block| memory.keep(number, block))))
        };
        blocks.try_flatten_stream().boxed()
    }

    /// What is in memory and where it ends, unless a restore has replaced that history.
    async fn held(
        &self,
        store: &Store,
        collection: i64,
        since: i64,
    ) -> Result<(Vec<Arc<Block>>, Mark)> {
        let held =
            self.lock().get_mut(&collection).filter(|held| held.start.position == since).map(
                |held| {
                    held.used_at = Instant::now();
                    (held.blocks.clone(), held.end())
                },
            );
        if let Some((blocks, end)) = held {
            match store.resolve(collection, &end.cursor()).await {
                Err(refusal) if refusal.code == Code::StaleCursor => {}
                resolved => return resolved.map(|_| (blocks, end)),
            }
        }
        let start = store.mark_at(collection, since).await?;
        self.lock().insert(
            collection,
            Held { start, blocks: Vec::new(), bytes: 0, used_at: Instant::now() },
        );
        Ok((Vec::new(), start))
    }

    fn keep(&self, collection: i64, block: &Arc<Block>) {
        // It is read again each time, until it has been repaired.
        if !block.gaps.is_empty() {
            return;
        }
        let mut collections = self.lock();
        let used = |collections: &HashMap<_, Held>| {
            collections.values().map(|held| held.bytes).sum::<usize>()
        };
        let size = block.bytes();
        if used(&collections) + size > self.budget {
            collections.retain(|_, held| held.used_at.elapsed() < IDLE_AFTER);
        }
        let fits = used(&collections) + size <= self.budget;
        if let Some(held) =
            collections.get_mut(&collection).filter(|held| fits && held.end() == block.range.after)
        {
            let small =
                held.blocks.pop_if(|last| last.documents() + block.documents() <= BLOCK_DOCUMENTS);
            held.blocks.push(small.map_or_else(|| block.clone(), |last| Arc::new(last.and(block))));
            held.bytes += size;
        }
        metrics::gauge!("baeks_tag_memory_bytes").set(used(&collections) as f64);
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<i64, Held>> {
        self.collections.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
