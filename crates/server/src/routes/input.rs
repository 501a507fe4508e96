//! Reading what a request brings, within limits of size and time, and without quoting it back.

use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::Query;
use axum::http::Uri;
use baeks_api::{Base64, Code};
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use tokio::time::{Instant, timeout};

use super::auth::while_admitted;
use crate::app::App;
use crate::error::{Refusal, Result};
use crate::store::Collection;

/// A client that stays below this many bytes a second runs out of time.
const SLOWEST_RATE: f64 = 4096.0;

/// A request's body, in pieces.
pub(super) struct Incoming {
    pieces: BodyDataStream,
    room: u64,
    too_large: Refusal,
    patience: Duration,
    /// Waiting uses it up and bytes restore it, so a trickle times out as silence does.
    time_left: Duration,
}

impl Incoming {
    /// Refuses at once if the declared length is past `limit`.
    pub(super) fn new(app: &App, body: Body, limit: u64, too_large: Refusal) -> Result<Self> {
        if body.size_hint().lower() > limit {
            return Err(too_large);
        }
        Ok(Self {
            pieces: body.into_data_stream(),
            room: limit,
            too_large,
            patience: app.client_timeout(),
            time_left: app.client_timeout(),
        })
    }

    pub(super) async fn next(&mut self) -> Result<Option<Bytes>> {
        let asked = Instant::now();
        let piece = timeout(self.time_left, self.pieces.next())
            .await
            .map_err(|_| Refusal::new(Code::Timeout, "the request came too slowly; send it again"))?
            .transpose()
            .map_err(|_| Refusal::new(Code::Malformed, "the request broke off; send it again"))?;
        let length = piece.as_ref().map_or(0, Bytes::len);
        self.room = self.room.checked_sub(length as u64).ok_or_else(|| self.too_large.clone())?;
        let earned = Duration::from_secs_f64(length as f64 / SLOWEST_RATE);
        self.time_left =
            (self.time_left.saturating_sub(asked.elapsed()) + earned).min(self.patience);
        Ok(piece)
    }
}

pub(super) async fn json<T: DeserializeOwned + Send + 'static>(
    app: &App,
    body: Body,
    limit: usize,
) -> Result<T> {
    let mut incoming =
        Incoming::new(app, body, limit as u64, Refusal::too_large("the request", limit))?;
    let mut bytes = Vec::new();
    while let Some(piece) = incoming.next().await? {
        bytes.extend_from_slice(&piece);
    }
    let parse = move || {
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        serde_json::from_slice(text).map_err(|error| unquoted(&error))
    };
    tokio::task::spawn_blocking(parse).await?
}

/// [`json`], for a request that holds one of its collection's places.
pub(super) async fn members_json<T: DeserializeOwned + Send + 'static>(
    app: &App,
    collection: &Collection,
    body: Body,
    limit: usize,
) -> Result<T> {
    while_admitted(app, collection, json(app, body, limit)).await
}

/// serde quotes the value that it did not expect, which may be a trapdoor. Keep only what it wanted.
fn unquoted(error: &serde_json::Error) -> Refusal {
    let message = error.to_string();
    if message.starts_with("recursion limit") {
        return crate::search::Query::too_deep();
    }
    if error.classify() != Category::Data {
        let (line, column) = (error.line(), error.column());
        let detail = format!("the request is not JSON in UTF-8: see line {line} column {column}");
        return Refusal::new(Code::Malformed, detail);
    }
    let what = if message.starts_with("unknown field") { "field" } else { "value" };
    Refusal::invalid(match message.rsplit_once(", expected ") {
        Some((_, wanted)) => format!("unexpected {what}: expected {wanted}"),
        // Such as a missing field, whose name is ours.
        None => message,
    })
}

pub(super) fn query_string<T: DeserializeOwned>(uri: &Uri) -> Result<T> {
    let refusal = |_| {
        Refusal::new(Code::Malformed, "the query string cannot be read; /docs lists its fields")
    };
    Query::try_from_uri(uri).map(|query| query.0).map_err(refusal)
}

/// A base64 field of at most `limit` bytes.
pub(super) fn field(name: &str, value: &Base64, limit: usize) -> Result<Vec<u8>> {
    let bytes = value
        .decode()
        .ok_or_else(|| Refusal::invalid(format!("`{name}` is not standard base64")))?;
    if bytes.len() > limit {
        return Err(Refusal::too_large(&format!("`{name}`"), limit));
    }
    Ok(bytes)
}

pub(super) fn optional_field(
    name: &str,
    value: Option<&Base64>,
    limit: usize,
) -> Result<Option<Vec<u8>>> {
    value.map(|value| field(name, value, limit)).transpose()
}

/// A base64 field of exactly `N` bytes.
pub(super) fn exact_field<const N: usize>(name: &str, value: &Base64) -> Result<[u8; N]> {
    let bytes = value.decode().and_then(|bytes| bytes.try_into().ok());
    bytes.ok_or_else(|| Refusal::invalid(format!("`{name}` must be {N} bytes in standard base64")))
}
