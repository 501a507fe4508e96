//! Collections: their tokens, their lock and their quota.

use baeks_api::{Code, CollectionUsage, Id, KINDS, Kind};

use super::sql::{Tx, sql};
use super::{Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// A collection that a request's token has opened.
#[derive(Clone, Copy)]
pub(crate) struct Collection {
    /// The short key that the other tables use.
    pub number: i64,
    pub created_as: Kind,
    /// In a `text` collection, the last position of an earlier kind.
    pub text_since: Option<i64>,
    pub used_bytes: i64,
    pub as_owner: bool,
    token: TokenHash,
}

impl Collection {
    pub(crate) fn kind(&self) -> Kind {
        self.text_since.map_or(self.created_as, |_| Kind::Text)
    }

    pub(super) fn check_token(&self, (member_hash, owner_hash): (Vec<u8>, Vec<u8>)) -> Result<()> {
        self.token
            .is(if self.as_owner { &owner_hash } else { &member_hash })
            .then_some(())
            .ok_or_else(Refusal::wrong_token)
    }
}

impl Store {
    pub(crate) async fn create_collection(
        &self,
        params: &[u8],
        kind: Kind,
        [owner, member]: [TokenHash; 2],
    ) -> Result<Id> {
        let id = Id(rand::random());
        let mut tx = self.begin().await?;
        let created = tx.first(sql!(
            "INSERT INTO collections (id, index_kind, owner_hash, member_hash, text_since)
             VALUES ($1, $2, $3, $4, $5) RETURNING number",
            &id,
            kind.name(),
            &owner.0,
            &member.0,
            (kind == Kind::Text).then_some(0),
        ));
        let (number,): (i64,) = created.await?.ok_or_else(Refusal::unknown_collection)?;
        tx.run(sql!("INSERT INTO params VALUES ($1, $2)", number, params)).await?;
        tx.start_history(number).await?;
        tx.commit().await?;
        Ok(id)
    }

    pub(crate) async fn open_collection(&self, id: Id, token: TokenHash) -> Result<Collection> {
        let row = self.first(sql!(
            "SELECT number, index_kind, owner_hash, member_hash, text_since, used_bytes
             FROM collections WHERE id = $1",
            &id,
        ));
        let (number, index, owner, member, text_since, used_bytes): (
            _,
            String,
            Vec<u8>,
            Vec<u8>,
            _,
            _,
        ) = row.await?.ok_or_else(Refusal::unknown_collection)?;
        let collection = Collection {
            number,
            created_as: stored_kind(&index)?,
            text_since,
            used_bytes,
            as_owner: token.is(&owner),
            token,
        };
        collection.check_token((member, owner)).map(|()| collection)
    }

    /// False too if the database cannot say.
    pub(crate) async fn has_replaced_token(&self, collection: &Collection) -> bool {
        let row = sql!(
            "SELECT member_hash, owner_hash FROM collections WHERE number = $1",
            collection.number
        );
        self.first(row).await.is_ok_and(|hashes| {
            hashes.is_some_and(|hashes| collection.check_token(hashes).is_err())
        })
    }

    pub(crate) async fn params(&self, collection: &Collection) -> Result<Vec<u8>> {
        let row = sql!("SELECT bytes FROM params WHERE collection = $1", collection.number);
        let (bytes,) = self.first(row).await?.ok_or_else(Refusal::unknown_collection)?;
        Ok(bytes)
    }

    pub(crate) async fn usage(&self) -> Result<Vec<CollectionUsage>> {
        type Row = (Vec<u8>, String, i64, Option<i64>, i64, i64, i64);
        let rows: Vec<Row> = self
            .all(sql!(
                "SELECT id, CASE WHEN text_since IS NULL THEN index_kind ELSE 'text' END,
                     used_bytes, coalesce(quota_bytes, $1),
                     (SELECT count(*) FROM cards WHERE collection = number),
                     (SELECT count(*) FROM documents WHERE collection = number),
                     (SELECT CAST(coalesce(sum(slot_count), 0) AS BIGINT)
                      FROM documents WHERE collection = number)
                 FROM collections ORDER BY number",
                self.default_quota,
            ))
            .await?;
        let usage = |(id, index, used, quota, members, documents, slots): Row| {
            Ok(CollectionUsage {
                id: stored_id(&id)?,
                index: stored_kind(&index)?.index(),
                text: index == Kind::Text.name(),
                members: members as u64,
                documents: documents as u64,
                slots: slots as u64,
                used_bytes: used as u64,
                quota_bytes: quota.map(|quota| quota as u64),
            })
        };
        rows.into_iter().map(usage).collect()
    }

    pub(crate) async fn set_quota(&self, id: Id, bytes: Option<i64>) -> Result<()> {
        let set =
            sql!("UPDATE collections SET quota_bytes = $2 WHERE id = $1 RETURNING 1", &id, bytes);
        self.write(set).await?.pop().ok_or_else(Refusal::unknown_collection)
    }

    pub(crate) async fn delete_collection(&self, id: Id) -> Result<()> {
        let delete = || async {
            let lock = sql!(
                "UPDATE collections SET used_bytes = used_bytes WHERE id = $1 RETURNING number",
                &id
            );
            let mut tx = self.begin().await?.without_timeout().await?;
            let (number,) = tx.first(lock).await?.ok_or_else(Refusal::unknown_collection)?;
            self.discard_bodies_of(&mut tx, number).await?;
            tx.run(sql!("DELETE FROM collections WHERE number = $1", number)).await?;
            tx.commit().await
        };
        self.making_room(delete).await?;
        self.shrink().await;
        Ok(())
    }

    /// Begins a write with the collection locked. The token is checked again under the lock, so
    /// that no write of a removed member lands after the removal.
    pub(super) async fn lock(&self, collection: &Collection) -> Result<Tx> {
        let mut tx = self.begin().await?;
        let locked = tx.first(sql!(
            "UPDATE collections SET used_bytes = used_bytes WHERE number = $1
             RETURNING member_hash, owner_hash",
            collection.number,
        ));
        let hashes = locked.await?.ok_or_else(Refusal::unknown_collection)?;
        collection.check_token(hashes).map(|()| tx)
    }

    /// [`Self::lock`], for an upload that was checked for the collection's kind.
    pub(super) async fn lock_as_opened(&self, collection: &Collection) -> Result<Tx> {
        let mut tx = self.lock(collection).await?;
        let since = sql!("SELECT text_since FROM collections WHERE number = $1", collection.number);
        if collection.text_since.is_none() && tx.first(since).await? != Some((None::<i64>,)) {
            return Err(Refusal::now_text());
        }
        Ok(tx)
    }

    /// Counts `bytes` towards the quota, or refuses. A negative count frees room.
    pub(super) async fn charge(&self, tx: &mut Tx, collection: i64, bytes: i64) -> Result<()> {
        let charged = tx.first(sql!(
            "UPDATE collections SET used_bytes = used_bytes + $2 WHERE number = $1
             RETURNING used_bytes, coalesce(quota_bytes, $3)",
            collection,
            bytes,
            self.default_quota,
        ));
        match charged.await? {
            Some::<(i64, Option<i64>)>((used, Some(quota))) if bytes > 0 && used > quota => {
                let remedy = "delete documents or ask the operator for more. What is in the trash counts until it is erased";
                let detail =
                    format!("this would pass the collection's quota of {quota} bytes; {remedy}");
                Err(Refusal::new(Code::QuotaExceeded, detail))
            }
            _ => Ok(()),
        }
    }
}

fn stored_kind(name: &str) -> Result<Kind> {
    let index = KINDS.into_iter().find(|index| index.name() == name);
    index.ok_or_else(|| Refusal::internal("a collection has an unknown kind of index"))
}
