//! Runs one statement on either database. sqlx's own `Any` driver copies every row, and takes no
//! SQLite settings.

use std::time::Duration;

use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, FromRow, SqlSafeStr, SqlStr};

use super::Store;
use super::connection::{Connection, Lease};
use crate::error::Result;

/// Of one `INSERT`. Each count of rows is another statement for the database to prepare and keep.
const ROWS_AT_ONCE: usize = 64;

/// A transaction. It rolls back unless committed.
pub(super) struct Tx(Lease);

pub(super) struct Sql<'a> {
    pub text: SqlStr,
    pub values: Vec<Value<'a>>,
}

/// `sql!("… $1 …", value)`. The text is static, so no input can become SQL.
macro_rules! sql {
    ($text:expr $(, $value:expr)* $(,)?) => {
        $crate::store::sql::Sql { text: sqlx::SqlSafeStr::into_sql_str($text), values: vec![$($value.into()),*] }
    };
}
pub(super) use sql;

/// The values of one row, for a statement that has several.
macro_rules! row {
    ($($value:expr),+ $(,)?) => {
        vec![$($crate::store::sql::Value::from($value)),+]
    };
}
pub(super) use row;

impl<'a> Sql<'a> {
    /// Puts `VALUES ($1, $2), ($3, $4)` and so on between the texts, which are static as in [`sql!`].
    pub(super) fn with_rows(
        before: &[&'static str],
        rows: Vec<Vec<Value<'a>>>,
        after: &'static str,
    ) -> Self {
        let mut numbers = 1..;
        let mut places = |row: &Vec<Value>| {
            let places = numbers.by_ref().take(row.len()).map(|number| format!("${number}"));
            format!("({})", Vec::from_iter(places).join(", "))
        };
        let places = Vec::from_iter(rows.iter().map(&mut places)).join(", ");
        let text = format!("{} VALUES {places} {after}", before.concat());
        Self {
            text: AssertSqlSafe(text).into_sql_str(),
            values: rows.into_iter().flatten().collect(),
        }
    }
}

pub(super) enum Value<'a> {
    Int(Option<i64>),
    Bytes(Option<&'a [u8]>),
    OwnedBytes(Vec<u8>),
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
    Vec<u8> => |value| Self::OwnedBytes(value);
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
                Value::OwnedBytes(value) => query.bind(value),
                Value::Text(value) => query.bind(value),
            };
        }
        query.fetch_all($executor)
    }};
}

impl Lease {
    pub(super) async fn all<T: Row>(&mut self, sql: Sql<'_>) -> Result<Vec<T>> {
        let (connection, patience) = self.ask()?;
        let rows = async {
            match connection {
                Connection::Postgres(it) => fetch_all!(sql, &mut **it).await,
                Connection::Sqlite(it) => fetch_all!(sql, &mut **it).await,
            }
        };
        let outcome = tokio::time::timeout(patience, Box::pin(rows)).await;
        self.answered(outcome)
    }
}

impl Store {
    pub(super) async fn all<T: Row>(&self, sql: Sql<'_>) -> Result<Vec<T>> {
        self.reader().await?.all(sql).await
    }

    pub(super) async fn first<T: Row>(&self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    /// For a statement that ends in a column, which must have one of the `numbers`. They go as one
    /// value, so that Postgres keeps its plan for the statement.
    pub(super) async fn all_among<T: Row>(&self, sql: Sql<'_>, numbers: &[i64]) -> Result<Vec<T>> {
        let (mut lease, place) = (self.reader().await?, sql.values.len() + 1);
        let numbers = Vec::from_iter(numbers.iter().map(i64::to_string)).join(",");
        let (condition, list) = match lease.is_postgres() {
            true => (format!("= ANY(CAST(${place} AS BIGINT[]))"), format!("{{{numbers}}}")),
            false => {
                (format!("IN (SELECT value FROM json_each(${place}))"), format!("[{numbers}]"))
            }
        };
        let text = AssertSqlSafe(format!("{} {condition}", sql.text.as_str())).into_sql_str();
        let mut values = sql.values;
        values.push(Value::Text(&list));
        lease.all(Sql { text, values }).await
    }

    pub(super) async fn begin(&self) -> Result<Tx> {
        let mut lease = self.writer().await?;
        lease.in_transaction = true;
        lease.execute(if lease.is_postgres() { "BEGIN" } else { "BEGIN IMMEDIATE" }).await?;
        Ok(Tx(lease))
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
}

impl Tx {
    /// For a statement whose work has no bound.
    pub(super) async fn without_timeout(mut self) -> Result<Self> {
        if self.0.is_postgres() {
            self.0.execute("SET LOCAL statement_timeout = 0").await?;
        }
        self.0.timeout = Duration::MAX;
        Ok(self)
    }

    pub(super) async fn all<T: Row>(&mut self, sql: Sql<'_>) -> Result<Vec<T>> {
        self.0.all(sql).await
    }

    pub(super) async fn first<T: Row>(&mut self, sql: Sql<'_>) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(super) async fn run(&mut self, sql: Sql<'_>) -> Result<()> {
        self.all::<()>(sql).await.map(drop)
    }

    /// `into` is a table, and may go on to name its columns.
    pub(super) async fn insert(
        &mut self,
        into: &'static str,
        mut rows: Vec<Vec<Value<'_>>>,
    ) -> Result<()> {
        while !rows.is_empty() {
            let some = rows.drain(..rows.len().min(ROWS_AT_ONCE)).collect();
            self.run(Sql::with_rows(&["INSERT INTO ", into], some, "")).await?;
        }
        Ok(())
    }

    pub(super) async fn commit(mut self) -> Result<()> {
        self.0.execute("COMMIT").await?;
        self.0.in_transaction = false;
        Ok(())
    }
}
