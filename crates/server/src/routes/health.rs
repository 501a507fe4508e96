//! What monitoring asks. None of it needs a token.

use std::time::Duration;

use super::State;
use crate::error::{Refusal, Result};

/// Is the process alive?
#[utoipa::path(get, path = "/healthz", tag = "monitoring",
    responses((status = 200, description = "It is", body = String)))]
pub(super) async fn healthz() -> &'static str {
    "ok\n"
}

/// Can it reach its database?
#[utoipa::path(get, path = "/readyz", tag = "monitoring",
    responses((status = 200, description = "It can", body = String), (status = 503, description = "It cannot")))]
pub(super) async fn readyz(app: State) -> Result<&'static str> {
    let ping = tokio::time::timeout(Duration::from_secs(2), app.store.ping());
    ping.await.map_err(Refusal::database_unavailable)??;
    Ok("ok\n")
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "monitoring",
    responses((status = 200, description = "In its text format", body = String)))]
pub(super) async fn metrics(app: State) -> String {
    app.metrics.render()
}
