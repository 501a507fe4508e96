//! Which refused requests are sent again, and when.

use std::time::Duration;

use reqwest::{Method, Response, StatusCode, header};

const PATIENCE_WHEN_BUSY: Duration = Duration::from_secs(300);
const PATIENCE_WHEN_AWAY: Duration = Duration::from_secs(8);

/// How long to wait before the next try, if there is to be one.
pub(super) fn delay(
    method: &Method,
    path: &str,
    refusal: &Response,
    since_first_try: Duration,
) -> Option<Duration> {
    let (seconds, patience) = match refusal.status() {
        StatusCode::TOO_MANY_REQUESTS => (retry_after(refusal)?, PATIENCE_WHEN_BUSY),
        StatusCode::SERVICE_UNAVAILABLE => (retry_after(refusal)?, PATIENCE_WHEN_AWAY),
        // A proxy lost its server, which may have acted first. Another server can take the repeat.
        StatusCode::BAD_GATEWAY if is_harmless_twice(method, path) => (1, PATIENCE_WHEN_AWAY),
        _ => return None,
    };
    // Spread out, or everyone who was refused together comes back together.
    let delay = Duration::from_secs_f64(f64::from(seconds) + rand::random::<f64>() / 2.0);
    (since_first_try + delay < patience).then_some(delay)
}

fn retry_after(refusal: &Response) -> Option<u16> {
    refusal.headers().get(header::RETRY_AFTER)?.to_str().ok()?.parse().ok()
}

fn is_harmless_twice(method: &Method, path: &str) -> bool {
    match *method {
        Method::GET | Method::PUT => true,
        // A body that no document names expires, and a batch of labels merges to the same twice.
        Method::POST => ["/search", "/probe", "/documents", "/bodies", "/pause", "/labels"]
            .iter()
            .any(|end| path.ends_with(end)),
        _ => false,
    }
}
