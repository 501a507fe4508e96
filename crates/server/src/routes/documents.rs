//! Reading, listing and deleting documents.

use axum::Json;
use axum::http::{HeaderMap, StatusCode, Uri};
use baeks_api::{
    Changes, DELETE_SECRET_HEADER, DocumentInfo, DocumentPage, Id, MarksPage, Order, UsedIds,
    limits,
};

use super::auth::{DocumentId, Member};
use super::{State, input};
use crate::error::{Refusal, Result};
use crate::store::Selection;
use crate::token::TokenHash;

#[derive(serde::Deserialize)]
struct Cursors {
    after: Option<String>,
    until: Option<String>,
}

#[derive(serde::Deserialize)]
struct Positions {
    first: Option<i64>,
    last: Option<i64>,
    positions: Option<String>,
}

#[derive(serde::Deserialize)]
struct Ids {
    ids: String,
}

/// Get a document's manifest
#[utoipa::path(get, path = "/v1/collections/{collection}/documents/{document}", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path), ("document" = Id, Path),
        ("texts" = Option<bool>, Query, nullable = false, description = "With its text"),
        ("check" = Option<bool>, Query, nullable = false,
            description = "Read all of it, and give its `flaws` in place of refusing a damaged one")),
    responses((status = 200, description = "The document", body = DocumentInfo)))]
pub(super) async fn get_document(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
    uri: Uri,
) -> Result<Json<DocumentInfo>> {
    let selection: Selection = input::query_string(&uri)?;
    let _place = match selection.check {
        // An earlier version's import asks for every id, and most are not there.
        true => app
            .store
            .position_of(collection.number, &id)
            .await
            .and_then(|_| app.searches.enter(collection.number))
            .map(Some)?,
        false => None,
    };
    app.store.document(&collection, id, selection).await.map(Json)
}

/// Ask which ids are in use
#[utoipa::path(get, path = "/v1/collections/{collection}/used-ids", tag = "documents",
    security(("member" = [])),
    params(("collection" = Id, Path), ("ids" = String, Query, description = "Up to 64, with commas")),
    responses((status = 200, description = "Those that are", body = UsedIds), (status = 422, description = "Those are no ids, or too many")))]
pub(super) async fn used_ids(
    app: State,
    Member(collection): Member,
    uri: Uri,
) -> Result<Json<UsedIds>> {
    let Ids { ids } = input::query_string(&uri)?;
    let (ids, most): (Option<Vec<_>>, _) =
        (ids.split(',').map(|id| id.parse().ok()).collect(), limits::DOCUMENTS_AT_ONCE);
    let ids = ids
        .filter(|ids| ids.len() <= most)
        .ok_or_else(|| Refusal::invalid(format!("`ids` must be up to {most} ids, with commas")))?;
    Ok(Json(UsedIds {
        ids: app.store.used_ids(collection.number, &ids).await?.into_iter().collect(),
    }))
}

/// Delete a document, as its sender or as the owner
#[utoipa::path(delete, path = "/v1/collections/{collection}/documents/{document}", tag = "documents",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("document" = Id, Path),
        ("Baeks-Delete-Secret" = Option<String>, Header, nullable = false,
            description = "The text whose SHA-256 is the document's `delete_hash`")),
    responses((status = 204, description = "Deleted"), (status = 403, description = "The secret is wrong")))]
pub(super) async fn delete_document(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
    headers: HeaderMap,
) -> Result<StatusCode> {
    let secret = headers.get(DELETE_SECRET_HEADER).map(TokenHash::of);
    app.store.delete_document(&collection, id, secret).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List documents with their manifests
#[utoipa::path(get, path = "/v1/collections/{collection}/documents", tag = "documents",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("after" = Option<String>, Query, nullable = false, description = "A cursor"),
        ("until" = Option<String>, Query, nullable = false, description = "A cursor"),
        ("marked" = Option<bool>, Query, nullable = false,
            description = "Only the documents with marks, or only those without"),
        ("texts" = Option<bool>, Query, nullable = false, description = "With their texts"),
        ("past_damage" = Option<bool>, Query, nullable = false,
            description = "Name damaged documents and go on, in place of stopping at the first"),
        ("order" = Option<Order>, Query, nullable = false, description = "Which end to begin at"),
        ("limit" = Option<u32>, Query, nullable = false, minimum = 1, description = "The most in the page"),
        ("first" = Option<i64>, Query, nullable = false, description = "None before this position"),
        ("last" = Option<i64>, Query, nullable = false, description = "None after this position"),
        ("positions" = Option<String>, Query, nullable = false,
            description = "In place of a stretch: up to 256 positions, with commas. The page has \
                the documents at the first of them, as many as fit, and names the damaged")),
    responses(
        (status = 200, description = "One page", body = DocumentPage),
        (status = 409, description = "A cursor is not of this history"),
        (status = 422, description = "That is no cursor")))]
pub(super) async fn list_documents(
    app: State,
    Member(collection): Member,
    uri: Uri,
) -> Result<Json<DocumentPage>> {
    let Cursors { after, until } = input::query_string(&uri)?;
    let range = app.store.range(collection.number, after.as_deref(), until.as_deref()).await?;
    let (Positions { first, last, positions }, selection) =
        (input::query_string(&uri)?, input::query_string::<Selection>(&uri)?);
    let after = range
        .after
        .position
        .max(first.map_or(0, |first| first.saturating_sub(1)))
        .min(range.until.position);
    let until = range.until.position.min(last.unwrap_or(i64::MAX)).max(after);
    let Some(positions) = positions else {
        return app.store.page(collection.number, (after, until), selection).await.map(Json);
    };
    let positions = positions.split(',').map(str::parse).collect::<Result<Vec<i64>, _>>().ok();
    let mut positions =
        positions.filter(|it| it.len() <= limits::PAGE_DOCUMENTS).ok_or_else(|| {
            Refusal::invalid(format!(
                "`positions` is 1 to {} numbers, with commas",
                limits::PAGE_DOCUMENTS
            ))
        })?;
    // One that the history has not reached would pass for a lost document.
    positions.retain(|position| (after + 1..=until).contains(position));
    app.store.page_at(collection.number, &positions, selection.texts).await.map(Json)
}

/// List every document's marks
///
/// Each member downloads them all, and finds its own documents among them by itself.
#[utoipa::path(get, path = "/v1/collections/{collection}/marks", tag = "documents",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("after" = Option<String>, Query, nullable = false, description = "A cursor"),
        ("until" = Option<String>, Query, nullable = false, description = "A cursor")),
    responses(
        (status = 200, description = "One page", body = MarksPage),
        (status = 409, description = "A cursor is not of this history"),
        (status = 422, description = "That is no cursor")))]
pub(super) async fn list_marks(
    app: State,
    Member(collection): Member,
    uri: Uri,
) -> Result<Json<MarksPage>> {
    let Cursors { after, until } = input::query_string(&uri)?;
    let range = app.store.range(collection.number, after.as_deref(), until.as_deref()).await?;
    app.store.marks(collection.number, range).await.map(Json)
}

/// Get the present cursor, and what was deleted since an earlier one
#[utoipa::path(get, path = "/v1/collections/{collection}/changes", tag = "documents",
    security(("member" = [])),
    params(
        ("collection" = Id, Path),
        ("after" = Option<String>, Query, nullable = false, description = "A cursor")),
    responses(
        (status = 200, description = "The changes", body = Changes),
        (status = 409, description = "The cursor is not of this history"),
        (status = 422, description = "That is no cursor")))]
pub(super) async fn list_changes(
    app: State,
    Member(collection): Member,
    uri: Uri,
) -> Result<Json<Changes>> {
    let Cursors { after, .. } = input::query_string(&uri)?;
    app.store.changes(collection.number, after.as_deref()).await.map(Json)
}
