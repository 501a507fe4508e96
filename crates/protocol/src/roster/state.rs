//! What the roster's entries say, taken together.

use std::collections::{BTreeMap, BTreeSet};

use baeks_api::Base64;
use serde::{Deserialize, Serialize};

use super::entry::Entry;
use crate::Fingerprint;
use crate::keyword::normalise;
use crate::voucher::InviteKey;

/// An entry is a list of these.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    /// The access is now of this epoch. Unused invites are void.
    Epoch(u32),
    /// A named invite, in place of any earlier one for the name.
    Invite {
        name: String,
        key: InviteKey,
    },
    /// `invited` is whether the member came by a named invite.
    Confirm {
        name: String,
        fingerprint: Fingerprint,
        invited: bool,
    },
    /// Takes a confirmation back, until the next.
    Suspend(Fingerprint),
    Remove(Fingerprint),
    /// Removes, and drops the card from the directory.
    Purge(Fingerprint),
    /// Removes, and frees the name for a new key. The card stays, to verify what it sent.
    Retire(Fingerprint),
    /// Makes a confirmed member an owner. With the search key, the roster verifies by itself.
    Promote {
        fingerprint: Fingerprint,
        search_key: Base64,
    },
    /// In place of any earlier one of that name. Without members, there is none.
    Team(Team),
    /// The collection is a `text` one from here on.
    Text,
    /// The owner has seen the fork whose first entry has this hash, and gives it up.
    Settle(#[serde(with = "hex")] [u8; 32]),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Team {
    pub name: String,
    pub members: Vec<TeamMember>,
}

/// The name, for as long as this card or a confirmed one holds it.
#[derive(Clone, Serialize, Deserialize)]
pub struct TeamMember {
    pub name: String,
    pub fingerprint: Option<Fingerprint>,
}

/// A member whom the owner has confirmed at some time.
#[derive(Clone, Copy)]
pub struct Admission {
    pub invited: bool,
    pub is_suspended: bool,
}

#[derive(Clone, Default)]
pub struct State {
    /// `None` in an empty roster.
    pub epoch: Option<u32>,
    /// The unused ones, by normalised name.
    pub invites: BTreeMap<String, (String, InviteKey)>,
    pub admissions: BTreeMap<Fingerprint, Admission>,
    /// The confirmed key of each normalised name.
    pub holders: BTreeMap<String, Fingerprint>,
    pub removed: BTreeSet<Fingerprint>,
    pub purged: BTreeSet<Fingerprint>,
    pub retired: BTreeSet<Fingerprint>,
    /// By normalised name.
    pub teams: BTreeMap<String, Team>,
    pub is_text: bool,
    pub settled: BTreeSet<[u8; 32]>,
    /// All who ever were owners, with the search keys of all but the creator.
    promoted: BTreeMap<Fingerprint, Option<Base64>>,
    signing_keys: BTreeSet<(Fingerprint, [u8; 32])>,
}

impl State {
    pub(super) fn new(creator: Fingerprint) -> Self {
        Self { promoted: [(creator, None)].into(), ..Self::default() }
    }

    pub fn is_owner(&self, member: Fingerprint) -> bool {
        let is_suspended =
            self.admissions.get(&member).is_some_and(|admission| admission.is_suspended);
        self.was_owner(member) && !self.removed.contains(&member) && !is_suspended
    }

    /// And so has had the owner token.
    pub fn was_owner(&self, member: Fingerprint) -> bool {
        self.promoted.contains_key(&member)
    }

    pub fn has_had_several_owners(&self) -> bool {
        self.promoted.len() > 1
    }

    pub(super) fn search_key(&self, owner: Fingerprint) -> Option<Vec<u8>> {
        self.promoted.get(&owner)?.as_ref()?.decode()
    }

    pub(super) fn has_certified(&self, entry: &Entry) -> bool {
        self.signing_keys.contains(&(entry.signer, entry.key))
    }

    pub(super) fn apply(&mut self, entry: &Entry, changes: Vec<Change>) {
        self.signing_keys.insert((entry.signer, entry.key));
        changes.into_iter().for_each(|change| self.change(change));
    }

    fn change(&mut self, change: Change) {
        match change {
            Change::Epoch(epoch) => {
                self.epoch = Some(epoch);
                self.invites.clear();
            }
            Change::Invite { name, key } => _ = self.invites.insert(normalise(&name), (name, key)),
            Change::Confirm { name, fingerprint, invited } => {
                let name = normalise(&name);
                self.invites.remove(&name);
                self.holders.insert(name, fingerprint);
                self.admissions.insert(fingerprint, Admission { invited, is_suspended: false });
            }
            Change::Suspend(member) => {
                self.admissions.entry(member).and_modify(|admission| admission.is_suspended = true);
            }
            Change::Remove(member) => _ = self.removed.insert(member),
            Change::Purge(member) => {
                self.removed.insert(member);
                self.purged.insert(member);
            }
            Change::Retire(member) => {
                self.removed.insert(member);
                self.retired.insert(member);
                self.holders.retain(|_, holder| *holder != member);
            }
            // An owner's key never changes, or one owner could sign as another.
            Change::Promote { fingerprint, search_key } => {
                _ = self.promoted.entry(fingerprint).or_insert(Some(search_key))
            }
            Change::Team(team) if team.members.is_empty() => {
                _ = self.teams.remove(&normalise(&team.name))
            }
            Change::Team(team) => _ = self.teams.insert(normalise(&team.name), team),
            Change::Text => self.is_text = true,
            Change::Settle(fork) => _ = self.settled.insert(fork),
        }
    }
}
