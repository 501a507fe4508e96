//! What the roster says of a team's archive: its keys, where each has ended, and who has had them.

use std::collections::{BTreeMap, BTreeSet};

use crate::Fingerprint;

#[derive(Clone)]
pub struct Archive {
    /// Its team's, as that was last spelt.
    pub name: String,
    /// The present one.
    pub key: Fingerprint,
    /// All who have been given the present key.
    pub holders: BTreeSet<Fingerprint>,
    /// All who have been given any, and how often each has come in.
    pub terms: BTreeMap<Fingerprint, u32>,
    /// The position at which each of them first became a holder.
    pub held_since: BTreeMap<Fingerprint, u64>,
    /// The holders of a key that has just ended. Those who get the next one stay in their term.
    outgoing: BTreeSet<Fingerprint>,
    /// Each with the last position that it has.
    pub earlier_keys: Vec<(Fingerprint, u64)>,
    /// The same for the keys that only a fork of the roster has named.
    end_of_other_keys: u64,
}

impl Archive {
    pub(super) fn new(name: String, key: Fingerprint, since: u64) -> Self {
        let (holders, terms, held_since, outgoing, earlier_keys) = Default::default();
        Self {
            name,
            key,
            holders,
            terms,
            held_since,
            outgoing,
            earlier_keys,
            end_of_other_keys: since,
        }
    }

    pub(super) fn begin_key(&mut self, name: String, key: Fingerprint, since: u64, ends_all: bool) {
        self.name = name;
        self.earlier_keys.push((std::mem::replace(&mut self.key, key), since));
        self.outgoing = std::mem::take(&mut self.holders);
        let ends = self.earlier_keys.iter_mut().map(|(_, end)| end);
        for end in ends.chain([&mut self.end_of_other_keys]) {
            *end = if ends_all { since } else { since.min(*end) };
        }
    }

    pub(super) fn add_holder(&mut self, member: Fingerprint) {
        if self.holders.insert(member) && !self.outgoing.contains(&member) {
            *self.terms.entry(member).or_default() += 1;
        }
    }

    /// Whoever a new key's first holders do not include has left.
    pub(super) fn add_holders(&mut self, added: &[Fingerprint], since: u64) {
        for &member in added {
            self.add_holder(member);
            self.held_since.entry(member).or_insert(since);
        }
        self.outgoing.clear();
    }

    /// Each with the number of the term that has ended.
    pub fn former_holders(&self) -> impl Iterator<Item = (Fingerprint, u32)> {
        let terms = self.terms.iter().map(|(member, term)| (*member, *term));
        terms.filter(|(member, _)| !self.holders.contains(member))
    }

    /// The last position at which a record may be filed under the key.
    pub fn end_of(&self, key: Fingerprint) -> u64 {
        if key == self.key {
            return u64::MAX;
        }
        let earlier = self.earlier_keys.iter().find(|(earlier, _)| *earlier == key);
        earlier.map_or(self.end_of_other_keys, |(_, end)| *end)
    }

    /// The present one first.
    pub fn keys(&self) -> impl Iterator<Item = Fingerprint> {
        [self.key].into_iter().chain(self.earlier_keys.iter().rev().map(|(key, _)| *key))
    }
}
