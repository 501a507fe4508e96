//! Team archives. To the server, one is the documents whose `delete_hash` is its handle, and a write
//! token that stands in for their delete secrets.

use baeks_api::{ArchiveKeys, Base64, Code, Paused, limits};

use super::sql::{Tx, sql};
use super::{Collection, Store, now};
use crate::error::{Refusal, Result};
use crate::token::TokenHash;

/// An owner who is cut off after the pause holds the others up no longer than this.
const PAUSE_SECONDS: i64 = 15;

pub(crate) struct Archive {
    pub handle: [u8; 32],
    pub write_hash: [u8; 32],
    pub keys: Vec<u8>,
}

/// Each archive of a locked collection: its handle, its write hash, and the end of its pause.
pub(super) struct Archives(Vec<(Vec<u8>, Vec<u8>, i64)>);

impl Archives {
    pub(super) fn have(&self, delete_hash: Option<&[u8]>) -> bool {
        self.find(delete_hash).is_some()
    }

    /// Whether the secret gives power over a document that has this `delete_hash`.
    pub(super) fn yield_to(&self, secret: Option<TokenHash>, delete_hash: Option<&[u8]>) -> bool {
        let hash = self.find(delete_hash).map(|(_, write_hash, _)| &write_hash[..]).or(delete_hash);
        secret.zip(hash).is_some_and(|(secret, hash)| secret.is(hash))
    }

    /// Who has that power, for a refusal.
    pub(super) fn who_may_change(&self, delete_hash: Option<&[u8]>) -> &'static str {
        if self.have(delete_hash) {
            "a holder of the document's archive"
        } else {
            "the document's sender"
        }
    }

    pub(super) fn check_not_paused(&self, delete_hash: Option<&[u8]>) -> Result<()> {
        match self.find(delete_hash) {
            Some((.., paused_until)) if *paused_until > now() => Err(Refusal::new(
                Code::Busy,
                "an owner is changing a team's key; try again shortly",
            )),
            _ => Ok(()),
        }
    }

    fn find(&self, delete_hash: Option<&[u8]>) -> Option<&(Vec<u8>, Vec<u8>, i64)> {
        self.0.iter().find(|(handle, ..)| Some(&handle[..]) == delete_hash)
    }
}

impl Store {
    pub(crate) async fn archive_keys(&self, collection: i64) -> Result<ArchiveKeys> {
        let rows =
            sql!("SELECT keys FROM archives WHERE collection = $1 ORDER BY handle", collection);
        let rows = self.all::<(Vec<u8>,)>(rows).await?;
        Ok(ArchiveKeys { keys: rows.iter().map(|(keys,)| Base64::new(keys)).collect() })
    }

    /// An owner signs the position at which a key ends. Without the pause, whoever is being dropped
    /// could keep that position moving.
    pub(crate) async fn pause_archives(&self, collection: &Collection) -> Result<Paused> {
        let mut tx = self.lock(collection).await?;
        tx.pause_archives(collection.number, now() + PAUSE_SECONDS).await?;
        tx.commit().await?;
        Ok(Paused { position: self.present(collection.number).await?.position.cast_unsigned() })
    }
}

impl Tx {
    pub(super) async fn archives(&mut self, collection: i64) -> Result<Archives> {
        let rows = "SELECT handle, write_hash, paused_until FROM archives WHERE collection = $1";
        self.all(sql!(rows, collection)).await.map(Archives)
    }

    /// A rekey's part. `paused_at` is the position that its roster has signed.
    pub(super) async fn put_archives(
        &mut self,
        collection: i64,
        archives: &[Archive],
        paused_at: Option<i64>,
    ) -> Result<()> {
        let later_uploads = sql!(
            "SELECT 1 FROM documents JOIN archives ON archives.collection = $1 AND handle = delete_hash
             WHERE documents.collection = $1 AND position > $2 LIMIT 1",
            collection,
            paused_at,
        );
        if self.first::<()>(later_uploads).await?.is_some() {
            return Err(Refusal::new(
                Code::Conflict,
                "an archive has had an upload; pause them again",
            ));
        }
        for Archive { handle, write_hash, keys } in archives {
            self.run(sql!(
                "INSERT INTO archives (collection, handle, write_hash, keys) VALUES ($1, $2, $3, $4)
                 ON CONFLICT (collection, handle) DO UPDATE SET write_hash = $3, keys = $4",
                collection,
                handle,
                write_hash,
                keys,
            ))
            .await?;
        }
        let limit = limits::ARCHIVES;
        if self.archives(collection).await?.0.len() > limit {
            return Err(Refusal::invalid(format!("the limit is {limit} archives")));
        }
        self.pause_archives(collection, 0).await
    }

    async fn pause_archives(&mut self, collection: i64, until: i64) -> Result<()> {
        self.run(sql!(
            "UPDATE archives SET paused_until = $2 WHERE collection = $1",
            collection,
            until
        ))
        .await
    }
}
