//! Logs and metrics. Neither may hold a token, a trapdoor or anything else from a request.

use std::io::IsTerminal;
use std::time::Duration;

use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tracing::Level;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

use crate::settings::{LogFormat, Logging};

pub(crate) fn start_logs(settings: &Logging) {
    let terminal = std::io::stderr().is_terminal();
    let layer = tracing_subscriber::fmt::layer().with_writer(std::io::stderr);
    let layer = match settings.log_format {
        LogFormat::Text => layer.with_ansi(terminal).with_target(false).boxed(),
        LogFormat::Auto if terminal => layer.with_target(false).boxed(),
        _ => layer.json().flatten_event(true).with_span_list(false).boxed(),
    };
    // Below warnings, libraries log what passes through them, trapdoors included.
    // And sqlx warns of a bad line in a password file by quoting it.
    let ours = filter_fn(|event| {
        event.target().starts_with("baeks")
            || *event.level() <= Level::WARN && event.fields().field("line").is_none()
    });
    let layer = layer.with_filter(settings.filter()).with_filter(ours);
    tracing_subscriber::registry().with(layer).init();
}

/// Call once, inside the runtime.
pub(crate) fn start_metrics() -> PrometheusHandle {
    let seconds = [0.005, 0.025, 0.1, 0.5, 2.5, 10.0, 60.0, 300.0, 1800.0];
    let builder = PrometheusBuilder::new().set_buckets(&seconds);
    let recorder = builder.expect("there are buckets").build_recorder();
    let handle = recorder.handle();
    // A second server in one process finds the recorder set, and shares it.
    let _ = metrics::set_global_recorder(recorder);

    metrics::counter!("baeks_slots_tested_total").increment(0);
    metrics::counter!("baeks_trapdoors_prepared_total").increment(0);
    metrics::counter!("baeks_damage_found_total").increment(0);
    metrics::counter!("baeks_body_store_failures_total").increment(0);
    for gauge in [
        "compute_queue_depth",
        "tag_memory_bytes",
        "searches_running",
        "uploads_running",
        "owner_requests_running",
    ] {
        metrics::gauge!(format!("baeks_{gauge}")).increment(0);
    }
    let upkeep = handle.clone();
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(5)).await;
            upkeep.run_upkeep();
        }
    });
    handle
}

/// Counts towards a gauge for as long as it lives.
pub(crate) struct Counted(metrics::Gauge);

impl Counted {
    pub(crate) fn new(name: &'static str) -> Self {
        let gauge = metrics::gauge!(name);
        gauge.increment(1);
        Self(gauge)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.decrement(1);
    }
}
