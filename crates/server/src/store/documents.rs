//! Storing documents. Each appears in one transaction.

use std::collections::BTreeSet;

use baeks_api::{Code, Flaw, Id};
use baeks_scheme::Slot;

use super::archives::Archives;
use super::content_hash::{Content, ContentHash};
use super::damage::as_id;
use super::erasure::erased;
use super::history::Event;
use super::removal::Stored;
use super::sql::{Sql, Tx, row, sql};
use super::trash::Removal;
use super::{Collection, InlineBody, Store, checksum};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// A document whose every part has been checked.
#[derive(Default)]
pub(crate) struct Upload {
    /// Each is [`Slot::to_trusted_bytes`].
    pub slots: Vec<Vec<u8>>,
    /// The nonce, then a tag for each slot.
    pub tags: Option<Vec<u8>>,
    /// Sorted, in a `text` collection.
    pub words: Option<Vec<u8>>,
    pub marks: Option<Vec<u8>>,
    pub text: Option<Vec<u8>>,
    pub manifest: Option<Vec<u8>>,
    pub body: Option<BodySource>,
    pub delete_hash: Option<Vec<u8>>,
    /// The cursor and the delete secret of the document whose place it takes.
    pub replaces: Option<(String, TokenHash)>,
    /// The document that it is a copy of.
    pub original: Option<Id>,
    pub write_token: Option<TokenHash>,
}

pub(crate) enum BodySource {
    Inline(InlineBody),
    /// Or that of the document which it replaces.
    Streamed(Id),
    /// One that has stayed claimed all along.
    Kept(Id),
}

impl BodySource {
    fn id(&self) -> &Id {
        let (Self::Inline(InlineBody { id, .. }) | Self::Streamed(id) | Self::Kept(id)) = self;
        id
    }
}

/// An upload that has got its position in the history.
pub(super) struct Positioned<'a> {
    pub position: i64,
    pub id: Id,
    pub upload: &'a Upload,
}

/// With its id and content hash.
pub(super) type Hashed = (Id, [u8; 32], Upload);

impl Upload {
    pub(super) fn content_hash(&self, streamed_digest: Option<Vec<u8>>) -> [u8; 32] {
        let body_digest = self.inline_body().map(|body| body.digest.clone()).or(streamed_digest);
        let mut hash = ContentHash::new(self.slots.len() as u64);
        self.slots.iter().for_each(|slot| hash.add_slots(slot));
        hash.finish(Content {
            tags: self.tags.as_deref(),
            manifest: self.manifest.as_deref(),
            body_digest: body_digest.as_deref(),
            delete_hash: self.delete_hash.as_deref(),
            marks: self.marks.as_deref(),
            words: self.words.as_deref(),
            text: self.text.as_deref(),
        })
    }

    pub(super) fn streamed_body(&self) -> Option<Id> {
        if let Some(BodySource::Streamed(body)) = self.body { Some(body) } else { None }
    }

    fn inline_body(&self) -> Option<&InlineBody> {
        if let Some(BodySource::Inline(body)) = &self.body { Some(body) } else { None }
    }

    pub(super) fn bytes_to_write(&self) -> u64 {
        let inline = self.inline_body().map_or(0, |body| body.bytes.len());
        self.stored_bytes() as u64 + inline as u64
    }

    /// Whether it may take the id of a document that is gone, and had this `delete_hash`. Every member
    /// knows an archive's.
    fn may_reuse(&self, delete_hash: Option<&[u8]>, archives: &Archives) -> bool {
        self.delete_hash.as_deref() == delete_hash
            && (!archives.have(delete_hash) || archives.yield_to(self.write_token, delete_hash))
    }

    /// What it counts towards the quota. A body counts by itself.
    fn stored_bytes(&self) -> i64 {
        let others = [&self.tags, &self.words, &self.marks, &self.text, &self.manifest]
            .into_iter()
            .flatten();
        (self.slots.len() * Slot::TRUSTED_LEN + others.map(Vec::len).sum::<usize>()) as i64
    }
}

impl Store {
    /// Stores all or none, and says whether any was new. The same one again is no error, and repairs
    /// it if it is damaged.
    pub(crate) async fn put_documents(
        &self,
        collection: &Collection,
        uploads: Vec<(Id, Upload)>,
    ) -> Result<bool> {
        let mut digests = Vec::new();
        for (_, upload) in &uploads {
            digests.push(match upload.streamed_body() {
                Some(body) => Some(self.body_digest(collection.number, &body).await?),
                None => None,
            });
        }
        let hash =
            |((id, upload), digest): ((Id, Upload), _)| (id, upload.content_hash(digest), upload);
        let hashed = tokio::task::spawn_blocking(move || {
            uploads.into_iter().zip(digests).map(hash).collect::<Vec<_>>()
        });
        let hashed = hashed.await?;
        let bytes = hashed.iter().map(|(.., upload)| upload.bytes_to_write()).sum();
        let inline =
            hashed.iter().filter_map(|(.., upload)| upload.inline_body().cloned()).collect();
        let mut written = self.write_ahead(collection.number, inline).await?;
        let stored = self
            .taking_room(bytes, async {
                let count = hashed.len();
                let repeated = self.put_new(collection, hashed).await?;
                if let Some(written) = written.as_mut().filter(|_| repeated.is_empty()) {
                    written.keep_all();
                }
                let mut any_is_new = repeated.len() < count;
                for (position, hashed) in repeated {
                    any_is_new |= self.repair(collection, position, hashed).await?;
                }
                Ok(any_is_new)
            })
            .await;
        // Before the answer, so that the limit on uploads also bounds what no quota counts.
        if let Some(written) = written {
            written.remove().await;
        }
        stored
    }

    /// Those of the `ids` that a stored, a lost or a deleted document has.
    pub(crate) async fn used_ids(&self, collection: i64, ids: &[Id]) -> Result<BTreeSet<Id>> {
        let Some(question) = used_among(collection, ids.iter()) else { return Ok(BTreeSet::new()) };
        self.all(question).await.map(as_ids)
    }

    /// Gives back those that are stored already, with their positions.
    async fn put_new(
        &self,
        collection: &Collection,
        hashed: Vec<Hashed>,
    ) -> Result<Vec<(i64, Hashed)>> {
        let (mut repeated, mut removed) = (Vec::new(), Vec::new());
        let (mut tx, number) = (self.lock_as_opened(collection).await?, collection.number);
        let archives = tx.archives(number).await?;
        let (mut used_ids, mut accepted) = (BTreeSet::new(), Vec::new());
        if let Some(question) = used_among(number, hashed.iter().map(|(id, ..)| id)) {
            used_ids = as_ids(tx.all(question).await?);
        }
        for (id, content_hash, upload) in hashed {
            let is_unused = used_ids.insert(id);
            let mut stored = None;
            if !is_unused {
                // What comes before it in the batch may have the same id, and must be seen.
                self.insert_all(&mut tx, number, std::mem::take(&mut accepted)).await?;
                stored = tx.stored(number, id).await?;
            }
            archives.check_not_paused(upload.delete_hash.as_deref())?;
            let place = stored.as_ref().map(|stored| stored.place);
            let mut is_first_use = false;
            match (stored, &upload.replaces) {
                (Some(stored), _) if stored.content_hash.as_deref() == Some(&content_hash) => {
                    repeated.push((stored.position, (id, content_hash, upload)));
                    continue;
                }
                (Some(stored), Some((cursor, secret))) if stored.cursor == *cursor => {
                    check_replacement(&archives, &stored, &upload, *secret)?;
                    let kept = upload.streamed_body().filter(|&body| stored.body == Some(body));
                    tx.move_to_trash(number, &id, &stored, Removal::Replacement).await?;
                    let unused = self.remove(&mut tx, number, id, stored).await?;
                    match kept {
                        Some(body) => tx.offer_body(&body).await?,
                        None => removed.push(unused),
                    }
                }
                // Like a deleted id, a lost one stays its sender's.
                (Some(lost), _)
                    if lost.content_hash.is_none()
                        && upload.may_reuse(lost.delete_hash.as_deref(), &archives) =>
                {
                    removed.push(self.remove(&mut tx, number, id, lost).await?);
                }
                (_, Some(_)) => return Err(Refusal::changed_meanwhile()),
                (Some(_), None) => {
                    let detail =
                        "another document has this id; choose a new id, or delete that one first";
                    return Err(Refusal::new(Code::Conflict, detail));
                }
                (None, None) => {
                    is_first_use =
                        is_unused || tx.check_reuse(number, id, &upload, &archives).await?
                }
            }
            // Or a holder could have any record erased along with another document.
            let may_name_original = is_first_use || !archives.have(upload.delete_hash.as_deref());
            if let Some(original) = upload.original.as_ref().filter(|_| may_name_original) {
                tx.note_copy(number, &id, original).await?;
            }
            accepted.push(((id, content_hash, upload), place));
        }
        self.insert_all(&mut tx, number, accepted).await?;
        tx.commit().await?;
        if !removed.is_empty() {
            self.finish_removal(number, removed.into_iter().flatten().collect()).await;
        }
        Ok(repeated)
    }

    /// Stores it anew if it is damaged. That moves it to the end of the history, so that a search
    /// which once passed over it finds it now.
    async fn repair(&self, collection: &Collection, position: i64, hashed: Hashed) -> Result<bool> {
        let (number, (id, _, upload)) = (collection.number, &hashed);
        let Some(finding) = self.examine(number, position).await? else { return Ok(false) };
        let mut tx = self.lock_as_opened(collection).await?;
        let Some(stored) = tx.stored(number, *id).await?.filter(|it| it.position == position)
        else {
            return Ok(false);
        };
        let is_body_sound =
            !finding.flaws.iter().any(|flaw| [Flaw::Body, Flaw::BodyChunk].contains(flaw));
        let kept =
            upload.streamed_body().filter(|&body| stored.body == Some(body) && is_body_sound);
        let place = Some(stored.place);
        let unused = self.remove(&mut tx, number, *id, stored).await?.filter(|_| kept.is_none());
        if let Some(body) = kept {
            tx.offer_body(&body).await?;
        }
        self.insert(&mut tx, number, hashed, place).await?;
        tx.commit().await?;
        self.finish_removal(number, Vec::from_iter(unused)).await;
        Ok(true)
    }

    /// `place` is that of the document that it replaces.
    pub(super) async fn insert(
        &self,
        tx: &mut Tx,
        number: i64,
        hashed: Hashed,
        place: Option<i64>,
    ) -> Result<()> {
        self.insert_all(tx, number, vec![(hashed, place)]).await
    }

    /// In their order, with one statement for each table.
    async fn insert_all(
        &self,
        tx: &mut Tx,
        number: i64,
        documents: Vec<(Hashed, Option<i64>)>,
    ) -> Result<()> {
        if documents.is_empty() {
            return Ok(());
        }
        let (mut bytes, mut inline, mut events) = (0, Vec::new(), Vec::new());
        for ((id, _, upload), _) in &documents {
            bytes += upload.bytes_to_write() as i64;
            inline.extend(upload.inline_body());
            let entries =
                upload.slots.len() + upload.words.as_ref().map_or(0, |words| words.len() / 4);
            let delete_hash = upload.delete_hash.as_deref();
            events.push(Event::Upload { id, delete_hash, slots: entries as i64 });
        }
        self.charge(tx, number, bytes).await?;
        self.insert_inline(tx, number, &inline).await?;
        let first = tx.record_all(number, events).await?;

        let (mut rows, mut positioned) = (Vec::new(), Vec::new());
        for (((id, content_hash, upload), place), position) in documents.iter().zip(first..) {
            if let Some(body) = upload.streamed_body() {
                tx.attach_body(body).await?;
            }
            let body = upload.body.as_ref().map(|body| &body.id().0[..]);
            let (manifest, text) = (upload.manifest.as_deref(), upload.text.as_deref());
            let marked = i64::from(upload.marks.is_some());
            rows.push(row![
                number,
                position,
                id,
                upload.slots.len(),
                upload.stored_bytes(),
                content_hash,
                upload.delete_hash.as_deref(),
                body,
                manifest,
                text,
                marked,
                checksum::of_document(position, &id.0, body, marked, manifest),
                checksum::of_text(position, text),
                *place,
            ]);
            positioned.push(Positioned { position, id: *id, upload });
        }
        let columns = "documents (collection, position, id, slot_count, stored_bytes, content_hash,
            delete_hash, body, manifest, sealed_text, marked, checksum, text_checksum, place)";
        tx.insert(columns, rows).await?;
        tx.insert_slots(number, &positioned).await?;
        tx.insert_tags(number, &positioned).await?;
        tx.insert_marks(number, &positioned).await
    }
}

fn check_replacement(
    archives: &Archives,
    stored: &Stored,
    upload: &Upload,
    secret: TokenHash,
) -> Result<()> {
    let delete_hash = stored.delete_hash.as_deref();
    if !archives.yield_to(Some(secret), delete_hash) {
        let who = archives.who_may_change(delete_hash);
        return Err(Refusal::new(Code::Forbidden, format!("only {who} can replace it")));
    }
    // Its holders could else no longer reach it, or its revisions in the trash.
    if archives.have(delete_hash) && upload.delete_hash != stored.delete_hash {
        return Err(Refusal::invalid(
            "a document stays in its archive; give the same `delete_hash`",
        ));
    }
    Ok(())
}

/// The question for [`Store::used_ids`], unless there is no id.
fn used_among<'a>(collection: i64, ids: impl Iterator<Item = &'a Id>) -> Option<Sql<'a>> {
    let wanted = Vec::from_iter(ids.map(|id| row![collection, id]));
    // Look-ups and no join, for which Postgres might read all of a collection that has just grown.
    let condition = ") AS wanted WHERE coalesce(
        (SELECT 1 FROM documents WHERE collection = column1 AND id = column2),
        (SELECT 1 FROM history WHERE collection = column1 AND document = column2 AND vacant_since IS NULL),
        (SELECT 1 FROM deleted_ids WHERE collection = column1 AND id = column2)) = 1";
    (!wanted.is_empty()).then(|| Sql::with_rows(&["SELECT column2 FROM ("], wanted, condition))
}

fn as_ids(rows: Vec<(Vec<u8>,)>) -> BTreeSet<Id> {
    rows.iter().filter_map(|(id,)| as_id(id)).collect()
}

impl Tx {
    /// A manifest verifies under its id for good. So a deleted id stays its sender's, or any member
    /// could bring the document back where that sender cannot delete it. Says whether the id is unused.
    async fn check_reuse(
        &mut self,
        collection: i64,
        id: Id,
        upload: &Upload,
        archives: &Archives,
    ) -> Result<bool> {
        let kept = sql!(
            "SELECT delete_hash, is_erased FROM deleted_ids WHERE collection = $1 AND id = $2",
            collection,
            &id
        );
        match self.first::<(Option<Vec<u8>>, i64)>(kept).await? {
            Some((_, 1)) => Err(erased()),
            Some((kept, _)) if !upload.may_reuse(kept.as_deref(), archives) => Err(Refusal::new(
                Code::Conflict,
                "a deleted document had this id and another `delete_hash` or `write_token`; choose a new id",
            )),
            kept => Ok(kept.is_none()),
        }
    }
}
