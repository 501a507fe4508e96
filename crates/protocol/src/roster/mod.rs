//! The roster: a hash chain of the owners' signed decisions on who is a member.

mod archives;
mod entry;
mod sponsors;
mod state;
#[cfg(test)]
mod tests;

pub use archives::Archive;
pub use state::{Admission, Change, EPOCHS_PER_ENTRY, State, Team, TeamMember};

use std::collections::BTreeSet;

use baeks_api::Base64;
use baeks_scheme::Params;

use crate::{Access, ErrorKind, Fields, Fingerprint, Id, Me, Peer, Result, derive, sealed};
use entry::Entry;

const VERSION: u8 = 1;
const PLACE: &[u8] = b"roster";
const PADDED_TO: usize = 4096;

/// One whose every entry has been verified. It may be empty.
#[derive(Clone)]
pub struct Roster {
    collection: Id,
    creator: Fingerprint,
    entries: Vec<Entry>,
    state: State,
}

/// How another roster stands to this one.
#[derive(Debug, PartialEq, Eq)]
pub enum Relation {
    /// It has nothing that this one lacks, or is a fork that this one has settled.
    Known,
    /// It continues this one.
    Later,
    /// It has settled this one as a fork.
    Replaces,
    /// Owners signed both, and neither continues the other. This is its first entry of its own.
    Fork([u8; 32]),
    /// It rests on an owner who is known to be removed, and counts for nothing. With that same entry.
    Void([u8; 32]),
}

impl Roster {
    pub fn empty(collection: Id, creator: &Fingerprint) -> Self {
        Self { collection, creator: *creator, entries: Vec::new(), state: State::new(*creator) }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn head(&self) -> [u8; 32] {
        self.entries
            .last()
            .map_or_else(|| derive::roster_root(self.collection, &self.creator), |entry| entry.hash)
    }

    /// This roster with one more entry. `me` must be an owner.
    pub fn signed(&self, me: &Me, params: &Params, changes: Vec<Change>) -> Self {
        let mut entry =
            Entry::sign(me, &self.head(), serde_json::to_vec(&changes).expect("keys are strings"));
        if !self.state.has_certified(&entry) {
            entry.certify(me, params);
        }
        let mut next = self.clone();
        next.state.apply(&entry, changes);
        next.entries.push(entry);
        next
    }

    /// `also_removed` are those whom other forks have removed.
    pub fn relation_to(&self, other: &Self, also_removed: &BTreeSet<Fingerprint>) -> Relation {
        let shared = self.shared_with(other);
        let Some(others) = other.entries.get(shared) else { return Relation::Known };
        // A removed owner can still sign onto the chain as it was. Such entries stand only if they
        // hand no power on, and another owner has gone on from them to that removal.
        let is_void = |entry: &Entry| {
            let promotes = || {
                entry
                    .changes()
                    .into_iter()
                    .flatten()
                    .any(|change| matches!(change, Change::Promote(_)))
            };
            (self.state.removed.contains(&entry.signer) || also_removed.contains(&entry.signer))
                && (!other.state.removed.contains(&entry.signer) || promotes())
        };
        if other.entries[shared..].iter().any(is_void) {
            return Relation::Void(others.hash);
        }
        let Some(own) = self.entries.get(shared) else { return Relation::Later };
        // Settling takes a rekey, so two forks cannot each have the last word.
        let settles = |winner: &State, loser: &State, first: &Entry| {
            winner.settled.contains(&first.hash) && winner.epoch > loser.epoch
        };
        if settles(&self.state, &other.state, others) {
            Relation::Known
        } else if settles(&other.state, &self.state, own) {
            Relation::Replaces
        } else {
            Relation::Fork(others.hash)
        }
    }

    /// Nothing, if it is empty.
    pub fn to_bytes(&self) -> Vec<u8> {
        if self.is_empty() {
            return Vec::new();
        }
        let mut bytes = [&[VERSION][..], &(self.len() as u32).to_be_bytes()].concat();
        self.entries.iter().for_each(|entry| entry.write(&mut bytes));
        bytes
    }

    /// For what this client has verified and stored itself.
    pub fn from_trusted_bytes(collection: Id, creator: &Fingerprint, bytes: &[u8]) -> Option<Self> {
        let mut roster = Self::empty(collection, creator);
        for entry in if bytes.is_empty() { Vec::new() } else { roster.parse(bytes)?.entries } {
            roster.state.apply(&entry, entry.changes()?);
            roster.entries.push(entry);
        }
        Some(roster)
    }

    /// Padded, or its size would tell the server what each entry does.
    pub fn seal(&self, access: &Access) -> Base64 {
        let mut bytes = self.to_bytes();
        bytes.resize(bytes.len().next_multiple_of(PADDED_TO), 0);
        Base64::new(sealed::seal(&derive::card_key(&access.secret, self.collection), PLACE, &bytes))
    }

    /// Another copy of this collection's roster, or `None` unless each entry is by an owner of its time.
    pub fn open<'a>(
        &self,
        copy: &Base64,
        access: &Access,
        creator: &Peer,
        params: impl Fn() -> Result<&'a Params>,
    ) -> Result<Option<Self>> {
        let key = derive::card_key(&access.secret, self.collection);
        let plain = copy.decode().and_then(|copy| sealed::open(&key, PLACE, &copy));
        let Some(mut other) = plain.and_then(|plain| self.parse(&plain)) else { return Ok(None) };
        // A hash covers neither signatures nor certificates, and this client may pass the copy on.
        let shared = self.shared_with(&other);
        other.entries[..shared].clone_from_slice(&self.entries[..shared]);
        for (number, entry) in other.entries.iter_mut().enumerate() {
            let state = &mut other.state;
            if state.has_certified(entry) {
                entry.certificate.clear();
            }
            let is_certified = || {
                let params = params()?;
                let promoted = state
                    .promoted_card(entry.signer)
                    .and_then(|card| card.verify(self.collection, params));
                let search_key = if entry.signer == self.creator {
                    Some(&creator.key)
                } else {
                    promoted.as_ref()
                };
                Ok::<_, crate::Error>(
                    search_key
                        .is_some_and(|key| entry.is_certified_by(key, self.collection, params)),
                )
            };
            if number >= shared
                && !(state.is_owner(entry.signer)
                    && entry.is_signed()
                    && (state.has_certified(entry) || is_certified()?))
            {
                return Ok(None);
            }
            let newer =
                || ErrorKind::Untrusted.error("the roster is of a newer format; upgrade baeks");
            state.apply(entry, entry.changes().ok_or_else(newer)?);
            // Else a removed owner's entries could pass for those that another went on from.
            if !state.is_owner(entry.signer) {
                return Ok(None);
            }
        }
        Ok((!other.is_empty()).then_some(other))
    }

    fn shared_with(&self, other: &Self) -> usize {
        self.entries
            .iter()
            .zip(&other.entries)
            .take_while(|(own, others)| own.hash == others.hash)
            .count()
    }

    /// Reads the layout alone.
    fn parse(&self, bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes.strip_prefix(&[VERSION])?);
        let mut roster = Self::empty(self.collection, &self.creator);
        for _ in 0..fields.number::<4>()? {
            roster.entries.push(Entry::parse(&mut fields, &roster.head())?);
        }
        Some(roster)
    }
}
