//! Members' labels. Whoever knows a log's secret can read it and add to it.

use axum::Json;
use axum::body::Body;
use axum::http::{HeaderMap, StatusCode, Uri};
use baeks_api::{Code, Id, LABEL_SECRET_HEADER, LabelLog, NewLabelBatch, StoredLabelBatch, limits};

use super::auth::{Admin, CollectionId, Member};
use super::{State, input};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// Room for the largest batch in base64.
const REQUEST_BYTES: usize = limits::LABEL_LOG_BYTES;

#[derive(serde::Deserialize)]
struct After {
    after: Option<Id>,
}

/// Get a member's sealed labels, or what has been added to them
#[utoipa::path(get, path = "/v1/collections/{collection}/labels", tag = "labels",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("Baeks-Label-Secret" = String, Header, description = "64 hex digits that name the log", pattern = "^[0-9a-f]{64}$"),
        ("after" = Option<Id>, Query, description = "The id of the last batch that the caller has")),
    responses((status = 200, description = "The batches", body = LabelLog)))]
pub(super) async fn get_log(
    app: State,
    Member(collection): Member,
    headers: HeaderMap,
    uri: Uri,
) -> Result<Json<LabelLog>> {
    let After { after } = input::query_string(&uri)?;
    app.store.label_log(collection.number, secret(&headers)?, after).await.map(Json)
}

/// Add a batch to a member's sealed labels, or put one in the place of all
#[utoipa::path(post, path = "/v1/collections/{collection}/labels", tag = "labels",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("Baeks-Label-Secret" = String, Header, description = "64 hex digits that name the log", pattern = "^[0-9a-f]{64}$")),
    request_body = NewLabelBatch,
    responses(
        (status = 201, description = "Stored", body = StoredLabelBatch),
        (status = 409, description = "With `replaces_all`, `after` is not the log's last batch"),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn add_batch(
    app: State,
    Member(collection): Member,
    headers: HeaderMap,
    body: Body,
) -> Result<(StatusCode, Json<StoredLabelBatch>)> {
    let secret = secret(&headers)?;
    let _place = app.uploads.enter(collection.number)?;
    let NewLabelBatch { after, sealed, replaces_all } =
        input::members_json(&app, &collection, body, REQUEST_BYTES).await?;
    let sealed = input::field("sealed", &sealed, limits::SEALED_LABEL_BYTES)?;
    // That bounds the number of a log's rows.
    if sealed.len() < limits::SMALLEST_LABEL_BATCH {
        let least = limits::SMALLEST_LABEL_BATCH;
        return Err(Refusal::invalid(format!("`sealed` must have {least} bytes or more")));
    }
    let stored =
        app.store.add_label_batch(&collection, secret, after, &sealed, replaces_all).await?;
    Ok((StatusCode::CREATED, Json(stored)))
}

/// Drop all of a collection's logs of labels, and free their bytes
///
/// Each member's machines give back the labels that they have seen.
#[utoipa::path(delete, path = "/v1/collections/{collection}/labels", tag = "operator",
    security(("admin" = [])), params(("collection" = Id, Path)),
    responses((status = 204, description = "Dropped")))]
pub(super) async fn drop_logs(
    app: State,
    _: Admin,
    CollectionId(id): CollectionId,
) -> Result<StatusCode> {
    app.store.drop_label_logs(id).await.map(|()| StatusCode::NO_CONTENT)
}

fn secret(headers: &HeaderMap) -> Result<TokenHash> {
    let secret = headers.get(LABEL_SECRET_HEADER).map(|value| value.as_bytes());
    let secret = secret.filter(|it| it.len() == 64 && it.iter().all(u8::is_ascii_hexdigit));
    secret.map(TokenHash::of).ok_or_else(|| {
        Refusal::new(Code::Malformed, "send the log's 64 hex digits as `Baeks-Label-Secret`")
    })
}
