//! Bodies, streamed in both directions.

use axum::Json;
use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use baeks_api::{Id, Stored, limits};
use futures_util::{StreamExt, TryStreamExt, stream};
use tracing::Instrument;

use super::State;
use super::auth::{DocumentId, Member, while_admitted};
use super::input::Incoming;
use super::openapi::Bytes;
use crate::error::{Refusal, Result};
use crate::store::BodyWriter;

/// Stream a body, for a document to name as its `body_id`
///
/// Nobody can read it until then, and it is removed if no document names it within 15 minutes.
#[utoipa::path(post, path = "/v1/collections/{collection}/bodies", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path)),
    request_body(content = Bytes, content_type = "application/octet-stream"),
    responses(
        (status = 201, description = "Stored", body = Stored),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn upload_body(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<(StatusCode, Json<Stored>)> {
    let place = app.uploads.enter(collection.number)?;
    let limit = app.limits.max_body_bytes;
    let too_large = Refusal::too_large("the body", limit);
    let incoming = Incoming::new(&app, body, limits::sealed_body_bytes(limit), too_large)?;
    // Its own task, because a disconnect drops this handler and the clean-up must still run.
    let upload = async move {
        let _place = place;
        let mut writer = BodyWriter::new(app.store.clone(), collection);
        let received = while_admitted(&app, &collection, receive(incoming, &mut writer)).await;
        if received.is_err() {
            let _ = writer.abandon().await;
        }
        received
    };
    let id = tokio::spawn(upload.in_current_span()).await??;
    Ok((StatusCode::CREATED, Json(Stored { id })))
}

async fn receive(mut incoming: Incoming, writer: &mut BodyWriter) -> Result<Id> {
    writer.begin().await?;
    while let Some(piece) = incoming.next().await? {
        writer.add(&piece).await?;
    }
    writer.finish().await
}

/// Stream a document's body
#[utoipa::path(get, path = "/v1/collections/{collection}/documents/{document}/body", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path), ("document" = Id, Path)),
    responses((status = 200, description = "As uploaded", body = Bytes,
        content_type = "application/octet-stream")))]
pub(super) async fn download_body(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
) -> Result<impl IntoResponse> {
    let body = app.store.body_of(&collection, id).await?;
    let mut pieces = Box::pin(
        stream::try_unfold(0, move |start| {
            let store = app.store.clone();
            async move {
                if start >= body.size {
                    return Ok::<_, Refusal>(None);
                }
                // In a task, so that a slow reader cannot leave it holding a database connection.
                let piece =
                    tokio::spawn(async move { store.piece_of(body, start).await }).await??;
                let next = start + piece.len() as i64;
                Ok(Some((piece, next)))
            }
        })
        .fuse(),
    );
    // The first is read before the answer begins, so that its failure can be explained. A later one
    // cuts the answer short of its declared length, which no client takes as whole.
    let first = pieces.try_next().await?;
    let pieces = stream::iter(first.map(Ok)).chain(pieces);
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".to_owned()),
        (header::CONTENT_LENGTH, body.size.to_string()),
    ];
    Ok((headers, Body::from_stream(pieces)))
}
