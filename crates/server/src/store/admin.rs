//! The operator's token and view.

use super::Store;
use super::sql::sql;
use crate::error::Result;
use crate::token::TokenHash;

/// One kind of thing that the server holds.
pub struct Holding {
    /// What it is.
    pub what: String,
    /// How many rows hold it.
    pub rows: i64,
    /// The start of one.
    pub sample: Vec<u8>,
}

impl Store {
    pub(crate) async fn admin_hash(&self) -> Result<Option<Vec<u8>>> {
        let row = self.first(sql!("SELECT token_hash FROM admin")).await?;
        Ok(row.map(|(hash,)| hash))
    }

    /// Adopts a configured token when it is new, so that a restart does not undo
    /// [`Self::change_admin`]. Says whether it is the one in force.
    pub(crate) async fn configure_admin(&self, token: TokenHash) -> Result<bool> {
        self.write::<()>(sql!(
            "INSERT INTO admin (one, token_hash, configured_hash) VALUES (1, $1, $1)
             ON CONFLICT (one) DO UPDATE SET token_hash = $1, configured_hash = $1
             WHERE admin.configured_hash <> $1",
            &token.0,
        ))
        .await?;
        Ok(self.admin_hash().await?.is_some_and(|hash| token.is(&hash)))
    }

    pub(crate) async fn change_admin(&self, token: TokenHash) -> Result<()> {
        let change = sql!("UPDATE admin SET token_hash = $1", &token.0);
        self.write::<()>(change).await.map(drop)
    }

    pub(crate) async fn holdings(&self) -> Result<Vec<Holding>> {
        let rows = self.all(sql!(
            "WITH held (what, bytes) AS (
                 SELECT 'sealed cards', sealed FROM cards
                 UNION ALL SELECT 'slot lists', bytes FROM slots
                 UNION ALL SELECT 'manifests', manifest FROM documents
                 UNION ALL SELECT 'bodies', bytes FROM body_chunks)
             SELECT what, count(*),
                 (SELECT substr(bytes, 1, 40) FROM held one WHERE one.what = held.what LIMIT 1)
             FROM held GROUP BY what ORDER BY what DESC"
        ));
        let holding = |(what, rows, sample)| Holding { what, rows, sample };
        Ok(rows.await?.into_iter().map(holding).collect())
    }
}
