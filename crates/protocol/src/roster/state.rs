//! What the roster's entries say, taken together.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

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
    /// The collection is a `text` one from here on.
    Text,
    /// The owner has seen the fork whose first entry has this hash, and gives it up.
    Settle(#[serde(with = "hex")] [u8; 32]),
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
    pub is_text: bool,
    pub(super) settled: BTreeSet<[u8; 32]>,
}

impl State {
    pub(super) fn apply(&mut self, change: Change) {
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
            Change::Text => self.is_text = true,
            Change::Settle(fork) => _ = self.settled.insert(fork),
        }
    }
}
