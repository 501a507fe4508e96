//! Members' sealed cards, the sealed roster, and the change of the member token.

use std::collections::BTreeMap;

use baeks_api::{Base64, Code, Directory, Id, SealedCard, limits};

use super::sql::{Tx, sql};
use super::{Archive, Collection, Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

pub(crate) struct Card {
    pub handle: Id,
    pub sealed: Vec<u8>,
    pub voucher: Option<Vec<u8>>,
}

/// What an owner's change was made from.
#[derive(Clone, Copy)]
pub(crate) enum Basis {
    /// It fails if anything has changed.
    Version(u64),
    /// It fails only if an owner has changed something, so members cannot hold it up by joining.
    OwnerVersion(u64),
}

/// What a rekey puts in place.
pub(crate) struct NewKeys {
    pub cards: Vec<Card>,
    pub token: TokenHash,
    pub owner_token: Option<TokenHash>,
    pub notice: Vec<u8>,
    pub roster: Option<Vec<u8>>,
    pub archives: Vec<Archive>,
    pub paused_at: Option<i64>,
}

impl Store {
    pub(crate) async fn directory(&self, collection: &Collection) -> Result<Directory> {
        // One statement, so that the version and the token are those of these cards and rosters.
        let rows = self.all::<(i64, Option<Vec<u8>>, Vec<u8>, Option<Vec<u8>>, i64)>(sql!(
            "SELECT -1, handle, sealed, voucher, 0 FROM cards WHERE collection = $1
             UNION ALL SELECT -2 - by_owner, NULL, sealed, NULL, 0 FROM rosters WHERE collection = $1
             UNION ALL SELECT directory_version, NULL, member_hash, owner_hash, owner_version
                 FROM collections WHERE number = $1
             ORDER BY 1, 2",
            collection.number,
        ));
        let mut rows = rows.await?;
        let (version, _, member_hash, owner_hash, owner_version) =
            rows.pop().ok_or_else(Refusal::unknown_collection)?;
        collection.check_token((member_hash, owner_hash.unwrap_or_default()))?;
        let (mut cards, mut vouchers, mut rosters) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (_, handle, sealed, voucher, _) in rows {
            let Some(handle) = handle.as_deref().map(stored_id).transpose()? else {
                rosters.push(Base64::new(sealed));
                continue;
            };
            cards.push(SealedCard { handle, sealed: Base64::new(sealed) });
            vouchers.extend(voucher.map(|voucher| (handle.to_string(), Base64::new(voucher))));
        }
        let (version, owner_version) = (version as u64, owner_version as u64);
        let text_since = collection.text_since.map(|position| position as u64);
        Ok(Directory {
            version,
            cards,
            text_since,
            vouchers,
            owner_version,
            rosters: Some(rosters),
        })
    }

    /// Says whether the card is new. The same card again is no error.
    pub(crate) async fn add_card(&self, collection: &Collection, card: &Card) -> Result<bool> {
        let number = collection.number;
        let mut tx = self.lock(collection).await?;
        let holder = sql!(
            "SELECT sealed FROM cards WHERE collection = $1 AND handle = $2",
            number,
            &card.handle,
        );
        match tx.first::<(Vec<u8>,)>(holder).await? {
            Some((sealed,)) if sealed == card.sealed => return Ok(false),
            Some(_) => {
                return Err(Refusal::new(Code::NameTaken, "that name is taken; choose another"));
            }
            None => {}
        }
        let count = sql!("SELECT count(*) FROM cards WHERE collection = $1", number);
        if tx.first(count).await? >= Some((limits::MEMBERS as i64,)) {
            let limit = limits::MEMBERS;
            return Err(Refusal::invalid(format!(
                "the collection is at its limit of {limit} members"
            )));
        }
        tx.insert_card(number, card).await?;
        tx.run(sql!(
            "UPDATE collections SET directory_version = directory_version + 1 WHERE number = $1",
            number,
        ))
        .await?;
        tx.commit().await?;
        Ok(true)
    }

    /// Members have a copy of their own, so that none can spoil the owner's or hold up its change.
    pub(crate) async fn put_roster(
        &self,
        collection: &Collection,
        basis: Basis,
        sealed: &[u8],
        text: bool,
    ) -> Result<()> {
        let mut tx = self.lock(collection).await?;
        if collection.as_owner {
            tx.bump_version_if_unchanged(collection.number, basis).await?;
        }
        if collection.as_owner && text {
            tx.run(sql!(
                "UPDATE collections
                 SET text_since = (SELECT max(position) FROM history WHERE collection = $1)
                 WHERE number = $1 AND text_since IS NULL",
                collection.number,
            ))
            .await?;
        }
        tx.put_roster(collection, sealed).await?;
        tx.commit().await
    }

    pub(crate) async fn rekey(
        &self,
        collection: &Collection,
        basis: Basis,
        new: &NewKeys,
    ) -> Result<()> {
        let number = collection.number;
        let mut tx = self.lock(collection).await?;
        tx.run(sql!(
            "INSERT INTO retired_tokens SELECT number, member_hash FROM collections WHERE number = $1
             ON CONFLICT DO NOTHING",
            number,
        ))
        .await?;
        tx.bump_version_if_unchanged(number, basis).await?;
        tx.put_archives(number, &new.archives, new.paused_at).await?;
        tx.run(sql!(
            "UPDATE collections SET member_hash = $2, owner_hash = coalesce($3, owner_hash)
             WHERE number = $1",
            number,
            &new.token.0,
            new.owner_token.as_ref().map(|token| &token.0[..]),
        ))
        .await?;
        tx.run(sql!("DELETE FROM rosters WHERE collection = $1", number)).await?;
        if let Some(roster) = &new.roster {
            tx.put_roster(collection, roster).await?;
        }
        tx.run(sql!("DELETE FROM cards WHERE collection = $1", number)).await?;
        for card in &new.cards {
            tx.insert_card(number, card).await?;
        }
        tx.run(sql!(
            "INSERT INTO rekey_notices VALUES ($1, $2) ON CONFLICT (collection) DO UPDATE SET bytes = $2",
            number,
            &new.notice,
        ))
        .await?;
        tx.commit().await
    }

    /// The one thing that a retired member token still opens.
    pub(crate) async fn rekey_notice(&self, id: Id, token: TokenHash) -> Result<Vec<u8>> {
        let row = self.first(sql!(
            "SELECT bytes FROM collections LEFT JOIN rekey_notices ON collection = number
             WHERE id = $1 AND ($2 IN (owner_hash, member_hash) OR EXISTS (
                 SELECT 1 FROM retired_tokens retired
                 WHERE retired.collection = number AND token_hash = $2))",
            &id,
            &token.0,
        ));
        let (notice,): (Option<_>,) = row.await?.ok_or_else(Refusal::wrong_token)?;
        notice.ok_or_else(|| Refusal::new(Code::NotFound, "the member token has never changed"))
    }
}

impl Tx {
    async fn insert_card(&mut self, collection: i64, card: &Card) -> Result<()> {
        let Card { handle, sealed, voucher } = card;
        self.run(sql!(
            "INSERT INTO cards VALUES ($1, $2, $3, $4)",
            collection,
            handle,
            sealed,
            voucher.as_deref()
        ))
        .await
    }

    async fn put_roster(&mut self, collection: &Collection, sealed: &[u8]) -> Result<()> {
        self.run(sql!(
            "INSERT INTO rosters VALUES ($1, $2, $3)
             ON CONFLICT (collection, by_owner) DO UPDATE SET sealed = $3",
            collection.number,
            i64::from(collection.as_owner),
            sealed,
        ))
        .await
    }

    /// Moves the directory on from `basis`, if it is still there.
    async fn bump_version_if_unchanged(&mut self, collection: i64, basis: Basis) -> Result<()> {
        let (version, owner_version) = match basis {
            Basis::Version(version) => (Some(version as i64), None),
            Basis::OwnerVersion(version) => (None, Some(version as i64)),
        };
        let changed = self.first::<()>(sql!(
            "UPDATE collections
             SET directory_version = directory_version + 1, owner_version = owner_version + 1
             WHERE number = $1 AND (directory_version = $2 OR owner_version = $3) RETURNING 1",
            collection,
            version,
            owner_version,
        ));
        let moved =
            || Refusal::new(Code::Conflict, "the directory has changed; fetch it and try again");
        changed.await?.ok_or_else(moved)
    }
}
