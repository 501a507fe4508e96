//! A collection's files in the home folder. All are encrypted under the seed, so one passphrase
//! covers tokens, names and earlier results, and damage is always noticed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use baeks_protocol::{Secret, derive, sealed};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use super::whole_file;
use crate::{Error, ErrorKind, Remedy, Result, message};

pub(crate) struct Vault {
    pub dir: PathBuf,
    pub key: Secret,
}

pub(crate) struct Lock(File);

impl Drop for Lock {
    /// Closing is not enough if the process has forked meanwhile, since the child has the file too.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Vault {
    pub(crate) fn new(dir: PathBuf, seed: &Secret) -> Self {
        Self { dir, key: derive::home_key(seed) }
    }

    pub(crate) fn read(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        let path = self.dir.join(name);
        match whole_file::patiently(|| fs::read(&path)) {
            Ok(file) => sealed::open(&self.key, name.as_bytes(), &file)
                .map(Some)
                .ok_or_else(|| self.damaged(name)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(cannot_use(&path, error)),
        }
    }

    pub(crate) fn write(&self, name: &str, plain: &[u8]) -> Result<()> {
        replace(&self.dir.join(name), &sealed::seal(&self.key, name.as_bytes(), plain))
    }

    pub(crate) fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let parse = |bytes: Zeroizing<Vec<u8>>| {
            serde_json::from_slice(&bytes).map_err(|_| self.damaged(name))
        };
        self.read(name)?.map(parse).transpose()
    }

    pub(crate) fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, &Zeroizing::new(serde_json::to_vec(value).expect("keys are strings")))
    }

    /// Keeps other processes out of a read, change and write, until it is dropped.
    pub(crate) fn lock(&self) -> Result<Lock> {
        let path = self.dir.join("lock");
        open_private(&path)
            .and_then(|file| file.lock().map(|()| Lock(file)))
            .map_err(|error| cannot_use(&path, error))
    }

    pub(crate) fn damaged(&self, name: &str) -> Error {
        let path = self.dir.join(name);
        let damaged = cannot_use(&path, "it is damaged, of another identity or of a newer baeks");
        ErrorKind::Storage.error(message!(damaged, "; ", Remedy::RestoreBackup))
    }
}

pub(crate) fn cannot_use(path: &Path, cause: impl std::fmt::Display) -> Error {
    ErrorKind::Storage.error(format!("cannot use {}: {cause}", path.display()))
}

/// Makes the file if need be, with mode 0600.
pub(super) fn open_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    // Windows cannot lock a file that is open only for appending.
    options.create(true).read(true).append(true).open(path)
}

/// Puts a file in place whole, on disk and with mode 0600.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let dir = path.parent().unwrap_or(path);
    let write = || {
        create_private_dir(dir)?;
        let mut file = whole_file::begin(dir, ".tmp")?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        whole_file::replace(file, path)?;
        sync_dir(dir)
    };
    write().map_err(|error| cannot_use(path, error))
}

pub(crate) fn create_private_dir(dir: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(dir)
}

/// Windows cannot open a folder as a file, and journals a rename by itself.
pub(crate) fn sync_dir(dir: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(dir)?.sync_all() } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_lock_keeps_others_out_and_is_open_for_reading() {
        let dir = tempfile::tempdir().unwrap();
        let mut lock = Vault::new(dir.path().into(), &[1; 32].into()).lock().unwrap();
        assert_eq!(lock.0.read(&mut [0]).unwrap(), 0);
        let other = File::open(dir.path().join("lock")).unwrap();
        assert!(other.try_lock().is_err());
        drop(lock);
        other.try_lock().unwrap();
    }
}
