//! Erasing: a document goes at once, with its earlier revisions and its copies, and its id never returns.

use baeks_api::{Code, Erased, Id};

use super::sql::{Tx, sql};
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};

pub(super) fn erased() -> Refusal {
    Refusal::invalid("an owner has erased this document, and it cannot be stored again")
}

impl Store {
    /// All or nothing. It also takes an id that is deleted already, for its copies.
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
            let (ids, mut unused) = (tx.with_copies(number, &original).await?, Vec::new());
            for &id in &ids {
                unused.extend(self.erase_one(&mut tx, number, id).await?);
            }
            tx.commit().await.map(|()| (ids, unused))
        };
        let (ids, unused) = self.making_room(erase).await?;
        self.finish_removal(number, unused).await;
        Ok(Erased { ids })
    }

    /// Gives the bodies that are now unused.
    async fn erase_one(&self, tx: &mut Tx, collection: i64, id: Id) -> Result<Vec<Id>> {
        let trashed = sql!(
            "SELECT position, expires_at FROM trash WHERE collection = $1 AND id = $2",
            collection,
            &id
        );
        let (trashed, stored) =
            (tx.all::<(i64, Option<i64>)>(trashed).await?, tx.stored(collection, id).await?);
        if trashed.iter().any(|(_, expires_at)| expires_at.is_none())
            || stored.is_some() && tx.retains_forever(collection).await?
        {
            return Err(Refusal::new(
                Code::Forbidden,
                format!("document {id} is kept for ever, so nothing was erased"),
            ));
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
        Ok(unused)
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
        let is_erased = sql!(
            "SELECT 1 FROM deleted_ids WHERE collection = $1 AND id = $2 AND is_erased = 1",
            collection,
            original
        );
        if self.first::<()>(is_erased).await?.is_some() {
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
