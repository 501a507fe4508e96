//! What every request handler shares.

use std::sync::Arc;
use std::time::Duration;

use baeks_api::Code;
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use crate::compute::{Compute, Lane};
use crate::error::{Refusal, Result};
use crate::queue::Queue;
use crate::settings::Limits;
use crate::store::Store;
use crate::telemetry::Counted;

pub(crate) struct App {
    pub store: Store,
    pub compute: Compute,
    /// All uploads share one lane, so that together they weigh as much as one search.
    pub validation: Lane,
    pub queue: Option<Queue>,
    pub limits: Limits,
    pub searches: Cap,
    pub uploads: Cap,
    pub metrics: PrometheusHandle,
    /// Fires when the time for a graceful shutdown has run out.
    pub deadline: CancellationToken,
}

impl App {
    pub(crate) fn client_timeout(&self) -> Duration {
        Duration::from_secs(self.limits.client_timeout)
    }
}

/// A limit on how many of something run at once.
pub(crate) struct Cap {
    what: &'static str,
    gauge: &'static str,
    most: u16,
    places: Arc<Semaphore>,
}

pub(crate) type Place = (OwnedSemaphorePermit, Counted);

impl Cap {
    pub(crate) fn new(what: &'static str, gauge: &'static str, most: u16) -> Self {
        let places = Arc::new(Semaphore::new(most.into()));
        Self { what, gauge, most, places }
    }

    pub(crate) fn enter(&self) -> Result<Place> {
        let Self { what, most, .. } = self;
        let place = self.places.clone().try_acquire_owned().map_err(|_| {
            let detail =
                format!("the server is at its limit of {most} {what} at once; try again shortly");
            Refusal::new(Code::Busy, detail)
        })?;
        Ok((place, Counted::new(self.gauge)))
    }
}
