//! One signed entry.
//!
//! A card has no signing key. Its key proof is a Schnorr proof, so another one certifies such a key,
//! in the first entry that the key signs.

use baeks_scheme::{KeyProof, OsCoins, Params, PublicKey};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};

use super::Change;
use crate::{Fields, Fingerprint, Id, Me, derive};

#[derive(Clone)]
pub(super) struct Entry {
    pub signer: Fingerprint,
    pub key: [u8; 32],
    /// Empty after the key's first entry.
    pub certificate: Vec<u8>,
    /// JSON, as it was signed.
    pub changes: Vec<u8>,
    pub signature: Signature,
    /// Covers all earlier entries too.
    pub hash: [u8; 32],
}

impl Entry {
    /// Without a certificate.
    pub(super) fn sign(me: &Me, previous: &[u8; 32], changes: Vec<u8>) -> Self {
        let secret = SigningKey::from_bytes(&me.identity.derive.signing_key());
        let (signer, key) = (me.card.fingerprint, secret.verifying_key().to_bytes());
        let hash = derive::roster_link(previous, &signer, &key, &changes);
        Self { signer, key, certificate: Vec::new(), changes, signature: secret.sign(&hash), hash }
    }

    pub(super) fn certify(&mut self, me: &Me, params: &Params) {
        let context = derive::certificate_context(me.collection(), &self.signer, &self.key);
        self.certificate = KeyProof::new(params, &me.identity.witness(), &context, &mut OsCoins)
            .to_bytes()
            .to_vec();
    }

    pub(super) fn is_certified_by(
        &self,
        search_key: &PublicKey,
        collection: Id,
        params: &Params,
    ) -> bool {
        let context = derive::certificate_context(collection, &self.signer, &self.key);
        KeyProof::from_bytes(&self.certificate)
            .is_ok_and(|proof| proof.verify(params, search_key, &context).is_ok())
    }

    pub(super) fn is_signed(&self) -> bool {
        VerifyingKey::from_bytes(&self.key)
            .is_ok_and(|key| key.verify_strict(&self.hash, &self.signature).is_ok())
    }

    /// `None` if one is of an unknown kind.
    pub(super) fn changes(&self) -> Option<Vec<Change>> {
        serde_json::from_slice(&self.changes).ok()
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.signer.0, self.key].as_flattened());
        out.extend((self.certificate.len() as u16).to_be_bytes());
        out.extend(&self.certificate);
        out.extend((self.changes.len() as u32).to_be_bytes());
        out.extend(&self.changes);
        out.extend(self.signature.to_bytes());
    }

    pub(super) fn parse(fields: &mut Fields, previous: &[u8; 32]) -> Option<Self> {
        let (signer, key) = (Fingerprint(fields.array()?), fields.array()?);
        let (certificate, changes) = (fields.counted::<2>()?.into(), fields.counted::<4>()?);
        let hash = derive::roster_link(previous, &signer, &key, changes);
        Some(Self {
            signer,
            key,
            certificate,
            changes: changes.into(),
            signature: Signature::from_bytes(&fields.array()?),
            hash,
        })
    }
}
