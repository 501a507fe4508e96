//! The members as this client knows them: the pinned cards, and what the roster makes of each.

use std::collections::BTreeMap;

use baeks_api::Base64;
use baeks_protocol::roster::{Roster, State};
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{Access, Card, Peer};

use super::{Joined, Member, MemberState, RosterSummary, Team};
use crate::home::{Folder, Membership, StoredPin, Trust};
use crate::{Fingerprint, Kind, Result};

/// A verified card. A name keeps its first one, unless the roster says otherwise.
#[derive(Clone)]
pub(crate) struct Pin {
    pub peer: Peer,
    pub(super) is_flagged: bool,
    pub(super) invite_key: Option<InviteKey>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// The only one that gets trapdoors. The owner has signed this very card, and can take that back.
    Trusted,
    /// Came by a named invite, and the owner has yet to see the card. The server might be showing
    /// it to this member alone.
    Invited,
    /// Confirmed, in a roster that lacks the latest rekey and so perhaps a removal.
    Outdated,
    Unconfirmed,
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

#[derive(Clone)]
pub(crate) struct Directory {
    /// The one that it was fetched with.
    pub access: Access,
    /// Whether the server is of version 2 or later.
    pub has_texts: bool,
    /// In a `text` collection, the last position of an earlier kind.
    pub text_since: Option<u64>,
    pub(super) created_as: Kind,
    pub(super) creator: Fingerprint,
    /// Whose notice gave the access, if one did.
    pub(super) access_from: Option<Fingerprint>,
    /// By normalised name. The server cannot take one away.
    pub(super) pins: BTreeMap<String, Pin>,
    pub(super) former: Vec<Pin>,
    pub(super) roster: Roster,
    /// Without the roster and the former cards, which stand above.
    pub(super) trust: Trust,
}

impl Directory {
    pub(super) fn load(folder: &Folder, access: Access) -> Result<Self> {
        let (creator, created_as, access_from) = {
            let Membership { invite, access_from, .. } = &*folder.membership();
            (invite.owner, invite.index, *access_from)
        };
        let pin = |stored: &StoredPin| {
            Some(Pin {
                peer: stored.peer()?,
                is_flagged: stored.removed,
                invite_key: stored.invite_key,
            })
        };
        let named = |stored| pin(stored).map(|pin| (pin.peer.card.normalised_name.clone(), pin));
        let pins = folder.pins()?;
        let pins =
            pins.iter().map(named).collect::<Option<_>>().ok_or_else(|| folder.damaged_pins())?;

        let mut trust = folder.trust()?;
        let roster = folder.take_roster(&mut trust)?;
        let former = std::mem::take(&mut trust.former);
        let former: Option<_> =
            former.iter().map(|stored| Some(pin(stored)?.into_former(roster.state()))).collect();
        let former = former.ok_or_else(|| folder.damaged_trust())?;
        Ok(Self {
            access,
            has_texts: false,
            text_since: None,
            created_as,
            creator,
            access_from,
            pins,
            former,
            roster,
            trust,
        })
    }

    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        let store =
            |pin: &Pin| StoredPin::new(&pin.peer, !self.standing(pin).is_present(), pin.invite_key);
        folder.keep_trust(&Trust {
            roster: Some(Base64::new(self.roster.to_bytes())),
            former: self.former.iter().map(store).collect(),
            ..self.trust.clone()
        })?;
        folder.keep_pins(&self.pins().map(store).collect::<Vec<_>>())
    }

    /// Changes whenever there is something to save.
    pub(super) fn outline(&self) -> impl PartialEq + use<> {
        let pins = self
            .senders()
            .map(|pin| (pin.peer.card.fingerprint, self.standing(pin), pin.invite_key));
        let Trust { removed_in_forks, owner_knows_of_confirming, .. } = &self.trust;
        (
            pins.collect::<Vec<_>>(),
            self.roster.head(),
            removed_in_forks.len(),
            *owner_knows_of_confirming,
        )
    }

    /// What the invite or the owner has allowed. The server alone cannot move a collection up.
    pub(crate) fn allowed_kind(&self) -> Kind {
        if self.roster.state().is_text { Kind::Text } else { self.created_as }
    }

    /// What to send and search as. A restored server may not have moved up again yet.
    pub(crate) fn kind(&self) -> Kind {
        self.text_since.map_or(self.created_as, |_| self.allowed_kind())
    }

    /// The members, by name.
    pub(crate) fn pins(&self) -> impl Iterator<Item = &Pin> {
        self.pins.values()
    }

    /// Everyone whose documents verify: the members, and the cards that have lost their name.
    pub(crate) fn senders(&self) -> impl Iterator<Item = &Pin> {
        self.pins().chain(&self.former)
    }

    pub(crate) fn card(&self, fingerprint: Fingerprint) -> Option<&Card> {
        self.senders().map(|pin| &pin.peer.card).find(|card| card.fingerprint == fingerprint)
    }

    /// While this stays the same, each name stands for the card that it always did.
    pub(crate) fn names_freed(&self) -> u32 {
        self.trust.names_freed
    }

    /// Every rekey signs its epoch together with its removals. So a roster of the token's epoch has
    /// them all.
    pub(super) fn is_current(&self) -> bool {
        self.roster.state().epoch >= Some(self.access.epoch)
    }

    pub(super) fn is_owner(&self, member: Fingerprint) -> bool {
        self.roster.state().is_owner(member) && !self.trust.removed_in_forks.contains(&member)
    }

    pub(crate) fn is_retired(&self, card: &Card) -> bool {
        self.roster.state().retired.contains(&card.fingerprint)
    }

    pub(crate) fn holds_its_name(&self, card: &Card) -> bool {
        self.pins
            .get(&card.normalised_name)
            .is_some_and(|holder| holder.peer.card.fingerprint == card.fingerprint)
    }

    pub(crate) fn standing(&self, pin: &Pin) -> Standing {
        let (card, state) = (&pin.peer.card, self.roster.state());
        let has_name = self.holds_its_name(card);
        if !has_name
            || state.removed.contains(&card.fingerprint)
            || self.trust.removed_in_forks.contains(&card.fingerprint)
        {
            return Standing::Removed;
        }
        if card.fingerprint == self.creator {
            // A roster that lacks another owner's rekey may lack the creator's removal.
            return match () {
                () if self.is_current() => Standing::Trusted,
                () if pin.is_flagged => Standing::Flagged,
                () if self.access_from.is_some_and(|author| author != self.creator) => {
                    Standing::Outdated
                }
                () => Standing::Trusted,
            };
        }
        let is_invited = state
            .invites
            .get(&card.normalised_name)
            .is_some_and(|(_, key)| Some(*key) == pin.invite_key);
        match state.admissions.get(&card.fingerprint) {
            Some(admission) if admission.is_suspended => Standing::Flagged,
            Some(_) if self.is_current() => Standing::Trusted,
            _ if pin.is_flagged => Standing::Flagged,
            Some(_) => Standing::Outdated,
            None if is_invited && self.is_current() => Standing::Invited,
            None => Standing::Unconfirmed,
        }
    }

    pub(crate) fn names(&self, standing: Standing) -> Vec<String> {
        let pins = self.pins().filter(|pin| self.standing(pin) == standing);
        pins.map(|pin| pin.peer.card.name.clone()).collect()
    }

    pub(super) fn member(&self, pin: &Pin) -> Member {
        let (Card { name, fingerprint, .. }, standing) = (&pin.peer.card, self.standing(pin));
        let admission = self.roster.state().admissions.get(fingerprint);
        let joined = if *fingerprint == self.creator {
            Joined::Creator
        } else if standing == Standing::Invited || admission.is_some_and(|it| it.invited) {
            Joined::NamedInvite
        } else {
            Joined::OpenInvite
        };
        Member {
            name: name.clone(),
            fingerprint: *fingerprint,
            is_owner: self.is_owner(*fingerprint) && standing.is_present(),
            is_removed: !standing.is_present(),
            is_flagged: standing == Standing::Flagged,
            state: standing.state(),
            joined,
        }
    }

    pub(super) fn summary(&self) -> RosterSummary {
        let is_used =
            |name| self.pins.get(name).is_some_and(|pin| self.standing(pin) == Standing::Invited);
        let unused = self
            .roster
            .state()
            .invites
            .iter()
            .filter(|(name, _)| self.is_current() && !is_used(*name));
        RosterSummary {
            entries: self.roster.len(),
            head: Fingerprint(self.roster.head()).to_string(),
            unused_invites: unused.map(|(_, (name, _))| name.clone()).collect(),
            teams: self
                .roster
                .state()
                .teams
                .values()
                .map(|team| Team {
                    name: team.name.clone(),
                    members: team
                        .members
                        .iter()
                        .filter(|member| !self.has_left(member))
                        .map(|member| member.name.clone())
                        .collect(),
                })
                .collect(),
        }
    }
}

impl Pin {
    /// No name has a comma, so its documents cannot pass for those of the name's next holder. A
    /// retired card keeps the name, which stands for the same person.
    pub(super) fn into_former(mut self, roster: &State) -> Self {
        if !roster.retired.contains(&self.peer.card.fingerprint) {
            self.peer.card.name += ", former card";
        }
        self
    }
}
