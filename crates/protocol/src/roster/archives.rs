//! What the roster says of a team's archive: its keys, where each has ended, and who has had them.

use std::collections::BTreeSet;

use crate::Fingerprint;

#[derive(Clone)]
pub struct Archive {
    /// Its team's, as that was last spelt.
    pub name: String,
    /// The present one.
    pub key: Fingerprint,
    /// All who have been given the present key.
    pub holders: BTreeSet<Fingerprint>,
    /// All who have been given any.
    pub ever_held: BTreeSet<Fingerprint>,
    /// Each with the last position that it has.
    pub earlier_keys: Vec<(Fingerprint, u64)>,
    /// The same for the keys that only a fork of the roster has named.
    end_of_other_keys: u64,
}

impl Archive {
    pub(super) fn new(name: String, key: Fingerprint, since: u64) -> Self {
        let (holders, ever_held) = Default::default();
        Self { name, key, holders, ever_held, earlier_keys: Vec::new(), end_of_other_keys: since }
    }

    pub(super) fn begin_key(&mut self, name: String, key: Fingerprint, since: u64, ends_all: bool) {
        self.name = name;
        self.earlier_keys.push((std::mem::replace(&mut self.key, key), since));
        self.holders.clear();
        if ends_all {
            self.earlier_keys.iter_mut().for_each(|(_, end)| *end = since);
            self.end_of_other_keys = since;
        }
    }

    pub(super) fn add_holders(&mut self, added: &[Fingerprint]) {
        self.holders.extend(added);
        self.ever_held.extend(added);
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
