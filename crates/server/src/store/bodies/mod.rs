//! Bodies. Each has a row here, and its bytes are in chunks beside it or in the body store. None is
//! ever in memory whole.
//!
//! A body expires unless a document claims it: `expires_at` is a time while it waits, null once it
//! is claimed, and zero once it is being removed.

mod discards;
mod inline;
mod moving;
mod orphans;
mod outside;
mod parts;
mod read;
mod stamps;
mod streamed;

pub(crate) use inline::InlineBody;
pub(super) use outside::Outside;
pub(crate) use streamed::BodyWriter;

use std::time::Duration;

use baeks_api::Id;

use super::sql::{Tx, sql};
use super::{Store, now, stored_id};
use crate::error::{Refusal, Result};

/// How long a body waits for its next chunk or its document.
const PATIENCE: Duration = Duration::from_secs(15 * 60);
/// A large body is removed in steps, so that other writers get their turn.
const PURGE_STEP_BYTES: i64 = 64 << 20;

fn new_expiry() -> i64 {
    now() + PATIENCE.as_secs() as i64
}

fn unusable() -> Refusal {
    Refusal::invalid(
        "the body is unknown, has expired or belongs to another document; upload it again",
    )
}

/// ring's SHA-256, which has vector code for processors that lack SHA instructions.
fn new_digest() -> ring::digest::Context {
    ring::digest::Context::new(&ring::digest::SHA256)
}

impl Store {
    pub(super) async fn body_digest(&self, collection: i64, id: &Id) -> Result<Vec<u8>> {
        let row = self.first(sql!(
            "SELECT digest FROM bodies WHERE id = $1 AND collection = $2 AND digest IS NOT NULL",
            id,
            collection,
        ));
        row.await?.map(|(digest,)| digest).ok_or_else(unusable)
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

    /// Purges every body that these documents have given up, now or earlier.
    pub(super) async fn purge_bodies_of(&self, collection: i64, documents: &[Id]) -> Result<()> {
        for document in documents {
            let released = self.all::<(Vec<u8>,)>(sql!(
                "SELECT id FROM bodies WHERE expires_at = 0 AND collection = $1 AND released_by = $2",
                collection,
                document
            ));
            for (id,) in released.await? {
                self.purge_body(collection, stored_id(&id)?).await?;
            }
        }
        Ok(())
    }

    pub(super) async fn purge_body(&self, collection: i64, id: Id) -> Result<()> {
        self.making_room(|| self.delete_body(collection, id)).await
    }

    async fn delete_body(&self, collection: i64, id: Id) -> Result<()> {
        let row = self.first(sql!("SELECT size, is_outside FROM bodies WHERE id = $1", &id));
        let Some::<(i64, i64)>((size, is_outside)) = row.await? else {
            // If its row was lost, its chunks may not have been.
            return self.delete_chunks(id, 0).await;
        };
        if is_outside == 0 && size >= PURGE_STEP_BYTES {
            self.delete_chunks(id, size).await?;
        }
        let mut tx = self.begin().await?;
        // The collection's lock comes first, as in every write.
        self.charge(&mut tx, collection, -size).await?;
        self.discard_body(&mut tx, &id).await?;
        let deleted = tx.first::<()>(sql!("DELETE FROM bodies WHERE id = $1 RETURNING 1", &id));
        match deleted.await? {
            Some(()) => tx.commit().await,
            None => Ok(()),
        }
    }

    /// Deletes all of them. The size only decides in how many steps.
    async fn delete_chunks(&self, id: Id, size: i64) -> Result<()> {
        let ends = (1..=size / PURGE_STEP_BYTES).map(|step| step * PURGE_STEP_BYTES);
        for end in Vec::from_iter(ends.chain([i64::MAX])) {
            let delete = sql!("DELETE FROM body_chunks WHERE body = $1 AND start < $2", &id, end);
            self.write::<()>(delete).await?;
        }
        Ok(())
    }
}

impl Tx {
    pub(super) async fn attach_body(&mut self, id: Id) -> Result<()> {
        let claim = sql!(
            "UPDATE bodies SET expires_at = NULL WHERE id = $1 AND expires_at > 0 RETURNING 1",
            &id
        );
        self.first(claim).await?.ok_or_else(unusable)
    }

    /// Lets another document claim it.
    pub(super) async fn offer_body(&mut self, id: &Id) -> Result<()> {
        self.run(sql!("UPDATE bodies SET expires_at = $2 WHERE id = $1", id, new_expiry())).await
    }

    /// Lets the body of a document expire. False if there is no such body.
    pub(super) async fn release_body(&mut self, id: &Id, document: &Id) -> Result<bool> {
        let expire = sql!(
            "UPDATE bodies SET expires_at = 0, released_by = $2 WHERE id = $1 RETURNING 1",
            id,
            document
        );
        Ok(self.first::<()>(expire).await?.is_some())
    }
}
