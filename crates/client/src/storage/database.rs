//! An SQLite file in the home folder, which several processes share.
//!
//! A connection lasts for one short transaction. So no process holds up another for long, and a fork
//! can wait until there is none: a child would inherit SQLite's belief that it holds a lock.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior};

use super::vault::{cannot_use, create_private_dir, open_private};
use super::whole_file::of_any_length;
use crate::{Error, Result};

/// How long to wait for another process's transaction.
const PATIENCE: Duration = Duration::from_secs(60);

static OPEN_CONNECTIONS: AtomicUsize = AtomicUsize::new(0);
static FORKS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

pub(crate) struct Database {
    pub path: PathBuf,
    /// Statements for each new connection. They make the tables, unless those exist.
    pub setup: &'static str,
}

impl Database {
    /// Runs `work` in a transaction that no other writer overlaps. A damaged file is begun anew,
    /// after a call of `on_damage`.
    pub(crate) fn write<T>(
        &self,
        on_damage: impl FnOnce(Error),
        work: impl Fn(&Transaction) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let attempt = || self.transaction(TransactionBehavior::Immediate, &work);
        let outcome = match attempt() {
            Err(error) if is_damage(&error) => {
                on_damage(cannot_use(&self.path, error));
                let _ = std::fs::remove_file(&self.path);
                attempt()
            }
            outcome => outcome,
        };
        outcome.map_err(|error| cannot_use(&self.path, error))
    }

    pub(super) fn transaction<T>(
        &self,
        behavior: TransactionBehavior,
        work: impl FnOnce(&Transaction) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<T> {
        let _no_fork = NoFork::begin();
        // SQLite would make it readable for all. Closing an existing one would drop the locks that
        // other threads hold on it.
        if !self.path.exists() {
            let _ = self.path.parent().map(create_private_dir);
            let _ = open_private(&self.path);
        }
        let mut connection = Connection::open(of_any_length(&self.path))?;
        connection.busy_timeout(PATIENCE)?;
        connection.execute_batch(self.setup)?;
        let transaction = connection.transaction_with_behavior(behavior)?;
        let outcome = work(&transaction)?;
        transaction.commit().map(|()| outcome)
    }
}

/// Whether the file's content is at fault, and not the disk or another process.
pub(super) fn is_damage(error: &rusqlite::Error) -> bool {
    use ErrorCode::*;
    !matches!(
        error.sqlite_error_code(),
        Some(
            DatabaseBusy
                | DatabaseLocked
                | DiskFull
                | SystemIoFailure
                | ReadOnly
                | CannotOpen
                | PermissionDenied
                | OutOfMemory
                | FileLockingProtocolFailed
        )
    )
}

/// Holds forks back while it lives.
struct NoFork;

impl NoFork {
    fn begin() -> Self {
        loop {
            OPEN_CONNECTIONS.fetch_add(1, SeqCst);
            if FORKS_UNDER_WAY.load(SeqCst) == 0 {
                return Self;
            }
            OPEN_CONNECTIONS.fetch_sub(1, SeqCst);
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for NoFork {
    fn drop(&mut self) {
        OPEN_CONNECTIONS.fetch_sub(1, SeqCst);
    }
}

/// Waits until this process has no connection, and lets none begin until [`after_fork`].
pub fn before_fork() {
    FORKS_UNDER_WAY.fetch_add(1, SeqCst);
    while OPEN_CONNECTIONS.load(SeqCst) > 0 {
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Lets connections begin again.
pub fn after_fork(is_child: bool) {
    if is_child {
        // The threads that were counted are the parent's.
        OPEN_CONNECTIONS.store(0, SeqCst);
        FORKS_UNDER_WAY.store(0, SeqCst);
    } else {
        FORKS_UNDER_WAY.fetch_sub(1, SeqCst);
    }
}
