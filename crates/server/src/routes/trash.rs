//! The trash, how long it keeps things, and erasing.

use axum::Json;
use axum::body::Body;
use axum::http::{HeaderMap, StatusCode, Uri};
use baeks_api::{DELETE_SECRET_HEADER, DocumentInfo, Erased, Id, Retention, TrashPage, limits};

use super::auth::{DocumentId, Member, require_owner};
use super::{State, input};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

const RETENTION_BYTES: usize = 1024;

#[derive(serde::Deserialize)]
struct After {
    after: Option<i64>,
}

#[derive(serde::Deserialize)]
struct Entry {
    position: i64,
    #[serde(default)]
    texts: bool,
}

/// Set how long the trash keeps what is deleted or replaced from now on
#[utoipa::path(put, path = "/v1/collections/{collection}/retention", tag = "trash",
    security(("owner" = [])), params(("collection" = Id, Path)), request_body = Retention,
    responses((status = 204, description = "Set"), (status = 403, description = "The token is a member's")))]
pub(super) async fn put_retention(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    require_owner(&collection)?;
    let retention: Retention =
        input::members_json(&app, &collection, body, RETENTION_BYTES).await?;
    if retention.days > limits::RETAIN_DAYS || retention.forever && retention.days > 0 {
        return Err(Refusal::invalid(format!(
            "give up to {} `days`, or `forever`",
            limits::RETAIN_DAYS
        )));
    }
    app.store.set_retention(&collection, retention).await.map(|()| StatusCode::NO_CONTENT)
}

/// List the trash
#[utoipa::path(get, path = "/v1/collections/{collection}/trash", tag = "trash",
    security(("member" = [])),
    params(("collection" = Id, Path), ("after" = Option<i64>, Query, nullable = false, description = "A position")),
    responses((status = 200, description = "One page", body = TrashPage)))]
pub(super) async fn list_trash(
    app: State,
    Member(collection): Member,
    uri: Uri,
) -> Result<Json<TrashPage>> {
    let After { after } = input::query_string(&uri)?;
    app.store.trash(collection.number, after.unwrap_or(0)).await.map(Json)
}

/// Get the manifest of an entry in the trash, as its sender or as the owner
#[utoipa::path(get, path = "/v1/collections/{collection}/trash/{document}", tag = "trash",
    security(("member" = [])),
    params(("collection" = Id, Path), ("document" = Id, Path),
        ("position" = i64, Query, description = "As the trash lists it"),
        ("Baeks-Delete-Secret" = Option<String>, Header, nullable = false, description = "As for a deletion"),
        ("texts" = Option<bool>, Query, nullable = false, description = "With its text")),
    responses((status = 200, description = "The entry", body = DocumentInfo), (status = 403, description = "The secret is wrong")))]
pub(super) async fn get_trashed(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Json<DocumentInfo>> {
    let Entry { position, texts } = input::query_string(&uri)?;
    app.store
        .trashed(
            &collection,
            id,
            position,
            headers.get(DELETE_SECRET_HEADER).map(TokenHash::of),
            texts,
        )
        .await
        .map(Json)
}

/// Bring an entry back from the trash, as its sender or as the owner
///
/// It takes the place of any later revision, which goes to the trash in turn.
#[utoipa::path(post, path = "/v1/collections/{collection}/trash/{document}", tag = "trash",
    security(("member" = [])),
    params(("collection" = Id, Path), ("document" = Id, Path),
        ("position" = i64, Query, description = "As the trash lists it"),
        ("Baeks-Delete-Secret" = Option<String>, Header, nullable = false, description = "As for a deletion")),
    responses((status = 204, description = "Restored"), (status = 403, description = "The secret is wrong"),
        (status = 413, description = "The collection is past its quota"),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn restore(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
    uri: Uri,
    headers: HeaderMap,
) -> Result<StatusCode> {
    let (Entry { position, .. }, _place) =
        (input::query_string(&uri)?, app.uploads.enter(collection.number)?);
    app.store
        .restore(&collection, id, position, headers.get(DELETE_SECRET_HEADER).map(TokenHash::of))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Erase a document at once, with its earlier revisions and its copies
///
/// None of their ids can be used again.
#[utoipa::path(put, path = "/v1/collections/{collection}/erased/{document}", tag = "trash",
    security(("owner" = [])), params(("collection" = Id, Path), ("document" = Id, Path)),
    responses((status = 200, description = "Erased, now or before", body = Erased),
        (status = 403, description = "The token is a member's, or the document is kept for ever")))]
pub(super) async fn erase(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
) -> Result<Json<Erased>> {
    require_owner(&collection)?;
    app.store.erase(&collection, id).await.map(Json)
}

/// Ask whether an id has been erased
#[utoipa::path(get, path = "/v1/collections/{collection}/erased/{document}", tag = "trash",
    security(("member" = [])), params(("collection" = Id, Path), ("document" = Id, Path)),
    responses((status = 204, description = "It has")))]
pub(super) async fn get_erased(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
) -> Result<StatusCode> {
    app.store
        .is_erased(collection.number, id)
        .await?
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(Refusal::no_document)
}
