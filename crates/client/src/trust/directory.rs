//! The members as this client knows them: the pinned cards, and the roster.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use baeks_protocol::marks::AnalysisKey;
use baeks_protocol::roster::{Roster, State};
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{Access, ArchiveKey, Card, Peer};

use crate::{Fingerprint, Id, Invite, Kind};

/// A verified card. A name keeps its first one, unless the roster says otherwise.
#[derive(Clone)]
pub(crate) struct Pin {
    pub peer: Peer,
    /// Someone has marked the card as removed, without an owner's signature.
    pub is_flagged: bool,
    /// The key of the named invite that vouches for the card.
    pub invite_key: Option<InviteKey>,
}

#[derive(Clone)]
pub(crate) struct Directory {
    pub me: Fingerprint,
    pub collection: Id,
    pub creator: Fingerprint,
    pub created_as: Kind,
    /// P, the fingerprint of the parameters.
    pub params: [u8; 32],
    /// The token and the secret that the directory was fetched with.
    pub access: Access,
    /// The owner whose notice gave that access. The access in an invite has none.
    pub access_from: Option<Fingerprint>,

    /// By normalised name. The server cannot take one away.
    pub pins: BTreeMap<String, Pin>,
    /// Cards that have lost their name. They only verify what they sent.
    pub former: Vec<Pin>,
    pub roster: Roster,
    /// Those whom an owner has removed in another fork of the roster.
    pub removed_in_forks: BTreeSet<Fingerprint>,
    /// An owner has closed the collection in another fork.
    pub is_closed_in_a_fork: bool,
    /// How many names have been released. A version 2 client in the same home drops its remembered
    /// searches when that changes.
    pub names_released: u32,
    /// An owner who comes from version 1 is told once that members now need confirming.
    pub owner_knows_of_confirming: bool,

    /// All that this member has been given, in the order in which they were made.
    pub archive_keys: Vec<Arc<ArchiveKey>>,
    /// The cards of the archives' present keys.
    pub archive_peers: BTreeMap<Fingerprint, Peer>,
    /// An archive's key and a member, for each whom this owner has tried to make a holder. A server
    /// keeps what it has refused, too, so they may have that key whatever the roster says.
    pub offered_keys: BTreeSet<(Fingerprint, Fingerprint)>,
    /// Each team with a member and their term, if an owner has ended that term and this roster has not.
    pub dropped_in_forks: BTreeSet<(String, Fingerprint, u32)>,
    /// The cards in the latest listing. Only a holder of the present secret can have sealed them.
    pub listed: BTreeSet<Fingerprint>,
    /// Whether the server is of version 2 or later, by its latest listing.
    pub has_texts: bool,
    /// In a `text` collection, the last position of an earlier kind, by that listing.
    pub text_since: Option<u64>,
}

impl Directory {
    /// What a member knows from the invite alone.
    pub(crate) fn new(me: Fingerprint, invite: &Invite) -> Self {
        Self {
            me,
            collection: invite.collection,
            creator: invite.owner,
            created_as: invite.index,
            params: invite.params,
            access: invite.access.clone(),
            access_from: None,
            pins: BTreeMap::new(),
            former: Vec::new(),
            roster: Roster::empty(invite.collection, &invite.owner),
            removed_in_forks: BTreeSet::new(),
            is_closed_in_a_fork: false,
            names_released: 0,
            owner_knows_of_confirming: true,
            archive_keys: Vec::new(),
            archive_peers: BTreeMap::new(),
            offered_keys: BTreeSet::new(),
            dropped_in_forks: BTreeSet::new(),
            listed: BTreeSet::new(),
            has_texts: false,
            text_since: None,
        }
    }

    /// What the invite or the owner has allowed. The server alone cannot move a collection up.
    pub(crate) fn allowed_kind(&self) -> Kind {
        if self.roster.state().is_text { Kind::Text } else { self.created_as }
    }

    /// What to send and search as. A restored server may not have moved up again yet.
    pub(crate) fn kind(&self) -> Kind {
        self.text_since.map_or(self.created_as, |_| self.allowed_kind())
    }

    pub(crate) fn analysis_key(&self) -> AnalysisKey {
        AnalysisKey::new(&self.creator, self.collection)
    }

    /// The members, by name.
    pub(crate) fn pins(&self) -> impl Iterator<Item = &Pin> {
        self.pins.values()
    }

    /// Everyone whose documents verify: the members, and the cards that have lost their name.
    pub(crate) fn senders(&self) -> impl Iterator<Item = &Pin> {
        self.pins().chain(&self.former)
    }

    pub(crate) fn sender(&self, fingerprint: Fingerprint) -> Option<&Pin> {
        self.senders().find(|pin| pin.fingerprint() == fingerprint)
    }

    pub(crate) fn card(&self, fingerprint: Fingerprint) -> Option<&Card> {
        self.sender(fingerprint).map(Pin::card)
    }

    /// Every rekey signs its epoch together with its removals. So a roster of the token's epoch has
    /// them all.
    pub(crate) fn is_current(&self) -> bool {
        self.roster.state().epoch >= Some(self.access.epoch)
    }

    /// Whether only a named invite lets anyone in.
    pub(crate) fn is_closed(&self) -> bool {
        self.roster.state().is_closed || self.is_closed_in_a_fork
    }

    pub(crate) fn is_owner(&self, member: Fingerprint) -> bool {
        self.roster.state().is_owner(member) && !self.removed_in_forks.contains(&member)
    }

    /// Whether an owner has replaced this key.
    pub(crate) fn is_retired(&self, card: &Card) -> bool {
        self.roster.state().retired.contains(&card.fingerprint)
    }

    pub(crate) fn holds_its_name(&self, card: &Card) -> bool {
        self.pins
            .get(&card.normalised_name)
            .is_some_and(|holder| holder.fingerprint() == card.fingerprint)
    }

    /// The cards that have lost their name and could be forgotten, if they have sent nothing.
    pub(crate) fn forgettable(&self) -> impl Iterator<Item = Fingerprint> {
        let is_kept = |pin: &&Pin| self.is_retired(pin.card()) || pin.fingerprint() == self.creator;
        self.former.iter().filter(move |pin| !is_kept(pin)).map(Pin::fingerprint)
    }
}

impl Pin {
    pub(crate) fn card(&self) -> &Card {
        &self.peer.card
    }

    pub(crate) fn name(&self) -> &str {
        &self.peer.card.name
    }

    pub(crate) fn fingerprint(&self) -> Fingerprint {
        self.peer.card.fingerprint
    }

    /// No name has a comma, so its documents cannot pass for those of the name's next holder. A
    /// retired card keeps the name, which stands for the same person.
    pub(crate) fn into_former(mut self, roster: &State) -> Self {
        if !roster.retired.contains(&self.fingerprint()) {
            self.peer.card.name += ", former card";
        }
        self
    }
}
