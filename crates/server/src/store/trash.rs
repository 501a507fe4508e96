//! The trash. It holds all rows of a removed document, and keeps its body claimed.
//!
//! An entry stays until it expires, even if it is brought back, so nothing cuts its time short.
//! Several revisions of a document may have one body. It is released with the last of them.

use baeks_api::{Base64, Code, DocumentInfo, Id, Retention, TrashEntry, TrashPage};

use sha2::{Digest, Sha256};

use super::damage::as_id;
use super::removal::Stored;
use super::sql::{Sql, Tx, sql};
use super::{BodySource, Collection, Store, Upload, marks, now, slots, stored_id, tag_format};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

const PAGE_ENTRIES: i64 = 1000;
/// Of expired entries in one transaction, so that other writers get their turn.
const EXPIRED_AT_ONCE: i64 = 64;
const FOREVER: i64 = -1;
pub(super) const NEVER: i64 = i64::MAX;
const DAY_SECONDS: i64 = 86_400;

type Bytes = Option<Vec<u8>>;

/// An entry that is back in the collection is left out.
macro_rules! entries_where {
    ($condition:literal) => {
        concat!(
            "SELECT trash.position, trash.id, coalesce(size, 0), removed_at, trash.expires_at, documents.position,
                 coalesce(write_hash,
                     CASE WHEN documents.id IS NULL THEN deleted_ids.delete_hash ELSE documents.delete_hash END)
             FROM trash
             LEFT JOIN bodies ON bodies.id = trash.body
             LEFT JOIN documents ON documents.collection = $1 AND documents.id = trash.id
             LEFT JOIN deleted_ids ON deleted_ids.collection = $1 AND deleted_ids.id = trash.id
             LEFT JOIN archives ON archives.collection = $1 AND handle = trash.delete_hash
             WHERE trash.collection = $1 AND trash.expires_at > $2
                 AND (documents.id IS NULL OR documents.content_hash NOT IN
                     (trash.content_hash, coalesce(reindexed_hash, trash.content_hash))) AND ",
            $condition
        )
    };
}

type Listed = (i64, Vec<u8>, i64, i64, i64, Option<i64>, Bytes);
type Kept = (i64, Vec<u8>, Bytes, Bytes, Bytes, Bytes, Bytes, Bytes, Bytes);

/// A document that is about to be stored again.
pub(super) struct Restoring {
    pub upload: Upload,
    /// Of its body.
    pub digest: Bytes,
    pub place: i64,
    /// The one that it had.
    pub content_hash: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Removal {
    Deletion,
    Replacement,
}

impl Store {
    pub(crate) async fn retention(&self, collection: i64) -> Result<Retention> {
        let days = self.first::<(i64,)>(retain_days(collection)).await?.map_or(0, |(days,)| days);
        Ok(Retention { days: days.try_into().unwrap_or(0), forever: days == FOREVER })
    }

    pub(crate) async fn set_retention(
        &self,
        collection: &Collection,
        retention: Retention,
    ) -> Result<()> {
        let days = if retention.forever { FOREVER } else { retention.days.into() };
        let mut tx = self.lock(collection).await?;
        tx.run(sql!(
            "UPDATE collections SET retain_days = $2 WHERE number = $1",
            collection.number,
            days
        ))
        .await?;
        tx.commit().await
    }

    pub(crate) async fn trash(&self, collection: i64, after: i64) -> Result<TrashPage> {
        let page = sql!(
            entries_where!("trash.position > $3 ORDER BY trash.position LIMIT $4"),
            collection,
            now(),
            after,
            PAGE_ENTRIES
        );
        let entry =
            |(position, id, size, removed_at, expires_at, successor, delete_hash): Listed| {
                Ok(TrashEntry {
                    id: stored_id(&id)?,
                    position: position.cast_unsigned(),
                    size: size.cast_unsigned(),
                    removed_at: removed_at.cast_unsigned(),
                    expires_at: (expires_at != NEVER).then_some(expires_at.cast_unsigned()),
                    has_successor: successor.is_some(),
                    delete_hash_sha256: delete_hash.map(|hash| Base64::new(Sha256::digest(hash))),
                })
            };
        Ok(TrashPage {
            entries: self.all(page).await?.into_iter().map(entry).collect::<Result<_>>()?,
        })
    }

    /// Its receivers do not get it: to them, the document is deleted.
    pub(crate) async fn trashed(
        &self,
        collection: &Collection,
        id: Id,
        position: i64,
        secret: Option<TokenHash>,
        with_text: bool,
    ) -> Result<DocumentInfo> {
        check_authority(collection, self.first(entry(collection, &id, position)).await?, secret)?;
        let row = sql!(
            "SELECT place, manifest, CASE WHEN $3 = 1 THEN sealed_text END,
                 (SELECT handle FROM archives WHERE collection = $1 AND handle = delete_hash)
             FROM trash WHERE collection = $1 AND position = $2",
            collection.number,
            position,
            i64::from(with_text)
        );
        let (place, manifest, text, archive): (i64, Bytes, Bytes, Bytes) =
            self.first(row).await?.ok_or_else(not_in_trash)?;
        Ok(DocumentInfo {
            id,
            cursor: self.mark_at(collection.number, position).await?.cursor(),
            place: Some(place.cast_unsigned()),
            archive: archive.map(Base64::new),
            manifest: manifest.map(Base64::new),
            text: text.map(Base64::new),
            flaws: Vec::new(),
            was_replaced: false,
        })
    }

    /// Stores it again at the end of the history, in place of any later revision.
    pub(crate) async fn restore(
        &self,
        collection: &Collection,
        id: Id,
        position: i64,
        secret: Option<TokenHash>,
    ) -> Result<()> {
        let (mut tx, number) = (self.lock_as_opened(collection).await?, collection.number);
        let Restoring { mut upload, digest, place, .. } =
            self.begin_restore(&mut tx, collection, id, position, secret).await?;
        tx.archives(number).await?.check_not_paused(upload.delete_hash.as_deref())?;
        if collection.text_since.is_some() && upload.words.is_none() {
            fit_for_text(&mut upload);
        }
        self.insert(&mut tx, number, (id, upload.content_hash(digest), upload), Some(place))
            .await?;
        tx.commit().await
    }

    /// Reads the entry, and moves any later revision out of its way.
    pub(super) async fn begin_restore(
        &self,
        tx: &mut Tx,
        collection: &Collection,
        id: Id,
        position: i64,
        secret: Option<TokenHash>,
    ) -> Result<Restoring> {
        let number = collection.number;
        let expires_at =
            check_authority(collection, tx.first(entry(collection, &id, position)).await?, secret)?;
        let mut restoring = tx.upload_from_trash(number, id, position).await?;
        if let Some(successor) = tx.stored(number, id).await? {
            restoring.place = successor.place;
            // Also where the trash takes nothing new, or this would destroy it unasked.
            let expires_at = tx.next_expiry(number).await?.unwrap_or(expires_at);
            tx.keep_in_trash(number, &id, &successor, expires_at, Removal::Replacement).await?;
            self.remove(tx, number, id, successor).await?;
        }
        if let Some(body) = restoring.upload.streamed_body() {
            tx.offer_body(&body).await?;
        }
        Ok(restoring)
    }

    /// Removes an entry for good, and gives its body if that is now unused.
    pub(super) async fn discard(
        &self,
        tx: &mut Tx,
        collection: i64,
        position: i64,
    ) -> Result<Option<Id>> {
        let delete = sql!(
            "DELETE FROM trash WHERE collection = $1 AND position = $2 RETURNING id, body, stored_bytes",
            collection,
            position
        );
        let Some((id, body, bytes)) = tx.first::<(Vec<u8>, Bytes, i64)>(delete).await? else {
            return Ok(None);
        };
        self.charge(tx, collection, -bytes).await?;
        let id = stored_id(&id)?;
        let unused = tx.unless_in_use(collection, &id, body.as_deref().and_then(as_id)).await?;
        if let Some(body) = &unused {
            tx.release_body(body, &id).await?;
        }
        Ok(unused)
    }

    /// The sweep that follows removes their bodies.
    pub(super) async fn empty_expired_trash(&self) -> Result<()> {
        loop {
            let expired = sql!(
                "SELECT collection, position FROM trash WHERE expires_at <= $1 LIMIT $2",
                now(),
                EXPIRED_AT_ONCE
            );
            let mut expired = self.all::<(i64, i64)>(expired).await?;
            if expired.is_empty() {
                return Ok(());
            }
            expired.sort_unstable();
            let discard_all = || async {
                let mut tx = self.begin().await?;
                for &(collection, position) in &expired {
                    // It takes the collection's lock.
                    self.charge(&mut tx, collection, 0).await?;
                    self.discard(&mut tx, collection, position).await?;
                }
                tx.commit().await
            };
            self.making_room(discard_all).await?;
        }
    }
}

impl Tx {
    /// Copies a document that is about to be removed, if the collection has a trash.
    pub(super) async fn move_to_trash(
        &mut self,
        collection: i64,
        id: &Id,
        stored: &Stored,
        removal: Removal,
    ) -> Result<()> {
        match self.next_expiry(collection).await? {
            Some(expires_at) => {
                self.keep_in_trash(collection, id, stored, expires_at, removal).await
            }
            None => Ok(()),
        }
    }

    /// When what is removed now expires, if there is a trash.
    pub(super) async fn next_expiry(&mut self, collection: i64) -> Result<Option<i64>> {
        let days = self.first::<(i64,)>(retain_days(collection)).await?.map_or(0, |(days,)| days);
        Ok((days != 0).then(|| if days == FOREVER { NEVER } else { now() + days * DAY_SECONDS }))
    }

    async fn keep_in_trash(
        &mut self,
        collection: i64,
        id: &Id,
        stored: &Stored,
        expires_at: i64,
        removal: Removal,
    ) -> Result<()> {
        let Some(content_hash) = &stored.content_hash else { return Ok(()) };
        // One that was brought back has its entry still.
        let extend = sql!(
            "UPDATE trash SET removed_at = coalesce($4, removed_at),
                 expires_at = CASE WHEN expires_at < $5 THEN $5 ELSE expires_at END
             WHERE collection = $1 AND id = $2 AND $3 IN (content_hash, reindexed_hash) RETURNING 1",
            collection,
            id,
            content_hash,
            (removal == Removal::Deletion).then(now),
            expires_at,
        );
        if self.first::<()>(extend).await?.is_some() {
            return Ok(());
        }
        self.run(sql!(
            "INSERT INTO trash
             SELECT collection, position, id, coalesce(place, position), $3, $4, stored_bytes, content_hash,
                 delete_hash, body, manifest, sealed_text,
                 (SELECT bytes FROM tags WHERE collection = $1 AND position = $2),
                 (SELECT bytes FROM marks WHERE collection = $1 AND position = $2), NULL
             FROM documents WHERE collection = $1 AND position = $2",
            collection,
            stored.position,
            now(),
            expires_at,
        ))
        .await?;
        let slots = "INSERT INTO trash_slots
             SELECT collection, position, part, bytes FROM slots WHERE collection = $1 AND position = $2";
        self.run(sql!(slots, collection, stored.position)).await?;
        // It goes on counting, and the removal takes as much off. So no quota stops a deletion.
        let count = "UPDATE collections SET used_bytes = used_bytes + $2 WHERE number = $1";
        self.run(sql!(count, collection, stored.bytes)).await
    }

    /// The body, unless the document or one of its revisions in the trash has it.
    pub(super) async fn unless_in_use(
        &mut self,
        collection: i64,
        id: &Id,
        body: Option<Id>,
    ) -> Result<Option<Id>> {
        let Some(body) = body else { return Ok(None) };
        let users = sql!(
            "SELECT 1 FROM trash WHERE collection = $1 AND id = $2 AND body = $3
             UNION ALL SELECT 1 FROM documents WHERE collection = $1 AND id = $2 AND body = $3",
            collection,
            id,
            &body,
        );
        Ok(self.first::<()>(users).await?.is_none().then_some(body))
    }

    /// The entry as it was uploaded.
    async fn upload_from_trash(
        &mut self,
        collection: i64,
        id: Id,
        position: i64,
    ) -> Result<Restoring> {
        let kept = sql!(
            "SELECT place, content_hash, delete_hash, body, digest, manifest, sealed_text, tags, marks
             FROM trash LEFT JOIN bodies ON bodies.id = body WHERE trash.collection = $1 AND position = $2",
            collection,
            position,
        );
        let (place, content_hash, delete_hash, body, digest, manifest, text, tags, marks): Kept =
            self.first(kept).await?.ok_or_else(not_in_trash)?;
        let parts = sql!(
            "SELECT bytes FROM trash_slots WHERE collection = $1 AND position = $2 ORDER BY part",
            collection,
            position
        );
        let parts = self.all::<(Vec<u8>,)>(parts).await?;
        let (tags, words) =
            tags.as_deref().and_then(|row| tag_format::as_uploaded(row, position)).unzip();
        let upload = Upload {
            slots: parts.iter().flat_map(|(bytes,)| slots::as_uploaded(bytes)).collect(),
            tags,
            words: words.flatten().map(Vec::from),
            marks: marks
                .as_deref()
                .and_then(|row| marks::as_uploaded(row, position, &id.0))
                .map(Vec::from),
            text,
            manifest,
            body: body.as_deref().and_then(as_id).map(BodySource::Streamed),
            delete_hash,
            ..Upload::default()
        };
        if upload.content_hash(digest.clone()) != *content_hash {
            return Err(Refusal::damaged(
                "what the trash holds of the document is damaged".to_owned(),
            ));
        }
        Ok(Restoring { upload, digest, place, content_hash })
    }
}

/// A document from before the collection became a `text` one has no word tags. Without its marks,
/// its readers check it themselves, as they do all of that time.
fn fit_for_text(upload: &mut Upload) {
    let no_tags = || vec![0; 16 + 4 * upload.slots.len()];
    upload.tags = Some(upload.tags.clone().unwrap_or_else(no_tags));
    (upload.words, upload.marks) = (Some(Vec::new()), None);
}

fn retain_days(collection: i64) -> Sql<'static> {
    sql!("SELECT retain_days FROM collections WHERE number = $1", collection)
}

fn entry<'a>(collection: &Collection, id: &'a Id, position: i64) -> Sql<'a> {
    sql!(
        entries_where!("trash.id = $3 AND trash.position = $4"),
        collection.number,
        now(),
        id,
        position
    )
}

/// Gives the entry's expiry.
///
/// It goes by the id's latest revision, so a key that has been replaced cannot undo its successor's edit.
fn check_authority(
    collection: &Collection,
    entry: Option<Listed>,
    secret: Option<TokenHash>,
) -> Result<i64> {
    let (.., expires_at, _, delete_hash) = entry.ok_or_else(not_in_trash)?;
    let is_sender = secret.zip(delete_hash).is_some_and(|(secret, hash)| secret.is(&hash));
    let refusal = || {
        Refusal::new(
            Code::Forbidden,
            "only the document's sender, its archive's holders or the collection's owner can reach it in the trash",
        )
    };
    (is_sender || collection.as_owner).then_some(expires_at).ok_or_else(refusal)
}

fn not_in_trash() -> Refusal {
    Refusal::new(Code::NotFound, "that is not in the trash, or no longer")
}
