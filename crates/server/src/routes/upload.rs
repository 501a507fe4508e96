//! Uploading a document. Its points are checked here, once, and never again.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use baeks_api::{
    Base64, Id, Index, Kind, NamedDocument, NewDocument, NewDocuments, NewIndex, Reindex, Stored,
    Tags, limits, marks,
};
use baeks_scheme::Slot;
use futures_util::{StreamExt, TryFutureExt, TryStreamExt, stream};
use tracing::Instrument;

use super::auth::{DocumentId, Member};
use super::{State, created_or_ok, input};
use crate::app::App;
use crate::cap::Place;
use crate::error::{Refusal, Result};
use crate::store::{BodySource, Collection, InlineBody, Reindexed, Upload};
use crate::token::TokenHash;

/// About as long a job as a search's.
const SLOTS_PER_JOB: usize = 16;

/// Store a document
///
/// It becomes visible whole or not at all, and is on disk when the answer comes.
#[utoipa::path(put, path = "/v1/collections/{collection}/documents/{document}", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path), ("document" = Id, Path)),
    request_body = NewDocument,
    responses(
        (status = 201, description = "Stored", body = Stored),
        (status = 200, description = "The same document was there", body = Stored),
        (status = 403, description = "The secret in `replaces` is wrong"),
        (status = 409, description = "The id holds other content or not what `replaces` names, or was deleted with another `delete_hash`"),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn put_document(
    app: State,
    Member(collection): Member,
    DocumentId(id): DocumentId,
    body: Body,
) -> Result<(StatusCode, Json<Stored>)> {
    let place = app.uploads.enter(collection.number)?;
    let document = input::members_json(&app, &collection, body, limits::REQUEST_BYTES).await?;
    let upload = check(&app, &collection, id, document).await?;
    let is_new = store_all(&app, place, collection, vec![(id, upload)]).await?;
    Ok((created_or_ok(is_new), Json(Stored { id })))
}

/// Store several documents in one transaction
#[utoipa::path(post, path = "/v1/collections/{collection}/documents", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path)), request_body = NewDocuments,
    responses(
        (status = 201, description = "Stored"),
        (status = 200, description = "The same documents were there"),
        (status = 403, description = "The secret in a `replaces` is wrong. Nothing was stored"),
        (status = 409, description = "An id is refused, as in a single upload. Nothing was stored"),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn put_documents(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    let place = app.uploads.enter(collection.number)?;
    let NewDocuments { documents } =
        input::members_json(&app, &collection, body, limits::BATCH_BYTES).await?;
    let uploads = check_all(&app, &collection, documents).await?;
    store_all(&app, place, collection, uploads).await.map(created_or_ok)
}

/// In its own task, because a disconnect drops the handler, and bodies that are on their way to the
/// body store must still be recorded or removed.
async fn store_all(
    app: &App,
    place: Place,
    collection: Collection,
    uploads: Vec<(Id, Upload)>,
) -> Result<bool> {
    let store = app.store.clone();
    let storing = async move {
        let _place = place;
        store.put_documents(&collection, uploads).await
    };
    tokio::spawn(storing.in_current_span()).await?
}

/// Give several documents new slots, tags and marks in one transaction
///
/// To a cursor, each is a deletion and an upload. Nothing goes to the trash.
#[utoipa::path(post, path = "/v1/collections/{collection}/reindex", tag = "documents",
    security(("member" = [])), params(("collection" = Id, Path)), request_body = Reindex,
    responses(
        (status = 204, description = "Done"),
        (status = 403, description = "A secret is wrong. Nothing was changed"),
        (status = 409, description = "A document has changed meanwhile. Nothing was changed"),
        (status = 429, description = "Too many uploads; see Retry-After")))]
pub(super) async fn reindex(
    app: State,
    Member(collection): Member,
    body: Body,
) -> Result<StatusCode> {
    let _place = app.uploads.enter(collection.number)?;
    let Reindex { mut documents } =
        input::members_json(&app, &collection, body, limits::REQUEST_BYTES).await?;
    let as_upload = |new: &mut NewIndex| {
        let (slots, tags, marks) =
            (std::mem::take(&mut new.slots), new.tags.take(), Some(new.marks.clone()));
        NamedDocument {
            id: new.id,
            document: NewDocument { slots, tags, marks, ..NewDocument::default() },
        }
    };
    let indexes =
        check_all(&app, &collection, documents.iter_mut().map(as_upload).collect()).await?;
    let checked = |(new, (id, index)): (NewIndex, _)| {
        Ok(Reindexed {
            id,
            index,
            cursor: new.cursor,
            from_trash: new.from_trash,
            secret: TokenHash::of(new.delete_secret),
            seal: new.seal.map(|seal| input::exact_field("seal", &seal)).transpose()?,
        })
    };
    let documents = documents.into_iter().zip(indexes).map(checked).collect::<Result<_>>()?;
    app.store.reindex(&collection, documents).await.map(|()| StatusCode::NO_CONTENT)
}

async fn check_all(
    app: &App,
    collection: &Collection,
    documents: Vec<NamedDocument>,
) -> Result<Vec<(Id, Upload)>> {
    // Together they wait with no more jobs than one large document would.
    let jobs = documents.iter().map(|named| named.document.slots.len().div_ceil(SLOTS_PER_JOB));
    let at_once = app.validation.width().div_ceil(jobs.max().unwrap_or(1).max(1));
    let checks = documents.into_iter().map(|NamedDocument { id, document }| {
        check(app, collection, id, document).map_ok(move |upload| (id, upload))
    });
    stream::iter(checks.collect::<Vec<_>>()).buffered(at_once).try_collect().await
}

async fn check(
    app: &App,
    collection: &Collection,
    id: Id,
    document: NewDocument,
) -> Result<Upload> {
    let kind = collection.kind();
    let (count, limit) = (document.slots.len(), app.limits.max_slots);
    let words = check_words(document.tags.as_ref().and_then(|tags| tags.words.as_ref()), kind)?;
    if count == 0 && words.as_ref().is_none_or(Vec::is_empty) {
        return Err(Refusal::invalid(
            "a document without slots could never be found; give at least one",
        ));
    }
    if count as u64 > limit {
        return Err(Refusal::invalid(format!(
            "the document has {count} slots and the limit is {limit}; use fewer keywords or receivers"
        )));
    }
    let keeps_body = document.replaces.as_ref().is_some_and(|old| old.keeps_body);
    let body = match (document.body, document.body_id) {
        (None, None) if keeps_body => {
            Some(BodySource::Streamed(app.store.body_to_keep(collection, id).await?))
        }
        _ if keeps_body => {
            return Err(Refusal::invalid("with `keeps_body`, give no `body` or `body_id`"));
        }
        (Some(_), Some(_)) => return Err(Refusal::invalid("give `body` or `body_id`, not both")),
        (Some(body), None) => {
            let bytes = input::field("body", &body, limits::INLINE_BODY_BYTES)?;
            Some(BodySource::Inline(InlineBody::new(bytes)))
        }
        (None, id) => id.map(BodySource::Streamed),
    };
    let delete_hash =
        document.delete_hash.map(|hash| input::exact_field::<32>("delete_hash", &hash));
    Ok(Upload {
        body,
        original: document.original,
        write_token: document.write_token.map(TokenHash::of),
        replaces: document.replaces.map(|old| (old.cursor, TokenHash::of(old.delete_secret))),
        tags: check_tags(document.tags, count, kind.index())?,
        words,
        text: input::optional_field("text", document.text.as_ref(), limits::SEALED_TEXT_BYTES)?,
        marks: document.marks.map(check_marks).transpose()?,
        manifest: input::optional_field(
            "manifest",
            document.manifest.as_ref(),
            limits::MANIFEST_BYTES,
        )?,
        delete_hash: delete_hash.transpose()?.map(Vec::from),
        slots: app.validation.map(document.slots, SLOTS_PER_JOB, check_slots).await?,
    })
}

fn check_slots(first: usize, slots: Vec<Base64>) -> Result<Vec<Vec<u8>>> {
    let decoded: Vec<_> = slots.iter().map(Base64::decode).collect();
    let bytes: Vec<_> = decoded.iter().map(|bytes| bytes.as_deref().unwrap_or_default()).collect();
    let check = |(index, slot): (usize, Result<Slot, _>)| {
        let refuse = |why: &dyn std::fmt::Display| {
            Refusal::invalid(format!("slot {}: {why}; nothing was stored", first + index))
        };
        decoded[index].as_ref().ok_or_else(|| refuse(&"it is not standard base64"))?;
        Ok(slot.map_err(|error| refuse(&error))?.to_trusted_bytes())
    };
    baeks_kernel::decode_slots(&bytes).into_iter().enumerate().map(check).collect()
}

fn check_words(words: Option<&Base64>, kind: Kind) -> Result<Option<Vec<u8>>> {
    let words = input::optional_field("tags.words", words, 4 * limits::WORD_TAGS)?;
    match (kind, words.as_deref().map(<[u8]>::as_chunks::<4>)) {
        (Kind::Text, Some((tags, []))) if tags.is_sorted() => Ok(words),
        (Kind::Text, Some(_)) => {
            Err(Refusal::invalid("`tags.words` must be tags of 4 bytes, sorted"))
        }
        (Kind::Text, None) => Err(Refusal::now_text()),
        (_, Some(_)) => {
            Err(Refusal::invalid("only a `text` collection takes `tags.words`; leave them out"))
        }
        (_, None) => Ok(None),
    }
}

fn check_marks(marks: Base64) -> Result<Vec<u8>> {
    marks.decode().filter(|bytes| marks::split(bytes).is_some()).ok_or_else(|| {
        let most = limits::RECEIVERS + 1;
        Refusal::invalid(format!(
            "`marks` must be a nonce of 16 bytes and 1 to {most} marks of 4, in standard base64"
        ))
    })
}

fn check_tags(tags: Option<Tags>, slots: usize, index: Index) -> Result<Option<Vec<u8>>> {
    match (index, tags) {
        (Index::Scan, None) => Ok(None),
        (Index::Scan, Some(_)) => Err(Refusal::invalid(
            "this is a `scan` collection, which takes no `tags`; leave them out",
        )),
        (Index::Tags, Some(tags)) if tags.values.len() == slots => {
            let mut bytes = input::exact_field::<16>("tags.nonce", &tags.nonce)?.to_vec();
            for value in &tags.values {
                bytes.extend(input::exact_field::<4>("tags.values[]", value)?);
            }
            Ok(Some(bytes))
        }
        (Index::Tags, _) => Err(Refusal::invalid(
            "this collection has the tag index; give `tags` with a nonce and one value for each slot",
        )),
    }
}
