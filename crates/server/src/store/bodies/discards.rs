//! Removing bodies from the body store.
//!
//! The transaction that deletes a body's row lists it in `discarded_bodies`. Its objects stay for the
//! grace period, so that a backup of the database from before still finds them. An erased one does not wait.

use baeks_api::{Code, Id};

use super::Outside;
use crate::error::{Refusal, Result};
use crate::store::sql::{Tx, sql};
use crate::store::{Store, now, stored_id};

const AT_ONCE: i64 = 64;
/// How many times its quota a collection may have waiting for the end of the grace period.
const WAITING_QUOTAS: i64 = 3;

/// `$2` is the time. `$3` is 1 if bodies in the database count too, since a move that broke off may
/// have left parts of them in the store.
macro_rules! discard_where {
    ($condition:literal) => {
        concat!(
            "INSERT INTO discarded_bodies
             SELECT id, size, $2, collection, released_by, coalesce(
                 (SELECT is_erased FROM deleted_ids WHERE collection = bodies.collection AND id = released_by), 0)
             FROM bodies WHERE (is_outside = 1 OR $3 = 1) AND ",
            $condition,
            " ON CONFLICT (id) DO UPDATE SET size = excluded.size, discarded_at = excluded.discarded_at,
                 collection = excluded.collection, document = excluded.document, is_erased = excluded.is_erased"
        )
    };
}

#[derive(Clone, Copy)]
enum Discards {
    Deleted = 0,
    Erased = 1,
}

impl Store {
    /// Comes before the body's row is deleted.
    pub(super) async fn discard_body(&self, tx: &mut Tx, id: &Id) -> Result<()> {
        tx.run(sql!(discard_where!("id = $1"), id, now(), i64::from(self.outside.is_some()))).await
    }

    /// Comes before the collection's rows are deleted. It must be locked.
    pub(in crate::store) async fn discard_bodies_of(
        &self,
        tx: &mut Tx,
        collection: i64,
    ) -> Result<()> {
        let has_store = i64::from(self.outside.is_some());
        tx.run(sql!(discard_where!("collection = $1"), collection, now(), has_store)).await
    }

    /// Comes before a body is added. Deleting frees the quota at once, so without this a member could
    /// fill the body store by uploading and deleting.
    pub(super) async fn check_discards(&self, tx: &mut Tx, collection: i64) -> Result<()> {
        let row = tx.first::<(i64, i64)>(sql!(
            "SELECT coalesce(quota_bytes, $2), (SELECT CAST(coalesce(sum(size), 0) AS BIGINT)
                 FROM discarded_bodies WHERE collection = $1 AND is_erased = 0)
             FROM collections WHERE number = $1 AND coalesce(quota_bytes, $2) IS NOT NULL",
            collection,
            self.default_quota,
        ));
        match row.await? {
            Some((quota, waiting)) if waiting > quota.saturating_mul(WAITING_QUOTAS) => {
                let detail = format!(
                    "the server still keeps {waiting} bytes of this collection's deleted bodies for its \
                     backups, over {WAITING_QUOTAS} times the quota; wait for them to expire, have an \
                     owner erase deleted documents, or ask the operator for a larger quota"
                );
                Err(Refusal::new(Code::QuotaExceeded, detail))
            }
            _ => Ok(()),
        }
    }

    /// For a discarded body that no backup can need.
    pub(super) async fn end_grace_period(&self, id: &Id) -> Result<()> {
        if self.outside.is_some() {
            let end = || {
                self.write::<()>(sql!(
                    "UPDATE discarded_bodies SET is_erased = 1 WHERE id = $1",
                    id
                ))
            };
            self.making_room(end).await?;
        }
        Ok(())
    }

    /// Fails if the body store still has a body of one of these erased documents afterwards.
    pub(in crate::store) async fn remove_erased_bodies(
        &self,
        collection: i64,
        documents: &[Id],
    ) -> Result<()> {
        for document in documents {
            let waiting = || {
                self.first::<()>(sql!(
                    "SELECT 1 FROM discarded_bodies WHERE collection = $1 AND document = $2",
                    collection,
                    document
                ))
            };
            if waiting().await?.is_none() {
                continue;
            }
            let removed = async { self.remove_due(self.outside()?, Discards::Erased).await }.await;
            if waiting().await?.is_some() {
                let cause = match removed {
                    Ok(()) => {
                        "a copy of the server's database has used that store in the last 15 minutes"
                    }
                    Err(_) => "the server cannot use that store just now",
                };
                let detail = format!(
                    "the document is erased, but its encrypted body is still in the body store, because \
                     {cause}; the server removes it as soon as it can, and erasing again tells whether it has"
                );
                return Err(Refusal::new(Code::Unavailable, detail));
            }
        }
        Ok(())
    }

    pub(super) async fn remove_discarded(&self, outside: &Outside) -> Result<()> {
        self.remove_due(outside, Discards::Erased).await?;
        self.remove_due(outside, Discards::Deleted).await
    }

    async fn remove_due(&self, outside: &Outside, which: Discards) -> Result<()> {
        let (grace_seconds, latest) = match which {
            Discards::Deleted => (outside.grace_seconds, now() - outside.grace_seconds),
            Discards::Erased => (0, i64::MAX),
        };
        loop {
            // An operator may have copied a body's row back from a backup.
            let due = self.all::<(Vec<u8>, i64, bool)>(sql!(
                "SELECT id, size, EXISTS (SELECT 1 FROM bodies WHERE bodies.id = discarded_bodies.id)
                 FROM discarded_bodies WHERE is_erased = $1 AND discarded_at <= $2 LIMIT $3",
                which as i64,
                latest,
                AT_ONCE,
            ));
            let due = due.await?;
            if due.is_empty()
                || !self.copy_seen(outside).await?.allows_removal(grace_seconds, now())
            {
                return Ok(());
            }
            let mut unused = Vec::new();
            for (id, size, is_back) in &due {
                unused.extend((!is_back).then_some((stored_id(id)?, *size)));
            }
            outside.objects.check_marker().await?;
            outside.objects.remove_bodies(&unused).await?;
            // Again, since a removal also succeeds in a folder that has just been unmounted.
            outside.objects.check_marker().await?;
            let forget = || async {
                let mut tx = self.begin().await?;
                // In one order, so that two servers cannot wait for each other.
                let mut ids = Vec::from_iter(due.iter().map(|row| row.0.clone()));
                ids.sort();
                for id in &ids {
                    tx.run(sql!("DELETE FROM discarded_bodies WHERE id = $1", id)).await?;
                }
                tx.commit().await
            };
            self.making_room(forget).await?;
        }
    }
}

impl Tx {
    /// Ends the grace period of the bodies that the document has had before.
    pub(in crate::store) async fn erase_discarded(
        &mut self,
        collection: i64,
        document: &Id,
    ) -> Result<()> {
        self.run(sql!(
            "UPDATE discarded_bodies SET is_erased = 1 WHERE collection = $1 AND document = $2",
            collection,
            document
        ))
        .await
    }
}
