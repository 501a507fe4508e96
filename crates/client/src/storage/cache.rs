//! The home's cache: sealed items under numbers, in a database that several processes share.
//!
//! SQLite does not notice a changed byte, but every item's seal does. Whatever is wrong with the file,
//! it is begun anew, which costs a download.

use std::sync::{Mutex, PoisonError};

use baeks_protocol::{Secret, sealed};
use rusqlite::{Connection, OptionalExtension, Transaction, TransactionBehavior};
use zeroize::Zeroizing;

use super::database::is_damage;
use super::{Database, Vault, cannot_use};
use crate::event::Events;
use crate::message;

/// Nothing waits for the disk, since a file that a power cut has torn is noticed like any other
/// damage. What is deleted is overwritten. Large pages take fewer writes.
const SETUP: &str = "PRAGMA page_size = 16384; PRAGMA synchronous = OFF; PRAGMA secure_delete = ON;
    CREATE TABLE IF NOT EXISTS items (key INTEGER PRIMARY KEY, sealed BLOB NOT NULL)";

pub(crate) struct Cache {
    database: Database,
    key: Secret,
    events: Events,
    /// Takes the file's place once that cannot be written, so that a full disk stops no search.
    in_memory: Mutex<Option<Connection>>,
}

/// The cache is empty from here on, so the work must begin again.
pub(crate) struct Emptied;

/// The items, within one transaction.
pub(crate) struct Items<'a> {
    transaction: &'a Transaction<'a>,
    key: &'a Secret,
}

pub(crate) type Cached<T> = rusqlite::Result<T>;

/// The error for an item that is missing or does not open.
pub(crate) fn spoilt() -> rusqlite::Error {
    rusqlite::Error::SqliteFailure(rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_CORRUPT), None)
}

impl Cache {
    pub(crate) fn new(vault: &Vault, name: &str, events: Events) -> Self {
        let database = Database { path: vault.dir.join(name), setup: SETUP };
        Self { database, key: vault.key.clone(), events, in_memory: Mutex::default() }
    }

    pub(crate) fn read<T>(&self, work: impl FnOnce(&Items) -> Cached<T>) -> Result<T, Emptied> {
        self.run(TransactionBehavior::Deferred, work)
    }

    pub(crate) fn write<T>(&self, work: impl FnOnce(&Items) -> Cached<T>) -> Result<T, Emptied> {
        self.run(TransactionBehavior::Immediate, work)
    }

    fn run<T>(
        &self,
        behavior: TransactionBehavior,
        work: impl FnOnce(&Items) -> Cached<T>,
    ) -> Result<T, Emptied> {
        let work = |transaction: &Transaction| work(&Items { transaction, key: &self.key });
        let in_memory = || self.in_memory.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(connection) = &mut *in_memory() {
            let transaction = connection.transaction().map_err(|_| Emptied)?;
            return work(&transaction)
                .and_then(|done| transaction.commit().map(|()| done))
                .map_err(|_| Emptied);
        }
        self.database.transaction(behavior, work).map_err(|error| {
            // A changed byte in the header can make SQLite call the file read-only.
            let may_be_damage = is_damage(&error)
                || error.sqlite_error_code() == Some(rusqlite::ErrorCode::ReadOnly);
            if !(may_be_damage && self.remove().is_ok()) {
                self.events.warn(message!(
                    "nothing is remembered: ",
                    cannot_use(&self.database.path, error)
                ));
                *in_memory() = Connection::open_in_memory()
                    .ok()
                    .filter(|new| new.execute_batch(SETUP).is_ok());
            }
            Emptied
        })
    }

    pub(crate) fn remove(&self) -> crate::Result<()> {
        match std::fs::remove_file(&self.database.path) {
            Err(error) if self.database.path.exists() => {
                Err(cannot_use(&self.database.path, error))
            }
            _ => Ok(()),
        }
    }
}

impl Items<'_> {
    /// An item opens only under the `stamp` that it was put with, so an outdated one is noticed.
    pub(crate) fn get(&self, key: u64, stamp: u64) -> Cached<Option<Zeroizing<Vec<u8>>>> {
        let mut select =
            self.transaction.prepare_cached("SELECT sealed FROM items WHERE key = ?")?;
        let open = |row: &rusqlite::Row| {
            Ok(sealed::open(self.key, &place(key, stamp), row.get_ref(0)?.as_blob()?))
        };
        select
            .query_one([key.cast_signed()], open)
            .optional()?
            .map(|plain| plain.ok_or_else(spoilt))
            .transpose()
    }

    pub(crate) fn has(&self, key: u64) -> Cached<bool> {
        self.transaction
            .prepare_cached("SELECT 1 FROM items WHERE key = ?")?
            .exists([key.cast_signed()])
    }

    pub(crate) fn put(&self, key: u64, stamp: u64, plain: &[u8]) -> Cached<()> {
        let row = (key.cast_signed(), sealed::seal(self.key, &place(key, stamp), plain));
        self.transaction.prepare_cached("REPLACE INTO items VALUES (?, ?)")?.execute(row).map(drop)
    }

    /// Both ends are included.
    pub(crate) fn keys(&self, first: u64, last: u64) -> Cached<Vec<u64>> {
        let mut select =
            self.transaction.prepare_cached("SELECT key FROM items WHERE key BETWEEN ? AND ?")?;
        select
            .query_map([first, last].map(u64::cast_signed), |row| {
                row.get(0).map(i64::cast_unsigned)
            })?
            .collect()
    }

    /// Both ends are included.
    pub(crate) fn remove(&self, first: u64, last: u64) -> Cached<()> {
        let mut delete =
            self.transaction.prepare_cached("DELETE FROM items WHERE key BETWEEN ? AND ?")?;
        delete.execute([first, last].map(u64::cast_signed)).map(drop)
    }
}

/// No file's name starts with a zero byte, so an item never opens as a file of the home.
fn place(key: u64, stamp: u64) -> Vec<u8> {
    [&[0][..], &key.to_be_bytes(), &stamp.to_be_bytes()].concat()
}
