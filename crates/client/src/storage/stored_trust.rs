//! A [`Directory`] as it is stored: the pins in one file, as version 1 has them, and the rest in
//! another.

use std::collections::BTreeSet;
use std::sync::Arc;

use baeks_api::Base64;
use baeks_protocol::archive::Handle;
use baeks_protocol::roster::Roster;
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{ArchiveKey, Card, Peer, Secret};
use baeks_scheme::PublicKey;
use serde::{Deserialize, Serialize};

use crate::Fingerprint;
use crate::trust::{Directory, Pin};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredPin {
    card: Base64,
    /// The search key, in the form that loads without checks.
    key: Base64,
    removed: bool,
    invite_key: Option<InviteKey>,
}

/// The fields are those of a [`Directory`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StoredTrust {
    pub roster: Option<Base64>,
    pub removed_in_forks: BTreeSet<Fingerprint>,
    #[serde(default)]
    pub is_closed_in_a_fork: bool,
    pub former: Vec<StoredPin>,
    #[serde(rename = "names_freed")]
    pub names_released: u32,
    pub owner_knows_of_confirming: bool,
    #[serde(default)]
    pub archive_keys: Vec<StoredArchiveKey>,
    #[serde(default)]
    pub archive_peers: Vec<StoredPin>,
    #[serde(default)]
    pub offered_keys: BTreeSet<(Fingerprint, Fingerprint)>,
    #[serde(default)]
    pub dropped_in_forks: BTreeSet<(String, Fingerprint, u32)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredArchiveKey {
    #[serde(with = "hex")]
    archive: Handle,
    fingerprint: Fingerprint,
    seed: Secret,
}

impl StoredPin {
    fn new(pin: &Pin, directory: &Directory) -> Self {
        Self {
            removed: !directory.is_present(pin),
            invite_key: pin.invite_key,
            ..Self::of(&pin.peer)
        }
    }

    fn of(Peer { card, key }: &Peer) -> Self {
        Self {
            card: Base64::new(card.as_bytes()),
            key: Base64::new(key.to_trusted_bytes()),
            removed: false,
            invite_key: None,
        }
    }

    fn load(&self) -> Option<Pin> {
        let peer = Peer {
            card: Card::parse(&self.card.decode()?)?,
            key: PublicKey::from_trusted_bytes(&self.key.decode()?).ok()?,
        };
        Some(Pin { peer, is_flagged: self.removed, invite_key: self.invite_key })
    }
}

pub(super) fn store(directory: &Directory) -> (Vec<StoredPin>, StoredTrust) {
    let store = |pin| StoredPin::new(pin, directory);
    let store_key = |key: &Arc<ArchiveKey>| StoredArchiveKey {
        archive: key.archive,
        fingerprint: key.fingerprint,
        seed: key.derive.seed.clone(),
    };
    let trust = StoredTrust {
        roster: Some(Base64::new(directory.roster.to_bytes())),
        removed_in_forks: directory.removed_in_forks.clone(),
        is_closed_in_a_fork: directory.is_closed_in_a_fork,
        former: directory.former.iter().map(store).collect(),
        names_released: directory.names_released,
        owner_knows_of_confirming: directory.owner_knows_of_confirming,
        archive_keys: directory.archive_keys.iter().map(store_key).collect(),
        archive_peers: directory.archive_peers.values().map(StoredPin::of).collect(),
        offered_keys: directory.offered_keys.clone(),
        dropped_in_forks: directory.dropped_in_forks.clone(),
    };
    (directory.pins().map(store).collect(), trust)
}

/// `None` if they are damaged.
pub(super) fn load_pins(directory: &mut Directory, pins: &[StoredPin]) -> Option<()> {
    let named = |pin: Pin| (pin.card().normalised_name.clone(), pin);
    directory.pins = pins.iter().map(|stored| stored.load().map(named)).collect::<Option<_>>()?;
    Some(())
}

/// `None` if it is damaged.
pub(super) fn load_trust(directory: &mut Directory, trust: StoredTrust) -> Option<()> {
    let bytes = trust.roster.map_or(Some(Vec::new()), |roster| roster.decode())?;
    let roster = Roster::from_trusted_bytes(directory.collection, &directory.creator, &bytes)?;
    let former = trust.former.iter().map(|stored| Some(stored.load()?.into_former(roster.state())));
    directory.former = former.collect::<Option<_>>()?;
    directory.roster = roster;
    directory.removed_in_forks = trust.removed_in_forks;
    directory.is_closed_in_a_fork = trust.is_closed_in_a_fork;
    directory.names_released = trust.names_released;
    directory.owner_knows_of_confirming = trust.owner_knows_of_confirming;
    directory.offered_keys = trust.offered_keys;
    directory.dropped_in_forks = trust.dropped_in_forks;
    let peer = |stored: &StoredPin| stored.load().map(|pin| (pin.fingerprint(), pin.peer));
    directory.archive_peers = trust.archive_peers.iter().map(peer).collect::<Option<_>>()?;
    let key = |StoredArchiveKey { archive, fingerprint, seed }| {
        Arc::new(ArchiveKey::known(
            archive,
            fingerprint,
            seed,
            directory.collection,
            directory.params,
        ))
    };
    directory.archive_keys = trust.archive_keys.into_iter().map(key).collect();
    Some(())
}

/// A value that changes whenever there is something to store, and is cheaper than storing.
pub(super) fn outline(directory: &Directory) -> impl PartialEq + use<> {
    let pin = |pin: &Pin| (pin.fingerprint(), directory.standing(pin), pin.invite_key);
    (
        Vec::from_iter(directory.senders().map(pin)),
        directory.roster.head(),
        directory.removed_in_forks.len(),
        directory.is_closed_in_a_fork,
        directory.owner_knows_of_confirming,
        directory.archive_keys.len(),
        directory.dropped_in_forks.clone(),
        directory.offered_keys.clone(),
        Vec::from_iter(directory.archive_peers.keys().copied()),
    )
}
