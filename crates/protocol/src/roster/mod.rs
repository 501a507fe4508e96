//! The roster: a hash chain of the owner's signed decisions on who is a member.

mod certificate;
mod state;
#[cfg(test)]
mod tests;

pub use state::{Admission, Change, State};

use baeks_api::Base64;
use baeks_scheme::Params;
use ed25519_dalek::{Signature, Signer, SigningKey};

use crate::{Access, ErrorKind, Fields, Fingerprint, Id, Me, Peer, Result, derive, sealed};
use certificate::Certificate;

const VERSION: u8 = 1;
const PLACE: &[u8] = b"roster";
const PADDED_TO: usize = 4096;

/// One whose every entry has been verified. It may be empty.
#[derive(Clone)]
pub struct Roster {
    collection: Id,
    root: [u8; 32],
    certificate: Option<Certificate>,
    entries: Vec<Entry>,
    state: State,
}

#[derive(Clone)]
struct Entry {
    /// JSON, as it was signed.
    changes: Vec<u8>,
    signature: Signature,
    /// Covers all earlier entries too.
    hash: [u8; 32],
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
    /// The owner signed both, and neither continues the other. This is its first entry of its own.
    Fork([u8; 32]),
}

impl Roster {
    pub fn empty(collection: Id, owner: &Fingerprint) -> Self {
        let root = derive::roster_root(collection, owner);
        Self { collection, root, certificate: None, entries: Vec::new(), state: State::default() }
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
        self.entries.last().map_or(self.root, |entry| entry.hash)
    }

    /// This roster with one more entry. `me` must be the owner.
    pub fn signed(&self, me: &Me, params: &Params, changes: Vec<Change>) -> Self {
        let key = SigningKey::from_bytes(&me.identity.derive.signing_key());
        let json = serde_json::to_vec(&changes).expect("keys are strings");
        let hash = derive::roster_link(&self.head(), &json);
        let mut next = self.clone();
        next.certificate.get_or_insert_with(|| Certificate::new(me, params, key.verifying_key()));
        next.entries.push(Entry { changes: json, signature: key.sign(&hash), hash });
        changes.into_iter().for_each(|change| next.state.apply(change));
        next
    }

    pub fn relation_to(&self, other: &Self) -> Relation {
        let mut pairs = self.entries.iter().zip(&other.entries);
        let Some((own, others)) = pairs.find(|(own, others)| own.hash != others.hash) else {
            return if other.len() > self.len() { Relation::Later } else { Relation::Known };
        };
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
        let Some(certificate) = &self.certificate else { return Vec::new() };
        let mut bytes =
            [&[VERSION][..], &certificate.to_bytes(), &(self.len() as u32).to_be_bytes()].concat();
        for Entry { changes, signature, .. } in &self.entries {
            bytes.extend((changes.len() as u32).to_be_bytes());
            bytes.extend(changes);
            bytes.extend(signature.to_bytes());
        }
        bytes
    }

    /// For what this client has verified and stored itself.
    pub fn from_trusted_bytes(collection: Id, owner: &Fingerprint, bytes: &[u8]) -> Option<Self> {
        let empty = Self::empty(collection, owner);
        if bytes.is_empty() { Some(empty) } else { empty.parse(bytes)?.with_state() }
    }

    /// Padded, or its size would tell the server what each entry does.
    pub fn seal(&self, access: &Access) -> Base64 {
        let mut bytes = self.to_bytes();
        bytes.resize(bytes.len().next_multiple_of(PADDED_TO), 0);
        Base64::new(sealed::seal(&derive::card_key(&access.secret, self.collection), PLACE, &bytes))
    }

    /// Another copy of this collection's roster, or `None` unless `owner` signed all of it.
    pub fn open<'a>(
        &self,
        copy: &Base64,
        access: &Access,
        owner: &Peer,
        params: impl FnOnce() -> Result<&'a Params>,
    ) -> Result<Option<Self>> {
        let key = derive::card_key(&access.secret, self.collection);
        let plain = copy.decode().and_then(|copy| sealed::open(&key, PLACE, &copy));
        let Some(mut other) = plain.and_then(|plain| self.parse(&plain)) else { return Ok(None) };
        let certificate = match (&self.certificate, other.certificate.take()) {
            // The owner has only one signing key.
            (Some(known), _) => known.clone(),
            (None, Some(new)) if new.is_by(owner, self.collection, params()?) => new,
            (None, _) => return Ok(None),
        };
        let known = self
            .entries
            .iter()
            .zip(&mut other.entries)
            .take_while(|(own, others)| own.hash == others.hash);
        // A hash does not cover signatures, and this client may pass the copy on.
        let known = known.map(|(own, others)| others.signature = own.signature).count();
        let is_signed =
            |entry: &Entry| certificate.key.verify_strict(&entry.hash, &entry.signature).is_ok();
        if other.is_empty() || !other.entries[known..].iter().all(is_signed) {
            return Ok(None);
        }
        other.certificate = Some(certificate);
        let newer = || ErrorKind::Untrusted.error("the roster is of a newer format; upgrade baeks");
        other.with_state().map(Some).ok_or_else(newer)
    }

    /// Reads the layout alone.
    fn parse(&self, bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes.strip_prefix(&[VERSION])?);
        let certificate = Some(Certificate::parse(&mut fields)?);
        let mut roster =
            Self { certificate, entries: Vec::new(), state: State::default(), ..*self };
        for _ in 0..fields.number::<4>()? {
            let (changes, signature) =
                (fields.counted::<4>()?, Signature::from_bytes(&fields.array()?));
            let hash = derive::roster_link(&roster.head(), changes);
            roster.entries.push(Entry { changes: changes.into(), signature, hash });
        }
        Some(roster)
    }

    fn with_state(mut self) -> Option<Self> {
        for entry in &self.entries {
            let changes: Vec<Change> = serde_json::from_slice(&entry.changes).ok()?;
            changes.into_iter().for_each(|change| self.state.apply(change));
        }
        Some(self)
    }
}
