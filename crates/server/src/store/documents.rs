//! Documents. Each appears and disappears in one transaction.

use baeks_api::marks::Row;
use baeks_api::{Code, Id};
use baeks_scheme::Slot;
use sha2::{Digest, Sha256};

use super::history::cursor;
use super::sql::{Tx, sql};
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// A document whose every part has been checked.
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
}

pub(crate) enum BodySource {
    Inline(Vec<u8>),
    Streamed(Id),
}

/// What it takes to recognise a stored document, or to remove it.
struct Stored {
    cursor: String,
    content_hash: Vec<u8>,
    delete_hash: Option<Vec<u8>>,
    bytes: i64,
    body: Option<Id>,
}

impl Stored {
    fn yields_to(&self, secret: Option<TokenHash>) -> bool {
        secret.zip(self.delete_hash.as_ref()).is_some_and(|(secret, hash)| secret.is(hash))
    }
}

impl Upload {
    /// Tells a repeated upload from another under the same id. It is stored, so it never changes.
    fn content_hash(&self, streamed_digest: Option<Vec<u8>>) -> [u8; 32] {
        let body_digest = match &self.body {
            Some(BodySource::Inline(body)) => Some(Sha256::digest(body).to_vec()),
            _ => streamed_digest,
        };
        let mut hash = Sha256::new_with_prefix((self.slots.len() as u64).to_be_bytes());
        self.slots.iter().for_each(|slot| hash.update(slot));
        for part in [&self.tags, &self.manifest, &body_digest, &self.delete_hash] {
            let length = part.as_ref().map_or(u64::MAX, |part| part.len() as u64);
            hash.update(length.to_be_bytes());
            hash.update(part.as_deref().unwrap_or_default());
        }
        // Version 1 has none of these, and its hashes stay as they are.
        for (number, part) in (0..).zip([&self.marks, &self.words, &self.text]) {
            part.iter()
                .for_each(|part| hash.update([&[number][..], &Sha256::digest(part)].concat()));
        }
        hash.finalize().into()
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
    /// Stores all or none, and says whether any was new. The same one again is no error.
    pub(crate) async fn put_documents(
        &self,
        collection: &Collection,
        uploads: Vec<(Id, Upload)>,
    ) -> Result<bool> {
        let mut digests = Vec::new();
        for (_, upload) in &uploads {
            digests.push(match &upload.body {
                Some(BodySource::Streamed(body)) => {
                    Some(self.body_digest(collection.number, body).await?)
                }
                _ => None,
            });
        }
        let hash =
            |((id, upload), digest): ((Id, Upload), _)| (id, upload.content_hash(digest), upload);
        let hashed = tokio::task::spawn_blocking(move || {
            uploads.into_iter().zip(digests).map(hash).collect::<Vec<_>>()
        });
        let (hashed, mut any_is_new, mut unused_bodies) = (hashed.await?, false, Vec::new());

        let (mut tx, number) = (self.lock_as_opened(collection).await?, collection.number);
        for (id, content_hash, upload) in hashed {
            match (tx.stored(number, id).await?, &upload.replaces) {
                (Some(stored), _) if stored.content_hash == content_hash => continue,
                (Some(stored), Some((cursor, secret))) if stored.cursor == *cursor => {
                    if !stored.yields_to(Some(*secret)) {
                        return Err(Refusal::new(
                            Code::Forbidden,
                            "only the document's sender can replace it",
                        ));
                    }
                    unused_bodies.extend(self.remove(&mut tx, number, id, stored).await?);
                }
                (_, Some(_)) => {
                    let detail = "the document was changed or deleted meanwhile; look at it again";
                    return Err(Refusal::new(Code::Conflict, detail));
                }
                (Some(_), None) => {
                    let detail =
                        "another document has this id; choose a new id, or delete that one first";
                    return Err(Refusal::new(Code::Conflict, detail));
                }
                (None, None) => tx.check_reuse(number, id, upload.delete_hash.as_deref()).await?,
            }
            self.insert(&mut tx, number, id, content_hash, upload).await?;
            any_is_new = true;
        }
        self.commit_and_purge(tx, number, unused_bodies).await.map(|()| any_is_new)
    }

    async fn insert(
        &self,
        tx: &mut Tx,
        number: i64,
        id: Id,
        content_hash: [u8; 32],
        upload: Upload,
    ) -> Result<()> {
        self.charge(tx, number, upload.stored_bytes()).await?;
        let body = match &upload.body {
            Some(BodySource::Inline(bytes)) => {
                Some(self.insert_whole_body(tx, number, bytes).await?)
            }
            Some(BodySource::Streamed(body)) => Some(tx.attach_body(*body).await?),
            None => None,
        };
        let entries = upload.slots.len() + upload.words.as_ref().map_or(0, |words| words.len() / 4);
        let position = tx.record(number, entries as i64, None).await?;
        tx.run(sql!(
            "INSERT INTO documents (collection, position, id, slot_count, stored_bytes,
                 content_hash, delete_hash, body, manifest, sealed_text)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
            number,
            position,
            &id,
            upload.slots.len(),
            upload.stored_bytes(),
            &content_hash,
            upload.delete_hash.as_deref(),
            body.as_ref().map(|body| &body.0[..]),
            upload.manifest.as_deref(),
            upload.text.as_deref(),
        ))
        .await?;
        tx.insert_slots(number, position, &upload.slots).await?;
        if let Some(tags) = &upload.tags {
            tx.insert_tags(number, position, tags, upload.words.as_deref()).await?;
        }
        if let Some(marks) = &upload.marks {
            tx.insert_marks(number, Row { position: position as u64, id, marks }).await?;
        }
        Ok(())
    }

    pub(crate) async fn delete_document(
        &self,
        collection: &Collection,
        id: Id,
        secret: Option<TokenHash>,
    ) -> Result<()> {
        let number = collection.number;
        let mut tx = self.lock(collection).await?;
        let stored = tx.stored(number, id).await?.ok_or_else(Refusal::no_document)?;
        if !stored.yields_to(secret) && !collection.as_owner {
            let detail = "only the document's sender or the collection's owner can delete it";
            return Err(Refusal::new(Code::Forbidden, detail));
        }
        let body = self.remove(&mut tx, number, id, stored).await?;
        self.commit_and_purge(tx, number, Vec::from_iter(body)).await
    }

    /// Gives the body that is now unused.
    async fn remove(&self, tx: &mut Tx, number: i64, id: Id, stored: Stored) -> Result<Option<Id>> {
        tx.run(sql!("DELETE FROM documents WHERE collection = $1 AND id = $2", number, &id))
            .await?;
        tx.run(sql!(
            "INSERT INTO deleted_ids VALUES ($1, $2, $3)
             ON CONFLICT (collection, id) DO UPDATE SET delete_hash = $3",
            number,
            &id,
            stored.delete_hash.as_deref(),
        ))
        .await?;
        self.charge(tx, number, -stored.bytes).await?;
        tx.record(number, 0, Some(&id)).await?;
        if let Some(body) = &stored.body {
            tx.expire_body(body).await?;
        }
        Ok(stored.body)
    }

    async fn commit_and_purge(&self, tx: Tx, number: i64, unused_bodies: Vec<Id>) -> Result<()> {
        tx.commit().await?;
        for body in unused_bodies {
            // Its document is gone whatever happens here, and the sweeper finishes after a failure.
            let _ = self.purge_body(number, body).await;
        }
        Ok(())
    }
}

impl Tx {
    async fn stored(&mut self, collection: i64, id: Id) -> Result<Option<Stored>> {
        let row = self.first::<(i64, i64, Vec<u8>, Option<Vec<u8>>, i64, Option<Vec<u8>>)>(sql!(
            "SELECT position,
                 (SELECT stamp FROM history WHERE collection = $1 AND position = documents.position),
                 content_hash, delete_hash, stored_bytes, body
             FROM documents WHERE collection = $1 AND id = $2",
            collection,
            &id,
        ));
        let Some((position, stamp, content_hash, delete_hash, bytes, body)) = row.await? else {
            return Ok(None);
        };
        let body = body.as_deref().map(stored_id).transpose()?;
        Ok(Some(Stored { cursor: cursor(position, stamp), content_hash, delete_hash, bytes, body }))
    }

    /// A manifest verifies under its id for good. So a deleted id stays its sender's, or any member
    /// could bring the document back where that sender cannot delete it.
    async fn check_reuse(
        &mut self,
        collection: i64,
        id: Id,
        delete_hash: Option<&[u8]>,
    ) -> Result<()> {
        let kept = sql!(
            "SELECT delete_hash FROM deleted_ids WHERE collection = $1 AND id = $2",
            collection,
            &id
        );
        match self.first::<(Option<Vec<u8>>,)>(kept).await? {
            Some((kept,)) if kept.as_deref() != delete_hash => Err(Refusal::new(
                Code::Conflict,
                "a deleted document had this id and another `delete_hash`; choose a new id",
            )),
            _ => Ok(()),
        }
    }
}
