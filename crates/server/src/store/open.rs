//! Connecting and migrating.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use sqlx::migrate::MigrateError;
use sqlx::pool::PoolConnectionMetadata;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, SqlitePool};

use super::connection::{Pools, WatchedPool};
use super::migrations::{POSTGRES, SQLITE, migrator};
use super::space::Space;
use super::{Store, postgres_url};
use crate::error::StartError;
use crate::settings::{Backends, read_secret};

/// An acknowledged upload must be on disk, positions need each statement to see the latest commit,
/// and a server that is cut off must not keep a collection locked.
const POSTGRES_SESSION: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';
    SET default_transaction_isolation = 'read committed';
    SET idle_in_transaction_session_timeout = '60s';
    SET jit = off";
/// sqlx tests a connection as it comes back. Another test so soon would only add a trip to each query.
const TRUSTED_FOR: Duration = Duration::from_millis(10);

impl Store {
    pub(crate) async fn open(url: &str, settings: &Backends) -> Result<Self, StartError> {
        // The parser's error may quote the URL, and with it the password.
        let unreadable = || {
            let forms = "postgres://USER:PASSWORD@HOST/DATABASE or sqlite://FILE";
            StartError(format!("--database-url must have the form {forms}"))
        };
        match url.split_once(':').map(|(scheme, _)| scheme) {
            Some("postgres" | "postgresql") => {
                postgres(postgres_url::parse(url).ok_or_else(unreadable)?, settings).await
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
    // Without this, Postgres would go on with a statement that nobody waits for, and keep its locks.
    let seconds = settings.database_timeout;
    let session = format!("{POSTGRES_SESSION}; SET statement_timeout = '{seconds}s'");
    let pool = PgPoolOptions::new()
        .max_connections(settings.database_connections)
        .acquire_timeout(Duration::from_secs(60))
        .test_before_acquire(false)
        .before_acquire(|connection, PoolConnectionMetadata { idle_for, .. }| {
            Box::pin(async move {
                if idle_for > TRUSTED_FOR {
                    connection.ping().await?;
                }
                Ok(true)
            })
        })
        .after_connect(move |connection, _| {
            let session = AssertSqlSafe(session.clone());
            Box::pin(async move { connection.execute(session).await.map(drop) })
        })
        .connect_with(options.disable_statement_logging());
    let pool = tokio::time::timeout(Duration::from_secs(15), pool).await;
    let pool = pool
        .map_err(|_| cannot_open(&place, "it does not answer"))?
        .map_err(|error| cannot_open(&place, error))?;
    let migrating = async {
        let mut connection = pool.acquire().await?;
        connection.close_on_drop();
        connection.execute("SET statement_timeout = 0").await?;
        migrator(POSTGRES).run(&mut *connection).await
    };
    let outcome = migrating.await;
    migrated(outcome, &place, Pools::Postgres(WatchedPool::new(pool)), Space::default(), settings)
        .await
}

async fn sqlite(options: SqliteConnectOptions, settings: &Backends) -> Result<Store, StartError> {
    let place = format!("the SQLite file {}", options.get_filename().display());
    let space = Space::around(options.get_filename());
    let options = options
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        // On macOS, a plain fsync leaves the bytes in the drive's cache.
        .pragma("fullfsync", "ON")
        .pragma("secure_delete", "ON")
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
    if let Err(cause) = make_shrinkable(&writer).await {
        tracing::warn!(
            %cause,
            "{place} cannot give space back until it is rewritten, which needs room for two copies \
             of it; the next start tries again"
        );
    }
    let readers = pool(settings.database_connections).connect_lazy_with(options);
    let outcome = migrator(SQLITE).run(&writer).await;
    migrated(outcome, &place, Pools::Sqlite { readers, writer }, space, settings).await
}

/// Rewrites a file from an earlier release, which also drops what was deleted from it.
async fn make_shrinkable(writer: &SqlitePool) -> sqlx::Result<()> {
    const INCREMENTAL: i64 = 2;
    if sqlx::query_as("PRAGMA auto_vacuum").fetch_one(writer).await.ok() != Some((INCREMENTAL,)) {
        writer.execute("PRAGMA auto_vacuum = INCREMENTAL; VACUUM").await?;
    }
    Ok(())
}

async fn migrated(
    outcome: Result<(), MigrateError>,
    place: &str,
    pools: Pools,
    space: Space,
    settings: &Backends,
) -> Result<Store, StartError> {
    outcome.map_err(|error| match error {
        MigrateError::VersionMissing(_) => StartError(format!(
            "{place} was written by a newer baeks; run that release or a later one"
        )),
        error => StartError(format!("cannot migrate {place}: {error}")),
    })?;
    let timeout = Duration::from_secs(settings.database_timeout);
    let store =
        Store { pools, timeout, default_quota: None, space: Arc::new(space), outside: None };
    let checked = store.add_checksums().await;
    checked.map_err(|refusal| StartError(format!("cannot migrate {place}: {refusal}")))?;
    tracing::info!("storing in {place}");
    Ok(store)
}

fn cannot_open(place: &str, cause: impl Display) -> StartError {
    StartError(format!("cannot open {place}: {cause}; check --database-url"))
}
