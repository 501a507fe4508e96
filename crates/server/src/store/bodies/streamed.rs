//! Receiving a body that comes in a request of its own.
//!
//! Its row counts each piece before that is written, and gets the digest only when all are durable.
//! Without a digest, no document can claim it.

use baeks_api::Id;
use bytes::Bytes;

use super::parts::{Cutter, PartWriter};
use super::{new_digest, new_expiry, unusable};
use crate::body_store::PART_BYTES;
use crate::error::Result;
use crate::store::sql::sql;
use crate::store::{Collection, Store};

/// Of a row in the database.
const CHUNK_BYTES: usize = 1 << 20;

pub(crate) struct BodyWriter {
    store: Store,
    collection: Collection,
    id: Id,
    digest: ring::digest::Context,
    cutter: Cutter,
    /// `None` if the body goes into the database.
    parts: Option<PartWriter>,
}

impl BodyWriter {
    pub(crate) fn new(store: Store, collection: Collection) -> Self {
        let id = Id(rand::random());
        let parts = store.outside.clone().map(|outside| PartWriter::new(outside, id));
        let cutter = Cutter::new(if parts.is_some() { PART_BYTES } else { CHUNK_BYTES });
        Self { store, collection, id, digest: new_digest(), cutter, parts }
    }

    pub(crate) async fn begin(&self) -> Result<()> {
        if let Some(outside) = &self.store.outside {
            outside.objects.check_marker().await?;
        }
        let mut tx = self.store.lock(&self.collection).await?;
        tx.run(sql!(
            "INSERT INTO bodies (id, collection, size, expires_at, is_outside) VALUES ($1, $2, 0, $3, $4)",
            &self.id,
            self.collection.number,
            new_expiry(),
            i64::from(self.parts.is_some()),
        ))
        .await?;
        tx.commit().await
    }

    pub(crate) async fn add(&mut self, bytes: &[u8]) -> Result<()> {
        self.digest.update(bytes);
        self.cutter.push(bytes);
        while let Some(piece) = self.cutter.next_full() {
            self.write(piece).await?;
        }
        Ok(())
    }

    /// Gives the id under which a document can claim it.
    pub(crate) async fn finish(&mut self) -> Result<Id> {
        let (last, digest) = (self.cutter.last(), self.digest.clone().finish());
        if self.parts.is_none() {
            return self.record(&last, Some(digest.as_ref())).await.map(|()| self.id);
        }
        self.write(last).await?;
        if let Some(parts) = &mut self.parts {
            parts.finish().await?;
        }
        self.record(&[], Some(digest.as_ref())).await.map(|()| self.id)
    }

    /// Removes a body whose upload broke off. Nobody has its id, so it needs no grace period.
    pub(crate) async fn abandon(self) -> Result<()> {
        let Self { store, collection, id, parts, .. } = self;
        // In the background, since a body store that is slow must not delay the refusal as well.
        if let Some(parts) = parts {
            tokio::spawn(parts.remove());
        }
        let expire =
            || store.write::<()>(sql!("UPDATE bodies SET expires_at = 0 WHERE id = $1", &id));
        store.making_room(expire).await?;
        store.finish_removal(collection.number, vec![id]).await;
        store.end_grace_period(&id).await
    }

    async fn write(&mut self, piece: Bytes) -> Result<()> {
        self.record(&piece, None).await?;
        match &mut self.parts {
            Some(parts) => parts.add(piece).await,
            None => Ok(()),
        }
    }

    /// Counts the piece, and stores it too if the body goes into the database.
    async fn record(&self, piece: &[u8], digest: Option<&[u8]>) -> Result<()> {
        let Self { store, collection, id, .. } = self;
        let chunk = self.parts.is_none().then_some(piece);
        let record = async {
            let mut tx = store.lock(collection).await?;
            store.charge(&mut tx, collection.number, piece.len() as i64).await?;
            if chunk.is_none() && !piece.is_empty() {
                store.check_discards(&mut tx, collection.number).await?;
            }
            let grown = tx.first(sql!(
                "UPDATE bodies SET size = size + $2, digest = $3, expires_at = $4
                 WHERE id = $1 AND expires_at > 0 RETURNING size",
                id,
                piece.len(),
                digest,
                new_expiry(),
            ));
            let (size,): (i64,) = grown.await?.ok_or_else(unusable)?;
            if let Some(chunk) = chunk {
                let start = size - chunk.len() as i64;
                tx.run(sql!("INSERT INTO body_chunks VALUES ($1, $2, $3)", id, start, chunk))
                    .await?;
            }
            tx.commit().await
        };
        store.taking_room(chunk.map_or(0, <[u8]>::len) as u64, record).await
    }
}
