//! Turns a search's matches into the lines that the client reads.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use baeks_api::{Code, Damaged, DocumentInfo, Flaw, Problem, SearchLine, limits};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval_at};
use tokio_util::sync::CancellationToken;

use super::{Matches, Search};
use crate::error::{Refusal, Result};
use crate::store::Range;

/// Progress lines also keep proxies and clients from taking a long search for a dead one.
const PROGRESS_EVERY: Duration = Duration::from_millis(500);

/// Sends hits and progress, and last `done` or `error`. Stops as soon as nobody listens.
pub(crate) async fn answer(
    search: Search,
    range: Range,
    limit: Option<u64>,
    texts: bool,
    matches: BoxStream<'static, Result<Matches>>,
    lines: mpsc::Sender<SearchLine>,
    deadline: CancellationToken,
) {
    let started = Instant::now();
    let last = tokio::select! {
        last = send_hits(&search, range, limit, texts, matches, &lines) => last,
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
    tracing::info!(seconds, slots = range.slots(), failed = last.is_err(), "search ended");
    let last = last.unwrap_or_else(|refusal| {
        let Problem { status, code, detail, .. } = refusal.into_problem();
        SearchLine::Error { status, code, detail }
    });
    let _ = lines.send(last).await;
}

async fn send_hits(
    search: &Search,
    range: Range,
    limit: Option<u64>,
    texts: bool,
    mut matches: BoxStream<'static, Result<Matches>>,
    lines: &mpsc::Sender<SearchLine>,
) -> Result<SearchLine> {
    let Search { store, collection, .. } = search;
    let mut ticks = interval_at(tokio::time::Instant::now() + PROGRESS_EVERY, PROGRESS_EVERY);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut hits, mut scanned, mut sound_to) = (0, 0, range.after.cursor());
    let mut damage = Damage { search, lines, suspects: BTreeMap::new(), found: Vec::new() };
    loop {
        let found = tokio::select! {
            found = matches.next() => found,
            _ = ticks.tick() => {
                let total = range.slots() as u64;
                let scanned = search.slots_tested().max(scanned).min(total);
                let _ = lines.send(SearchLine::Progress { scanned, total }).await;
                continue;
            }
        };
        let Some(found) = found.transpose()? else { break };
        damage.suspects.extend(found.suspects);
        for position in found.positions {
            damage.report_up_to(position).await?;
            let hit = match store.hit(*collection, position, texts).await? {
                Ok(hit) => hit,
                Err(flaw) => {
                    damage.suspects.insert(position, flaw);
                    continue;
                }
            };
            // Version 1 clients remember each hit's cursor as searched, even if the search fails.
            if damage.found.is_empty() {
                sound_to.clone_from(&hit.cursor);
            }
            let _ =
                lines.send(SearchLine::Hit(DocumentInfo { cursor: sound_to.clone(), ..hit })).await;
            hits += 1;
            if Some(hits) == limit {
                return damage.unless_any(sound_to, position == range.until.position);
            }
        }
        scanned = found.slots_so_far.saturating_sub(range.after.slots_so_far) as u64;
    }
    // If the collection was deleted or restored meanwhile, what was read proves nothing.
    let cursor = store.resolve(*collection, &range.until.cursor()).await?.cursor();
    damage.report_up_to(range.until.position).await?;
    damage.unless_any(cursor, true)
}

/// What a search could not read.
struct Damage<'a> {
    search: &'a Search,
    lines: &'a mpsc::Sender<SearchLine>,
    suspects: BTreeMap<i64, Flaw>,
    found: Vec<Damaged>,
}

impl Damage<'_> {
    async fn report_up_to(&mut self, position: i64) -> Result<()> {
        let later = self.suspects.split_off(&(position + 1));
        let due = std::mem::replace(&mut self.suspects, later);
        if self.found.len() < limits::DAMAGED_NAMED {
            for damaged in self.search.store.damage_among(self.search.collection, due).await? {
                self.found.push(damaged);
                let _ = self.lines.send(SearchLine::Damaged(damaged)).await;
            }
        }
        Ok(())
    }

    fn unless_any(&self, cursor: String, complete: bool) -> Result<SearchLine> {
        let what = match self.found[..] {
            [] => return Ok(SearchLine::Done { cursor, complete }),
            [only] => format!("{only} is"),
            [first, ..] => format!("{first} and others are"),
        };
        Err(Refusal::damaged(format!("the search is incomplete, because {what} damaged")))
    }
}
