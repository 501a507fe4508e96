//! Each run's private folder in the home. It holds encrypted files on their way in, and the
//! [launcher](crate::launcher)'s files, by which a second start finds the run.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const PREFIX: &str = "ui-";
const LOCK: &str = "lock";
/// An empty file in the folder of the run that later starts join.
const SHARED: &str = "shared";
const STARTING_LOCK: &str = "ui.lock";

/// Keeps other starts for this home waiting, so that they find a run either ready or not at all.
pub(crate) struct Starting {
    home: PathBuf,
    _lock: File,
}

pub(crate) struct Scratch {
    path: PathBuf,
    /// Tells a later run that the folder is in use. The system releases it however this run ends.
    lock: Mutex<Option<File>>,
}

fn private_folder() -> fs::DirBuilder {
    #[cfg_attr(not(unix), expect(unused_mut))]
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
}

fn lock(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    // Whoever can read the file can hold the lock.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.create(true).write(true).truncate(false).open(path)?;
    file.lock().map(|()| file)
}

impl Starting {
    pub(crate) fn wait_for_turn(home: &Path) -> io::Result<Self> {
        private_folder().recursive(true).create(home)?;
        Ok(Self { home: std::path::absolute(home)?, _lock: lock(&home.join(STARTING_LOCK))? })
    }

    /// Clears what killed runs left behind, and gives the folder of the shared run if there is one.
    pub(crate) fn find_shared_run(&self) -> io::Result<Option<PathBuf>> {
        let mut shared = None;
        for entry in fs::read_dir(&self.home)?.flatten() {
            if !entry.file_name().to_string_lossy().starts_with(PREFIX) {
                continue;
            }
            let folder = entry.path();
            match File::open(folder.join(LOCK)).map(|lock| lock.try_lock()) {
                Ok(Ok(())) => fs::remove_dir_all(folder)?,
                Ok(Err(fs::TryLockError::WouldBlock)) if folder.join(SHARED).exists() => {
                    shared = Some(folder);
                }
                _ => {}
            }
        }
        Ok(shared)
    }

    pub(crate) fn new_scratch(&self, is_shared: bool) -> io::Result<Scratch> {
        let path = self.home.join(format!("{PREFIX}{}", hex::encode(rand::random::<[u8; 8]>())));
        private_folder().create(&path)?;
        let lock = lock(&path.join(LOCK))?;
        if is_shared {
            File::create(path.join(SHARED))?;
        }
        Ok(Scratch { path, lock: Mutex::new(Some(lock)) })
    }
}

impl Scratch {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn remove(&self) {
        let _ = fs::remove_dir_all(&self.path);
        // On some of Windows's file systems, a removed file keeps its folder until it is closed.
        drop(self.lock.lock().map(|mut lock| lock.take()));
        let _ = fs::remove_dir(&self.path);
    }
}
