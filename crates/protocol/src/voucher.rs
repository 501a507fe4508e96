//! A named invite's signature on the card of whoever joins with it.

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};

use crate::{Fields, Fingerprint, Id, Secret, derive};

/// The public half of a named invite's one-time key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct InviteKey(#[serde(with = "crate::hex_field")] [u8; 32]);

impl InviteKey {
    pub fn of(seed: &Secret) -> Self {
        Self(SigningKey::from_bytes(seed).verifying_key().to_bytes())
    }
}

/// It counts only while the roster has its key under the card's name.
pub struct Voucher {
    pub key: InviteKey,
    signature: Signature,
}

impl Voucher {
    pub fn sign(seed: &Secret, collection: Id, card: &Fingerprint) -> Self {
        let signature =
            SigningKey::from_bytes(seed).sign(&derive::voucher_message(collection, card));
        Self { key: InviteKey::of(seed), signature }
    }

    pub fn verify(bytes: &[u8], collection: Id, card: &Fingerprint) -> Option<Self> {
        let mut fields = Fields(bytes);
        let (key, signature) = (fields.array()?, Signature::from_slice(fields.0).ok()?);
        let message = derive::voucher_message(collection, card);
        VerifyingKey::from_bytes(&key).ok()?.verify_strict(&message, &signature).ok()?;
        Some(Self { key: InviteKey(key), signature })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.key.0[..], &self.signature.to_bytes()].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_voucher_is_for_one_card_in_one_collection() {
        let (collection, card) = (Id([1; 16]), Fingerprint([2; 32]));
        let bytes = Voucher::sign(&[3; 32].into(), collection, &card).to_bytes();
        assert!(Voucher::verify(&bytes, collection, &card).is_some());
        assert!(Voucher::verify(&bytes, Id([4; 16]), &card).is_none());
        assert!(Voucher::verify(&bytes, collection, &Fingerprint([4; 32])).is_none());
    }
}
