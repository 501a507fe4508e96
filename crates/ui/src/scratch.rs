//! A private folder in the home, for encrypted files on their way in.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = "ui-";

pub(crate) struct Scratch {
    path: PathBuf,
    /// Tells a later run that the folder is in use.
    _lock: File,
}

impl Scratch {
    /// Clears what a killed run left behind.
    pub(crate) fn new(home: &Path) -> io::Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(home)?;
        for entry in fs::read_dir(home)?
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX))
        {
            if File::open(entry.path().join("lock")).is_ok_and(|lock| lock.try_lock().is_ok()) {
                fs::remove_dir_all(entry.path())?;
            }
        }
        let path = std::path::absolute(home)?
            .join(format!("{PREFIX}{}", hex::encode(rand::random::<[u8; 8]>())));
        builder.recursive(false).create(&path)?;
        let lock = File::create(path.join("lock"))?;
        lock.lock()?;
        Ok(Self { path, _lock: lock })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn remove(&self) {
        let _ = fs::remove_dir_all(&self.path);
    }
}
