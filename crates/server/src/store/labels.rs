//! Members' labels. To the server they are logs of sealed batches, each under the hash of a secret.

use baeks_api::{Base64, Code, Id, LabelLog, StoredLabelBatch, limits};

use super::sql::sql;
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

impl Store {
    /// The batches past the one with the id `after`, or all if the log lacks that one.
    pub(crate) async fn label_log(
        &self,
        collection: i64,
        secret: TokenHash,
        after: Option<Id>,
    ) -> Result<LabelLog> {
        // One statement, so that no batch can be replaced halfway. It gives the batch `after` too.
        let rows = self.all::<(Vec<u8>, Vec<u8>)>(sql!(
            "SELECT id, CASE WHEN id = $3 THEN id ELSE sealed END FROM label_batches
             WHERE collection = $1 AND secret_hash = $2 AND number >= coalesce((
                 SELECT max(number) FROM label_batches
                 WHERE collection = $1 AND secret_hash = $2 AND id = $3), 0)
             ORDER BY number",
            collection,
            &secret.0,
            after.as_ref().map(|id| &id.0[..]),
        ));
        let rows = rows.await?;
        let has_after = rows.first().zip(after).is_some_and(|((id, _), after)| *id == after.0);
        let new = &rows[usize::from(has_after)..];
        Ok(LabelLog {
            batches: new.iter().map(|(_, sealed)| Base64::new(sealed)).collect(),
            whole: !has_after,
            last: rows.last().map(|(id, _)| stored_id(id)).transpose()?,
            // It is read last, so no batch in the answer speaks of a later position.
            position: self.present(collection).await?.position.cast_unsigned(),
        })
    }

    /// A batch that replaces all must follow the last, so that it loses none which its writer has not seen.
    pub(crate) async fn add_label_batch(
        &self,
        collection: &Collection,
        secret: TokenHash,
        after: Option<Id>,
        sealed: &[u8],
        replaces_all: bool,
    ) -> Result<StoredLabelBatch> {
        let add = async {
            let mut tx = self.lock(collection).await?;
            let last = tx.first::<(Vec<u8>, i64, i64)>(sql!(
                "SELECT id, number, (
                     SELECT CAST(sum(stored_bytes) AS BIGINT) FROM label_batches
                     WHERE collection = $1 AND secret_hash = $2)
                 FROM label_batches WHERE collection = $1 AND secret_hash = $2
                 ORDER BY number DESC LIMIT 1",
                collection.number,
                &secret.0,
            ));
            let (last_id, last_number, log_bytes) = last.await?.unwrap_or_default();
            let follows = last_id == after.as_ref().map_or(&[][..], |id| &id.0);
            if replaces_all && !follows {
                let detail = "the labels were changed meanwhile; fetch them again";
                return Err(Refusal::new(Code::Conflict, detail));
            }
            let growth = sealed.len() as i64 - if replaces_all { log_bytes } else { 0 };
            if log_bytes + growth > limits::LABEL_LOG_BYTES as i64 {
                return Err(Refusal::too_large("the log of labels", limits::LABEL_LOG_BYTES));
            }
            self.charge(&mut tx, collection.number, growth).await?;
            if replaces_all {
                let all = "DELETE FROM label_batches WHERE collection = $1 AND secret_hash = $2";
                tx.run(sql!(all, collection.number, &secret.0)).await?;
            }
            // It is random because a restore uses numbers again, for other batches.
            let id = Id(rand::random());
            tx.run(sql!(
                "INSERT INTO label_batches VALUES ($1, $2, $3, $4, $5, $6)",
                collection.number,
                &secret.0,
                last_number + 1,
                &id,
                sealed.len(),
                sealed,
            ))
            .await?;
            tx.commit().await.map(|()| StoredLabelBatch { id, follows })
        };
        self.taking_room(sealed.len() as u64, add).await
    }

    /// All of them, since the server cannot tell a member's log from one under a made-up secret.
    pub(crate) async fn drop_label_logs(&self, id: Id) -> Result<()> {
        let delete = || async {
            let mut tx = self.begin().await?.without_timeout().await?;
            let lock =
                "UPDATE collections SET used_bytes = used_bytes WHERE id = $1 RETURNING number";
            let locked = tx.first::<(i64,)>(sql!(lock, &id)).await?;
            let (number,) = locked.ok_or_else(Refusal::unknown_collection)?;
            tx.run(sql!(
                "UPDATE collections SET used_bytes = used_bytes -
                     (SELECT coalesce(sum(stored_bytes), 0) FROM label_batches WHERE collection = $1)
                 WHERE number = $1",
                number,
            ))
            .await?;
            tx.run(sql!("DELETE FROM label_batches WHERE collection = $1", number)).await?;
            tx.commit().await
        };
        self.making_room(delete).await?;
        self.shrink().await;
        Ok(())
    }
}
