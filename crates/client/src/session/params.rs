//! Checking a collection's parameters.

use std::sync::{Mutex, PoisonError};

use baeks_api::CollectionParams;
use baeks_protocol::KEYWORD_BITS;
use baeks_scheme::Params;

use crate::{ErrorKind, Result};

const KEPT: usize = 4;

/// Checking every point takes most of a second, and a program that enrols several members need do it once.
static VALID: Mutex<Vec<([u8; 32], Vec<u8>)>> = Mutex::new(Vec::new());

pub(crate) fn note_valid(params: &Params) {
    let mut valid = VALID.lock().unwrap_or_else(PoisonError::into_inner);
    valid.insert(0, (params.fingerprint(), params.to_trusted_bytes()));
    valid.truncate(KEPT);
}

pub(crate) fn check_params(answer: &CollectionParams, fingerprint: &[u8; 32]) -> Result<Params> {
    let bytes =
        answer.params.decode().filter(|bytes| Params::fingerprint_of(bytes) == *fingerprint);
    let bytes = bytes.ok_or_else(|| {
        ErrorKind::Untrusted.error(
            "the server's parameters differ from the invite's; do not use this server, and tell whoever invited you",
        )
    })?;
    let valid = VALID.lock().unwrap_or_else(PoisonError::into_inner);
    let known = valid
        .iter()
        .find(|(valid, _)| valid == fingerprint)
        .and_then(|(_, bytes)| Params::from_trusted_bytes(bytes).ok());
    drop(valid);
    if let Some(params) = known {
        return Ok(params);
    }
    let params = baeks_scan::decode_params(&bytes)
        .ok()
        .filter(|params| params.keyword_bits() == KEYWORD_BITS);
    params.inspect(note_valid).ok_or_else(|| {
        ErrorKind::Untrusted
            .error("the collection's parameters are not valid; its owner must create a new one")
    })
}
