//! What a member keeps of one collection, file by file.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use baeks_api::Base64;
use baeks_protocol::notice::Notice;
use baeks_protocol::roster::Roster;
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{Access, Card, Identity, Me, Peer, Secret};
use baeks_scheme::{Params, PublicKey};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Vault;
use crate::{Error, Fingerprint, Invite, Result, Transport};

const MEMBERSHIP: &str = "membership";
const PINS: &str = "members";
const TRUST: &str = "roster";
const PARAMS: &str = "params";
const IDENTITIES: &str = "identities";
const TOKENS_KEPT: usize = 100;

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
    /// From the named invite that this member joined with.
    pub voucher: Option<Base64>,
    /// Those that this owner has replaced, until the server has been seen to refuse them.
    #[serde(default)]
    pub doubtful_tokens: Vec<Zeroizing<String>>,
    #[serde(default)]
    pub last_epoch_signed: u32,
    /// The latest first. A server that was restored from a backup may know only one of these.
    #[serde(default)]
    pub earlier_owner_tokens: Vec<Zeroizing<String>>,
    /// Whose notice gave the present access, if one did.
    pub access_from: Option<Fingerprint>,
    /// The same for the member token.
    #[serde(default)]
    pub earlier_tokens: Vec<Zeroizing<String>>,
}

impl Membership {
    /// The present one first.
    pub(crate) fn owner_tokens(&self) -> Vec<Zeroizing<String>> {
        self.owner_token.iter().chain(&self.earlier_owner_tokens).cloned().collect()
    }
}

/// One that this identity has replaced. Version 1 would drop it from a file that it knows.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct EarlierIdentity {
    pub seed: Secret,
    pub card: Base64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredPin {
    card: Base64,
    /// In the form that loads without checks.
    key: Base64,
    pub removed: bool,
    /// Of the named invite that vouches for the card.
    pub invite_key: Option<InviteKey>,
}

impl StoredPin {
    pub(crate) fn new(
        Peer { card, key }: &Peer,
        removed: bool,
        invite_key: Option<InviteKey>,
    ) -> Self {
        Self {
            card: Base64::new(card.as_bytes()),
            key: Base64::new(key.to_trusted_bytes()),
            removed,
            invite_key,
        }
    }

    pub(crate) fn peer(&self) -> Option<Peer> {
        Some(Peer {
            card: Card::parse(&self.card.decode()?)?,
            key: PublicKey::from_trusted_bytes(&self.key.decode()?).ok()?,
        })
    }
}

/// The roster, and what follows from it. Version 1 has no such file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Trust {
    pub roster: Option<Base64>,
    /// Those whom the owner removed in any fork of the roster.
    pub removed_in_forks: BTreeSet<Fingerprint>,
    /// Cards that have lost their name. They only verify what they sent.
    pub former: Vec<StoredPin>,
    /// How many cards ever have.
    pub names_freed: u32,
    pub owner_knows_of_confirming: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Backup {
    pub seed: Secret,
    pub membership: Membership,
    pub pins: Vec<StoredPin>,
    #[serde(default)]
    pub trust: Trust,
    #[serde(default)]
    pub earlier: Vec<EarlierIdentity>,
}

impl Backup {
    /// All of it but the seed.
    pub(super) fn write_to(&self, vault: &Vault) -> Result<()> {
        vault.write_json(MEMBERSHIP, &self.membership)?;
        vault.write_json(TRUST, &self.trust)?;
        vault.write_json(IDENTITIES, &self.earlier)?;
        vault.write_json(PINS, &self.pins)
    }
}

pub(crate) struct Folder {
    pub vault: Vault,
    pub label: String,
    pub earlier: Vec<EarlierIdentity>,
    membership: Mutex<Membership>,
}

impl Folder {
    pub(super) fn new(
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

    pub(crate) fn membership(&self) -> MutexGuard<'_, Membership> {
        self.membership.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn access(&self) -> Access {
        self.membership().invite.access.clone()
    }

    /// This member, and then those that it has replaced.
    pub(crate) fn identities(&self, seed: Secret) -> Result<Vec<Me>> {
        let Membership { invite, card, .. } = &*self.membership();
        let earlier = self.earlier.iter().map(|earlier| (earlier.seed.clone(), &earlier.card));
        let me = |(seed, card): (_, &Base64)| {
            let card = card
                .decode()
                .and_then(|bytes| Card::parse(&bytes))
                .ok_or_else(|| self.vault.damaged(MEMBERSHIP))?;
            Ok(Me { identity: Identity::new(seed, invite.collection, invite.params), card })
        };
        [(seed, card)].into_iter().chain(earlier).map(me).collect()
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

    pub(crate) fn advance(
        &self,
        Notice { access, owner_tokens }: Notice,
        author: Fingerprint,
    ) -> Result<()> {
        self.change_membership(|membership| {
            let epoch = membership.invite.access.epoch;
            // A promotion brings the owner token without a new epoch. Every change of it has one.
            let is_due =
                access.epoch > epoch || (access.epoch == epoch && membership.owner_token.is_none());
            if is_due && !owner_tokens.is_empty() {
                let (known, mut tokens) = (membership.owner_tokens(), owner_tokens);
                let others: Vec<_> =
                    known.into_iter().filter(|token| !tokens.contains(token)).collect();
                tokens.extend(others);
                tokens.truncate(TOKENS_KEPT);
                (membership.owner_token, membership.earlier_owner_tokens) =
                    (Some(tokens.remove(0)), tokens);
            }
            if access.epoch > epoch {
                let old = std::mem::replace(&mut membership.invite.access, access);
                membership.earlier_tokens.insert(0, old.token);
                membership.earlier_tokens.truncate(TOKENS_KEPT);
                membership.access_from = Some(author);
            }
        })
    }

    pub(crate) fn trust(&self) -> Result<Trust> {
        Ok(self.vault.read_json(TRUST)?.unwrap_or_default())
    }

    /// The roster that `trust` holds, taken out of it.
    pub(crate) fn take_roster(&self, trust: &mut Trust) -> Result<Roster> {
        let Invite { collection, owner, .. } = self.membership().invite;
        let bytes = trust.roster.take().map_or(Some(Vec::new()), |roster| roster.decode());
        let roster = bytes.and_then(|bytes| Roster::from_trusted_bytes(collection, &owner, &bytes));
        roster.ok_or_else(|| self.damaged_trust())
    }

    pub(crate) fn keep_trust(&self, trust: &Trust) -> Result<()> {
        self.vault.write_json(TRUST, trust)
    }

    pub(crate) fn damaged_trust(&self) -> Error {
        self.vault.damaged(TRUST)
    }

    pub(crate) fn flag_pins(&self, is_removed: impl Fn(&Card) -> bool) -> Result<()> {
        let _lock = self.vault.lock()?;
        let mut pins = self.pins()?;
        for pin in &mut pins {
            pin.removed |= pin.peer().is_some_and(|peer| is_removed(&peer.card));
        }
        self.keep_pins(&pins)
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
        Ok(Backup {
            seed: seed.clone(),
            membership: self.membership().clone(),
            pins: self.pins()?,
            trust: self.trust()?,
            earlier: self.earlier.clone(),
        })
    }
}

fn load_membership(vault: &Vault) -> Result<Membership> {
    vault.read_json(MEMBERSHIP)?.ok_or_else(|| vault.damaged(MEMBERSHIP))
}
