//! Bearer tokens. They are random and long, so a plain hash is enough to store them.

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

pub(crate) fn generate() -> String {
    hex::encode(rand::random::<[u8; 32]>())
}

#[derive(Clone, Copy)]
pub(crate) struct TokenHash(pub [u8; 32]);

impl TokenHash {
    pub(crate) fn of(token: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(token).into())
    }

    pub(crate) fn is(&self, stored: &[u8]) -> bool {
        self.0.ct_eq(stored).into()
    }
}
