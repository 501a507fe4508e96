//! What every request handler shares.

use std::time::Duration;

use metrics_exporter_prometheus::PrometheusHandle;
use tokio_util::sync::CancellationToken;

use crate::cap::Cap;
use crate::compute::{Compute, Lane};
use crate::queue::Queue;
use crate::search::TagMemory;
use crate::settings::Limits;
use crate::store::Store;

pub(crate) struct App {
    pub store: Store,
    pub compute: Compute,
    /// All uploads share one lane, so that together they weigh as much as one search.
    pub validation: Lane,
    pub queue: Option<Queue>,
    pub tag_memory: TagMemory,
    pub limits: Limits,
    pub searches: Cap,
    pub uploads: Cap,
    /// Apart from the uploads, so that no member can hold up its own removal.
    pub owner_requests: Cap,
    pub metrics: PrometheusHandle,
    /// Fires when the time for a graceful shutdown has run out.
    pub deadline: CancellationToken,
}

impl App {
    pub(crate) fn client_timeout(&self) -> Duration {
        Duration::from_secs(self.limits.client_timeout)
    }
}
