//! Takes what the server lists into what this client knows, believing only what verifies.

use std::collections::BTreeSet;

use baeks_api::{Base64, SealedCard};
use baeks_protocol::roster::{Relation, Roster};
use baeks_protocol::{Card, Listed, Peer};

use super::{Directory, Pin, Verifier};
use crate::{Error, ErrorKind, Fingerprint, Kind, Message, Remedy, Result, message};

/// What the server's listing was like, and what it calls for.
#[derive(Default)]
pub(crate) struct Findings {
    pub version: u64,
    pub owner_version: u64,
    /// False for a version 1 server.
    pub keeps_rosters: bool,
    pub has_my_card: bool,
    /// No copy of the roster has all that this client has, so the client should give its own back.
    pub lacks_entries: bool,
    /// The first entry of each fork that is not settled.
    pub forks: BTreeSet<[u8; 32]>,
    /// The same for the forks that rest on a removed owner. They stop nothing.
    pub void_forks: BTreeSet<[u8; 32]>,

    pub warnings: Vec<Message>,
    /// About the first card that contradicts its pin or the roster.
    conflict: Option<Message>,
    invalid_cards: usize,
}

impl Findings {
    /// What shows without opening anything.
    pub(crate) fn of(listing: &baeks_api::Directory) -> Self {
        Self {
            version: listing.version,
            owner_version: listing.owner_version,
            keeps_rosters: listing.rosters.is_some(),
            ..Self::default()
        }
    }

    /// Fails at a fork or a changed key. Only a rekey goes ahead then, because it is their remedy.
    pub(crate) fn check_undisputed(&self) -> Result<(), Error> {
        if !self.forks.is_empty() {
            return Err(ErrorKind::Untrusted.error(message!(
                "THE ROSTER HAS FORKED: owners' keys have signed two lists of members that \
                 contradict each other, so nothing was done; to settle it, an owner must ",
                Remedy::Rekey
            )));
        }
        self.conflict.clone().map_or(Ok(()), |conflict| Err(ErrorKind::KeyChanged.error(conflict)))
    }
}

impl Directory {
    pub(crate) fn take_listing(
        &mut self,
        listing: &baeks_api::Directory,
        verifier: &dyn Verifier,
    ) -> Result<Findings> {
        let open = |entry: &SealedCard| {
            let voucher = listing.vouchers.get(&entry.handle.to_string());
            Listed::open(entry, voucher, &self.access, self.collection)
        };
        let cards: Vec<_> = listing.cards.iter().filter_map(open).collect();
        let mut findings = Findings {
            has_my_card: cards.iter().any(|listed| listed.card.fingerprint == self.me),
            invalid_cards: listing.cards.len() - cards.len(),
            ..Findings::of(listing)
        };
        self.listed = cards.iter().map(|listed| listed.card.fingerprint).collect();
        // The creator's card verifies the roster, and the roster decides on the other cards.
        let (creator, others) =
            cards.into_iter().partition(|listed| listed.card.fingerprint == self.creator);
        self.take_cards(creator, verifier, &mut findings)?;
        self.take_rosters(listing.rosters.as_deref().unwrap_or_default(), verifier, &mut findings)?;
        self.take_archive_cards(&others, verifier)?;
        self.take_cards(others, verifier, &mut findings)?;

        self.has_texts = findings.keeps_rosters;
        // In a collection that never had another kind, the server could else have all of it read here.
        self.text_since = if self.created_as == Kind::Text { Some(0) } else { listing.text_since };
        // Only an owner's copy of the roster makes a restored server move up again.
        findings.lacks_entries |=
            self.roster.state().is_text && listing.text_since.is_none() && self.is_owner(self.me);
        if let count @ 1.. = findings.invalid_cards {
            let ignored =
                message!("ignored {count} card(s) in the directory that fail verification");
            findings.warnings.push(ignored);
        }
        Ok(findings)
    }

    /// What stays amiss after the listing was taken. It is said once for each command.
    pub(crate) fn lasting_warnings(&self, findings: &Findings) -> Vec<Message> {
        let void_fork = (!findings.void_forks.is_empty()).then(|| {
            message!(
                "the server shows a roster that rests on a removed owner, and it was ignored; ask \
                 an owner to ",
                Remedy::Rekey,
                ", then ",
                Remedy::ListMembers,
                " and compare the roster's head with theirs"
            )
        });
        let outdated = (!self.is_current() && !self.roster.is_empty()).then(|| {
            message!(
                "the roster lacks the latest rekey and may lack a removal, so nothing is \
                 sent to other members and searches download what they sent; ask the owner to ",
                Remedy::ListMembers
            )
        });
        void_fork.into_iter().chain(outdated).chain(self.warnings_of_archives()).collect()
    }

    fn take_rosters(
        &mut self,
        sealed: &[Base64],
        verifier: &dyn Verifier,
        findings: &mut Findings,
    ) -> Result<()> {
        let Some(creator) = self.sender(self.creator) else { return Ok(()) };
        let mut copies = Vec::new();
        // The owner's copy comes first. Any member can write the other, also for a removed owner.
        for (copy, is_owners) in sealed.iter().zip([true, false]) {
            let copy = match verifier.open_roster(&self.roster, copy, &self.access, &creator.peer) {
                Err(error) if error.kind() == ErrorKind::Untrusted && !is_owners => None,
                copy => copy?,
            };
            // The removal of whoever gave this token would have come with another token.
            copies.extend(copy.filter(|copy| {
                self.access_from.is_none_or(|author| !copy.state().removed.contains(&author))
            }));
        }
        for copy in &copies {
            match self.take_roster(copy, &mut findings.warnings) {
                Relation::Fork(first) => {
                    findings.forks.insert(first);
                }
                Relation::Void(first) if !self.roster.state().settled.contains(&first) => {
                    findings.void_forks.insert(first);
                }
                _ => {}
            }
        }
        let roster = &self.roster;
        if copies.len() > 1 && roster.head() == copies[1].head() {
            findings.forks.retain(|fork| !roster.state().settled.contains(fork));
        }
        findings.lacks_entries =
            !roster.is_empty() && copies.iter().all(|copy| copy.head() != roster.head());
        Ok(())
    }

    /// Moves on to `other` if it is later.
    pub(crate) fn take_roster(&mut self, other: &Roster, warnings: &mut Vec<Message>) -> Relation {
        let relation = self.roster.relation_to(other, &self.removed_in_forks);
        match relation {
            Relation::Void(_) => {}
            Relation::Known | Relation::Fork(_) => self.keep_removals_of(other),
            Relation::Later => self.roster = other.clone(),
            Relation::Replaces => {
                let given_up = std::mem::replace(&mut self.roster, other.clone());
                self.keep_removals_of(&given_up);
                warnings.push(message!(
                    "an owner has settled a fork of the roster; ",
                    Remedy::ListMembers,
                    " to check the members and teams"
                ));
            }
        }
        self.forget_settled_drops();
        self.release_names(warnings);
        relation
    }

    /// A removal holds whichever fork wins, and so do a drop from an archive and closing.
    fn keep_removals_of(&mut self, fork: &Roster) {
        let (own, fork) = (self.roster.state(), fork.state());
        self.removed_in_forks.extend(fork.removed.difference(&own.removed));
        self.is_closed_in_a_fork |= fork.is_closed && !own.is_closed;
        for (team, archive) in &fork.archives {
            self.note_drops(team, archive.former_holders());
        }
    }

    /// Unpins the cards that an owner has purged or retired, or whose name has gone to another.
    fn release_names(&mut self, warnings: &mut Vec<Message>) {
        let Self { pins, former, roster, names_released, creator, .. } = self;
        let state = roster.state();
        let other_holder = |card: &Card| {
            state.holders.get(&card.normalised_name).filter(|holder| **holder != card.fingerprint)
        };
        let loses_name = |_: &String, pin: &mut Pin| {
            let card = pin.card();
            state.retired.contains(&card.fingerprint)
                || card.fingerprint != *creator
                    && (state.purged.contains(&card.fingerprint) || other_holder(card).is_some())
        };
        for (_, pin) in pins.extract_if(.., loses_name) {
            let (name, shown) = (pin.name(), pin.fingerprint());
            if state.retired.contains(&shown) {
                warnings.push(message!(
                    "an owner has taken the old key of \"{name}\" out of use, for a new one"
                ));
            } else if let Some(holder) = other_holder(pin.card())
                && !state.purged.contains(&shown)
            {
                warnings.push(message!(
                    "THE KEY OF \"{name}\" HAS CHANGED: the owner confirmed {holder}, and you had \
                     been shown {shown}. What you sent to that name may have reached someone else; \
                     tell the owner"
                ));
            }
            former.retain(|earlier| earlier.fingerprint() != shown);
            former.push(pin.into_former(state));
            *names_released += 1;
        }
    }

    /// Keeps the cards that the roster names as archives' present keys, and no others.
    fn take_archive_cards(&mut self, listed: &[Listed], verifier: &dyn Verifier) -> Result<()> {
        let present =
            BTreeSet::from_iter(self.roster.state().archives.values().map(|archive| archive.key));
        self.archive_peers.retain(|key, _| present.contains(key));
        let is_new = |card: &&Card| {
            present.contains(&card.fingerprint)
                && !self.archive_peers.contains_key(&card.fingerprint)
        };
        let new = Vec::from_iter(listed.iter().map(|listed| &listed.card).filter(is_new));
        if new.is_empty() {
            return Ok(());
        }
        for (card, key) in new.iter().zip(verifier.search_keys(&new, self.collection)?) {
            self.archive_peers
                .extend(key.map(|key| (card.fingerprint, Peer { card: (*card).clone(), key })));
        }
        Ok(())
    }

    pub(crate) fn take_cards(
        &mut self,
        cards: Vec<Listed>,
        verifier: &dyn Verifier,
        findings: &mut Findings,
    ) -> Result<()> {
        let new: Vec<_> =
            cards.into_iter().filter_map(|listed| self.unless_known(listed, findings)).collect();
        if new.is_empty() {
            return Ok(());
        }
        let cards: Vec<_> = new.iter().map(|listed| &listed.card).collect();
        let keys = verifier.search_keys(&cards, self.collection)?;
        for (Listed { card, is_flagged, is_retired, voucher }, key) in new.into_iter().zip(keys) {
            let Some(key) = key else {
                findings.invalid_cards += 1;
                continue;
            };
            let invite_key = voucher.map(|voucher| voucher.key);
            let pin = Pin { peer: Peer { card, key }, is_flagged, invite_key };
            self.former.retain(|earlier| earlier.fingerprint() != pin.fingerprint());
            if !is_retired {
                self.pins.entry(pin.card().normalised_name.clone()).or_insert(pin);
            } else if !self.holds_its_name(pin.card()) {
                self.former.push(pin.into_former(self.roster.state()));
            }
        }
        Ok(())
    }

    /// Gives the card back if it is to be verified and pinned. A pinned one is brought up to date.
    fn unless_known(&mut self, listed: Listed, findings: &mut Findings) -> Option<Listed> {
        let (card, state) = (&listed.card, self.roster.state());
        let is_creator = card.fingerprint == self.creator;
        if state.purged.contains(&card.fingerprint) && !is_creator {
            return None;
        }
        // Nobody has signed that a card is listed as retired, so only the roster's word counts. The
        // creator's card is taken in any case, since the roster cannot be read without it.
        let is_retired = state.retired.contains(&card.fingerprint);
        if is_retired || listed.is_retired {
            let is_new = self.sender(card.fingerprint).is_none() && (is_retired || is_creator);
            return is_new.then_some(Listed { is_retired: true, ..listed });
        }
        let (name, invite_key) = (&card.normalised_name, listed.voucher.as_ref().map(|it| it.key));
        let pin = self.pins.get_mut(name);
        let holder = pin.as_deref().map(Pin::fingerprint).or(state.holders.get(name).copied());
        match (holder, pin) {
            (Some(holder), _) if holder != card.fingerprint => {
                findings.conflict.get_or_insert_with(|| key_changed(holder, card));
            }
            (_, Some(pin)) => {
                pin.is_flagged |= listed.is_flagged;
                pin.invite_key = invite_key.or(pin.invite_key);
            }
            (None, None)
                if state.retired_names.contains(name) && !state.has_invite(card, invite_key) =>
            {
                findings.invalid_cards += 1;
            }
            (_, None) => return Some(listed),
        }
        None
    }
}

fn key_changed(old: Fingerprint, Card { name, fingerprint: new, .. }: &Card) -> Message {
    message!(
        "THE KEY OF \"{name}\" HAS CHANGED, from {old} to {new}. Someone may be posing as them, so \
         nothing was done; tell the collection's owner, who can ",
        Remedy::Rekey,
        ", or ",
        Remedy::Remove
    )
}
