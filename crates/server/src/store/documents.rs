//! Documents. Each appears and disappears in one transaction.

use baeks_api::{Base64, Code, DocumentInfo, Id};
use baeks_scheme::Slot;
use sha2::{Digest, Sha256};

use super::history::cursor;
use super::sql::sql;
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// A page is cut at so many documents, and where its manifests pass so many bytes.
const PAGE: (usize, i64) = (256, 2 << 20);

/// A document whose every part has been checked.
pub(crate) struct Upload {
    /// Each is [`Slot::to_trusted_bytes`].
    pub slots: Vec<Vec<u8>>,
    /// The nonce, then a tag for each slot.
    pub tags: Option<Vec<u8>>,
    pub manifest: Option<Vec<u8>>,
    pub body: Option<BodySource>,
    pub delete_hash: Option<Vec<u8>>,
}

pub(crate) enum BodySource {
    Inline(Vec<u8>),
    Streamed(Id),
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
        hash.finalize().into()
    }

    /// What it counts towards the quota. A body counts by itself.
    fn stored_bytes(&self) -> i64 {
        let others = [&self.tags, &self.manifest].into_iter().flatten();
        (self.slots.len() * Slot::TRUSTED_LEN + others.map(Vec::len).sum::<usize>()) as i64
    }
}

type InfoRow = (Vec<u8>, i64, i64, Option<Vec<u8>>);

fn info((id, position, stamp, manifest): InfoRow) -> Result<DocumentInfo> {
    Ok(DocumentInfo {
        id: stored_id(&id)?,
        cursor: cursor(position, stamp),
        manifest: manifest.map(Base64::new),
    })
}

impl Store {
    /// Says whether the document is new. The same one again is no error.
    pub(crate) async fn put_document(
        &self,
        collection: &Collection,
        id: Id,
        upload: Upload,
    ) -> Result<bool> {
        let number = collection.number;
        let digest = match &upload.body {
            Some(BodySource::Streamed(body)) => Some(self.body_digest(number, body).await?),
            _ => None,
        };
        let hashed = tokio::task::spawn_blocking(move || (upload.content_hash(digest), upload));
        let (content_hash, upload) = hashed.await?;

        let mut tx = self.lock(collection).await?;
        let existing = sql!(
            "SELECT content_hash FROM documents WHERE collection = $1 AND id = $2",
            number,
            &id
        );
        match tx.first::<(Vec<u8>,)>(existing).await? {
            Some((hash,)) if hash == content_hash => return Ok(false),
            Some(_) => {
                let detail =
                    "another document has this id; choose a new id, or delete that one first";
                return Err(Refusal::new(Code::Conflict, detail));
            }
            None => {}
        }
        self.charge(&mut tx, number, upload.stored_bytes()).await?;
        let body = match &upload.body {
            Some(BodySource::Inline(bytes)) => {
                Some(self.insert_whole_body(&mut tx, number, bytes).await?)
            }
            Some(BodySource::Streamed(body)) => Some(tx.attach_body(*body).await?),
            None => None,
        };
        let position = tx.record(number, upload.slots.len() as i64, None).await?;
        tx.run(sql!(
            "INSERT INTO documents (collection, position, id, slot_count, stored_bytes,
                 content_hash, delete_hash, body, manifest)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
            number,
            position,
            &id,
            upload.slots.len(),
            upload.stored_bytes(),
            &content_hash,
            upload.delete_hash.as_deref(),
            body.as_ref().map(|body| &body.0[..]),
            upload.manifest.as_deref(),
        ))
        .await?;
        tx.insert_slots(number, position, &upload.slots).await?;
        if let Some(tags) = &upload.tags {
            tx.insert_tags(number, position, tags).await?;
        }
        tx.commit().await?;
        Ok(true)
    }

    pub(crate) async fn document(&self, collection: &Collection, id: Id) -> Result<DocumentInfo> {
        let row = self.first(sql!(
            "SELECT id, position, stamp, manifest
             FROM documents JOIN history USING (collection, position)
             WHERE collection = $1 AND id = $2",
            collection.number,
            &id,
        ));
        info(row.await?.ok_or_else(Refusal::no_document)?)
    }

    /// The documents from position `first` to `last`.
    pub(crate) async fn documents(
        &self,
        collection: i64,
        first: i64,
        last: i64,
    ) -> Result<Vec<DocumentInfo>> {
        let rows = self.all(sql!(
            "SELECT id, position,
                 (SELECT stamp FROM history WHERE collection = $1 AND position = documents.position),
                 manifest
             FROM documents WHERE collection = $1 AND position >= $2 AND position <= $3
             ORDER BY position",
            collection,
            first,
            last,
        ));
        rows.await?.into_iter().map(info).collect()
    }

    /// The first page of documents after position `after`, up to `until`. Empty only at the end.
    pub(crate) async fn page(
        &self,
        collection: i64,
        mut after: i64,
        until: i64,
    ) -> Result<Vec<DocumentInfo>> {
        loop {
            let sizes = self.all::<(i64, i64)>(sql!(
                "SELECT position, CAST(coalesce(length(manifest), 0) AS BIGINT) FROM documents
                 WHERE collection = $1 AND position > $2 AND position <= $3
                 ORDER BY position LIMIT $4",
                collection,
                after,
                until,
                PAGE.0,
            ));
            let mut bytes = 0;
            let fitting = sizes.await?.into_iter().take_while(|(_, size)| {
                let had_room = bytes < PAGE.1;
                bytes += size;
                had_room
            });
            let Some((last, _)) = fitting.last() else {
                return Ok(Vec::new());
            };
            let page = self.documents(collection, after + 1, last).await?;
            if !page.is_empty() {
                return Ok(page);
            }
            // They were deleted between the two reads.
            after = last;
        }
    }

    pub(crate) async fn delete_document(
        &self,
        collection: &Collection,
        id: Id,
        secret: Option<TokenHash>,
    ) -> Result<()> {
        let number = collection.number;
        let mut tx = self.lock(collection).await?;
        let row = tx.first(sql!(
            "SELECT delete_hash, stored_bytes, body FROM documents WHERE collection = $1 AND id = $2",
            number,
            &id,
        ));
        let (delete_hash, stored_bytes, body): (Option<Vec<u8>>, i64, Option<Vec<u8>>) =
            row.await?.ok_or_else(Refusal::no_document)?;
        let as_sender = secret.zip(delete_hash).is_some_and(|(secret, hash)| secret.is(&hash));
        if !as_sender && !collection.as_owner {
            let detail = "only the document's sender or the collection's owner can delete it";
            return Err(Refusal::new(Code::Forbidden, detail));
        }
        tx.run(sql!("DELETE FROM documents WHERE collection = $1 AND id = $2", number, &id))
            .await?;
        self.charge(&mut tx, number, -stored_bytes).await?;
        tx.record(number, 0, Some(&id)).await?;
        let body = body.as_deref().map(stored_id).transpose()?;
        if let Some(body) = &body {
            tx.expire_body(body).await?;
        }
        tx.commit().await?;
        if let Some(body) = body {
            // The document is gone whatever happens here, and the sweeper finishes after a failure.
            let _ = self.purge_body(number, body).await;
        }
        Ok(())
    }
}
