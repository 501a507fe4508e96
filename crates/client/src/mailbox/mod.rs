//! Which documents are this member's, and from whom.
//!
//! Asking for chosen marks or manifests would tell the server whose they are. So this downloads all
//! of them, once, and picks its own.

mod files;
mod sorting;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use baeks_protocol::Me;

use crate::event::Events;
use crate::home::Folder;
use crate::members::{Directory, Members, Pin};
use crate::session::Session;
use crate::{Document, ErrorKind, Fingerprint, Query, Result, Sent};
use files::{Arrival, Files};

/// Between two saves in long work, and in a watch.
const SAVE_EVERY: Duration = Duration::from_secs(20);

pub(crate) struct Mailbox {
    me: Arc<Me>,
    folder: Arc<Folder>,
    session: Arc<Session>,
    members: Members,
    events: Events,
    /// Taken while in use, so that no caller waits for another.
    files: Mutex<Option<Files>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visit {
    Single,
    /// Forgets all that was sorted before.
    Fresh,
    /// One of many in quick succession, which need not each be saved.
    Repeated,
}

/// The mailbox, sorted up to the present.
pub(crate) struct Sorted<'a> {
    mailbox: &'a Mailbox,
    files: &'a mut Files,
    /// Fetched after the cursor, so it has the sender of every document up to there.
    pub directory: &'a Directory,
    cursor: &'a str,
}

impl Mailbox {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Members,
        events: Events,
    ) -> Self {
        Self { me, folder, session, members, events, files: Mutex::default() }
    }

    /// Sorts what is new, and runs `work` on the result.
    pub(crate) fn visit<T>(
        &self,
        visit: Visit,
        work: impl Fn(&mut Sorted) -> Result<T>,
    ) -> Result<(Directory, T)> {
        self.with_files(|files| {
            if visit == Visit::Fresh {
                files.start_again(&self.folder.vault);
            }
            let mut outcome = self.sort_then(files, &work);
            if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Restored) {
                files.start_again(&self.folder.vault);
                outcome = self.sort_then(files, &work);
            }
            self.save(files, if visit == Visit::Repeated { SAVE_EVERY } else { Duration::ZERO });
            outcome
        })
    }

    /// What this member has sent and not deleted, oldest first.
    pub(crate) fn sent(&self) -> Result<Vec<Sent>> {
        let me = &self.me.card;
        let list = |sorted: &mut Sorted| {
            let mut own = sorted.arrivals_from(me.fingerprint).to_vec();
            own.extend(&sorted.files.arrivals.sent);
            own.sort_by_key(|Arrival(position, _)| *position);
            own.dedup();
            sorted.read_manifests(&own, true)?;
            let (_, shelf) = sorted.files.with_shelf(&self.folder.vault);
            let sent = own.iter().filter_map(|&arrival| {
                let shelved =
                    shelf.get(arrival)?.filter(|shelved| shelved.sender == me.fingerprint)?;
                Some(Sent {
                    document: Document::new(arrival.1, me, shelved.manifest.clone()),
                    to: shelved.to.clone(),
                })
            });
            Ok(sent.collect())
        };
        Ok(self.visit(Visit::Single, list)?.1)
    }

    /// The first sender to name this body, which has no commitment, in a document without marks.
    pub(crate) fn first_to_name(&self, body_sha256: &[u8; 32]) -> Result<Option<Fingerprint>> {
        let look = |files: &mut Files| {
            files
                .with_shelf(&self.folder.vault)
                .1
                .first_to_name
                .get(&hex::encode(body_sha256))
                .copied()
        };
        if let Some(sender) = self.with_files(look) {
            return Ok(Some(sender));
        }
        let look_again =
            |visit| self.visit(visit, |sorted| Ok(look(sorted.files))).map(|(_, sender)| sender);
        // The shelf may have been lost.
        look_again(Visit::Single)?
            .map_or_else(|| look_again(Visit::Fresh), |sender| Ok(Some(sender)))
    }

    fn sort_then<T>(
        &self,
        files: &mut Files,
        work: impl Fn(&mut Sorted) -> Result<T>,
    ) -> Result<(Directory, T)> {
        let (cursor, deleted) = self.session.changes(files.arrivals.cursor.as_deref())?;
        files.forget(&self.folder.vault, &deleted);
        let directory = self.members.directory()?;
        let mut sorted = Sorted { mailbox: self, files, directory: &directory, cursor: &cursor };
        sorted.sort()?;
        self.members.forget_former(&directory, |card| sorted.has_written(card))?;
        work(&mut sorted).map(|outcome| (directory.clone(), outcome))
    }

    fn with_files<T>(&self, work: impl FnOnce(&mut Files) -> T) -> T {
        let kept = || self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = kept().take();
        let mut files = taken.unwrap_or_else(|| Files::load(&self.folder.vault));
        let outcome = work(&mut files);
        *kept() = Some(files);
        outcome
    }

    fn save(&self, files: &mut Files, pause: Duration) {
        if let Err(error) = files.save(&self.folder.vault, pause) {
            self.events.warn(format!("what has arrived was not remembered: {error}"));
        }
    }
}

impl Sorted<'_> {
    /// Whether the sender has ever sent this member anything.
    pub(crate) fn has_written(&self, sender: Fingerprint) -> bool {
        self.files.arrivals.by_sender.contains_key(&sender)
    }

    /// The documents of these senders, past position `after`, that match. Each with its position.
    ///
    /// Manifests are fetched while any of the senders can still write, or `always`, and not just when
    /// one has: that would point out the new document to the server.
    pub(crate) fn matches(
        &mut self,
        query: &Query,
        senders: &[&Pin],
        after: u64,
        always: bool,
    ) -> Result<Vec<(u64, Document)>> {
        if senders.is_empty() && !always {
            return Ok(Vec::new());
        }
        let directory = self.directory;
        let always = always || senders.iter().any(|pin| directory.standing(pin).is_present());
        let from = |pin: &&Pin| {
            self.arrivals_from(pin.peer.card.fingerprint)
                .iter()
                .filter(|Arrival(position, _)| *position > after)
        };
        let wanted: Vec<_> = senders.iter().flat_map(from).copied().collect();
        self.read_manifests(&wanted, always)?;

        let (_, shelf) = self.files.with_shelf(&self.mailbox.folder.vault);
        let mut seen = BTreeSet::new();
        let hits =
            wanted.into_iter().filter(|arrival| seen.insert(arrival.0)).filter_map(|arrival| {
                let shelved =
                    shelf.get(arrival)?.filter(|shelved| shelved.manifest.satisfies(query))?;
                // A mark is only a hint. The manifest says who the sender is.
                let sender =
                    senders.iter().find(|pin| pin.peer.card.fingerprint == shelved.sender)?;
                Some((
                    arrival.0,
                    Document::new(arrival.1, &sender.peer.card, shelved.manifest.clone()),
                ))
            });
        Ok(hits.collect())
    }

    fn arrivals_from(&self, sender: Fingerprint) -> &[Arrival] {
        self.files.arrivals.by_sender.get(&sender).map_or(&[], Vec::as_slice)
    }
}
