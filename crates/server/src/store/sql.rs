//! Runs one statement on either database. sqlx's own `Any` driver copies every row, which the tag
//! filter cannot afford.

use std::time::Duration;

use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{FromRow, PgPool, Postgres, Sqlite, SqlitePool, Transaction};

use super::Store;
use crate::error::{Refusal, Result};

/// A read that takes longer has met a database that went away without closing the connection.
const READ_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub(super) enum Pools {
    Postgres(PgPool),
    /// SQLite has one writer at a time, and a pool of one queues them fairly.
    Sqlite {
        readers: SqlitePool,
        writer: SqlitePool,
    },
}

/// A transaction. It rolls back unless committed.
pub(super) enum Tx {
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
                Pools::Postgres(pool) => fetch_all!(sql, pool).await,
                Pools::Sqlite { readers, .. } => fetch_all!(sql, readers).await,
            }
        };
        let rows = tokio::time::timeout(READ_TIMEOUT, Box::pin(rows)).await;
        Ok(rows.map_err(Refusal::database_unavailable)??)
    }

    pub(super) async fn first<T: Row>(&self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(super) async fn begin(&self) -> Result<Tx> {
        let pools = self.pools.clone();
        // Its own task: cancelled halfway, BEGIN could leave a pooled connection in a transaction.
        let begun = tokio::spawn(async move {
            match pools {
                Pools::Postgres(pool) => pool.begin().await.map(Tx::Postgres),
                Pools::Sqlite { writer, .. } => {
                    writer.begin_with("BEGIN IMMEDIATE").await.map(Tx::Sqlite)
                }
            }
        });
        Ok(begun.await??)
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
            Pools::Postgres(pool) => pool.close().await,
            Pools::Sqlite { readers, writer } => {
                readers.close().await;
                writer.close().await;
            }
        }
    }
}

impl Tx {
    pub(super) async fn all<T: Row>(&mut self, sql: Sql<'_>) -> Result<Vec<T>> {
        let rows = async {
            match self {
                Self::Postgres(tx) => fetch_all!(sql, &mut **tx).await,
                Self::Sqlite(tx) => fetch_all!(sql, &mut **tx).await,
            }
        };
        Ok(Box::pin(rows).await?)
    }

    pub(super) async fn first<T: Row>(&mut self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(super) async fn run(&mut self, sql: Sql<'_>) -> Result<()> {
        self.all::<()>(sql).await.map(drop)
    }

    pub(super) async fn commit(self) -> Result<()> {
        let committed = tokio::spawn(async move {
            match self {
                Self::Postgres(tx) => tx.commit().await,
                Self::Sqlite(tx) => tx.commit().await,
            }
        });
        Ok(committed.await??)
    }
}
