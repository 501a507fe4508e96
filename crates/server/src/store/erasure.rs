//! Erasing: a document goes at once, with its earlier revisions and its copies, and its id never returns.

use baeks_api::{Code, Erased, Id};

use super::sql::{Sql, Tx, sql};
use super::trash::NEVER;
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};

pub(super) fn erased() -> Refusal {
    Refusal::invalid(
        "an owner has erased this document, and it cannot be stored again; take its file away",
    )
}

fn if_erased(collection: i64, id: &Id) -> Sql<'_> {
    sql!(
        "SELECT 1 FROM deleted_ids WHERE collection = $1 AND id = $2 AND is_erased = 1",
        collection,
        id
    )
}

impl Store {
    /// It also takes an id that is deleted already, for its copies.
    pub(crate) async fn erase(&self, collection: &Collection, original: Id) -> Result<Erased> {
        let number = collection.number;
        let erase = || async {
            let mut tx = self.lock(collection).await?.without_timeout().await?;
            let was_deleted = sql!(
                "SELECT 1 FROM deleted_ids WHERE collection = $1 AND id = $2",
                number,
                &original
            );
            if tx.stored(number, original).await?.is_none()
                && tx.first::<()>(was_deleted).await?.is_none()
            {
                return Err(Refusal::no_document());
            }
            let (mut erased, mut unused) =
                (Erased { ids: Vec::new(), kept: Vec::new() }, Vec::new());
            for id in tx.with_copies(number, &original).await? {
                match self.erase_one(&mut tx, number, id).await? {
                    Some(bodies) => {
                        erased.ids.push(id);
                        unused.extend(bodies);
                    }
                    None if id == original => {
                        return Err(Refusal::new(
                            Code::Forbidden,
                            "the document is kept for ever, so nothing was erased",
                        ));
                    }
                    // Anyone can call a document a copy, and must not stop the erasure by that.
                    None => erased.kept.push(id),
                }
            }
            tx.commit().await.map(|()| (erased, unused))
        };
        let (erased, unused) = self.making_room(erase).await?;
        self.finish_removal(number, unused).await;
        // That leaves its failures to the sweeper, but this answer says that the bodies are gone.
        self.purge_bodies_of(number, &erased.ids).await?;
        self.remove_erased_bodies(number, &erased.ids).await?;
        Ok(erased)
    }

    pub(crate) async fn is_erased(&self, collection: i64, id: Id) -> Result<bool> {
        Ok(self.first::<()>(if_erased(collection, &id)).await?.is_some())
    }

    /// Gives the bodies that are now unused, or `None` if it is kept for ever.
    async fn erase_one(&self, tx: &mut Tx, collection: i64, id: Id) -> Result<Option<Vec<Id>>> {
        let trashed = sql!(
            "SELECT position, expires_at FROM trash WHERE collection = $1 AND id = $2",
            collection,
            &id
        );
        let (trashed, stored) =
            (tx.all::<(i64, i64)>(trashed).await?, tx.stored(collection, id).await?);
        if trashed.iter().any(|(_, expires_at)| *expires_at == NEVER)
            || stored.is_some() && tx.next_expiry(collection).await? == Some(NEVER)
        {
            return Ok(None);
        }
        let mut unused = Vec::new();
        for (position, _) in trashed {
            unused.extend(self.discard(tx, collection, position).await?);
        }
        if let Some(stored) = stored {
            unused.extend(self.remove(tx, collection, id, stored).await?);
        }
        tx.run(sql!(
            "UPDATE deleted_ids SET is_erased = 1 WHERE collection = $1 AND id = $2",
            collection,
            &id
        ))
        .await?;
        tx.erase_discarded(collection, &id).await?;
        Ok(Some(unused))
    }
}

impl Tx {
    /// Refuses a copy that was on its way while its original was erased.
    pub(super) async fn note_copy(
        &mut self,
        collection: i64,
        id: &Id,
        original: &Id,
    ) -> Result<()> {
        if self.first::<()>(if_erased(collection, original)).await?.is_some() {
            return Err(erased());
        }
        self.run(sql!(
            "INSERT INTO copies VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
            collection,
            original,
            id
        ))
        .await
    }

    /// The original comes first.
    async fn with_copies(&mut self, collection: i64, original: &Id) -> Result<Vec<Id>> {
        let copies = self.all::<(Vec<u8>,)>(sql!(
            "WITH RECURSIVE found (id) AS (
                 SELECT id FROM copies WHERE collection = $1 AND original = $2
                 UNION SELECT copies.id FROM copies JOIN found ON copies.original = found.id WHERE collection = $1)
             SELECT id FROM found WHERE id <> $2 ORDER BY id",
            collection,
            original,
        ));
        [Ok(*original)].into_iter().chain(copies.await?.iter().map(|(id,)| stored_id(id))).collect()
    }
}
