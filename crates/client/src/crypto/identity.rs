//! A member's keys, all from one seed.

use std::sync::OnceLock;

use baeks_api::Id;
use baeks_scheme::{Params, SecretKey, Witness};
use bech32::{Bech32, Hrp};
use zeroize::Zeroizing;

use super::Secret;
use super::derive::{FromPair, FromSeed};
use crate::members::Card;

pub(crate) struct Identity {
    pub derive: FromSeed,
    pub age: age::pq::Identity,
    x25519: x25519_dalek::StaticSecret,
    search_key: OnceLock<SecretKey>,
    params: [u8; 32],
}

impl Identity {
    pub(crate) fn new(seed: Secret, collection: Id, params: [u8; 32]) -> Self {
        let derive = FromSeed { seed, collection };
        // age takes a key only in its text form.
        let prefix = Hrp::parse_unchecked("AGE-SECRET-KEY-PQ-");
        let age = bech32::encode_upper::<Bech32>(prefix, &*derive.age_key());
        let age = Zeroizing::new(age.expect("32 bytes fit in Bech32"));
        Self {
            age: age.parse().expect("any 32 bytes are an age key"),
            x25519: (*derive.x25519_key()).into(),
            search_key: OnceLock::new(),
            derive,
            params,
        }
    }

    pub(crate) fn witness(&self) -> Witness {
        Witness::sample(&mut self.derive.witness_coins(&self.params))
    }

    pub(crate) fn search_key(&self, params: &Params) -> &SecretKey {
        self.search_key.get_or_init(|| self.witness().secret_key(params))
    }

    pub(crate) fn x25519_public(&self) -> [u8; 32] {
        x25519_dalek::PublicKey::from(&self.x25519).to_bytes()
    }

    /// For what this member, whose card is `me`, sends to `other`.
    pub(crate) fn sending(&self, me: &Card, other: &Card) -> FromPair {
        let shared = self.x25519.diffie_hellman(&other.x25519.into());
        FromPair {
            shared: Secret::new(shared.to_bytes()),
            collection: self.derive.collection,
            sender: me.fingerprint,
            receiver: other.fingerprint,
        }
    }

    /// For what `other` sends to this member.
    pub(crate) fn receiving(&self, me: &Card, other: &Card) -> FromPair {
        FromPair { sender: other.fingerprint, receiver: me.fingerprint, ..self.sending(me, other) }
    }
}
