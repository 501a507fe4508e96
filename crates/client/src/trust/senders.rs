//! What a reader should know of the key that sent a document.

use unicode_security::skeleton;

use super::{Directory, MemberState, Pin, Standing};
use crate::{Fingerprint, Message, Remedy, message};

/// How the key that sent a document stands now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SenderState {
    /// An owner has vouched for it.
    Confirmed,
    /// Its name is only a claim, by someone who had an invite.
    Unconfirmed,
    /// Its member has been removed.
    Removed,
    /// Its member has a new one, as after a theft.
    Replaced,
}

impl SenderState {
    /// Its name in JSON and in lists.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Unconfirmed => "unconfirmed",
            Self::Removed => "removed",
            Self::Replaced => "replaced",
        }
    }
}

impl Directory {
    pub(crate) fn sender_state(&self, sender: Fingerprint) -> SenderState {
        match self.sender(sender).map(|pin| self.standing(pin).state()) {
            _ if self.roster.state().retired.contains(&sender) => SenderState::Replaced,
            Some(MemberState::Confirmed) => SenderState::Confirmed,
            Some(MemberState::Unconfirmed) => SenderState::Unconfirmed,
            Some(MemberState::Removed) | None => SenderState::Removed,
        }
    }

    /// Why the name on a document may not be who sent it, or who still belongs here.
    pub(crate) fn doubt_about(&self, sender: Fingerprint) -> Option<Message> {
        if sender == self.me {
            return None;
        }
        let Some(pin) = self.sender(sender) else { return Some("its sender is no member".into()) };
        let name = pin.name();
        let was_confirmed =
            sender == self.creator || self.roster.state().admissions.contains_key(&sender);
        let doubt = match self.sender_state(sender) {
            SenderState::Confirmed if self.member(pin).needs_reconfirming => {
                format!("\"{name}\" was let in by an owner's key that has since been removed")
            }
            SenderState::Confirmed => return None,
            SenderState::Replaced => format!(
                "\"{name}\" sent this, and that key has since been replaced; it may have been lost or stolen"
            ),
            SenderState::Removed if was_confirmed => format!("\"{name}\" has since been removed"),
            SenderState::Removed => format!("\"{name}\" was never confirmed, and has been removed"),
            SenderState::Unconfirmed => {
                format!("\"{name}\" is unconfirmed: anyone with the open invite can take a name")
            }
        };
        let imitated = self.imitated_by(pin).filter(|_| !was_confirmed).map(Pin::name);
        Some(match imitated {
            Some(other) => {
                message!("{doubt}. The name looks like \"{other}\", who is ANOTHER MEMBER")
            }
            None => doubt.into(),
        })
    }

    /// One for each unconfirmed member whose name can be taken for another's.
    pub(crate) fn warnings_of_lookalikes(&self) -> impl Iterator<Item = Message> {
        self.with_standing(Standing::Unconfirmed).filter_map(|pin| {
            let (name, fingerprint, other) = (pin.name(), pin.fingerprint(), self.imitated_by(pin)?.name());
            Some(message!(
                "the name of the unconfirmed member \"{name}\" ({fingerprint}) looks like \"{other}\", \
                 who is another member; unless you know why, an owner should ",
                Remedy::Remove
            ))
        })
    }

    /// A present member, if possible a confirmed one, whose name looks the same by
    /// Unicode's table of confusable characters.
    fn imitated_by(&self, pin: &Pin) -> Option<&Pin> {
        let looks_same = |a: &str, b: &str| skeleton(a).eq(skeleton(b));
        let card = pin.card();
        let lookalikes = self.pins().filter(|other| {
            // Folding case hides that a capital I looks like a small l, so both forms are compared.
            other.card().normalised_name != card.normalised_name
                && (looks_same(&other.card().normalised_name, &card.normalised_name)
                    || looks_same(other.name(), &card.name))
                && self.is_present(other)
        });
        lookalikes.min_by_key(|other| self.standing(other) == Standing::Unconfirmed)
    }
}
