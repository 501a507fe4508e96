//! Sharing scans with workers over a NATS JetStream work queue.
//!
//! JetStream hands each range to one worker, and to another if that one falls silent. The server
//! listens on an inbox for each range. The worker asks there every second whether the range is still
//! wanted, and answers there. Whatever goes wrong, the server scans the range itself.

mod dispatch;
mod worker;

pub(crate) use dispatch::scan;
pub(crate) use worker::work;

use std::sync::Arc;
use std::time::Duration;

use async_nats::jetstream::{self, consumer, stream};
use async_nats::{Client, ConnectOptions};
use serde::{Deserialize, Serialize};

use crate::error::StartError;
use crate::search::Matches;
use crate::settings::{Backends, read_secret, unless_empty};
use crate::store::Range;

// The version in these names keeps releases with other messages apart during an upgrade.
const STREAM: &str = "BAEKS_V1_RANGES";
const RANGES_SUBJECT: &str = "baeks.v1.ranges";
/// Workers answer here, so that a server knows whether there are any.
const WORKERS_SUBJECT: &str = "baeks.v1.workers";

const HEARTBEAT: Duration = Duration::from_secs(1);
/// JetStream redelivers a range after this long without a heartbeat.
const REDELIVER_AFTER: Duration = Duration::from_secs(5);
/// The server takes a range back after this long without a heartbeat for any range of its search.
const TAKE_BACK_AFTER: Duration = Duration::from_secs(15);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);

type Failure = Box<dyn std::error::Error + Send + Sync>;

#[derive(Serialize, Deserialize)]
struct Job {
    collection: i64,
    query: Arc<baeks_api::Query>,
    range: Range,
    inbox: String,
}

#[derive(Serialize, Deserialize)]
enum Report {
    Working,
    /// Version 1 says `Matches`, and does not look for damage.
    Scanned(Matches),
    Failed(String),
}

#[derive(Clone)]
pub(crate) struct Queue {
    client: Client,
    jetstream: jetstream::Context,
}

impl Queue {
    /// Connects in the background and keeps reconnecting. `None` without a NATS URL.
    pub(crate) async fn connect(settings: &Backends) -> Result<Option<Self>, StartError> {
        let Some(url) = unless_empty(&settings.nats_url) else {
            return Ok(None);
        };
        let unreadable =
            || StartError("--nats-url must have the form nats://USER:PASSWORD@HOST".into());
        let mut url: url::Url = url.parse().map_err(|_| unreadable())?;
        let decoded =
            |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let password = match &settings.nats_password_file {
            Some(path) => Some(read_secret(path)?),
            None => url.password().map(decoded),
        };
        let options = match (decoded(url.username()), password) {
            (user, Some(password)) => ConnectOptions::with_user_and_password(user, password),
            (token, None) if !token.is_empty() => ConnectOptions::with_token(token),
            _ => {
                tracing::warn!(
                    "NATS is used without credentials: whoever reaches it can read trapdoors"
                );
                ConnectOptions::new()
            }
        };
        // Kept out of the address, which the library may log.
        url.set_password(None).and(url.set_username("")).map_err(|()| unreadable())?;
        let client = options
            .retry_on_initial_connect()
            .ping_interval(REDELIVER_AFTER)
            .request_timeout(Some(REQUEST_TIMEOUT))
            .event_callback(|event| async move {
                match event {
                    async_nats::Event::ClientError(error) => tracing::debug!("NATS: {error}"),
                    event => tracing::info!("NATS: {event}"),
                }
            })
            .connect(url.as_str())
            .await
            .map_err(|_| unreadable())?;
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(REQUEST_TIMEOUT);
        Ok(Some(Self { client, jetstream }))
    }

    /// Makes the stream if NATS has lost it, as it does on every restart.
    async fn stream(&self) -> Result<stream::Stream, Failure> {
        let config = stream::Config {
            name: STREAM.into(),
            subjects: vec![RANGES_SUBJECT.into()],
            retention: stream::RetentionPolicy::WorkQueue,
            storage: stream::StorageType::Memory,
            max_age: Duration::from_secs(600),
            max_bytes: 128 << 20,
            discard: stream::DiscardPolicy::New,
            ..Default::default()
        };
        let stream = self.jetstream.get_or_create_stream(config).await?;
        if stream.cached_info().config.storage != stream::StorageType::Memory {
            return Err(
                format!("the stream {STREAM} would write trapdoors to disk; delete it").into()
            );
        }
        Ok(stream)
    }

    async fn consumer(&self) -> Result<consumer::PullConsumer, Failure> {
        let config = consumer::pull::Config {
            durable_name: Some("workers".into()),
            ack_wait: REDELIVER_AFTER,
            ..Default::default()
        };
        Ok(self.stream().await?.get_or_create_consumer("workers", config).await?)
    }
}

fn payload(message: &impl Serialize) -> bytes::Bytes {
    serde_json::to_vec(message).expect("messages have only string keys").into()
}
