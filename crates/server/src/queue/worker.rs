//! A worker's side of the queue.

use std::time::Instant;

use async_nats::RequestErrorKind;
use async_nats::jetstream::{AckKind, Message};
use baeks_api::Kind;
use futures_util::StreamExt;
use futures_util::future::join_all;
use tokio::time::{sleep, timeout};

use super::{Failure, HEARTBEAT, Job, Queue, REQUEST_TIMEOUT, Report, WORKERS_SUBJECT, payload};
use crate::compute::Compute;
use crate::error::Result;
use crate::search::{Matches, Query, Search};
use crate::store::Store;

/// Takes ranges off the queue for ever.
pub(crate) async fn work(queue: Queue, store: Store, compute: Compute, threads: usize) {
    let worker = Worker { queue, store, compute };
    // One range keeps a few threads busy; more need a second while the first is being read.
    let takers = (0..threads.div_ceil(4)).map(|_| worker.keep_taking());
    tokio::join!(worker.answer_roll_calls(), join_all(takers));
}

struct Worker {
    queue: Queue,
    store: Store,
    compute: Compute,
}

impl Worker {
    async fn answer_roll_calls(&self) {
        let client = &self.queue.client;
        // Every worker answers. In a queue group, one that is cut off would swallow some calls.
        let Ok(mut calls) = client.subscribe(WORKERS_SUBJECT).await else { return };
        while let Some(call) = calls.next().await {
            if let Some(reply) = call.reply {
                let _ = client.publish(reply, "".into()).await;
            }
        }
    }

    async fn keep_taking(&self) {
        loop {
            let Err(reason) = self.take_ranges().await;
            tracing::warn!(%reason, "cannot take ranges; trying again");
            sleep(HEARTBEAT).await;
        }
    }

    async fn take_ranges(&self) -> Result<std::convert::Infallible, Failure> {
        let mut consumer = self.queue.consumer().await?;
        tracing::info!("waiting for ranges");
        loop {
            let pull = async {
                let batch = consumer.batch().max_messages(1).expires(REQUEST_TIMEOUT);
                batch.messages().await?.next().await.transpose()
            };
            match timeout(2 * REQUEST_TIMEOUT, pull).await?? {
                Some(message) => self.handle(&message).await?,
                // An empty queue looks like one that a restart of NATS has wiped.
                None => drop(consumer.info().await?),
            }
        }
    }

    async fn handle(&self, message: &Message) -> Result<(), Failure> {
        let Ok(job) = serde_json::from_slice::<Job>(&message.payload) else {
            tracing::warn!("dropped an unreadable message");
            return message.ack().await;
        };
        let started = Instant::now();
        let scan = async {
            self.scan(&job).await.map_or_else(|e| Report::Failed(e.to_string()), Report::Scanned)
        };
        let report = if self.still_wanted(&job).await {
            tracing::debug!("took a range");
            tokio::select! {
                report = scan => Some(report),
                () = self.until_unwanted(&job, message) => None,
            }
        } else {
            None
        };
        match report {
            Some(report) => {
                self.queue.client.publish(job.inbox.clone(), payload(&report)).await?;
                let seconds = started.elapsed().as_secs_f64();
                tracing::info!(slots = job.range.slots(), seconds, "scanned a range");
            }
            None => tracing::info!("dropped a range that is no longer wanted"),
        }
        message.ack().await
    }

    async fn scan(&self, job: &Job) -> Result<Matches> {
        // On another database, or a replica that lags, this fails where a scan would find nothing.
        self.store.resolve(job.collection, &job.range.until.cursor()).await?;
        let lane = self.compute.lane();
        let query = Query::decode((*job.query).clone(), Kind::Scan, &lane).await?;
        let search = Search::new(self.store.clone(), lane, job.collection, query);
        search.matches(job.range).await
    }

    async fn still_wanted(&self, job: &Job) -> bool {
        let asked = self.queue.client.request(job.inbox.clone(), payload(&Report::Working));
        !asked.await.is_err_and(|error| error.kind() == RequestErrorKind::NoResponders)
    }

    async fn until_unwanted(&self, job: &Job, message: &Message) {
        loop {
            sleep(HEARTBEAT).await;
            let _ = message.ack_with(AckKind::Progress).await;
            if !self.still_wanted(job).await {
                return;
            }
        }
    }
}
