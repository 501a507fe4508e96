//! A member's keys, all from one seed.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use baeks_kernel::Encryptor;
use baeks_scheme::{Params, SecretKey, Witness};
use zeroize::Zeroizing;

use crate::derive::{FromPair, FromSeed};
use crate::reader_key::agree;
use crate::{Card, Id, ReaderKey, Secret};

pub struct Identity {
    pub derive: FromSeed,
    pub age: ReaderKey,
    x25519: x25519_dalek::StaticSecret,
    /// By the other's public key. Agreeing on one again would add an X25519 to each manifest that is opened.
    shared_secrets: Mutex<HashMap<[u8; 32], Secret>>,
    search_key: OnceLock<SecretKey>,
    encryptor: OnceLock<Encryptor>,
    /// P, the fingerprint of the parameters.
    pub params: [u8; 32],
}

impl Identity {
    pub fn new(seed: Secret, collection: Id, params: [u8; 32]) -> Self {
        let derive = FromSeed { seed, collection };
        Self {
            age: ReaderKey::new(derive.age_key()),
            x25519: (*derive.x25519_key()).into(),
            shared_secrets: Mutex::default(),
            search_key: OnceLock::new(),
            encryptor: OnceLock::new(),
            derive,
            params,
        }
    }

    pub fn witness(&self) -> Witness {
        Witness::sample(&mut self.derive.witness_coins(&self.params))
    }

    pub fn search_key(&self, params: &Params) -> &SecretKey {
        self.search_key.get_or_init(|| self.witness().secret_key(params))
    }

    pub fn encryptor(&self, params: &Params) -> &Encryptor {
        self.encryptor.get_or_init(|| Encryptor::new(params, self.witness()))
    }

    pub(crate) fn shared_secret(&self, other: [u8; 32]) -> Secret {
        let known = || self.shared_secrets.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(shared) = known().get(&other) {
            return shared.clone();
        }
        // X25519 gives zero for a point of small order, which no verified card has.
        let shared = agree(&self.x25519, other).unwrap_or_default();
        known().insert(other, shared.clone());
        shared
    }

    pub fn x25519_public(&self) -> [u8; 32] {
        x25519_dalek::PublicKey::from(&self.x25519).to_bytes()
    }
}

/// The member who acts: the secret keys, with the card that others know them by.
pub struct Me {
    pub identity: Identity,
    pub card: Card,
}

impl Me {
    pub fn collection(&self) -> Id {
        self.identity.derive.collection
    }

    pub fn is(&self, card: &Card) -> bool {
        self.card.fingerprint == card.fingerprint
    }

    /// For what this member sends to `other`.
    pub fn sending(&self, other: &Card) -> FromPair {
        FromPair {
            shared: self.identity.shared_secret(other.x25519),
            collection: self.collection(),
            sender: self.card.fingerprint,
            receiver: other.fingerprint,
        }
    }

    /// For what `other` sends to this member.
    pub fn receiving(&self, other: &Card) -> FromPair {
        FromPair {
            sender: other.fingerprint,
            receiver: self.card.fingerprint,
            ..self.sending(other)
        }
    }

    /// The key with which the age tool opens this member's files.
    pub fn age_key(&self) -> Zeroizing<String> {
        self.identity.age.to_text()
    }
}
