//! What the server's search has covered and found, kept so that a repeat asks only for the rest.

use std::collections::{BTreeMap, BTreeSet};

use baeks_protocol::Channel;
use serde::{Deserialize, Serialize};

use super::contents::{Contents, Item, LAST_POSITION, parse};
use super::{Arrival, Step, Stretches, View};
use crate::Query;
use crate::storage::Cached;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Remembered {
    /// For each channel. A search that stops at a limit leaves a gap.
    pub searched: BTreeMap<Channel, Stretches>,
    /// The positions of the documents that the server gave. The cache holds each of them.
    pub hits: BTreeSet<u64>,
    /// A run had more hits than it kept.
    pub was_cut: bool,
}

impl View<'_> {
    pub(crate) fn remembered(&self, query: &Query) -> Step<Remembered> {
        self.read(|contents| contents.search(self.key_of(query)))
    }

    pub(crate) fn remember(&self, query: &Query, remembered: &Remembered) -> Step<()> {
        self.write(|contents| {
            let mut remembered = remembered.clone();
            // Another process may have removed one of these documents meanwhile.
            if contents.summary.cursor != self.summary.cursor {
                let present =
                    contents.arrivals(|arrival| remembered.hits.contains(&arrival.position))?;
                remembered.hits = present.iter().map(|arrival| arrival.position).collect();
            }
            contents.put_search(self.key_of(query), &remembered)
        })
    }

    fn key_of(&self, query: &Query) -> u64 {
        let name = self.mailbox.me.identity.derive.cache_name(&query.canonical());
        Item::Search.key(u128::from_be_bytes(name.0) as u64)
    }
}

impl Contents<'_> {
    /// A hit that stayed would tell whoever has the key that the deleted document had those words.
    pub(super) fn remove_from_searches(&self, gone: &[Arrival]) -> Cached<()> {
        if gone.is_empty() {
            return Ok(());
        }
        for key in self.items.keys(Item::Search.key(0), Item::Search.key(LAST_POSITION))? {
            let mut remembered = self.search(key)?;
            if gone.iter().filter(|arrival| remembered.hits.remove(&arrival.position)).count() > 0 {
                self.put_search(key, &remembered)?;
            }
        }
        Ok(())
    }

    fn search(&self, key: u64) -> Cached<Remembered> {
        self.items
            .get(key, self.summary.generation)?
            .map_or_else(|| Ok(Remembered::default()), |json| parse(&json))
    }

    fn put_search(&self, key: u64, remembered: &Remembered) -> Cached<()> {
        self.items.put(
            key,
            self.summary.generation,
            &serde_json::to_vec(remembered).expect("keys are strings"),
        )
    }
}
