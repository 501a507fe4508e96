//! Bodies, in chunks, so that none is ever in memory whole.
//!
//! A body expires unless a document claims it: `expires_at` is a time while it waits, null once it
//! is claimed, and zero once it is being removed.

use std::time::Duration;

use baeks_api::{Code, Flaw, Id};
use sha2::{Digest, Sha256};

use super::damage::as_id;
use super::sql::{Tx, sql};
use super::{Collection, Store, now, stored_id};
use crate::error::{Refusal, Result};

pub(crate) const CHUNK_BYTES: usize = 1 << 20;
/// How long a body waits for its next chunk or its document.
const PATIENCE: Duration = Duration::from_secs(15 * 60);
/// A large body is removed in steps, so that other writers get their turn.
const PURGE_STEP_BYTES: i64 = 64 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Body {
    id: Id,
    pub size: i64,
    collection: i64,
    position: i64,
}

fn new_expiry() -> i64 {
    now() + PATIENCE.as_secs() as i64
}

fn unusable() -> Refusal {
    Refusal::invalid(
        "the body is unknown, has expired or belongs to another document; upload it again",
    )
}

impl Store {
    pub(crate) async fn begin_body(&self, collection: &Collection, id: Id) -> Result<()> {
        let mut tx = self.lock(collection).await?;
        tx.run(sql!(
            "INSERT INTO bodies VALUES ($1, $2, 0, NULL, $3)",
            &id,
            collection.number,
            new_expiry()
        ))
        .await?;
        tx.commit().await
    }

    /// Adds a chunk. With the last one comes the SHA-256 of the whole.
    pub(crate) async fn extend_body(
        &self,
        collection: &Collection,
        id: Id,
        chunk: &[u8],
        digest: Option<&[u8]>,
    ) -> Result<()> {
        self.taking_room(chunk.len() as u64, self.add_chunk(collection, id, chunk, digest)).await
    }

    async fn add_chunk(
        &self,
        collection: &Collection,
        id: Id,
        chunk: &[u8],
        digest: Option<&[u8]>,
    ) -> Result<()> {
        let mut tx = self.lock(collection).await?;
        self.charge(&mut tx, collection.number, chunk.len() as i64).await?;
        let grown = tx.first(sql!(
            "UPDATE bodies SET size = size + $2, digest = $3, expires_at = $4
             WHERE id = $1 AND expires_at > 0 RETURNING size",
            &id,
            chunk.len(),
            digest,
            new_expiry(),
        ));
        let (size,): (i64,) = grown.await?.ok_or_else(unusable)?;
        tx.insert_chunk(&id, size - chunk.len() as i64, chunk).await?;
        tx.commit().await
    }

    pub(super) async fn body_digest(&self, collection: i64, id: &Id) -> Result<Vec<u8>> {
        let row = self.first(sql!(
            "SELECT digest FROM bodies WHERE id = $1 AND collection = $2 AND digest IS NOT NULL",
            id,
            collection,
        ));
        row.await?.map(|(digest,)| digest).ok_or_else(unusable)
    }

    /// The body that an edit of the document keeps.
    pub(crate) async fn body_to_keep(&self, collection: &Collection, document: Id) -> Result<Id> {
        self.body_of(collection, document).await.map(|body| body.id)
    }

    /// Refuses one that lacks a chunk, since that could not be said once the answer has begun.
    pub(crate) async fn body_of(&self, collection: &Collection, document: Id) -> Result<Body> {
        let collection = collection.number;
        let row = self.first::<(i64, Option<Vec<u8>>, Option<i64>, i64)>(sql!(
            "SELECT position, body, size,
                 (SELECT CAST(coalesce(sum(length(bytes)), 0) AS BIGINT) FROM body_chunks
                  WHERE body_chunks.body = documents.body)
             FROM documents LEFT JOIN bodies ON bodies.id = body
             WHERE documents.collection = $1 AND documents.id = $2",
            collection,
            &document,
        ));
        let (position, id, size, stored) = row.await?.ok_or_else(Refusal::no_document)?;
        let no_body = || Refusal::new(Code::NotFound, "the document was stored without a body");
        let flaw = match as_id(&id.ok_or_else(no_body)?).zip(size) {
            Some((id, size)) if size == stored => {
                return Ok(Body { id, size, collection, position });
            }
            Some((_, size)) if size > stored => Flaw::BodyChunk,
            _ => Flaw::Body,
        };
        Err(self.refusal_for(collection, position, flaw).await)
    }

    pub(crate) async fn chunk_of(&self, body: Body, start: i64) -> Result<Vec<u8>> {
        match self.chunk(body.id, start).await? {
            Some(chunk) => Ok(chunk),
            None => Err(self.refusal_for(body.collection, body.position, Flaw::BodyChunk).await),
        }
    }

    pub(super) async fn chunk(&self, body: Id, start: i64) -> Result<Option<Vec<u8>>> {
        let row =
            sql!("SELECT bytes FROM body_chunks WHERE body = $1 AND start = $2", &body, start);
        let row = self.first::<(Vec<u8>,)>(row).await?;
        Ok(row.map(|(bytes,)| bytes).filter(|bytes| !bytes.is_empty()))
    }

    /// Removes a body whose upload broke off.
    pub(crate) async fn abandon_body(&self, collection: &Collection, id: Id) -> Result<()> {
        let expire = || async {
            let mut tx = self.begin().await?;
            tx.expire_body(&id).await?;
            tx.commit().await
        };
        self.making_room(expire).await?;
        self.finish_removal(collection.number, vec![id]).await;
        Ok(())
    }

    pub(super) async fn purge_expired_bodies(&self) -> Result<()> {
        let expire = || {
            self.write::<(i64, Vec<u8>)>(sql!(
                "UPDATE bodies SET expires_at = 0 WHERE expires_at < $1 RETURNING collection, id",
                now(),
            ))
        };
        for (collection, id) in self.making_room(expire).await? {
            self.purge_body(collection, stored_id(&id)?).await?;
        }
        Ok(())
    }

    pub(super) async fn purge_body(&self, collection: i64, id: Id) -> Result<()> {
        self.making_room(|| self.delete_body(collection, id)).await
    }

    async fn delete_body(&self, collection: i64, id: Id) -> Result<()> {
        let size = self.first(sql!("SELECT size FROM bodies WHERE id = $1", &id));
        let Some::<(i64,)>((size,)) = size.await? else {
            // If its row was lost, its chunks may not have been.
            return self
                .write::<()>(sql!("DELETE FROM body_chunks WHERE body = $1", &id))
                .await
                .map(drop);
        };
        for step in 1..=size / PURGE_STEP_BYTES {
            let end = step * PURGE_STEP_BYTES;
            let delete = sql!("DELETE FROM body_chunks WHERE body = $1 AND start < $2", &id, end);
            self.write::<()>(delete).await?;
        }
        let mut tx = self.begin().await?;
        // The collection's lock comes first, as in every write.
        self.charge(&mut tx, collection, -size).await?;
        let deleted = tx.first::<()>(sql!("DELETE FROM bodies WHERE id = $1 RETURNING 1", &id));
        match deleted.await? {
            Some(()) => tx.commit().await,
            None => Ok(()),
        }
    }
}

impl Tx {
    /// The caller charges for it.
    pub(super) async fn insert_whole_body(&mut self, collection: i64, bytes: &[u8]) -> Result<Id> {
        let (id, digest) = (Id(rand::random()), Sha256::digest(bytes));
        self.run(sql!(
            "INSERT INTO bodies VALUES ($1, $2, $3, $4, NULL)",
            &id,
            collection,
            bytes.len(),
            &digest[..]
        ))
        .await?;
        self.insert_chunk(&id, 0, bytes).await?;
        Ok(id)
    }

    pub(super) async fn attach_body(&mut self, id: Id) -> Result<Id> {
        let claim = sql!(
            "UPDATE bodies SET expires_at = NULL WHERE id = $1 AND expires_at > 0 RETURNING 1",
            &id
        );
        self.first(claim).await?.map(|()| id).ok_or_else(unusable)
    }

    /// Lets another document claim it.
    pub(super) async fn offer_body(&mut self, id: &Id) -> Result<()> {
        self.run(sql!("UPDATE bodies SET expires_at = $2 WHERE id = $1", id, new_expiry())).await
    }

    /// False if there is no such body.
    pub(super) async fn expire_body(&mut self, id: &Id) -> Result<bool> {
        let expire = sql!("UPDATE bodies SET expires_at = 0 WHERE id = $1 RETURNING 1", id);
        Ok(self.first::<()>(expire).await?.is_some())
    }

    async fn insert_chunk(&mut self, body: &Id, start: i64, bytes: &[u8]) -> Result<()> {
        self.run(sql!("INSERT INTO body_chunks VALUES ($1, $2, $3)", body, start, bytes)).await
    }
}
