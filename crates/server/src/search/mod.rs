//! Searching: a range of history is cut into batches of documents, the query is evaluated on several
//! batches at once, and their matches come out in order.

mod answer;
mod batch;
mod evaluate;
mod query;
mod tag_block;
mod tag_filter;
mod tag_memory;
mod tag_row;
mod word_filter;

pub(crate) use answer::{Wanted, answer};
pub(crate) use query::Query;
pub(crate) use tag_filter::agreeing;
pub(crate) use tag_memory::TagMemory;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use baeks_api::{Flaw, Index};
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt, TryStreamExt};
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use crate::compute::Lane;
use crate::error::Result;
use crate::store::{Range, Store};
use tag_block::{Block, Blocks};

/// Slots in the first batch of a scan: a fraction of a second's work, so that hits come early.
pub(crate) const SCAN_RANGE_SLOTS: i64 = 256;
/// Later batches grow to this many Tests. Each ends in a part-filled job and a trip to the store.
const LARGEST_BATCH_TESTS: i64 = 1024;
/// Slots whose tags are read in one query.
const TAG_RANGE_SLOTS: i64 = 65_536;

/// Positions in the first window of a search from the newest: about one screen of hits.
const FIRST_WINDOW: i64 = 32;
/// No hit of a window is sent before all of it is searched, so a scan's stay small.
const LARGEST_SCAN_WINDOW: i64 = 256;
const LARGEST_TAG_WINDOW: i64 = 16_384;

/// One query on one collection.
#[derive(Clone)]
pub(crate) struct Search {
    pub store: Store,
    pub lane: Lane,
    pub collection: i64,
    pub query: Arc<Query>,
    tests: Arc<AtomicU64>,
}

/// The outcome of a stretch of the search.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Matches {
    /// Of the matching documents, in the order of the search.
    pub positions: Vec<i64>,
    /// The documents that could not be read, up to the last match at least. Some may just be deleted.
    pub suspects: Vec<(i64, Flaw)>,
    /// How far the search has come, counted in all the slots ever uploaded.
    pub slots_so_far: i64,
}

impl Matches {
    fn extend(&mut self, next: Self) {
        self.positions.extend(next.positions);
        self.suspects.extend(next.suspects);
        self.slots_so_far = next.slots_so_far;
    }
}

impl Search {
    pub(crate) fn new(store: Store, lane: Lane, collection: i64, query: Query) -> Self {
        Self { store, lane, collection, query: Arc::new(query), tests: Arc::default() }
    }

    /// At least how far a scan has come. It moves within a batch too, which may take minutes.
    fn slots_tested(&self) -> u64 {
        self.tests.load(Ordering::Relaxed) / self.query.leaves.len() as u64
    }

    /// Searches on this machine. Dropping the stream stops the work.
    pub(crate) fn run(&self, range: Range) -> BoxStream<'static, Result<Matches>> {
        let search = self.clone();
        if self.query.index == Index::Tags {
            let ranges = self.split(range, TAG_RANGE_SLOTS, TAG_RANGE_SLOTS);
            let load = move |part| Block::load(search.store.clone(), search.collection, part);
            return self.run_on(in_order(ranges, self.lane.width().min(8), load), range);
        }
        let largest = (LARGEST_BATCH_TESTS / self.query.leaves.len() as i64).max(SCAN_RANGE_SLOTS);
        let list = move |range| batch::list(search.clone(), range);
        self.evaluate(self.split(range, SCAN_RANGE_SLOTS, largest).and_then(list).boxed())
    }

    /// The same, through the tags that cover `range`.
    pub(crate) fn run_on(
        &self,
        blocks: Blocks,
        range: Range,
    ) -> BoxStream<'static, Result<Matches>> {
        let search = self.clone();
        let filter = move |block| tag_filter::candidates(search.clone(), block, range);
        let batches = in_order(blocks, self.lane.width().min(8), filter);
        self.evaluate(batches.map_ok(|batches| stream::iter(batches).map(Ok)).try_flatten().boxed())
    }

    fn evaluate(
        &self,
        batches: BoxStream<'static, Result<batch::Batch>>,
    ) -> BoxStream<'static, Result<Matches>> {
        let jobs_per_batch = SCAN_RANGE_SLOTS as usize / baeks_kernel::BATCH;
        let at_once = self.lane.width().div_ceil(jobs_per_batch) + 1;
        let search = self.clone();
        in_order(batches, at_once, move |batch| evaluate::matches(search.clone(), batch))
    }

    /// [`Self::run`], gathered.
    pub(crate) async fn matches(&self, range: Range) -> Result<Matches> {
        gather(self.run(range)).await
    }

    /// Searches windows of `range` with `run`, from its end backwards. Each is twice the one before.
    pub(crate) fn newest_first<F>(
        &self,
        range: Range,
        run: impl Fn(Range) -> F + Clone + Send + 'static,
    ) -> BoxStream<'static, Result<Matches>>
    where
        F: Future<Output = BoxStream<'static, Result<Matches>>> + Send,
    {
        let largest =
            if self.query.index == Index::Tags { LARGEST_TAG_WINDOW } else { LARGEST_SCAN_WINDOW };
        let Self { store, collection, .. } = self.clone();
        let next = move |(rest, size): (Range, i64)| {
            let (store, run) = (store.clone(), run.clone());
            // In a task, for the reason that `in_order` gives.
            let window = spawn(async move {
                let (start, end) = rest.span();
                if start >= end {
                    return Ok(None);
                }
                let after = store.mark_at(collection, start.max(end - size)).await?;
                let mut found = gather(run(Range { after, ..rest }).await).await?;
                found.positions.reverse();
                found.slots_so_far = range.after.slots_so_far + Range { after, ..range }.slots();
                Ok(Some((found, (Range { until: after, ..rest }, largest.min(2 * size)))))
            });
            async { window.await? }
        };
        stream::try_unfold((range, FIRST_WINDOW), next).boxed()
    }

    pub(crate) fn split(
        &self,
        range: Range,
        first: i64,
        largest: i64,
    ) -> BoxStream<'static, Result<Range>> {
        split(self.store.clone(), self.collection, range, first, largest)
    }
}

async fn gather(matches: BoxStream<'static, Result<Matches>>) -> Result<Matches> {
    let join = async |mut all: Matches, some: Matches| {
        all.extend(some);
        Ok(all)
    };
    matches.try_fold(Matches::default(), join).await
}

/// Cuts `range` into ranges that double from about `first` slots to about `largest`. A document is
/// never cut.
fn split(
    store: Store,
    collection: i64,
    range: Range,
    first: i64,
    largest: i64,
) -> BoxStream<'static, Result<Range>> {
    let next = move |(store, rest, slots): (Store, Range, i64)| async move {
        if rest.after.position >= rest.until.position {
            return Ok(None);
        }
        let part = store.first_part(collection, rest, slots).await?;
        let rest = Range { after: part.until, ..rest };
        Ok(Some((part, (store, rest, largest.min(2 * slots)))))
    };
    stream::try_unfold((store, range, first), next).boxed()
}

/// Works on up to `at_once` inputs at a time and yields the results in the inputs' order.
///
/// All of it runs in tasks: a future that stalled behind a slow reader could hold a database
/// connection for as long. Dropping the stream aborts them.
pub(crate) fn in_order<I, O, F>(
    inputs: impl Stream<Item = Result<I>> + Send + 'static,
    at_once: usize,
    work: impl Fn(I) -> F + Send + 'static,
) -> BoxStream<'static, Result<O>>
where
    I: Send + 'static,
    O: Send + 'static,
    F: Future<Output = Result<O>> + Send + 'static,
{
    let (sender, receiver) = tokio::sync::mpsc::channel(at_once.saturating_sub(1).max(1));
    let feeder = spawn(async move {
        let mut inputs = std::pin::pin!(inputs);
        while let Ok(place) = sender.reserve().await {
            let Some(input) = inputs.next().await else { break };
            place.send(input.map(|input| spawn(work(input))));
        }
    });
    let next = |(mut receiver, feeder): (tokio::sync::mpsc::Receiver<_>, _)| async move {
        let Some::<Result<AbortOnDropHandle<Result<O>>>>(task) = receiver.recv().await else {
            // A feeder that panicked must not pass for the end of the input.
            feeder.await?;
            return Ok(None);
        };
        Ok(Some((task?.await??, (receiver, feeder))))
    };
    stream::try_unfold((receiver, feeder), next).boxed()
}

fn spawn<T: Send + 'static>(
    task: impl Future<Output = T> + Send + 'static,
) -> AbortOnDropHandle<T> {
    AbortOnDropHandle::new(tokio::spawn(task.in_current_span()))
}
