//! A collection's parameters: checked against the invite, and loaded when they are first needed.

use std::sync::{Arc, Mutex, OnceLock};

use baeks_api::CollectionParams;
use baeks_protocol::KEYWORD_BITS;
use baeks_scheme::Params;

use super::Routes;
use crate::storage::{Folder, TrustStore};
use crate::trust::Verifier;
use crate::{ErrorKind, Result};

const KEPT: usize = 4;

/// Checking every point takes most of a second, and a program that enrols several members need do it once.
/// Nobody waits for this lock, because after a fork its holder may be gone.
static VALID: Mutex<Vec<([u8; 32], Vec<u8>)>> = Mutex::new(Vec::new());

pub(crate) struct Parameters {
    routes: Arc<Routes>,
    folder: Arc<Folder>,
    loaded: OnceLock<Params>,
}

impl Parameters {
    pub(crate) fn new(routes: Arc<Routes>, folder: Arc<Folder>) -> Self {
        Self { routes, folder, loaded: OnceLock::new() }
    }

    pub(crate) fn keep(&self, params: Params) -> Result<&Params> {
        self.folder.keep_params(&params)?;
        Ok(self.loaded.get_or_init(|| params))
    }
}

impl Verifier for Parameters {
    /// From the home folder. If they are missing or damaged there, from the server again.
    fn params(&self) -> Result<&Params> {
        if let Some(params) = self.loaded.get() {
            return Ok(params);
        }
        if let Some(params) = self.folder.params() {
            return Ok(self.loaded.get_or_init(|| params));
        }
        // Without renewing the token: that takes the folder's lock, which the caller may hold.
        let invite = self.folder.membership().invite.clone();
        self.keep(check_params(&self.routes.params(invite.member_token())?, &invite.params)?)
    }
}

pub(crate) fn note_valid(params: &Params) {
    let entry = (params.fingerprint(), params.to_trusted_bytes());
    if let Ok(mut valid) = VALID.try_lock() {
        valid.insert(0, entry);
        valid.truncate(KEPT);
    }
}

pub(crate) fn check_params(answer: &CollectionParams, fingerprint: &[u8; 32]) -> Result<Params> {
    let bytes =
        answer.params.decode().filter(|bytes| Params::fingerprint_of(bytes) == *fingerprint);
    let bytes = bytes.ok_or_else(|| {
        ErrorKind::Untrusted.error(
            "the server's parameters differ from the invite's; do not use this server, and tell whoever invited you",
        )
    })?;
    let known = VALID
        .try_lock()
        .ok()
        .and_then(|valid| valid.iter().find(|(valid, _)| valid == fingerprint).cloned());
    if let Some(params) = known.and_then(|(_, bytes)| Params::from_trusted_bytes(&bytes).ok()) {
        return Ok(params);
    }
    let params = baeks_kernel::decode_params(&bytes)
        .ok()
        .filter(|params| params.keyword_bits() == KEYWORD_BITS);
    params.inspect(note_valid).ok_or_else(|| {
        ErrorKind::Untrusted
            .error("the collection's parameters are not valid; its owner must create a new one")
    })
}
