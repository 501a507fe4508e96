//! Lending out connections, and getting them back in order.
//!
//! sqlx's own transactions and clean-up are not used. They wait without a limit on a database that
//! has fallen silent, and never recover when SQLite rolls back by itself, as on a full disk.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryFutureExt};
use sqlx::pool::PoolConnection;
use sqlx::{Executor, PgPool, Postgres, Sqlite, SqlitePool};
use tokio::runtime::Handle;
use tokio::time::error::Elapsed;
use tokio::time::timeout;

use super::Store;
use crate::error::{Refusal, Result};

/// Postgres counts as away once nobody has got a connection for this long.
const AWAY_AFTER: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(super) enum Pools {
    Postgres(WatchedPool),
    /// SQLite has one writer at a time, and a pool of one queues them fairly.
    Sqlite {
        readers: SqlitePool,
        writer: SqlitePool,
    },
}

/// A pool that tells a busy database from one that is away, which a plain time-out cannot.
#[derive(Clone)]
pub(super) struct WatchedPool {
    pool: PgPool,
    handed_out: Arc<AtomicU64>,
}

impl WatchedPool {
    pub(super) fn new(pool: PgPool) -> Self {
        Self { pool, handed_out: Arc::default() }
    }

    /// Waits its turn for as long as others are getting working connections.
    async fn acquire(&self) -> sqlx::Result<PoolConnection<Postgres>> {
        let mut turn = std::pin::pin!(self.pool.acquire());
        loop {
            let before = self.handed_out.load(Ordering::Relaxed);
            if let Ok(connection) = timeout(AWAY_AFTER, &mut turn).await {
                return connection.inspect(|_| _ = self.handed_out.fetch_add(1, Ordering::Relaxed));
            }
            if self.handed_out.load(Ordering::Relaxed) == before {
                return Err(sqlx::Error::PoolTimedOut);
            }
        }
    }
}

pub(super) enum Connection {
    Postgres(PoolConnection<Postgres>),
    Sqlite(PoolConnection<Sqlite>),
}

/// A connection in use.
pub(super) struct Lease {
    /// `None` once it has been closed for its silence.
    connection: Option<Connection>,
    pub timeout: Duration,
    pub in_transaction: bool,
    is_waiting: bool,
}

impl Store {
    pub(super) async fn reader(&self) -> Result<Lease> {
        self.lease(false).boxed().await
    }

    pub(super) async fn writer(&self) -> Result<Lease> {
        self.lease(true).boxed().await
    }

    async fn lease(&self, to_write: bool) -> Result<Lease> {
        let connection = Some(match &self.pools {
            Pools::Postgres(pool) => Connection::Postgres(pool.acquire().await?),
            Pools::Sqlite { readers, writer } => {
                Connection::Sqlite(if to_write { writer } else { readers }.acquire().await?)
            }
        });
        Ok(Lease { connection, timeout: self.timeout, in_transaction: false, is_waiting: false })
    }

    pub(crate) async fn close(&self) {
        match &self.pools {
            Pools::Postgres(watched) => watched.pool.close().await,
            Pools::Sqlite { readers, writer } => {
                readers.close().await;
                writer.close().await;
            }
        }
    }
}

impl Lease {
    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.connection, Some(Connection::Postgres(_)))
    }

    /// Statements without values or results.
    pub(super) async fn execute(&mut self, text: &'static str) -> Result<()> {
        let (connection, patience) = self.ask()?;
        let outcome = timeout(patience, connection.execute(text)).await;
        self.answered(outcome)
    }

    /// The connection for one step, which [`Self::answered`] ends, and the time that it has.
    pub(super) fn ask(&mut self) -> Result<(&mut Connection, Duration)> {
        self.is_waiting = true;
        Ok((self.connection.as_mut().ok_or_else(silent)?, self.timeout))
    }

    pub(super) fn answered<T>(&mut self, outcome: Result<sqlx::Result<T>, Elapsed>) -> Result<T> {
        self.is_waiting = false;
        let Ok(outcome) = outcome else {
            self.connection.take().into_iter().for_each(Connection::close);
            return Err(silent());
        };
        Ok(outcome?)
    }
}

fn silent() -> Refusal {
    Refusal::database_unavailable("no answer within --database-timeout")
}

impl Drop for Lease {
    fn drop(&mut self) {
        let unfinished = self.connection.take().filter(|_| self.in_transaction || self.is_waiting);
        let Some((mut connection, runtime)) = unfinished.zip(Handle::try_current().ok()) else {
            return;
        };
        let ending = if self.in_transaction { "ROLLBACK" } else { "SELECT 1" };
        runtime.spawn(async move {
            if !matches!(timeout(AWAY_AFTER, connection.execute(ending)).await, Ok(Ok(()))) {
                connection.close();
            }
        });
    }
}

impl Connection {
    fn execute(&mut self, text: &'static str) -> BoxFuture<'_, sqlx::Result<()>> {
        match self {
            Self::Postgres(it) => it.execute(text).map_ok(drop).boxed(),
            Self::Sqlite(it) => it.execute(text).map_ok(drop).boxed(),
        }
    }

    /// Frees its place in the pool at once.
    fn close(self) {
        match self {
            Self::Postgres(it) => drop(it.detach()),
            Self::Sqlite(it) => drop(it.detach()),
        }
    }
}
