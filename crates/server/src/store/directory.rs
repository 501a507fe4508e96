//! Members' sealed cards, and the change of the member token.

use baeks_api::{Base64, Code, Directory, Id, SealedCard, limits};

use super::sql::{Tx, sql};
use super::{Collection, Store, stored_id};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

pub(crate) struct Card {
    pub handle: Id,
    pub sealed: Vec<u8>,
}

impl Store {
    pub(crate) async fn directory(&self, collection: &Collection) -> Result<Directory> {
        // One statement, so that the version is that of these cards.
        let rows: Vec<(i64, Vec<u8>, Vec<u8>)> = self
            .all(sql!(
                "SELECT directory_version, handle, sealed
                 FROM collections JOIN cards ON collection = number
                 WHERE number = $1 ORDER BY handle",
                collection.number,
            ))
            .await?;
        let cards = rows.iter().map(|(_, handle, sealed)| {
            Ok(SealedCard { handle: stored_id(handle)?, sealed: Base64::new(sealed) })
        });
        Ok(Directory {
            version: rows.first().map_or(0, |row| row.0 as u64),
            cards: cards.collect::<Result<_>>()?,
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

    pub(crate) async fn rekey(
        &self,
        collection: &Collection,
        version: u64,
        cards: &[Card],
        token: TokenHash,
        notice: &[u8],
    ) -> Result<()> {
        let number = collection.number;
        let mut tx = self.lock(collection).await?;
        tx.run(sql!(
            "INSERT INTO retired_tokens SELECT number, member_hash FROM collections WHERE number = $1
             ON CONFLICT DO NOTHING",
            number,
        ))
        .await?;
        let changed = tx.first::<()>(sql!(
            "UPDATE collections SET member_hash = $3, directory_version = directory_version + 1
             WHERE number = $1 AND directory_version = $2 RETURNING 1",
            number,
            version as i64,
            &token.0,
        ));
        let moved =
            || Refusal::new(Code::Conflict, "the directory has changed; fetch it and try again");
        changed.await?.ok_or_else(moved)?;
        tx.run(sql!("DELETE FROM cards WHERE collection = $1", number)).await?;
        for card in cards {
            tx.insert_card(number, card).await?;
        }
        tx.run(sql!(
            "INSERT INTO rekey_notices VALUES ($1, $2) ON CONFLICT (collection) DO UPDATE SET bytes = $2",
            number,
            notice,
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
        let Card { handle, sealed } = card;
        self.run(sql!("INSERT INTO cards VALUES ($1, $2, $3)", collection, handle, sealed)).await
    }
}
