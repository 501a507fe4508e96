//! Connecting and migrating.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, SqlSafeStr};

use super::Store;
use super::sql::{Pools, WatchedPool};
use crate::error::StartError;
use crate::settings::{Backends, read_secret};

/// Name, Postgres text and SQLite text, in order. Only ever append.
const MIGRATIONS: &[(&str, [&str; 2])] = &[
    (
        "initial",
        [
            include_str!("../../migrations/postgres/0001_initial.sql"),
            include_str!("../../migrations/sqlite/0001_initial.sql"),
        ],
    ),
    (
        "trust",
        [
            include_str!("../../migrations/postgres/0002_trust.sql"),
            include_str!("../../migrations/sqlite/0002_trust.sql"),
        ],
    ),
    (
        "text",
        [
            include_str!("../../migrations/postgres/0003_text.sql"),
            include_str!("../../migrations/sqlite/0003_text.sql"),
        ],
    ),
];
const POSTGRES: usize = 0;
const SQLITE: usize = 1;

/// An acknowledged upload must be on disk, positions need each statement to see the latest commit,
/// and a server that is cut off must not keep a collection locked.
const POSTGRES_SESSION: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';
    SET default_transaction_isolation = 'read committed';
    SET idle_in_transaction_session_timeout = '60s';
    SET jit = off";

impl Store {
    pub(crate) async fn open(url: &str, settings: &Backends) -> Result<Self, StartError> {
        // The parser's error may quote the URL, and with it the password.
        let unreadable = || {
            let forms = "postgres://USER:PASSWORD@HOST/DATABASE or sqlite://FILE";
            StartError(format!("--database-url must have the form {forms}"))
        };
        match url.split_once(':').map(|(scheme, _)| scheme) {
            Some("postgres" | "postgresql") => {
                postgres(url.parse().map_err(|_| unreadable())?, settings).await
            }
            Some("sqlite") if url.contains(":memory:") || url.contains("mode=memory") => Err(
                StartError("an in-memory database would lose uploads; use sqlite://FILE".into()),
            ),
            Some("sqlite") => sqlite(url.parse().map_err(|_| unreadable())?, settings).await,
            _ => Err(unreadable()),
        }
    }

    pub(crate) async fn open_file(path: &Path, settings: &Backends) -> Result<Self, StartError> {
        sqlite(SqliteConnectOptions::new().filename(path), settings).await
    }
}

async fn postgres(mut options: PgConnectOptions, settings: &Backends) -> Result<Store, StartError> {
    if let Some(path) = &settings.database_password_file {
        options = options.password(&read_secret(path)?);
    }
    let place = format!("Postgres at {}:{}", options.get_host(), options.get_port());
    let pool = PgPoolOptions::new()
        .max_connections(settings.database_connections)
        .acquire_timeout(Duration::from_secs(60))
        .after_connect(|connection, _| {
            Box::pin(async move {
                sqlx::Executor::execute(connection, POSTGRES_SESSION).await.map(drop)
            })
        })
        .connect_with(options.disable_statement_logging());
    let pool = tokio::time::timeout(Duration::from_secs(15), pool).await;
    let pool = pool
        .map_err(|_| cannot_open(&place, "it does not answer"))?
        .map_err(|error| cannot_open(&place, error))?;
    let outcome = migrator(POSTGRES).run(&pool).await;
    migrated(outcome, &place, Pools::Postgres(WatchedPool::new(pool)), settings)
}

async fn sqlite(options: SqliteConnectOptions, settings: &Backends) -> Result<Store, StartError> {
    let place = format!("the SQLite file {}", options.get_filename().display());
    let options = options
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        .foreign_keys(true)
        .busy_timeout(Duration::from_secs(30))
        .disable_statement_logging();
    let pool = |connections| {
        SqlitePoolOptions::new()
            .max_connections(connections)
            .test_before_acquire(false)
            .acquire_timeout(Duration::from_secs(120))
    };
    let writer = pool(1).connect_with(options.clone()).await;
    let writer = writer.map_err(|error| cannot_open(&place, error))?;
    let readers = pool(settings.database_connections).connect_lazy_with(options);
    let outcome = migrator(SQLITE).run(&writer).await;
    migrated(outcome, &place, Pools::Sqlite { readers, writer }, settings)
}

fn migrator(dialect: usize) -> Migrator {
    let migrations = MIGRATIONS.iter().zip(1..).map(|((name, texts), version)| {
        let text = texts[dialect].into_sql_str();
        Migration::new(version, (*name).into(), MigrationType::Simple, text, false)
    });
    Migrator::with_migrations(migrations.collect())
}

fn migrated(
    outcome: Result<(), MigrateError>,
    place: &str,
    pools: Pools,
    settings: &Backends,
) -> Result<Store, StartError> {
    outcome.map_err(|error| match error {
        MigrateError::VersionMissing(_) => StartError(format!(
            "{place} was written by a newer baeks; run that release or a later one"
        )),
        error => StartError(format!("cannot migrate {place}: {error}")),
    })?;
    tracing::info!("storing in {place}");
    Ok(Store {
        pools,
        timeout: Duration::from_secs(settings.database_timeout),
        default_quota: None,
    })
}

fn cannot_open(place: &str, cause: impl Display) -> StartError {
    StartError(format!("cannot open {place}: {cause}; check --database-url"))
}
