//! Bytes under a symmetric key: a version, a random nonce and XChaCha20-Poly1305.

use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use zeroize::Zeroizing;

use crate::{Fields, Secret};

const VERSION: u8 = 1;

/// `place` says where the result belongs, so that it opens nowhere else.
pub fn seal(key: &Secret, place: &[u8], plain: &[u8]) -> Vec<u8> {
    let nonce: [u8; 24] = rand::random();
    let sealed = XChaCha20Poly1305::new((&**key).into())
        .encrypt(&nonce.into(), Payload { msg: plain, aad: place });
    [&[VERSION][..], &nonce, &sealed.expect("it fits in memory")].concat()
}

pub fn open(key: &Secret, place: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let mut fields = Fields(sealed.strip_prefix(&[VERSION])?);
    let nonce: [u8; 24] = fields.array()?;
    let plain = XChaCha20Poly1305::new((&**key).into())
        .decrypt(&nonce.into(), Payload { msg: fields.0, aad: place });
    plain.ok().map(Zeroizing::new)
}
