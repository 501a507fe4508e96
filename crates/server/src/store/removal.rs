//! Deleting documents, and writing off those that are lost.

use baeks_api::{Code, Damaged, Id};

use super::damage::{as_id, locate, unlist};
use super::history::{Event, MISSING_STAMP, cursor};
use super::sql::{Tx, sql};
use super::trash::Removal;
use super::{Collection, Store};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// What it takes to recognise a stored document, or to remove it.
pub(super) struct Stored {
    pub position: i64,
    /// Where it first arrived.
    pub place: i64,
    pub cursor: String,
    /// `None` if its row is lost.
    pub content_hash: Option<Vec<u8>>,
    pub delete_hash: Option<Vec<u8>>,
    pub bytes: i64,
    pub body: Option<Id>,
}

impl Store {
    pub(crate) async fn delete_document(
        &self,
        collection: &Collection,
        id: Id,
        secret: Option<TokenHash>,
    ) -> Result<()> {
        let number = collection.number;
        let delete = || async {
            let mut tx = self.lock(collection).await?;
            let stored = tx.stored(number, id).await?.ok_or_else(Refusal::no_document)?;
            let (archives, delete_hash) =
                (tx.archives(number).await?, stored.delete_hash.as_deref());
            if !archives.yield_to(secret, delete_hash) && !collection.as_owner {
                let who = archives.who_may_change(delete_hash);
                let detail = format!("only {who} or the collection's owner can delete it");
                return Err(Refusal::new(Code::Forbidden, detail));
            }
            tx.move_to_trash(number, &id, &stored, Removal::Deletion).await?;
            let body = self.remove(&mut tx, number, id, stored).await?;
            tx.commit().await.map(|()| body)
        };
        let body = self.making_room(delete).await?;
        self.finish_removal(number, Vec::from_iter(body)).await;
        Ok(())
    }

    /// Gives the body that is now unused.
    pub(super) async fn remove(
        &self,
        tx: &mut Tx,
        number: i64,
        id: Id,
        stored: Stored,
    ) -> Result<Option<Id>> {
        tx.run(sql!(
            "INSERT INTO deleted_ids (collection, id, delete_hash) VALUES ($1, $2, $3)
             ON CONFLICT (collection, id) DO UPDATE SET delete_hash = $3",
            number,
            &id,
            stored.delete_hash.as_deref(),
        ))
        .await?;
        tx.run(unlist(number, &id)).await?;
        let now = tx.record(number, Event::Deletion(&id)).await?;
        tx.vacate(number, stored.position, now).await?;
        let elsewhere = sql!(
            "UPDATE history SET vacant_since = $3, delete_hash = NULL
             WHERE collection = $1 AND document = $2 AND vacant_since IS NULL RETURNING 1",
            number,
            &id,
            now,
        );
        // Damage may have cut it off from some of its rows.
        let mut leaves_remains =
            tx.first::<()>(elsewhere).await?.is_some() || stored.content_hash.is_none();
        self.delete_rows(tx, number, &stored).await?;
        let unused = tx.unless_in_use(number, &id, stored.body).await?;
        if let Some(body) = &unused {
            leaves_remains |= !tx.release_body(body, &id).await?;
        }
        if leaves_remains {
            tx.clear_remains(number, Some(&id)).await?;
        }
        Ok(unused)
    }

    /// All but its body.
    pub(super) async fn delete_rows(
        &self,
        tx: &mut Tx,
        number: i64,
        stored: &Stored,
    ) -> Result<()> {
        tx.run(sql!(
            "DELETE FROM documents WHERE collection = $1 AND position = $2",
            number,
            stored.position
        ))
        .await?;
        self.charge(tx, number, -stored.bytes).await
    }

    /// Finishes a removal that is committed. After a failure here, the sweeper does.
    pub(super) async fn finish_removal(&self, number: i64, unused_bodies: Vec<Id>) {
        for body in unused_bodies {
            let _ = self.purge_body(number, body).await;
        }
        self.shrink().await;
    }

    pub(super) async fn forget_lost(&self, number: i64, lost: &[Damaged]) -> Result<()> {
        let mut tx = self.begin().await?;
        // It takes the collection's lock.
        self.charge(&mut tx, number, 0).await?;
        for &Damaged { position, id } in lost {
            let position = position as i64;
            let stored = match id {
                Some(id) => tx.stored(number, id).await?.map(|stored| (id, stored)),
                None => None,
            };
            match stored {
                Some((id, stored))
                    if stored.position == position && stored.content_hash.is_none() =>
                {
                    self.remove(&mut tx, number, id, stored).await?;
                }
                // Its sender has repaired or deleted it meanwhile.
                _ if id.is_some() => {}
                _ => tx.vacate(number, position, position).await?,
            }
        }
        tx.clear_remains(number, None).await?;
        tx.commit().await
    }
}

impl Tx {
    pub(super) async fn stored(&mut self, collection: i64, id: Id) -> Result<Option<Stored>> {
        type Bytes = Option<Vec<u8>>;
        let Some::<(i64,)>((position,)) = self.first(locate(collection, &id)).await? else {
            return Ok(None);
        };
        let row = self.first::<(Option<i64>, Bytes, Bytes, Option<i64>, Bytes, Option<i64>)>(sql!(
            "SELECT stamp, content_hash, coalesce(documents.delete_hash, history.delete_hash),
                 stored_bytes, body, place
             FROM collections
             LEFT JOIN history ON history.collection = $1 AND history.position = $2
             LEFT JOIN documents ON documents.collection = $1 AND documents.position = $2
             WHERE number = $1",
            collection,
            position,
        ));
        Ok(row.await?.map(|(stamp, content_hash, delete_hash, bytes, body, place)| Stored {
            position,
            place: place.unwrap_or(position),
            cursor: cursor(position, stamp.unwrap_or(MISSING_STAMP)),
            content_hash,
            delete_hash,
            bytes: bytes.unwrap_or(0),
            body: body.as_deref().and_then(as_id),
        }))
    }

    /// Removes the rows and bodies that lost documents left behind, and counts the quota again.
    /// Nothing says whose those bodies were, so they are put down to the document that is being removed.
    async fn clear_remains(&mut self, collection: i64, removed: Option<&Id>) -> Result<()> {
        macro_rules! orphans_of {
            ($($table:literal),+) => {[$(concat!(
                "DELETE FROM ", $table, " WHERE collection = $1 AND NOT EXISTS (
                     SELECT 1 FROM documents WHERE collection = $1 AND position = ", $table, ".position)"
            )),+]};
        }
        self.run(sql!(
            "UPDATE bodies SET expires_at = 0, released_by = coalesce(released_by, $2) WHERE id IN (
                 SELECT id FROM bodies WHERE collection = $1 AND expires_at IS NULL
                 EXCEPT SELECT body FROM documents WHERE collection = $1
                 EXCEPT SELECT body FROM trash WHERE collection = $1)",
            collection,
            removed.map(|id| &id.0[..]),
        ))
        .await?;
        let recount = "UPDATE collections SET used_bytes =
                 (SELECT coalesce(sum(stored_bytes), 0) FROM documents WHERE collection = $1)
                 + (SELECT coalesce(sum(stored_bytes), 0) FROM trash WHERE collection = $1)
                 + (SELECT coalesce(sum(stored_bytes), 0) FROM label_batches WHERE collection = $1)
                 + (SELECT coalesce(sum(size), 0) FROM bodies WHERE collection = $1)
             WHERE number = $1";
        for statement in orphans_of!("slots", "tags", "marks").into_iter().chain([recount]) {
            self.run(sql!(statement, collection)).await?;
        }
        Ok(())
    }
}
