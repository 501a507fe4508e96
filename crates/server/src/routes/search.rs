//! The search routes.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::http::header;
use axum::response::IntoResponse;
use baeks_api::tags::TagKey;
use baeks_api::{Id, Kind, Order, ProbeRequest, Probed, SearchLine, SearchRequest, limits};
use futures_util::stream::{self, BoxStream};
use tokio::sync::mpsc;
use tracing::Instrument;

use super::auth::Member;
use super::{State, input};
use crate::app::App;
use crate::error::{Refusal, Result};
use crate::queue;
use crate::search::{Matches, Query, SCAN_RANGE_SLOTS, Search, Wanted, agreeing, answer};
use crate::store::{Collection, Range};

/// Search
///
/// The answer is JSON Lines, each a `SearchLine`, sent as the search goes: `hit` and `progress`, and
/// last `done` or `error`. A stream that ends without `done` is a failed search, never a short
/// result. A hit is a hint: authenticate its manifest and check the query against its keywords.
#[utoipa::path(post, path = "/v1/collections/{collection}/search", tag = "search",
    security(("member" = [])), params(("collection" = Id, Path)), request_body = SearchRequest,
    responses(
        (status = 200, description = "One `SearchLine` a line", body = String,
            content_type = "application/x-ndjson"),
        (status = 409, description = "A cursor is not of this history"),
        (status = 429, description = "Too many searches; see Retry-After")))]
pub(super) async fn search(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<impl IntoResponse> {
    let place = app.searches.enter(collection.number)?;
    let SearchRequest { query, after, until, limit, order, index, texts, rough } =
        input::members_json(&app, &collection, body, limits::SEARCH_REQUEST_BYTES).await?;
    if limit == Some(0) {
        return Err(Refusal::invalid("`limit` must be 1 or more"));
    }
    if collection.kind() == Kind::Text && index != Some(Kind::Text) {
        return Err(Refusal::now_text());
    }
    let lane = app.compute.lane();
    let mut decoded = Query::decode(query.clone(), collection.kind(), &lane).await?;
    decoded.is_rough = rough == Some(true);
    let search = Search::new(app.store.clone(), lane, collection.number, decoded);
    let range = app.store.range(collection.number, after.as_deref(), until.as_deref()).await?;

    let wanted =
        Wanted { range, order: order.unwrap_or_default(), limit, texts: texts == Some(true) };

    // Small, because a line may carry a large manifest.
    let (sender, mut receiver) = mpsc::channel::<Vec<SearchLine>>(2);
    let searching = async move {
        let (_place, deadline, shared) =
            (place, app.deadline.clone(), Arc::new((app.0, search.clone(), query)));
        let run = move |range| {
            let shared = shared.clone();
            async move { matches(&shared.0, &collection, &shared.1, &shared.2, range).await }
        };
        let matches = match wanted.order {
            Order::Oldest => run(range).await,
            Order::Newest => search.newest_first(range, run),
        };
        answer(search, wanted, matches, sender, deadline).await;
    };
    tokio::spawn(searching.in_current_span());

    let lines = stream::poll_fn(move |context| {
        receiver.poll_recv(context).map(|lines| lines.map(json_lines))
    });
    Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], Body::from_stream(lines)))
}

/// Nearly all of a hit is base64 that this server has just made. It is copied in as it is, since
/// looking through it for characters to escape would be a tenth of the server's work.
fn json_lines(lines: Vec<SearchLine>) -> serde_json::Result<Vec<u8>> {
    let mut json = Vec::with_capacity(lines.iter().map(rough_length).sum());
    for mut line in lines {
        let long = match &mut line {
            SearchLine::Hit(hit) => [hit.manifest.take(), hit.text.take()],
            _ => [None, None],
        };
        serde_json::to_writer(&mut json, &line)?;
        for (name, value) in ["manifest", "text"].into_iter().zip(long) {
            let Some(value) = value else { continue };
            json.pop();
            let field = [",\"", name, "\":\"", value.as_str(), "\"}"];
            field.into_iter().for_each(|part| json.extend(part.as_bytes()));
        }
        json.push(b'\n');
    }
    Ok(json)
}

fn rough_length(line: &SearchLine) -> usize {
    const SHORT_FIELDS: usize = 256;
    let SearchLine::Hit(hit) = line else { return SHORT_FIELDS };
    let long = [&hit.manifest, &hit.text].into_iter().flatten();
    SHORT_FIELDS + long.map(|field| field.as_str().len()).sum::<usize>()
}

/// Oldest first.
async fn matches(
    app: &App,
    collection: &Collection,
    search: &Search,
    query: &baeks_api::Query,
    range: Range,
) -> BoxStream<'static, Result<Matches>> {
    // The tag index and a short scan are done before a worker could have begun.
    let worth_sharing = collection.kind() == Kind::Scan && range.slots() > SCAN_RANGE_SLOTS;
    match app.queue.as_ref().filter(|_| worth_sharing) {
        Some(queue) => {
            queue::scan(queue, search, query.clone(), range, app.limits.queued_ranges.into()).await
        }
        None if collection.kind() == Kind::Text => {
            search.run_on(app.tag_memory.blocks(&app.store, collection, range), range)
        }
        None => search.run(range),
    }
}

/// Ask a `text` collection which tag keys agree with any slot
///
/// A trapdoor takes milliseconds to make and to check, and one whose tag agrees nowhere finds nothing.
/// This shows the server no more than the search would.
#[utoipa::path(post, path = "/v1/collections/{collection}/probe", tag = "search",
    security(("member" = [])), params(("collection" = Id, Path)), request_body = ProbeRequest,
    responses(
        (status = 200, description = "One answer a key", body = Probed),
        (status = 409, description = "A cursor is not of this history"),
        (status = 429, description = "Too many searches; see Retry-After")))]
pub(super) async fn probe(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<Json<Probed>> {
    let _place = app.searches.enter(collection.number)?;
    let ProbeRequest { tag_keys, after, until } =
        input::members_json(&app, &collection, body, limits::SEARCH_REQUEST_BYTES).await?;
    if collection.kind() != Kind::Text {
        return Err(Refusal::invalid("only a `text` collection can be probed; search this one"));
    }
    let keys = tag_keys.iter().map(|key| Ok(TagKey::new(&input::exact_field("tag_keys[]", key)?)));
    let keys = keys.collect::<Result<_>>()?;
    let range = app.store.range(collection.number, after.as_deref(), until.as_deref()).await?;
    let blocks = app.tag_memory.blocks(&app.store, &collection, range);
    Ok(Json(Probed { agree: agreeing(keys, blocks, range, app.compute.lane()).await? }))
}
