//! What monitoring asks. None of it needs a token.

use std::time::Duration;

use axum::http::Uri;
use baeks_api::Code;

use super::{State, input};
use crate::error::{Refusal, Result};

const PATIENCE: Duration = Duration::from_secs(2);

/// Is the process alive?
#[utoipa::path(get, path = "/healthz", tag = "monitoring",
    responses((status = 200, description = "It is", body = String)))]
pub(super) async fn healthz() -> &'static str {
    "ok\n"
}

#[derive(serde::Deserialize)]
struct Leniency {
    full_disk: Option<String>,
}

/// Can it reach its database and any body store, and is there room in them?
#[utoipa::path(get, path = "/readyz", tag = "monitoring",
    params(("full_disk" = Option<String>, Query, nullable = false,
        description = "`ok` for a load balancer, since a server that is full or lacks its body store still searches and deletes")),
    responses((status = 200, description = "It can", body = String), (status = 503, description = "It cannot")))]
pub(super) async fn readyz(app: State, uri: Uri) -> Result<&'static str> {
    let full_disk = input::query_string(&uri).ok().and_then(|it: Leniency| it.full_disk);
    let is_lenient = full_disk.as_deref() == Some("ok");
    let check = async {
        app.store.ping().await?;
        Ok::<_, Refusal>(is_lenient || app.store.has_room().await?)
    };
    let check = tokio::time::timeout(PATIENCE, check);
    let is_ready = check.await.map_err(Refusal::database_unavailable)??;
    if !is_lenient {
        app.store.check_body_store(PATIENCE).await?;
    }
    let full =
        "the server's disk is full; it still searches, reads and deletes, but stores nothing";
    is_ready.then_some("ok\n").ok_or_else(|| Refusal::new(Code::Unavailable, full))
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "monitoring",
    responses((status = 200, description = "In its text format", body = String)))]
pub(super) async fn metrics(app: State) -> String {
    app.metrics.render()
}
