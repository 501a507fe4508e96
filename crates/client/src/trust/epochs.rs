//! When an owner's entry begins a new epoch, and what it must then carry over.
//!
//! A member notices a withheld entry only if the token is of a later epoch than the roster. So every
//! change that takes something away begins one.

use std::collections::BTreeSet;

use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, EPOCHS_PER_ENTRY, Team};

use super::Directory;

/// What an entry does to the access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Epoch {
    Same,
    /// New tokens under the same secret. Everyone stays, and invites stay good.
    Continued,
    /// A new token and a new secret, for the members who stay.
    Fresh,
}

impl Directory {
    /// The changes that begin the epoch of this number.
    pub(crate) fn beginning(&self, epoch: Epoch, number: u32) -> Vec<Change> {
        let invites =
            self.unused_invites().cloned().map(|(name, key)| Change::Invite { name, key });
        match epoch {
            Epoch::Same => Vec::new(),
            Epoch::Continued => [Change::Epoch(number)].into_iter().chain(invites).collect(),
            Epoch::Fresh => vec![Change::Epoch(number)],
        }
    }

    /// Whether someone who gets what is sent to the team would no longer.
    pub(crate) fn shrinks(&self, new: &Team) -> bool {
        let staying: BTreeSet<_> =
            new.members.iter().map(|member| normalise(&member.name)).collect();
        let old = self.roster.state().teams.get(&normalise(&new.name));
        let mut members = old.into_iter().flat_map(|team| &team.members);
        members.any(|member| !staying.contains(&normalise(&member.name)) && !self.has_left(member))
    }

    /// Whether a notice may move this member to that epoch on its author's word alone. It stays
    /// well below what the next entry may sign, so that another owner can always pass it.
    pub(super) fn is_plausible_epoch(&self, epoch: u32) -> bool {
        epoch <= self.roster.state().highest_next_epoch() - EPOCHS_PER_ENTRY / 2
    }
}
