//! The documents that this member had before the server's history was replaced, and has no longer.

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::trust::Directory;
use crate::{Fingerprint, Id, Message, message};

/// A script may be the first to notice, so saying it once would not reach the member.
const TOLD_FOR: Duration = Duration::from_secs(14 * 86_400);
const MOST_NAMED: usize = 3;

#[derive(Serialize, Deserialize)]
pub(super) struct Missing {
    noticed_at: SystemTime,
    /// Each with its sender.
    documents: Vec<(Id, Fingerprint)>,
}

impl Missing {
    /// All of `known` count as missing until they are seen again.
    pub(super) fn after_restore(
        earlier: Option<Self>,
        known: impl Iterator<Item = (Id, Fingerprint)>,
        now: SystemTime,
    ) -> Self {
        let earlier = earlier.into_iter().flat_map(|missing| missing.documents);
        let documents: BTreeMap<_, _> = earlier.chain(known).collect();
        Self { noticed_at: now, documents: documents.into_iter().collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.documents.len()
    }

    /// `None` once there is nothing left to tell.
    pub(super) fn without(mut self, present: &HashSet<Id>, now: SystemTime) -> Option<Self> {
        self.documents.retain(|(id, _)| !present.contains(id));
        (!self.documents.is_empty() && now < self.noticed_at + TOLD_FOR).then_some(self)
    }

    pub(super) fn warning(&self, directory: &Directory) -> Message {
        let mut by_sender = BTreeMap::<_, usize>::new();
        for (_, sender) in &self.documents {
            let name = directory.card(*sender).map_or("a former member", |card| &card.name);
            *by_sender.entry(name).or_default() += 1;
        }
        let senders = by_sender.iter().map(|(name, count)| format!("{count} from {name}"));
        let ids = self.documents.iter().take(MOST_NAMED).map(|(id, _)| id.to_string());
        let ids = ids.chain((self.len() > MOST_NAMED).then(|| "and others".into()));
        let (count, senders, ids) =
            (self.len(), Vec::from_iter(senders).join(", "), Vec::from_iter(ids).join(", "));
        let are = if count == 1 { "is" } else { "are" };
        message!(
            "the server's history has changed, as after a restore from a backup, and {count} of \
             your documents {are} no longer there ({senders}): {ids}. What was not deleted \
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
            let first = Missing::after_restore(None, [(id(1), key("bob"))].into_iter(), now);
            Missing::after_restore(
                Some(first),
                [2, 3].map(|byte| (id(byte), key("alice"))).into_iter(),
                now,
            )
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
