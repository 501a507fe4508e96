//! The search route.

use std::sync::Arc;

use axum::body::Body;
use axum::http::header;
use axum::response::IntoResponse;
use baeks_api::{Id, Index, SearchLine, SearchRequest, limits};
use futures_util::stream;
use tokio::sync::mpsc;
use tracing::Instrument;

use super::auth::Member;
use super::{State, input};
use crate::error::{Refusal, Result};
use crate::queue;
use crate::search::{Query, SCAN_RANGE_SLOTS, Search, answer};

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
    let SearchRequest { query, after, until, limit } =
        input::members_json(&app, &collection, body, limits::SEARCH_REQUEST_BYTES).await?;
    if limit == Some(0) {
        return Err(Refusal::invalid("`limit` must be 1 or more"));
    }
    let lane = app.compute.lane();
    let search = Search {
        query: Arc::new(Query::decode(query.clone(), collection.index, &lane).await?),
        store: app.store.clone(),
        collection: collection.number,
        lane,
    };
    let range = app.store.range(collection.number, after.as_deref(), until.as_deref()).await?;

    // Small, because a line may carry a large manifest.
    let (sender, mut receiver) = mpsc::channel::<SearchLine>(2);
    let searching = async move {
        let _place = place;
        // The tag index and a short scan are done before a worker could have begun.
        let worth_sharing = collection.index == Index::Scan && range.slots() > SCAN_RANGE_SLOTS;
        let matches = match app.queue.as_ref().filter(|_| worth_sharing) {
            Some(queue) => {
                queue::scan(queue, &search, query, range, app.limits.queued_ranges.into()).await
            }
            None => search.run(range),
        };
        answer(search, range, limit, matches, sender, app.deadline.clone()).await;
    };
    tokio::spawn(searching.in_current_span());

    let lines = stream::poll_fn(move |context| {
        let line = std::task::ready!(receiver.poll_recv(context));
        line.map(|line| serde_json::to_string(&line).map(|json| json + "\n")).into()
    });
    Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], Body::from_stream(lines)))
}
