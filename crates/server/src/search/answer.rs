//! Turns a search's matches into the lines that the client reads.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use baeks_api::{Code, Damaged, DocumentInfo, Flaw, Order, Problem, SearchLine, limits};
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt};
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval_at, timeout_at};
use tokio_util::sync::CancellationToken;

use super::{Matches, Search};
use crate::error::{Refusal, Result};
use crate::store::{AT_ONCE, Hits, Range};

/// Progress lines also keep proxies and clients from taking a long search for a dead one.
const PROGRESS_EVERY: Duration = Duration::from_millis(500);

/// Batches of hits begin small, so that the client can start on them, and then grow.
const FIRST_HITS_AT_ONCE: u64 = 64;
const MOST_HITS_AT_ONCE: u64 = 256;
/// How long a hit waits for others to go with it.
const HITS_WAIT: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub range: Range,
    pub order: Order,
    pub limit: Option<u64>,
    pub texts: bool,
}

/// Sends hits and progress, and last `done` or `error`. Stops as soon as nobody listens.
pub(crate) async fn answer(
    search: Search,
    wanted: Wanted,
    matches: BoxStream<'static, Result<Matches>>,
    lines: mpsc::Sender<Vec<SearchLine>>,
    deadline: CancellationToken,
) {
    let started = Instant::now();
    let last = tokio::select! {
        last = send_hits(&search, wanted, matches, &lines) => last,
        () = deadline.cancelled() => {
            Err(Refusal::new(Code::Unavailable, "the server is stopping; search again"))
        }
        () = lines.closed() => {
            tracing::info!("search abandoned by its client");
            return;
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    metrics::histogram!("baeks_search_seconds").record(seconds);
    tracing::info!(seconds, slots = wanted.range.slots(), failed = last.is_err(), "search ended");
    let last = last.unwrap_or_else(|refusal| {
        let Problem { status, code, detail, .. } = refusal.into_problem();
        SearchLine::Error { status, code, detail }
    });
    let _ = lines.send(vec![last]).await;
}

async fn send_hits(
    search: &Search,
    Wanted { range, order, limit, texts }: Wanted,
    matches: BoxStream<'static, Result<Matches>>,
    lines: &mpsc::Sender<Vec<SearchLine>>,
) -> Result<SearchLine> {
    let Search { store, collection, .. } = search;
    let mut matches = matches.fuse();
    let mut ticks = interval_at(tokio::time::Instant::now() + PROGRESS_EVERY, PROGRESS_EVERY);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (start, end) = match order {
        Order::Oldest => (range.after, range.until),
        Order::Newest => (range.until, range.after),
    };
    let (mut room, mut scanned) = (limit.unwrap_or(u64::MAX), 0);
    let mut at_once = FIRST_HITS_AT_ONCE;
    let mut out = Answer {
        search,
        order,
        lines,
        unsent: Vec::new(),
        sound_to: start.cursor(),
        suspects: BTreeMap::new(),
        damaged: Vec::new(),
    };
    loop {
        let found = tokio::select! {
            found = matches.next() => found,
            _ = ticks.tick() => {
                let total = range.slots() as u64;
                let scanned = search.slots_tested().max(scanned).min(total);
                let _ = lines.send(vec![SearchLine::Progress { scanned, total }]).await;
                continue;
            }
        };
        let Some(mut found) = found.transpose()? else { break };
        let later = gather_more(&mut found, &mut matches, room.min(at_once) as usize).await;
        out.suspects.extend(found.suspects);
        let mut positions = &found.positions[..];
        while !positions.is_empty() {
            let batch;
            (batch, positions) =
                positions.split_at(positions.len().min(room.min(at_once) as usize));
            at_once = MOST_HITS_AT_ONCE.min(at_once + batch.len() as u64);
            room -= out.send_hits_at(batch, texts).await?;
            if room == 0 {
                let last = batch[batch.len() - 1];
                let (reached, cursor) = match order {
                    Order::Oldest => (last, out.sound_to.clone()),
                    Order::Newest => {
                        (last - 1, store.mark_at(*collection, last - 1).await?.cursor())
                    }
                };
                return out.unless_damaged(cursor, reached == end.position);
            }
        }
        scanned = found.slots_so_far.saturating_sub(range.after.slots_so_far) as u64;
        later?;
    }
    // If the collection was deleted or restored meanwhile, what was read proves nothing.
    store.resolve(*collection, &range.until.cursor()).await?;
    out.report_damage_up_to(end.position).await?;
    out.flush().await;
    out.unless_damaged(end.cursor(), true)
}

/// Adds the matches that follow at once, until there are `enough`. Each batch of hits costs a query
/// here and transactions on the client, so a few at a time would cost more than the hits themselves.
async fn gather_more(
    found: &mut Matches,
    rest: &mut (impl Stream<Item = Result<Matches>> + Unpin),
    enough: usize,
) -> Result<()> {
    let deadline = tokio::time::Instant::now() + HITS_WAIT;
    while (1..enough).contains(&found.positions.len())
        && let Ok(Some(more)) = timeout_at(deadline, rest.next()).await
    {
        found.extend(more?);
    }
    Ok(())
}

/// The lines of one search, and what it could not read.
struct Answer<'a> {
    search: &'a Search,
    order: Order,
    lines: &'a mpsc::Sender<Vec<SearchLine>>,
    /// They go out together, so that the client can open them on all its cores.
    unsent: Vec<SearchLine>,
    /// The cursor of the last hit before any damage.
    sound_to: String,
    suspects: BTreeMap<i64, Flaw>,
    damaged: Vec<Damaged>,
}

impl Answer<'_> {
    /// Gives how many of these documents are still there, and sound. The short ones take one query.
    async fn send_hits_at(&mut self, positions: &[i64], texts: bool) -> Result<u64> {
        let (Search { store, collection, .. }, mut hits) = (self.search, 0);
        let mut small = store.small_hits(*collection, positions, texts).await?;
        for some in positions.chunks(AT_ONCE) {
            let larger = Vec::from_iter(some.iter().copied().filter(|it| !small.contains_key(it)));
            if (1..positions.len()).contains(&larger.len()) {
                self.flush().await;
                small.extend(store.small_hits(*collection, &larger, texts).await?);
            }
            hits += self.add_hits(some, &mut small, texts).await?;
        }
        self.flush().await;
        Ok(hits)
    }

    /// Takes each from among those that have been read, or else reads it by itself.
    async fn add_hits(&mut self, positions: &[i64], read: &mut Hits, texts: bool) -> Result<u64> {
        let (Search { store, collection, .. }, mut hits) = (self.search, 0);
        for &position in positions {
            self.report_damage_up_to(position).await?;
            let hit = match read.remove(&position) {
                Some(hit) => hit,
                None => {
                    // So no two large ones are in memory at once.
                    self.flush().await;
                    store.hit(*collection, position, texts).await?
                }
            };
            let Ok(hit) = hit.inspect_err(|flaw| _ = self.suspects.insert(position, *flaw)) else {
                continue;
            };
            // Version 1 clients remember each hit's cursor as searched, even if the search fails.
            if self.damaged.is_empty() {
                self.sound_to.clone_from(&hit.cursor);
            }
            self.unsent
                .push(SearchLine::Hit(DocumentInfo { cursor: self.sound_to.clone(), ..hit }));
            hits += 1;
        }
        Ok(hits)
    }

    async fn flush(&mut self) {
        if !self.unsent.is_empty() {
            let _ = self.lines.send(std::mem::take(&mut self.unsent)).await;
        }
    }

    async fn report_damage_up_to(&mut self, position: i64) -> Result<()> {
        let passed = match self.order {
            Order::Oldest => i64::MIN..=position,
            Order::Newest => position..=i64::MAX,
        };
        let due = Vec::from_iter(self.suspects.extract_if(passed, |_, _| true));
        if self.damaged.len() < limits::DAMAGED_NAMED {
            for damaged in self.search.store.damage_among(self.search.collection, due).await? {
                self.damaged.push(damaged);
                self.unsent.push(SearchLine::Damaged(damaged));
            }
        }
        Ok(())
    }

    fn unless_damaged(&self, cursor: String, complete: bool) -> Result<SearchLine> {
        let what = match self.damaged[..] {
            [] => return Ok(SearchLine::Done { cursor, complete }),
            [only] => format!("{only} is"),
            [first, ..] => format!("{first} and others are"),
        };
        Err(Refusal::damaged(format!("the search is incomplete, because {what} damaged")))
    }
}
