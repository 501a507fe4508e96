//! Reading, listing and deleting documents.

use axum::Json;
use axum::http::{HeaderMap, StatusCode, Uri};
use baeks_api::{Changes, DELETE_SECRET_HEADER, DocumentInfo, DocumentPage, Id, MarksPage};

use super::auth::{DocumentId, Member};
use super::{State, input};
use crate::error::Result;
use crate::store::Selection;
use crate::token::TokenHash;

#[derive(serde::Deserialize)]
struct Cursors {
    after: Option<String>,
    until: Option<String>,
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
        // An import asks for every id, and most are not there.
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
            description = "Name damaged documents and go on, in place of stopping at the first")),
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
    let documents = app.store.page(
        collection.number,
        range.after.position,
        range.until.position,
        input::query_string(&uri)?,
    );
    documents.await.map(Json)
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
