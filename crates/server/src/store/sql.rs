//! Runs one statement on either database. sqlx's own `Any` driver copies every row, and takes no
//! SQLite settings.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{FromRow, PgPool, Postgres, Sqlite, SqlitePool, Transaction};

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
            if let Ok(connection) = tokio::time::timeout(AWAY_AFTER, &mut turn).await {
                return connection.inspect(|_| _ = self.handed_out.fetch_add(1, Ordering::Relaxed));
            }
            if self.handed_out.load(Ordering::Relaxed) == before {
                return Err(sqlx::Error::PoolTimedOut);
            }
        }
    }
}

/// A transaction. It rolls back unless committed.
pub(super) struct Tx {
    open: Open,
    timeout: Duration,
}

enum Open {
    Postgres(Transaction<'static, Postgres>),
    Sqlite(Transaction<'static, Sqlite>),
}

pub(super) struct Sql<'a> {
    pub text: &'static str,
    pub values: Vec<Value<'a>>,
}

/// `sql!("… $1 …", value)`. The text is a literal, so no input can become SQL.
macro_rules! sql {
    ($text:literal $(, $value:expr)* $(,)?) => {
        $crate::store::sql::Sql { text: $text, values: vec![$($value.into()),*] }
    };
}
pub(super) use sql;

pub(super) enum Value<'a> {
    Int(Option<i64>),
    Bytes(Option<&'a [u8]>),
    Text(&'a str),
}

macro_rules! value_from {
    ($($from:ty => |$value:ident| $to:expr;)+) => {$(
        impl<'a> From<$from> for Value<'a> {
            fn from($value: $from) -> Self {
                $to
            }
        }
    )+};
}

value_from! {
    i64 => |value| Self::Int(Some(value));
    usize => |value| Self::Int(Some(value as i64));
    Option<i64> => |value| Self::Int(value);
    &'a str => |value| Self::Text(value);
    &'a [u8] => |value| Self::Bytes(Some(value));
    &'a [u8; 32] => |value| Self::Bytes(Some(value));
    &'a Vec<u8> => |value| Self::Bytes(Some(value));
    &'a baeks_api::Id => |value| Self::Bytes(Some(&value.0));
    Option<&'a [u8]> => |value| Self::Bytes(value);
}

pub(super) trait Row:
    for<'r> FromRow<'r, PgRow> + for<'r> FromRow<'r, SqliteRow> + Send + Unpin
{
}

impl<T: for<'r> FromRow<'r, PgRow> + for<'r> FromRow<'r, SqliteRow> + Send + Unpin> Row for T {}

macro_rules! fetch_all {
    ($sql:expr, $executor:expr) => {{
        let mut query = sqlx::query_as($sql.text);
        for value in $sql.values {
            query = match value {
                Value::Int(value) => query.bind(value),
                Value::Bytes(value) => query.bind(value),
                Value::Text(value) => query.bind(value),
            };
        }
        query.fetch_all($executor)
    }};
}

impl Store {
    pub(super) async fn all<T: Row>(&self, sql: Sql<'_>) -> Result<Vec<T>> {
        let rows = async {
            match &self.pools {
                Pools::Postgres(pool) => {
                    let mut connection = pool.acquire().await?;
                    fetch_all!(sql, &mut *connection).await
                }
                Pools::Sqlite { readers, .. } => fetch_all!(sql, readers).await,
            }
        };
        within(self.timeout, Box::pin(rows)).await
    }

    pub(super) async fn first<T: Row>(&self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(super) async fn begin(&self) -> Result<Tx> {
        let Self { pools, timeout, .. } = self.clone();
        // Its own task: cancelled halfway, BEGIN could leave a pooled connection in a transaction.
        let begun = tokio::spawn(async move {
            match pools {
                Pools::Postgres(pool) => {
                    let begun = Transaction::begin(pool.acquire().await?, None);
                    within(timeout, begun).await.map(Open::Postgres)
                }
                Pools::Sqlite { writer, .. } => {
                    Ok(Open::Sqlite(writer.begin_with("BEGIN IMMEDIATE").await?))
                }
            }
        });
        Ok(Tx { open: begun.await??, timeout })
    }

    /// One statement in a transaction of its own.
    pub(super) async fn write<T: Row>(&self, sql: Sql<'_>) -> Result<Vec<T>> {
        let mut tx = self.begin().await?;
        let rows = tx.all(sql).await?;
        tx.commit().await?;
        Ok(rows)
    }

    pub(crate) async fn ping(&self) -> Result<()> {
        self.all::<()>(sql!("SELECT one FROM admin")).await.map(drop)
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

impl Tx {
    /// For a statement whose work has no bound.
    pub(super) fn without_timeout(self) -> Self {
        Self { timeout: Duration::MAX, ..self }
    }

    pub(super) async fn all<T: Row>(&mut self, sql: Sql<'_>) -> Result<Vec<T>> {
        let rows = async {
            match &mut self.open {
                Open::Postgres(tx) => fetch_all!(sql, &mut **tx).await,
                Open::Sqlite(tx) => fetch_all!(sql, &mut **tx).await,
            }
        };
        within(self.timeout, Box::pin(rows)).await
    }

    pub(super) async fn first<T: Row>(&mut self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(super) async fn run(&mut self, sql: Sql<'_>) -> Result<()> {
        self.all::<()>(sql).await.map(drop)
    }

    pub(super) async fn commit(self) -> Result<()> {
        let committed = tokio::spawn(async move {
            match self.open {
                Open::Postgres(tx) => within(self.timeout, tx.commit()).await,
                Open::Sqlite(tx) => within(self.timeout, tx.commit()).await,
            }
        });
        committed.await?
    }
}

async fn within<T>(timeout: Duration, step: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    let late = |_| Refusal::database_unavailable("no answer within --database-timeout");
    Ok(tokio::time::timeout(timeout, step).await.map_err(late)??)
}
