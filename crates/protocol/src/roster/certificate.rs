//! A card has no signing key. Its key proof is a Schnorr proof, so another one certifies such a key.

use baeks_scheme::{KeyProof, OsCoins, Params};
use ed25519_dalek::VerifyingKey;

use crate::{Fields, Id, Me, Peer, derive};

#[derive(Clone)]
pub(super) struct Certificate {
    pub key: VerifyingKey,
    proof: KeyProof,
}

impl Certificate {
    pub(super) fn new(me: &Me, params: &Params, key: VerifyingKey) -> Self {
        let context =
            derive::certificate_context(me.collection(), &me.card.fingerprint, key.as_bytes());
        Self { key, proof: KeyProof::new(params, &me.identity.witness(), &context, &mut OsCoins) }
    }

    pub(super) fn is_by(&self, member: &Peer, collection: Id, params: &Params) -> bool {
        let context =
            derive::certificate_context(collection, &member.card.fingerprint, self.key.as_bytes());
        self.proof.verify(params, &member.key, &context).is_ok()
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        [&self.key.as_bytes()[..], &self.proof.to_bytes()].concat()
    }

    pub(super) fn parse(fields: &mut Fields) -> Option<Self> {
        Some(Self {
            key: VerifyingKey::from_bytes(&fields.array()?).ok()?,
            proof: KeyProof::from_bytes(fields.take(KeyProof::LEN)?).ok()?,
        })
    }
}
