//! How far each card is trusted, and what it may therefore be given.

use super::{Directory, MemberState, Pin};
use crate::{Error, ErrorKind, Remedy, Result, message};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// An owner has signed this very card, and can take that back.
    Trusted,
    /// Came by a named invite, and no owner has seen the card yet. The server might be showing it
    /// to this member alone.
    Invited,
    /// Confirmed, in a roster that lacks the latest rekey and so perhaps a removal.
    Outdated,
    Unconfirmed,
    /// Marked as removed without an owner's signature, or suspended until an owner decides.
    Flagged,
    Removed,
}

impl Standing {
    pub(crate) fn state(self) -> MemberState {
        match self {
            Self::Trusted | Self::Invited | Self::Outdated => MemberState::Confirmed,
            Self::Unconfirmed => MemberState::Unconfirmed,
            Self::Flagged | Self::Removed => MemberState::Removed,
        }
    }

    pub(crate) fn is_present(self) -> bool {
        self.state() != MemberState::Removed
    }
}

impl Directory {
    pub(crate) fn standing(&self, pin: &Pin) -> Standing {
        let (card, state) = (pin.card(), self.roster.state());
        if !self.holds_its_name(card)
            || state.removed.contains(&card.fingerprint)
            || self.removed_in_forks.contains(&card.fingerprint)
        {
            return Standing::Removed;
        }
        if card.fingerprint == self.creator {
            // A roster that lacks another owner's rekey may lack the creator's removal.
            let is_from_another = self.access_from.is_some_and(|author| author != self.creator);
            return match () {
                () if self.is_current() => Standing::Trusted,
                () if pin.is_flagged => Standing::Flagged,
                () if is_from_another => Standing::Outdated,
                () => Standing::Trusted,
            };
        }
        match state.admissions.get(&card.fingerprint) {
            Some(admission) if admission.is_suspended => Standing::Flagged,
            Some(_) if self.is_current() => Standing::Trusted,
            _ if pin.is_flagged => Standing::Flagged,
            Some(_) => Standing::Outdated,
            None if self.is_current() && state.has_invite(card, pin.invite_key) => {
                Standing::Invited
            }
            None => Standing::Unconfirmed,
        }
    }

    pub(crate) fn is_present(&self, pin: &Pin) -> bool {
        self.standing(pin).is_present()
    }

    pub(crate) fn with_standing(&self, standing: Standing) -> impl Iterator<Item = &Pin> {
        self.pins().filter(move |pin| self.standing(pin) == standing)
    }

    /// Whoever a trapdoor is made for can guess its keyword, given the server's help.
    pub(crate) fn gets_trapdoors(&self, pin: &Pin) -> bool {
        pin.fingerprint() == self.me || self.standing(pin) == Standing::Trusted
    }

    /// Fails unless a new document may be encrypted for this card.
    pub(crate) fn check_receiver(&self, pin: &Pin) -> Result<()> {
        let name = pin.name();
        match self.standing(pin) {
            Standing::Removed => Err(ErrorKind::NotFound
                .error(format!("\"{name}\" has been removed from the collection; leave them out"))),
            Standing::Flagged => Err(ErrorKind::NotFound.error(format!(
                "\"{name}\" has been removed, by a flag that the owner has not signed; leave them \
                 out, or ask the owner to confirm them"
            ))),
            _ if pin.fingerprint() == self.me => Ok(()),
            _ if self.may_be_removed(pin) => {
                Err(outdated_roster(&format!("\"{name}\" has been removed")))
            }
            Standing::Unconfirmed if self.is_closed() => Err(ErrorKind::NotFound.error(message!(
                "\"{name}\" is unconfirmed, and the collection is closed; leave them out, or ask \
                 an owner to ",
                Remedy::Confirm
            ))),
            _ => Ok(()),
        }
    }

    /// Whether the rekey that gave the present token may have left this member out.
    fn may_be_removed(&self, pin: &Pin) -> bool {
        if self.is_current() || self.access_from == Some(pin.fingerprint()) {
            return false;
        }
        // Version 1 keeps no roster. Its rekey seals each card anew, with a flag if it is removed.
        !self.roster.is_empty()
            || self.access.epoch > 0 && !self.listed.contains(&pin.fingerprint())
    }
}

/// `change` is what the missing part of the roster may say.
pub(super) fn outdated_roster(change: &str) -> Error {
    ErrorKind::Untrusted.error(message!(
        "the server holds back the latest roster, which may say that {change}, so nothing was \
         sent; ask an owner to ",
        Remedy::ListMembers
    ))
}
