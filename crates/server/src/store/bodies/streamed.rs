//! Receiving a body that comes in a request of its own.
//!
//! Its row counts each piece before that is written, and gets the digest only when all are durable.
//! Without a digest, no document can claim it.

use std::time::{Duration, Instant};

use baeks_api::{Code, Id};
use bytes::Bytes;

use super::parts::{Cutter, PartWriter};
use super::{new_digest, new_expiry, unusable};
use crate::body_store::PART_BYTES;
use crate::error::Result;
use crate::store::sql::sql;
use crate::store::{Collection, Store};

/// Of a row in the database.
const CHUNK_BYTES: usize = 1 << 20;
const RENEW_EXPIRY_AFTER: Duration = Duration::from_secs(5);

pub(crate) struct BodyWriter {
    store: Store,
    collection: Collection,
    id: Id,
    digest: ring::digest::Context,
    cutter: Cutter,
    /// `None` if the body goes into the database.
    parts: Option<PartWriter>,
    /// Of the pieces so far.
    size: i64,
    /// The size in its row, which may be ahead of that.
    counted: i64,
    counted_at: Instant,
}

impl BodyWriter {
    pub(crate) fn new(store: Store, collection: Collection) -> Self {
        let id = Id(rand::random());
        let parts = store.outside.clone().map(|outside| PartWriter::new(outside, id));
        let cutter = Cutter::new(if parts.is_some() { PART_BYTES } else { CHUNK_BYTES });
        let (digest, counted_at) = (new_digest(), Instant::now());
        Self { store, collection, id, digest, cutter, parts, size: 0, counted: 0, counted_at }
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
            let size = self.size + last.len() as i64;
            return self.record(size, Some(&last), Some(digest.as_ref())).await.map(|()| self.id);
        }
        self.write(last).await?;
        if let Some(parts) = &mut self.parts {
            parts.finish().await?;
        }
        self.record(self.size, None, Some(digest.as_ref())).await.map(|()| self.id)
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
        self.size += piece.len() as i64;
        if self.parts.is_none() {
            return self.record(self.size, Some(&piece), None).await;
        }
        if self.size > self.counted || self.counted_at.elapsed() > RENEW_EXPIRY_AFTER {
            match self.record(self.size + room_ahead(self.size), None, None).await {
                Err(refusal) if refusal.code == Code::QuotaExceeded => {
                    self.record(self.size, None, None).await?;
                }
                recorded => recorded?,
            }
        }
        self.parts.as_mut().expect("the body goes outside").add(piece).await
    }

    /// Has the row and the quota count `size` bytes. A `chunk` is stored as the last of them.
    async fn record(
        &mut self,
        size: i64,
        chunk: Option<&[u8]>,
        digest: Option<&[u8]>,
    ) -> Result<()> {
        let (Self { store, collection, id, .. }, growth) = (&*self, size - self.counted);
        let record = async {
            let mut tx = store.lock(collection).await?;
            store.charge(&mut tx, collection.number, growth).await?;
            if chunk.is_none() && growth > 0 {
                store.check_discards(&mut tx, collection.number).await?;
            }
            let grown = tx.first::<()>(sql!(
                "UPDATE bodies SET size = $2, digest = $3, expires_at = $4
                 WHERE id = $1 AND expires_at > 0 RETURNING 1",
                id,
                size,
                digest,
                new_expiry(),
            ));
            grown.await?.ok_or_else(unusable)?;
            if let Some(chunk) = chunk {
                let start = size - chunk.len() as i64;
                tx.run(sql!("INSERT INTO body_chunks VALUES ($1, $2, $3)", id, start, chunk))
                    .await?;
            }
            tx.commit().await
        };
        store.taking_room(chunk.map_or(0, <[u8]>::len) as u64, record).await?;
        (self.counted, self.counted_at) = (size, Instant::now());
        Ok(())
    }
}

/// How much to count beyond the `size` so far, so that a large body needs no transaction for each part.
/// It is little, since it is missing from the quota until the upload ends.
fn room_ahead(size: i64) -> i64 {
    const MOST_PARTS: i64 = 16;
    let part = PART_BYTES as i64;
    (size / part / 8).min(MOST_PARTS) * part
}
