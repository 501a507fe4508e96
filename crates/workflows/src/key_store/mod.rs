//! A collection's passphrase in the system's key store.
//!
//! A file in the home names the entry. Without that file the store is never asked, since asking
//! may bring up a prompt.

#[cfg_attr(any(windows, target_os = "macos"), path = "native.rs")]
#[cfg_attr(not(any(windows, target_os = "macos")), path = "secret_tool.rs")]
mod system;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use baeks_client::{Collection, Error, ErrorKind, Home};
use zeroize::Zeroizing;

use crate::save;

const SERVICE: &str = "baeks";
const FOLDER: &str = "key-store";

/// The place in the system's key store for the passphrase of one collection in one home.
pub struct StoredPassphrase {
    home: Home,
    label: String,
    /// It holds the entry's name, which is random and so says nothing about the collection.
    file: PathBuf,
}

impl StoredPassphrase {
    /// What to tell the user before asking for the passphrase that [`Self::forget`] needs.
    pub const BEFORE_FORGETTING: &str = "The key store may have the only copy, so show that you \
        know the passphrase. If you no longer do, leave it there, and save a backup under a new one.";

    /// Fails if `home` has no such collection.
    pub fn of(home: &Path, label: &str) -> Result<Self, Error> {
        let (file, home) = (home.join(FOLDER).join(label), Home::new(home));
        home.has_passphrase(label)?;
        Ok(Self { home, label: label.into(), file })
    }

    /// Whether the user has chosen to store it.
    pub fn is_remembered(&self) -> bool {
        self.entry().is_some()
    }

    /// Opens the collection with it. `None` if the user has not chosen to store it.
    pub fn open(&self) -> Option<Result<(Collection, Zeroizing<String>), Error>> {
        let entry = self.entry()?;
        let unusable = |why| ErrorKind::Passphrase.error(format!("the system's key store {why}"));
        let open = || {
            let passphrase = system::get(&entry)
                .map_err(|error| unusable(format!("cannot be read: {error}")))?
                .ok_or_else(|| unusable("is locked, or no longer has the passphrase".into()))?;
            match self.home.open(&self.label, Some(&passphrase)) {
                Err(error) if error.kind() == ErrorKind::Passphrase => {
                    Err(unusable("has a passphrase that no longer fits".into()))
                }
                opened => Ok((opened?, passphrase)),
            }
        };
        Some(open())
    }

    /// Stores a passphrase that the caller has seen to fit.
    pub fn remember(&self, passphrase: &str) -> Result<(), Error> {
        if !self.home.has_passphrase(&self.label)? {
            return Err(ErrorKind::Input.error("these keys have no passphrase to remember"));
        }
        // The name is saved first, so that no entry is ever left without one.
        let known = self.entry();
        let entry = known.clone().map_or_else(|| self.name_new_entry(), Ok)?;
        system::set(&entry, passphrase).map_err(|error| {
            if known.is_none() {
                let _ = fs::remove_file(&self.file);
            }
            ErrorKind::Storage.error(format!(
                "the system's key store did not take the passphrase, so baeks will go on asking \
                 for it; the store may be locked or not running: {error}"
            ))
        })
    }

    /// Takes it out of the store, if it is there. Fails unless the keys open with `known`, which
    /// must come from the user.
    pub fn forget(&self, known: Option<&str>) -> Result<(), Error> {
        let Some(entry) = self.entry() else { return Ok(()) };
        self.home.open(&self.label, known)?;
        system::delete(&entry).map_err(|error| {
            ErrorKind::Storage
                .error(format!("the system's key store may still have the passphrase: {error}"))
        })?;
        fs::remove_file(&self.file).map_err(|error| self.cannot_write(error))
    }

    fn entry(&self) -> Option<String> {
        Some(hex::encode(hex::decode(fs::read(&self.file).ok()?).ok()?))
    }

    fn name_new_entry(&self) -> Result<String, Error> {
        let entry = hex::encode(rand::random::<[u8; 16]>());
        let folder = self.file.parent().expect("it is in the home");
        fs::create_dir_all(folder).map_err(|error| self.cannot_write(error))?;
        save(&self.file, true, |file| {
            file.write_all(entry.as_bytes()).map_err(|error| self.cannot_write(error))
        })?;
        Ok(entry)
    }

    fn cannot_write(&self, error: io::Error) -> Error {
        ErrorKind::Storage.error(format!("cannot write {}: {error}", self.file.display()))
    }
}
