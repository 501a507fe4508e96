//! Takes what the server lists into what this client knows, believing only what verifies.

use std::collections::BTreeSet;

use baeks_api::{Base64, SealedCard};
use baeks_protocol::roster::{Relation, Roster};
use baeks_protocol::{Card, Listed, Me, Peer};
use rayon::prelude::*;

use super::{Directory, Pin};
use crate::event::Events;
use crate::session::Session;
use crate::{Error, ErrorKind, Fingerprint, Result};

/// What the server's listing was like.
#[derive(Default)]
pub(super) struct Findings {
    pub version: u64,
    pub owner_version: u64,
    pub keeps_rosters: bool,
    pub text_since: Option<u64>,
    pub has_me: bool,
    /// No copy of the roster has all that this client has.
    pub lacks_entries: bool,
    /// The first entry of each fork that is not settled.
    pub forks: BTreeSet<[u8; 32]>,
    /// The same for those that rest on a removed owner. They stop nothing.
    pub void_forks: BTreeSet<[u8; 32]>,
    /// About the first card that contradicts its pin or the roster.
    pub conflict: Option<Error>,
    invalid_cards: usize,
}

impl Findings {
    /// What shows without opening anything.
    pub(super) fn of(listing: &baeks_api::Directory) -> Self {
        Self {
            version: listing.version,
            owner_version: listing.owner_version,
            text_since: listing.text_since,
            keeps_rosters: listing.rosters.is_some(),
            ..Self::default()
        }
    }
}

pub(super) struct Absorbing<'a> {
    pub directory: &'a mut Directory,
    pub me: &'a Me,
    pub session: &'a Session,
    pub events: &'a Events,
}

impl Absorbing<'_> {
    pub(super) fn listing(&mut self, listing: &baeks_api::Directory) -> Result<Findings> {
        let open = |entry: &SealedCard| {
            let voucher = listing.vouchers.get(&entry.handle.to_string());
            Listed::open(entry, voucher, &self.directory.access, self.me.collection())
        };
        let cards: Vec<_> = listing.cards.iter().filter_map(open).collect();
        let mut findings = Findings {
            has_me: cards.iter().any(|listed| self.me.is(&listed.card)),
            invalid_cards: listing.cards.len() - cards.len(),
            ..Findings::of(listing)
        };
        // The creator's card verifies the roster, and the roster decides on the other cards.
        let (creator, others) =
            cards.into_iter().partition(|listed| listed.card.fingerprint == self.directory.creator);
        self.cards(creator, &mut findings)?;
        self.rosters(listing.rosters.as_deref().unwrap_or_default(), &mut findings)?;
        self.cards(others, &mut findings)?;
        if findings.invalid_cards > 0 {
            let count = findings.invalid_cards;
            self.events
                .warn(format!("ignored {count} card(s) in the directory that fail verification"));
        }
        Ok(findings)
    }

    fn rosters(&mut self, sealed: &[Base64], findings: &mut Findings) -> Result<()> {
        let Directory { roster, access, creator, access_from, .. } = &*self.directory;
        let Some(creator) =
            self.directory.senders().find(|pin| pin.peer.card.fingerprint == *creator)
        else {
            return Ok(());
        };
        let mut copies = Vec::new();
        // The owner's copy comes first. Any member can write the other, also for a removed owner.
        for (copy, is_first) in sealed.iter().zip([true, false]) {
            let copy = match roster.open(copy, access, &creator.peer, || self.session.params()) {
                Err(error) if error.kind() == ErrorKind::Untrusted && !is_first => None,
                copy => copy?,
            };
            // The removal of whoever gave this token would have come with another token.
            copies.extend(copy.filter(|copy| {
                access_from.is_none_or(|author| !copy.state().removed.contains(&author))
            }));
        }
        for copy in &copies {
            match self.roster(copy) {
                Relation::Fork(first) => _ = findings.forks.insert(first),
                Relation::Void(first)
                    if !self.directory.roster.state().settled.contains(&first) =>
                {
                    _ = findings.void_forks.insert(first)
                }
                _ => {}
            }
        }
        let roster = &self.directory.roster;
        if copies.len() > 1 && roster.head() == copies[1].head() {
            findings.forks.retain(|fork| !roster.state().settled.contains(fork));
        }
        findings.lacks_entries =
            !roster.is_empty() && copies.iter().all(|copy| copy.head() != roster.head());
        findings.lacks_entries |= roster.state().is_text
            && findings.text_since.is_none()
            && self.session.owner_token().is_some();
        Ok(())
    }

    /// Moves on to `other` if it is later.
    pub(super) fn roster(&mut self, other: &Roster) -> Relation {
        let Directory { roster, trust, .. } = &mut *self.directory;
        let relation = roster.relation_to(other, &trust.removed_in_forks);
        // A removal holds whichever fork wins.
        let mut keep_removals = |lost: &Roster, kept: &Roster| {
            trust.removed_in_forks.extend(lost.state().removed.difference(&kept.state().removed));
        };
        match relation {
            Relation::Void(_) => {}
            Relation::Known | Relation::Fork(_) => keep_removals(other, roster),
            Relation::Later => *roster = other.clone(),
            Relation::Replaces => {
                keep_removals(roster, other);
                *roster = other.clone();
                self.events
                    .warn("an owner has settled a fork of the roster; check `baeks members`");
            }
        }
        self.free_names();
        relation
    }

    /// Unpins the cards that an owner has purged or retired, or whose name an owner has given to another.
    fn free_names(&mut self) {
        let Directory { pins, former, roster, trust, creator, .. } = &mut *self.directory;
        let state = roster.state();
        let displaced = |card: &Card| {
            state
                .holders
                .get(&card.normalised_name)
                .copied()
                .filter(|holder| *holder != card.fingerprint)
        };
        let loses_name = |_: &String, Pin { peer: Peer { card, .. }, .. }: &mut Pin| {
            state.retired.contains(&card.fingerprint)
                || card.fingerprint != *creator
                    && (state.purged.contains(&card.fingerprint) || displaced(card).is_some())
        };
        for (_, pin) in pins.extract_if(.., loses_name) {
            let card = &pin.peer.card;
            if state.retired.contains(&card.fingerprint) {
                self.events.warn(format!(
                    "an owner has taken the old key of \"{}\" out of use, for a new one",
                    card.name
                ));
            } else if let Some(holder) =
                displaced(card).filter(|_| !state.purged.contains(&card.fingerprint))
            {
                let (name, shown) = (&card.name, card.fingerprint);
                self.events.warn(format!(
                    "THE KEY OF \"{name}\" HAS CHANGED: the owner confirmed {holder}, and you had been shown {shown}. \
                     What you sent to that name may have reached someone else; tell the owner"
                ));
            }
            former.retain(|earlier| earlier.peer.card.fingerprint != card.fingerprint);
            former.push(pin.into_former(state));
            trust.names_freed += 1;
        }
    }

    pub(super) fn cards(&mut self, cards: Vec<Listed>, findings: &mut Findings) -> Result<()> {
        let Directory { pins, former, roster, creator, .. } = &mut *self.directory;
        let (state, mut new) = (roster.state(), Vec::new());
        let is_gone = |card| state.purged.contains(&card) && card != *creator;
        for mut listed in cards.into_iter().filter(|listed| !is_gone(listed.card.fingerprint)) {
            let fingerprint = listed.card.fingerprint;
            // Where a card stands is nobody's signed word. The creator's is needed to read the roster at all.
            if state.retired.contains(&fingerprint) || listed.is_retired {
                let is_known = pins
                    .values()
                    .chain(&*former)
                    .any(|pin| pin.peer.card.fingerprint == fingerprint);
                listed.is_retired = true;
                new.extend(
                    (!is_known
                        && (state.retired.contains(&fingerprint) || fingerprint == *creator))
                        .then_some(listed),
                );
                continue;
            }
            let card = &listed.card;
            let is_invited = || {
                let key = state.invites.get(&card.normalised_name).map(|(_, key)| *key);
                key.is_some() && key == listed.voucher.as_ref().map(|voucher| voucher.key)
            };
            let pin = pins.get_mut(&card.normalised_name);
            let holder = pin
                .as_ref()
                .map(|pin| pin.peer.card.fingerprint)
                .or(state.holders.get(&card.normalised_name).copied());
            match (holder, pin) {
                (Some(holder), _) if holder != card.fingerprint => {
                    findings.conflict.get_or_insert_with(|| key_changed(holder, card));
                }
                (_, Some(pin)) => {
                    pin.is_flagged |= listed.is_flagged;
                    pin.invite_key = listed.voucher.map(|voucher| voucher.key).or(pin.invite_key);
                }
                (None, None)
                    if state.retired_names.contains(&card.normalised_name) && !is_invited() =>
                {
                    findings.invalid_cards += 1
                }
                (_, None) => new.push(listed),
            }
        }
        if new.is_empty() {
            return Ok(());
        }
        let (params, collection) = (self.session.params()?, self.me.collection());
        let verify = |Listed { card, is_flagged, is_retired, voucher }| {
            let peer = Peer { key: card.verify(collection, params)?, card };
            Some((
                Pin { peer, is_flagged, invite_key: voucher.map(|voucher| voucher.key) },
                is_retired,
            ))
        };
        for pin in new.into_par_iter().map(verify).collect::<Vec<_>>() {
            let Some((pin, is_retired)) = pin else {
                findings.invalid_cards += 1;
                continue;
            };
            former.retain(|earlier| earlier.peer.card.fingerprint != pin.peer.card.fingerprint);
            let name = pin.peer.card.normalised_name.clone();
            if !is_retired {
                pins.entry(name).or_insert(pin);
            } else if pins
                .get(&name)
                .is_none_or(|holder| holder.peer.card.fingerprint != pin.peer.card.fingerprint)
            {
                former.push(pin.into_former(state));
            }
        }
        Ok(())
    }
}

fn key_changed(old: Fingerprint, Card { name, fingerprint: new, .. }: &Card) -> Error {
    ErrorKind::KeyChanged.error(format!(
        "THE KEY OF \"{name}\" HAS CHANGED, from {old} to {new}. Someone may be posing as them, so nothing was \
         done; tell the collection's owner, who can run `baeks rekey`, or `baeks remove` on that name"
    ))
}
