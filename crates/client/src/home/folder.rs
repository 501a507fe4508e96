//! What a member keeps of one collection, file by file.

use std::sync::{Mutex, MutexGuard, PoisonError};

use baeks_api::Base64;
use baeks_protocol::{Access, Card, Peer, Secret};
use baeks_scheme::{Params, PublicKey};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Vault;
use crate::{Error, Invite, Result, Transport};

const MEMBERSHIP: &str = "membership";
const PINS: &str = "members";
const PARAMS: &str = "params";

/// What a member knows of its collection, besides the seed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Membership {
    /// With the latest token and secret.
    #[serde(with = "baeks_protocol::invite::as_text")]
    pub invite: Invite,
    pub transport: Transport,
    /// This member's own.
    pub card: Base64,
    pub owner_token: Option<Zeroizing<String>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredPin {
    card: Base64,
    /// In the form that loads without checks.
    key: Base64,
    pub removed: bool,
}

impl StoredPin {
    pub(crate) fn new(Peer { card, key }: &Peer, removed: bool) -> Self {
        Self {
            card: Base64::new(card.as_bytes()),
            key: Base64::new(key.to_trusted_bytes()),
            removed,
        }
    }

    pub(crate) fn peer(&self) -> Option<Peer> {
        Some(Peer {
            card: Card::parse(&self.card.decode()?)?,
            key: PublicKey::from_trusted_bytes(&self.key.decode()?).ok()?,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Backup {
    pub seed: Secret,
    pub membership: Membership,
    pub pins: Vec<StoredPin>,
}

impl Backup {
    /// All of it but the seed.
    pub(super) fn write_to(&self, vault: &Vault) -> Result<()> {
        vault.write_json(MEMBERSHIP, &self.membership)?;
        vault.write_json(PINS, &self.pins)
    }
}

pub(crate) struct Folder {
    pub vault: Vault,
    pub label: String,
    membership: Mutex<Membership>,
}

impl Folder {
    pub(super) fn new(vault: Vault, label: &str, membership: Membership) -> Self {
        Self { vault, label: label.into(), membership: Mutex::new(membership) }
    }

    pub(super) fn open(vault: Vault, label: &str) -> Result<Self> {
        let membership = load_membership(&vault)?;
        Ok(Self::new(vault, label, membership))
    }

    pub(crate) fn membership(&self) -> MutexGuard<'_, Membership> {
        self.membership.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn access(&self) -> Access {
        self.membership().invite.access.clone()
    }

    pub(crate) fn own_card(&self) -> Result<Card> {
        let card = self.membership().card.decode().and_then(|bytes| Card::parse(&bytes));
        card.ok_or_else(|| self.vault.damaged(MEMBERSHIP))
    }

    /// Changes the stored membership, which another process may have changed too.
    pub(crate) fn change_membership(&self, change: impl FnOnce(&mut Membership)) -> Result<()> {
        let _lock = self.vault.lock()?;
        let mut membership = load_membership(&self.vault)?;
        change(&mut membership);
        self.vault.write_json(MEMBERSHIP, &membership)?;
        *self.membership() = membership;
        Ok(())
    }

    pub(crate) fn pins(&self) -> Result<Vec<StoredPin>> {
        self.vault.read_json(PINS)?.ok_or_else(|| self.damaged_pins())
    }

    pub(crate) fn keep_pins(&self, pins: &[StoredPin]) -> Result<()> {
        self.vault.write_json(PINS, &pins)
    }

    pub(crate) fn damaged_pins(&self) -> Error {
        self.vault.damaged(PINS)
    }

    /// `None` if they are missing or damaged.
    pub(crate) fn params(&self) -> Option<Params> {
        Params::from_trusted_bytes(&self.vault.read(PARAMS).ok()??).ok()
    }

    pub(crate) fn keep_params(&self, params: &Params) -> Result<()> {
        self.vault.write(PARAMS, &params.to_trusted_bytes())
    }

    pub(crate) fn backup(&self, seed: &Secret) -> Result<Backup> {
        Ok(Backup { seed: seed.clone(), membership: self.membership().clone(), pins: self.pins()? })
    }
}

fn load_membership(vault: &Vault) -> Result<Membership> {
    vault.read_json(MEMBERSHIP)?.ok_or_else(|| vault.damaged(MEMBERSHIP))
}
