//! Windows's Credential Manager and macOS's Keychain.

use std::io;

use keyring_core::api::CredentialStoreApi;
use keyring_core::{Entry, Error};
use zeroize::Zeroizing;

use super::SERVICE;

#[cfg(windows)]
fn entry(name: &str) -> Result<Entry, Error> {
    // By default, a credential follows its user to other computers through the domain's server.
    let modifiers = std::collections::HashMap::from([("persistence", "Local")]);
    windows_native_keyring_store::Store::new()?.build(SERVICE, name, Some(&modifiers))
}

#[cfg(target_os = "macos")]
fn entry(name: &str) -> Result<Entry, Error> {
    apple_native_keyring_store::keychain::Store::new()?.build(SERVICE, name, None)
}

pub(super) fn get(name: &str) -> io::Result<Option<Zeroizing<String>>> {
    match entry(name).and_then(|entry| entry.get_password()) {
        Err(Error::NoEntry) => Ok(None),
        found => Ok(Some(found.map_err(in_words)?.into())),
    }
}

pub(super) fn set(name: &str, passphrase: &str) -> io::Result<()> {
    entry(name).and_then(|entry| entry.set_password(passphrase)).map_err(in_words)
}

pub(super) fn delete(name: &str) -> io::Result<()> {
    match entry(name).and_then(|entry| entry.delete_credential()) {
        Err(Error::NoEntry) => Ok(()),
        deleted => deleted.map_err(in_words),
    }
}

/// Some of these errors hold the stored bytes, which their words leave out.
fn in_words(error: Error) -> io::Error {
    io::Error::other(error.to_string())
}
