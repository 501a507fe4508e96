//! The documents that this member had before the server's history was replaced, and has no longer.

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::contents::Contents;
use super::{Mailbox, Step, View};
use crate::storage::Cached;
use crate::trust::Directory;
use crate::{Fingerprint, Id, Message, message};

/// A script may be the first to notice, so saying it once would not reach the member.
const TOLD_FOR: Duration = Duration::from_secs(14 * 86_400);
const MOST_NAMED: usize = 3;

#[derive(Serialize, Deserialize)]
struct Missing {
    noticed_at: SystemTime,
    documents: BTreeMap<Id, Known>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Known {
    sender: Fingerprint,
    /// If its manifest had been fetched.
    name: Option<String>,
}

impl Mailbox {
    /// They count as missing until they are seen again.
    pub(super) fn note_missing(&self, known: Vec<(Id, Known)>) {
        let (vault, file) = (&self.folder.vault, self.missing_file());
        let missing =
            Missing::with(vault.read_json(&file).ok().flatten(), known, SystemTime::now());
        if let Err(error) = vault.write_json(&file, &missing) {
            self.events.warn(message!("documents that are gone will not be named: ", error));
        }
    }

    pub(super) fn warn_of_missing(&self) {
        let missing = self.folder.vault.read_json::<Missing>(&self.missing_file());
        if let Ok(Some(missing)) = missing
            && let Ok(directory) = self.members.pinned()
        {
            self.events.warn(missing.warning(&directory));
        }
    }

    fn missing_file(&self) -> String {
        format!("{}missing", self.prefix)
    }
}

impl View<'_> {
    /// Adds this member's uploads from before the refresh `began` to the missing, and then takes out
    /// all that are there or were `deleted`.
    pub(super) fn update_missing(&self, began: SystemTime, deleted: &HashSet<Id>) -> Step<()> {
        let Mailbox { me, seen, folder, prefix, .. } = self.mailbox;
        let (vault, file) = (&folder.vault, self.mailbox.missing_file());
        let (mut missing, uploaded) = (
            vault.read_json::<Missing>(&file).ok().flatten(),
            if prefix.is_empty() { seen.take_uploaded(began) } else { Vec::new() },
        );
        let before = missing.as_ref().map_or(0, |missing| missing.documents.len());
        if missing.is_none() && uploaded.is_empty() {
            return Ok(());
        }
        let mut accounted = deleted.clone();
        accounted.extend(
            self.read(|contents| contents.arrivals(|_| true))?.iter().map(|arrival| arrival.id),
        );
        accounted.extend(self.damaged().iter().filter_map(|damaged| damaged.id));
        let lost = Vec::from_iter(
            uploaded
                .into_iter()
                .filter(|id| !accounted.contains(id))
                .map(|id| (id, Known { sender: me.card.fingerprint, name: None })),
        );
        let has_lost_more = !lost.is_empty();
        if has_lost_more {
            missing = Some(Missing::with(missing, lost, SystemTime::now()));
        }
        // If this fails, the next refresh finds the same.
        match missing.and_then(|missing| missing.without(&accounted, SystemTime::now())) {
            None => drop(std::fs::remove_file(vault.dir.join(file))),
            Some(missing) if has_lost_more || missing.documents.len() != before => {
                drop(vault.write_json(&file, &missing))
            }
            Some(_) => {}
        }
        Ok(())
    }
}

impl Contents<'_> {
    pub(super) fn describe_all(&self) -> Cached<Vec<(Id, Known)>> {
        let mut all = Vec::new();
        for arrival in self.arrivals(|_| true)? {
            let held = if self.holds(arrival.position, false)? {
                self.held(arrival.position, false)?
            } else {
                None
            };
            all.push((
                arrival.id,
                Known { sender: arrival.sender, name: held.map(|held| held.manifest.name) },
            ));
        }
        Ok(all)
    }
}

impl Missing {
    fn with(earlier: Option<Self>, known: Vec<(Id, Known)>, now: SystemTime) -> Self {
        let earlier = earlier.into_iter().flat_map(|missing| missing.documents);
        Self { noticed_at: now, documents: known.into_iter().chain(earlier).collect() }
    }

    /// `None` once there is nothing left to tell.
    fn without(mut self, present: &HashSet<Id>, now: SystemTime) -> Option<Self> {
        self.documents.retain(|id, _| !present.contains(id));
        (!self.documents.is_empty() && now < self.noticed_at + TOLD_FOR).then_some(self)
    }

    fn warning(&self, directory: &Directory) -> Message {
        let mut by_sender = BTreeMap::<_, usize>::new();
        for Known { sender, .. } in self.documents.values() {
            let name = directory.card(*sender).map_or("a former member", |card| &card.name);
            *by_sender.entry(name).or_default() += 1;
        }
        let senders = by_sender.iter().map(|(name, count)| format!("{count} from {name}"));
        let ids = self.documents.iter().take(MOST_NAMED).map(|(id, known)| match &known.name {
            Some(name) => format!("{id} ({name})"),
            None => id.to_string(),
        });
        let ids = ids.chain((self.documents.len() > MOST_NAMED).then(|| "and others".into()));
        let (count, senders, ids) = (
            self.documents.len(),
            Vec::from_iter(senders).join(", "),
            Vec::from_iter(ids).join(", "),
        );
        let are = if count == 1 { "is" } else { "are" };
        message!(
            "{count} of your documents {are} no longer there ({senders}), as after a restore of the \
             server: {ids}. What was not deleted \
             must be sent again"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trust::tests::scene::*;

    #[test]
    fn a_document_is_missed_until_it_is_back_or_two_weeks_have_passed() {
        let (id, now) = (|byte| Id([byte; 16]), SystemTime::UNIX_EPOCH);
        let restored = || {
            let known = |byte, sender| (id(byte), Known { sender: key(sender), name: None });
            let first = Missing::with(None, vec![known(1, "bob")], now);
            Missing::with(Some(first), vec![known(2, "alice"), known(3, "alice")], now)
        };
        let missing = restored().without(&[id(3)].into(), now).unwrap();
        let warning = missing.warning(&knowing(&["alice", "bob"])).to_string();
        assert!(
            warning.contains("2 of your documents")
                && warning.contains("(1 from alice, 1 from bob)")
        );
        assert!(missing.without(&[id(1), id(2)].into(), now).is_none());
        assert!(restored().without(&[].into(), now + TOLD_FOR).is_none());
    }
}
