//! The server's side of the queue.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use async_nats::connection::State;
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::time::timeout;

use super::{Failure, HEARTBEAT, Job, Queue, RANGES_SUBJECT, REQUEST_TIMEOUT, Report};
use super::{TAKE_BACK_AFTER, WORKERS_SUBJECT, payload};
use crate::error::Result;
use crate::search::{Matches, Search, in_order};
use crate::store::Range;
use crate::telemetry::Counted;

/// About a second's work for one core: enough to repay preparing the trapdoors again.
const RANGE_TESTS: i64 = 1024;
/// With many trapdoors, fewer would spend most of the time on preparing them.
const FEWEST_SLOTS: i64 = 16;

/// What [`Search::run`] gives, from the workers if there are any.
pub(crate) async fn scan(
    queue: &Queue,
    search: &Search,
    query: baeks_api::Query,
    range: Range,
    at_once: usize,
) -> BoxStream<'static, Result<Matches>> {
    let ready = async { queue.expect_workers().await.and(queue.stream().await) };
    if let Err(reason) = queue.if_connected(ready).await {
        tracing::info!(%reason, "scanning locally");
        return search.run(range);
    }
    let dispatch = Arc::new(Dispatch {
        queue: queue.clone(),
        search: search.clone(),
        query: Arc::new(query),
        last_heard: Mutex::new(Instant::now()),
        given_up: AtomicBool::new(false),
    });
    // By slots alone, a range of a large query could outlast the queue's `max_age`.
    let slots = (RANGE_TESTS / search.query.leaves.len() as i64).max(FEWEST_SLOTS);
    in_order(search.split(range, slots, slots), at_once, move |range| {
        dispatch.clone().matches(range)
    })
}

impl Queue {
    /// While disconnected, the client would hold requests back until it reconnects.
    async fn if_connected<T>(
        &self,
        step: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        if self.client.connection_state() != State::Connected {
            return Err("NATS is not connected".into());
        }
        timeout(2 * REQUEST_TIMEOUT, step).await.map_err(|_| "NATS does not answer")?
    }

    async fn expect_workers(&self) -> Result<(), Failure> {
        let answer = self.client.request(WORKERS_SUBJECT, "".into()).await;
        answer.map(drop).map_err(|_| "no worker answers".into())
    }

    fn connections_made(&self) -> u64 {
        self.client.statistics().connects.load(Ordering::Relaxed)
    }
}

struct Dispatch {
    queue: Queue,
    search: Search,
    query: Arc<baeks_api::Query>,
    last_heard: Mutex<Instant>,
    /// After one failure the rest of the search stays here, so that it waits out at most one.
    given_up: AtomicBool,
}

impl Dispatch {
    async fn matches(self: Arc<Self>, range: Range) -> Result<Matches> {
        let (by, matches) = match self.ask_workers(range).await {
            Ok(matches) => ("worker", matches),
            Err(reason) => {
                if !self.given_up.swap(true, Ordering::Relaxed) {
                    tracing::warn!(%reason, "scanning the rest locally");
                }
                ("server", self.search.matches(range).await?)
            }
        };
        metrics::counter!("baeks_ranges_total", "by" => by).increment(1);
        Ok(Matches { slots_so_far: range.until.slots_so_far, ..matches })
    }

    async fn ask_workers(&self, range: Range) -> Result<Matches, Failure> {
        if self.given_up.load(Ordering::Relaxed) {
            return Err("an earlier range failed".into());
        }
        let Queue { client, jetstream } = &self.queue;
        let _queued = Counted::new("baeks_work_queue_depth");
        let connections = self.queue.connections_made();
        let job = Job {
            collection: self.search.collection,
            query: self.query.clone(),
            range,
            inbox: client.new_inbox(),
        };
        // Dropping the subscription is what tells the worker to stop.
        let mut inbox = self
            .queue
            .if_connected(async {
                let inbox = client.subscribe(job.inbox.clone()).await?;
                jetstream.publish(RANGES_SUBJECT, payload(&job)).await?.await?;
                Ok(inbox)
            })
            .await?;
        self.heard();

        let mut last_heartbeat = None;
        loop {
            let Ok(message) = timeout(2 * HEARTBEAT, inbox.next()).await else {
                if self.queue.connections_made() != connections {
                    return Err("NATS was reconnected and may have lost the queue".into());
                }
                // A range that no worker has begun may be waiting behind this search's others.
                let heard =
                    last_heartbeat.unwrap_or(*self.last_heard.lock().expect("no holder panics"));
                if heard.elapsed() > TAKE_BACK_AFTER {
                    return Err("the workers have fallen silent".into());
                }
                self.queue.if_connected(self.queue.expect_workers()).await?;
                continue;
            };
            let message = message.ok_or("NATS closed the inbox")?;
            last_heartbeat = Some(self.heard());
            match serde_json::from_slice(&message.payload)
                .map_err(|_| "a worker's report is unreadable")?
            {
                Report::Scanned(matches) if lie_within(&matches, range) => {
                    return Ok(matches);
                }
                Report::Scanned(_) => return Err("a worker's matches are not of its range".into()),
                Report::Failed(reason) => return Err(format!("a worker failed: {reason}").into()),
                Report::Working => {
                    if let Some(reply) = message.reply {
                        client.publish(reply, "".into()).await?;
                    }
                }
            }
        }
    }

    fn heard(&self) -> Instant {
        let mut last_heard = self.last_heard.lock().expect("no holder panics");
        *last_heard = Instant::now();
        *last_heard
    }
}

fn lie_within(Matches { positions, suspects, .. }: &Matches, range: Range) -> bool {
    let span = range.after.position + 1..=range.until.position;
    positions.is_sorted_by(|a, b| a < b)
        && positions
            .iter()
            .chain(suspects.iter().map(|(position, _)| position))
            .all(|position| span.contains(position))
}
