//! What labels need to know of documents. The marks tell all of it, so no manifest is fetched.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use baeks_protocol::labels::Labelled;

use super::contents::{BLOCK_PLACES, Contents};
use super::lists::only_id_starting;
use super::{Arrival, Catalogue, Mailbox, Progress, Refresh};
use crate::trust::HeldSince;
use crate::{Document, Id, Result};

impl Catalogue {
    pub(crate) fn labelled(&self, document: &Document) -> Labelled {
        Labelled {
            id: document.id,
            place: document.place,
            is_own: self.is_own_key(document.sender_fingerprint()),
            predates_member: document.held_since.is_some_and(|since| document.place <= since),
        }
    }

    pub(crate) fn labelled_arrival(&self, arrival: &Arrival, held_since: &HeldSince) -> Labelled {
        let held_since = arrival.filing.and_then(|filing| held_since.get(&filing.key).copied());
        Labelled {
            id: arrival.id,
            place: arrival.place,
            is_own: self.is_own_key(arrival.sender),
            predates_member: held_since.is_some_and(|since| arrival.place <= since),
        }
    }

    /// For each of the `starts`, the one document of this member's whose id starts so.
    pub(crate) fn labelled_by_id(&self, starts: &[String]) -> Result<Vec<Labelled>> {
        let all = self.with_views(Refresh::Single, &mut Progress::new(None), |views, _| {
            let held_since = views.directory.keys_held_since();
            let labelled =
                |it: &Arrival| (it.id.to_string(), self.labelled_arrival(it, &held_since));
            Ok(BTreeMap::from_iter(views.arrivals(|_| true)?.iter().map(labelled)))
        })?;
        let find = |start: &String| {
            let start = start.trim().to_ascii_lowercase();
            let from_start = all.range(start.clone()..);
            let fitting =
                from_start.take_while(|(id, _)| !start.is_empty() && id.starts_with(&start));
            Ok(all
                [&only_id_starting(&start, fitting.map(|(_, document)| document.id))?.to_string()])
        };
        starts.iter().map(find).collect()
    }

    /// Counts among the received documents that are placed past `after`, or at one of the `places`.
    pub(crate) fn count_received(
        &self,
        after: u64,
        places: impl Iterator<Item = u64>,
        is_counted: impl Fn(&Labelled) -> bool,
        at_most: usize,
    ) -> Result<usize> {
        let earlier_blocks = BTreeSet::from_iter(places.map(|place| place / BLOCK_PLACES));
        let is_needed =
            |block: &&u64| **block >= after / BLOCK_PLACES || earlier_blocks.contains(block);
        self.with_views(Refresh::Single, &mut Progress::new(None), |views, _| {
            let held_since = views.directory.keys_held_since();
            let mut counted = HashSet::new();
            for view in &views.all {
                for &block in view.summary.blocks.keys().rev().filter(is_needed) {
                    if counted.len() >= at_most {
                        break;
                    }
                    let mut arrivals = view.read(|contents| contents.read_block(block))?;
                    arrivals
                        .retain(|it| it.is_received && !view.summary.faulty.contains(&it.position));
                    let documents =
                        arrivals.iter().map(|it| self.labelled_arrival(it, &held_since));
                    counted.extend(documents.filter(&is_counted).map(|document| document.id));
                }
            }
            Ok(counted.len().min(at_most))
        })
    }

    /// Of these ids with their places, those that the cache has gone past and does not hold.
    pub(crate) fn known_as_deleted(
        &self,
        documents: impl Iterator<Item = (Id, u64)>,
    ) -> HashSet<Id> {
        let mut unseen = Vec::from_iter(documents);
        for mailbox in &self.mailboxes {
            let blocks = BTreeSet::from_iter(unseen.iter().map(|(_, place)| place / BLOCK_PLACES));
            let (sorted_to, held) = mailbox.ids_in(&blocks).unwrap_or_default();
            unseen.retain(|(id, place)| *place <= sorted_to && !held.contains(id));
        }
        unseen.into_iter().map(|(id, _)| id).collect()
    }
}

impl Mailbox {
    /// The position up to which the cache is sorted, and the ids in these blocks. `None` without a cache.
    fn ids_in(&self, blocks: &BTreeSet<u64>) -> Option<(u64, HashSet<Id>)> {
        let read = self.cache.read(|items| {
            let Some(contents) = Contents::open(items)? else { return Ok(None) };
            let mut ids = HashSet::new();
            for &block in blocks {
                ids.extend(contents.read_block(block)?.iter().map(|arrival| arrival.id));
            }
            Ok(Some((contents.summary.sorted_to, ids)))
        });
        let (sorted_to, ids) = read.ok()??;
        Some((self.session.position(sorted_to.as_deref()).ok()?, ids))
    }
}
