//! Room on the disk: giving it back after a deletion, and being able to delete when none is left.
//!
//! A deletion writes before it frees anything. So the store holds a reserve, which it lets go of only
//! for that: a file beside SQLite's, or a table in Postgres.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use baeks_api::Code;
use tokio::sync::Mutex;

use super::Store;
use super::connection::Lease;
use super::sql::sql;
use crate::error::{Refusal, Result};

const MIB: u64 = 1 << 20;
/// A request waits so long for its bytes to be erased. Then that goes on without it.
const ERASING_PATIENCE: Duration = Duration::from_secs(20);
/// About 2 MiB.
const FILL_RESERVE: &str =
    "INSERT INTO reserve SELECT generate_series(1, 5000) WHERE NOT EXISTS (SELECT 1 FROM reserve)";
const TRY_TO_GROW: &str = "BEGIN;
    CREATE TEMPORARY TABLE trial WITH (fillfactor = 10) AS SELECT generate_series(1, 10000);
    ROLLBACK";

#[derive(Default)]
pub(super) struct Space {
    /// `None` with Postgres, whose disk cannot be seen from here.
    files: Option<Files>,
    /// Held while the reserve is changed or spent.
    reserve: Mutex<()>,
    /// The last upload found no room.
    was_full: AtomicBool,
}

#[derive(Clone)]
struct Files {
    database: PathBuf,
    log: PathBuf,
    reserve: PathBuf,
}

impl Space {
    /// Lets go of the reserve, since even opening the file takes some room.
    pub(super) fn around(database: &Path) -> Self {
        let beside = |ending: &str| {
            let mut path = database.to_owned();
            path.as_mut_os_string().push(ending);
            path
        };
        let files =
            Files { database: database.into(), log: beside("-wal"), reserve: beside("-reserve") };
        let _ = fs::remove_file(&files.reserve);
        Self { files: Some(files), ..Self::default() }
    }
}

impl Files {
    fn size(path: &Path) -> u64 {
        fs::metadata(path).map_or(0, |file| file.len())
    }

    /// Where the system cannot say, a failed write will.
    fn free(&self) -> u64 {
        fs4::available_space(&self.database).unwrap_or(u64::MAX)
    }

    /// Whole MiB that the reserve lacks. It grows with the store, as the largest deletion may.
    fn shortfall(&self) -> u64 {
        let wanted = (6 + Self::size(&self.database) / MIB / 16).min(64);
        wanted.saturating_sub(Self::size(&self.reserve) / MIB)
    }

    /// New bytes go to the log first, and all that is there may have yet to go to the database.
    fn fit(&self, bytes: u64) -> bool {
        self.free() >= 2 * bytes + Self::size(&self.log) + (self.shortfall() + 1) * MIB
    }

    fn fill_reserve(&self) -> io::Result<()> {
        let mut file = OpenOptions::new().create(true).append(true).open(&self.reserve)?;
        // Some file systems compress, each record of 128 KiB by itself.
        let mut noise = vec![0; 1 << 17];
        rand::fill(&mut noise[..]);
        (0..8 * self.shortfall()).try_for_each(|_| file.write_all(&noise))
    }
}

impl Store {
    /// Runs an upload of about so many bytes, unless it would leave no room to delete.
    pub(super) async fn taking_room<T>(
        &self,
        bytes: u64,
        upload: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        if let Some(files) = &self.space.files {
            if !files.fit(bytes) {
                self.shrink().await;
            }
            if !files.fit(bytes) {
                return Err(Refusal::disk_full("an upload would leave no room to delete"));
            }
            self.restore_reserve().await;
        }
        let outcome = upload.await;
        if outcome.as_ref().err().is_none_or(is_full) {
            self.space.was_full.store(outcome.is_err(), Ordering::Relaxed);
        }
        outcome
    }

    /// Runs a deletion, and again with the reserve if the disk is full.
    pub(super) async fn making_room<T, F: Future<Output = Result<T>>>(
        &self,
        delete: impl Fn() -> F,
    ) -> Result<T> {
        match delete().await {
            Err(refusal) if is_full(&refusal) => {}
            outcome => return outcome,
        }
        let _reserve = self.space.reserve.lock().await;
        let mut writer = self.writer().await?;
        match &self.space.files {
            Some(files) => {
                let _ = fs::remove_file(&files.reserve);
                let _ = empty_log(&mut writer).await;
                // Zeroing the freed pages would take as much room as they hold. Shrinking erases them
                // too, and sets this back.
                writer.execute("PRAGMA secure_delete = FAST").await?;
            }
            None => writer.execute("TRUNCATE reserve").await?,
        }
        drop(writer);
        delete().await
    }

    /// Whether a small upload would be stored.
    pub(crate) async fn has_room(&self) -> Result<bool> {
        if let Some(files) = &self.space.files {
            return Ok(files.fit(0) && !self.space.was_full.load(Ordering::Relaxed));
        }
        if self.space.was_full.load(Ordering::Relaxed) {
            let mut writer = self.writer().await?;
            writer.in_transaction = true;
            match writer.execute(TRY_TO_GROW).await {
                Err(refusal) if is_full(&refusal) => return Ok(false),
                outcome => outcome?,
            }
            writer.in_transaction = false;
            self.space.was_full.store(false, Ordering::Relaxed);
        }
        Ok(true)
    }

    /// Finishes what a crash, or a sender who gave up, left undone. Failures are logged.
    pub(crate) async fn sweep(&self) {
        let _ = self.empty_expired_trash().await;
        let _ = self.purge_expired_bodies().await;
        self.shrink().await;
        self.restore_reserve().await;
        // A quota does not show in the free space, so only the next upload can tell again.
        if self.space.files.is_some() {
            self.space.was_full.store(false, Ordering::Relaxed);
        }
    }

    /// Takes deleted bytes out of SQLite's files, and gives their room back to the system. Postgres
    /// is left to autovacuum, unless its disk is full.
    pub(super) async fn shrink(&self) {
        let store = self.clone();
        let shrinking = tokio::spawn(async move {
            match &store.space.files {
                Some(files) => store.drop_free_pages(files).await,
                None if store.space.was_full.load(Ordering::Relaxed) => store.vacuum().await,
                None => Ok(()),
            }
        });
        let _ = tokio::time::timeout(ERASING_PATIENCE, shrinking).await;
    }

    /// That too takes a little room.
    async fn vacuum(&self) -> Result<()> {
        let _reserve = self.space.reserve.lock().await;
        let mut writer = self.writer().await?;
        writer.execute("TRUNCATE reserve").await?;
        let tables =
            "VACUUM (SKIP_LOCKED) body_chunks, slots, documents, tags, marks, bodies, history";
        let vacuumed = writer.execute(tables).await;
        writer.execute(FILL_RESERVE).await.and(vacuumed)
    }

    /// In steps, so that other writers get their turn and the log stays small.
    async fn drop_free_pages(&self, files: &Files) -> Result<()> {
        loop {
            let mut writer = self.writer().await?;
            let is_tight = files.free() < 32 * MIB;
            let before = writer.all::<(i64,)>(sql!("PRAGMA freelist_count")).await?;
            if files.free() < 2 * MIB && before != [(0,)] {
                let _ = fs::remove_file(&files.reserve);
            }
            if is_tight {
                empty_log(&mut writer).await?;
            }
            let step = ["PRAGMA incremental_vacuum(2048)", "PRAGMA incremental_vacuum(128)"];
            writer.execute(step[usize::from(is_tight)]).await?;
            let after = writer.all::<(i64,)>(sql!("PRAGMA freelist_count")).await?;
            if after == before || after == [(0,)] {
                writer.execute("PRAGMA secure_delete = ON").await?;
                return empty_log(&mut writer).await;
            }
        }
    }

    async fn restore_reserve(&self) {
        let Ok(_reserve) = self.space.reserve.try_lock() else { return };
        match self.space.files.clone() {
            Some(files) if files.shortfall() > 0 && files.fit(0) => {
                if let Ok(Err(cause)) =
                    tokio::task::spawn_blocking(move || files.fill_reserve()).await
                {
                    tracing::warn!(%cause, "cannot keep a reserve for deleting on a full disk");
                }
            }
            Some(_) => {}
            None => drop(self.write::<()>(sql!(FILL_RESERVE)).await),
        }
    }
}

fn is_full(refusal: &Refusal) -> bool {
    refusal.code == Code::DiskFull
}

/// SQLite's log keeps old copies of pages. A long reader, such as a backup, leaves it to the next sweep.
async fn empty_log(writer: &mut Lease) -> Result<()> {
    let emptied =
        writer.execute("PRAGMA busy_timeout = 1000; PRAGMA wal_checkpoint(TRUNCATE)").await;
    writer.execute("PRAGMA busy_timeout = 30000").await.and(emptied)
}
