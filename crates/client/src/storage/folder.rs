//! What a member keeps of one collection, file by file.

use std::sync::{Mutex, MutexGuard, PoisonError};

use baeks_api::Base64;
use baeks_protocol::{Access, Card, Identity, Me, Secret};
use baeks_scheme::Params;

use super::stored_trust::{self, StoredPin};
use super::{Backup, EarlierIdentity, Membership, StoredTrust, Vault};
use crate::Result;
use crate::trust::Directory;

const MEMBERSHIP: &str = "membership";
const PINS: &str = "members";
const TRUST: &str = "roster";
const PARAMS: &str = "params";
const CERTIFICATE: &str = "certificate";
const IDENTITIES: &str = "identities";

/// Where a member's tokens and knowledge of the others are kept. Several processes may share it, so
/// each change starts from what is stored at that moment.
pub(crate) trait TrustStore {
    /// As this process last read or wrote it.
    fn membership(&self) -> MutexGuard<'_, Membership>;

    fn change_membership<T>(&self, change: impl FnOnce(&mut Membership) -> T) -> Result<T>;

    /// The stored directory, as it stands for a holder of `access`.
    fn directory(&self, access: &Access) -> Result<Directory>;

    /// Stores nothing if `change` fails.
    fn change_directory<T>(
        &self,
        access: &Access,
        change: impl FnOnce(&mut Directory) -> Result<T>,
    ) -> Result<(Directory, T)>;

    fn access(&self) -> Access {
        self.membership().invite.access.clone()
    }
}

pub(crate) struct Folder {
    pub vault: Vault,
    pub label: String,
    pub earlier: Vec<EarlierIdentity>,
    membership: Mutex<Membership>,
}

impl Folder {
    pub(crate) fn new(
        vault: Vault,
        label: &str,
        membership: Membership,
        earlier: Vec<EarlierIdentity>,
    ) -> Self {
        Self { vault, label: label.into(), earlier, membership: Mutex::new(membership) }
    }

    pub(crate) fn open(vault: Vault, label: &str) -> Result<Self> {
        let membership = load_membership(&vault)?;
        let earlier = vault.read_json(IDENTITIES)?.unwrap_or_default();
        Ok(Self::new(vault, label, membership, earlier))
    }

    /// This member, and then those that it has replaced.
    pub(crate) fn identities(&self, seed: Secret) -> Result<Vec<Me>> {
        let Membership { invite, card, .. } = &*self.membership();
        let earlier = self.earlier.iter().map(|earlier| (earlier.seed.clone(), &earlier.card));
        let me = |(seed, card)| {
            let identity = Identity::new(seed, invite.collection, invite.params);
            Ok(Me { identity, card: self.own_card(card)? })
        };
        [(seed, card)].into_iter().chain(earlier).map(me).collect()
    }

    /// `None` if they are missing or damaged.
    pub(crate) fn params(&self) -> Option<Params> {
        Params::from_trusted_bytes(&self.vault.read(PARAMS).ok()??).ok()
    }

    pub(crate) fn keep_params(&self, params: &Params) -> Result<()> {
        self.vault.write(PARAMS, &params.to_trusted_bytes())
    }

    /// Of this member's signing key. `None` if it is missing or damaged.
    pub(crate) fn certificate(&self) -> Option<Vec<u8>> {
        Some(self.vault.read(CERTIFICATE).ok()??.to_vec())
    }

    pub(crate) fn keep_certificate(&self, certificate: &[u8]) -> Result<()> {
        self.vault.write(CERTIFICATE, certificate)
    }

    pub(crate) fn backup(&self, seed: &Secret) -> Result<Backup> {
        Ok(Backup {
            seed: seed.clone(),
            membership: self.membership().clone(),
            pins: self.pins()?,
            trust: self.trust()?,
            earlier: self.earlier.clone(),
        })
    }

    fn own_card(&self, stored: &Base64) -> Result<Card> {
        let card = stored.decode().and_then(|bytes| Card::parse(&bytes));
        card.ok_or_else(|| self.vault.damaged(MEMBERSHIP))
    }

    fn pins(&self) -> Result<Vec<StoredPin>> {
        self.vault.read_json(PINS)?.ok_or_else(|| self.vault.damaged(PINS))
    }

    /// Version 1 has no such file.
    fn trust(&self) -> Result<StoredTrust> {
        Ok(self.vault.read_json(TRUST)?.unwrap_or_default())
    }
}

impl TrustStore for Folder {
    fn membership(&self) -> MutexGuard<'_, Membership> {
        self.membership.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change_membership<T>(&self, change: impl FnOnce(&mut Membership) -> T) -> Result<T> {
        let _lock = self.vault.lock()?;
        let mut membership = load_membership(&self.vault)?;
        let outcome = change(&mut membership);
        self.vault.write_json(MEMBERSHIP, &membership)?;
        *self.membership() = membership;
        Ok(outcome)
    }

    fn directory(&self, access: &Access) -> Result<Directory> {
        let mut directory = {
            let Membership { invite, card, tokens, .. } = &*self.membership();
            let fresh = Directory::new(self.own_card(card)?.fingerprint, invite);
            Directory { access: access.clone(), access_from: tokens.access_from, ..fresh }
        };
        stored_trust::load_pins(&mut directory, &self.pins()?)
            .ok_or_else(|| self.vault.damaged(PINS))?;
        stored_trust::load_trust(&mut directory, self.trust()?)
            .ok_or_else(|| self.vault.damaged(TRUST))?;
        Ok(directory)
    }

    fn change_directory<T>(
        &self,
        access: &Access,
        change: impl FnOnce(&mut Directory) -> Result<T>,
    ) -> Result<(Directory, T)> {
        let _lock = self.vault.lock()?;
        let mut directory = self.directory(access)?;
        let before = stored_trust::outline(&directory);
        let outcome = change(&mut directory)?;
        if stored_trust::outline(&directory) != before {
            let (pins, trust) = stored_trust::store(&directory);
            self.vault.write_json(TRUST, &trust)?;
            self.vault.write_json(PINS, &pins)?;
        }
        Ok((directory, outcome))
    }
}

impl Backup {
    /// Writes all of it but the seed.
    pub(crate) fn write_to(&self, vault: &Vault) -> Result<()> {
        vault.write_json(MEMBERSHIP, &self.membership)?;
        vault.write_json(TRUST, &self.trust)?;
        vault.write_json(IDENTITIES, &self.earlier)?;
        vault.write_json(PINS, &self.pins)
    }
}

fn load_membership(vault: &Vault) -> Result<Membership> {
    vault.read_json(MEMBERSHIP)?.ok_or_else(|| vault.damaged(MEMBERSHIP))
}
