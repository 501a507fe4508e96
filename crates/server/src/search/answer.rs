//! Turns a search's matches into the lines that the client reads.

use std::time::{Duration, Instant};

use baeks_api::{Code, Problem, SearchLine};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval_at};
use tokio_util::sync::CancellationToken;

use super::{Matches, Search};
use crate::error::{Refusal, Result};
use crate::store::{Range, Selection};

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
    let (mut hits, mut scanned) = (0, 0);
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
        for position in found.positions {
            // None if the document was deleted meanwhile.
            let Some(hit) = store
                .documents(*collection, position, position, Selection { marked: None, texts })
                .await?
                .pop()
            else {
                continue;
            };
            let cursor = hit.cursor.clone();
            let _ = lines.send(SearchLine::Hit(hit)).await;
            hits += 1;
            if Some(hits) == limit {
                return Ok(SearchLine::Done { cursor, complete: position == range.until.position });
            }
        }
        scanned = (found.slots_so_far - range.after.slots_so_far) as u64;
    }
    // If the collection was deleted or restored meanwhile, what was read proves nothing.
    let cursor = store.resolve(*collection, &range.until.cursor()).await?.cursor();
    Ok(SearchLine::Done { cursor, complete: true })
}
