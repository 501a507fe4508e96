//! Which documents are this member's, and from whom.
//!
//! Asking for chosen marks or manifests would tell the server whose they are. So this downloads all
//! of them, once, and picks its own.

mod damage;
mod files;
mod lists;
mod manifests;
mod missing;
mod revisions;
mod seen;
mod sorting;

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use baeks_api::Damaged;
use baeks_protocol::{Me, Verdict};
use rayon::prelude::*;

use crate::event::Events;
use crate::members::Members;
use crate::remote::Session;
use crate::storage::{Folder, TrustStore, Vault};
use crate::trust::{Directory, Pin};
use crate::{Document, ErrorKind, Fingerprint, Id, Query, Result, message};
pub(crate) use damage::Damage;
pub use damage::Readable;
use files::{Arrival, Arrivals, Files};
pub(crate) use lists::Catalogue;
pub use lists::Selection;
use missing::Missing;
pub(crate) use seen::{Seen, Shown};

/// Between two saves in long work, and in a watch.
const SAVE_EVERY: Duration = Duration::from_secs(20);

const MOST_ROUNDS: usize = 20;

pub(crate) struct Mailbox {
    pub me: Arc<Me>,
    /// The prefix of its cache files. It is empty for the present key.
    prefix: String,
    folder: Arc<Folder>,
    session: Arc<Session>,
    members: Arc<Members>,
    events: Events,
    /// Taken while in use, so that no caller waits for another.
    files: Mutex<Option<Files>>,
    /// When the latest refresh began, and what it found deleted.
    refreshed: Mutex<Option<(SystemTime, HashSet<Id>)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refresh {
    Single,
    /// Forgets all that was sorted before.
    Fresh,
    /// One of many in quick succession, which need not each be saved.
    Repeated,
}

/// The mailbox, sorted up to the present.
pub(crate) struct UpToDate<'a> {
    mailbox: &'a Mailbox,
    files: &'a mut Files,
    /// Fetched after the cursor, so it has the sender of every document up to there.
    pub directory: &'a Directory,
    cursor: &'a str,
    /// A document was deleted before its manifest came, and so perhaps replaced.
    has_missed: bool,
    /// This member's documents whose manifests were wanted, and are damaged.
    unreadable: Vec<Damaged>,
}

impl Mailbox {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Arc<Members>,
        events: Events,
    ) -> Self {
        let is_present =
            folder.membership().card.decode().is_some_and(|card| card == me.card.as_bytes());
        let prefix = if is_present {
            String::new()
        } else {
            format!("earlier/{}/", me.identity.derive.cache_name(&[]))
        };
        Self {
            me,
            prefix,
            folder,
            session,
            members,
            events,
            files: Mutex::default(),
            refreshed: Mutex::default(),
        }
    }

    /// Sorts what is new, and runs `work` on the result.
    pub(crate) fn refresh<T>(
        &self,
        refresh: Refresh,
        work: impl Fn(&mut UpToDate) -> Result<T>,
    ) -> Result<(Directory, T)> {
        self.with_files(|files| {
            let vault = &self.folder.vault;
            let rewinds =
                refresh == Refresh::Single && !files.arrivals.get(vault).damaged.is_empty();
            if rewinds || refresh == Refresh::Fresh {
                // What has gone is told by the arrivals, which are about to be forgotten.
                match self.session.changes(files.arrivals.get(vault).cursor.as_deref()) {
                    Ok((_, deleted)) => files.forget(vault, &self.me, &deleted),
                    Err(error) if error.kind() == ErrorKind::Restored => {
                        self.start_after_restore(files)
                    }
                    Err(error) => return Err(error),
                }
                if rewinds {
                    files.arrivals.change(vault).rewind()
                } else {
                    files.start_again(vault)
                }
            }
            let mut outcome = self.sort_then(files, &work);
            if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Restored) {
                self.start_after_restore(files);
                outcome = self.sort_then(files, &work);
            }
            self.save(
                files,
                if refresh == Refresh::Repeated { SAVE_EVERY } else { Duration::ZERO },
            );
            outcome
        })
    }

    fn start_after_restore(&self, files: &mut Files) {
        let known = files.arrivals.get(&self.folder.vault).all(self.me.card.fingerprint);
        self.note_missing(known.map(|(sender, Arrival(_, id))| (id, sender)));
        files.start_again(&self.folder.vault);
    }

    /// Notes this member's uploads that the latest refresh should have found.
    fn note_vanished(&self, seen: &Seen) {
        let Some((began, deleted)) =
            self.refreshed.lock().unwrap_or_else(PoisonError::into_inner).take()
        else {
            return;
        };
        let uploaded = seen.take_uploaded(began);
        if !uploaded.is_empty() {
            self.note_missing(
                uploaded
                    .into_iter()
                    .filter(|id| !deleted.contains(id))
                    .map(|id| (id, self.me.card.fingerprint)),
            );
        }
    }

    fn note_missing(&self, known: impl Iterator<Item = (Id, Fingerprint)>) {
        let (vault, file) = (&self.folder.vault, self.missing_file());
        let missing =
            Missing::after_restore(vault.read_json(&file).ok().flatten(), known, SystemTime::now());
        if let Err(error) = vault.write_json(&file, &missing) {
            self.events.warn(message!("documents that are gone will not be named: ", error));
        }
    }

    /// Call it after a refresh.
    fn warn_of_missing(&self) {
        let (vault, file) = (&self.folder.vault, self.missing_file());
        let Ok(Some(missing)) = vault.read_json::<Missing>(&file) else { return };
        let present = self.with_files(|files| {
            files
                .arrivals
                .get(vault)
                .all(self.me.card.fingerprint)
                .map(|(_, arrival)| arrival.1)
                .collect()
        });
        let before = missing.len();
        let Some(missing) = missing.without(&present, SystemTime::now()) else {
            return drop(std::fs::remove_file(vault.dir.join(file)));
        };
        if missing.len() < before {
            // If this fails, the next call finds the same.
            let _ = vault.write_json(&file, &missing);
        }
        if let Ok(directory) = self.members.pinned() {
            self.events.warn(missing.warning(&directory));
        }
    }

    fn missing_file(&self) -> String {
        format!("{}missing", self.prefix)
    }

    /// [`Self::refresh`], for work that gives a list.
    fn list<T>(
        &self,
        refresh: Refresh,
        damage: &mut Damage,
        work: impl Fn(&mut UpToDate) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let (_, (found, damaged)) =
            self.refresh(refresh, |sorted| Ok((work(sorted)?, sorted.damaged())))?;
        damage.add(damaged);
        Ok(found)
    }

    /// The first sender to name this body, which has no commitment, in a document without marks.
    pub(crate) fn first_to_name(&self, body_sha256: &[u8; 32]) -> Result<Option<Fingerprint>> {
        let look = |files: &mut Files| {
            files
                .index
                .get(&self.folder.vault)
                .first_to_name
                .get(&hex::encode(body_sha256))
                .copied()
        };
        if let Some(sender) = self.with_files(look) {
            return Ok(Some(sender));
        }
        let look_again = |refresh| {
            self.refresh(refresh, |sorted| Ok(look(sorted.files))).map(|(_, sender)| sender)
        };
        // The index may have been lost.
        look_again(Refresh::Single)?
            .map_or_else(|| look_again(Refresh::Fresh), |sender| Ok(Some(sender)))
    }

    fn sort_then<T>(
        &self,
        files: &mut Files,
        work: impl Fn(&mut UpToDate) -> Result<T>,
    ) -> Result<(Directory, T)> {
        for _ in 0..MOST_ROUNDS {
            let began = SystemTime::now();
            let (cursor, deleted) =
                self.session.changes(files.arrivals.get(&self.folder.vault).cursor.as_deref())?;
            files.forget(&self.folder.vault, &self.me, &deleted);
            let directory = self.members.directory()?;
            let mut sorted = UpToDate {
                mailbox: self,
                files,
                directory: &directory,
                cursor: &cursor,
                has_missed: false,
                unreadable: Vec::new(),
            };
            sorted.sort()?;
            let writers = &sorted.arrivals().by_sender;
            if self.folder.earlier.is_empty() {
                self.members.forget_former(&directory, |card| writers.contains_key(&card))?;
            }
            let outcome = work(&mut sorted)?;
            if !sorted.has_missed {
                *self.refreshed.lock().unwrap_or_else(PoisonError::into_inner) =
                    Some((began, deleted));
                return Ok((directory, outcome));
            }
        }
        Err(ErrorKind::Unavailable
            .error("your documents keep changing while they are read; try again"))
    }

    fn with_files<T>(&self, work: impl FnOnce(&mut Files) -> T) -> T {
        let kept = || self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = kept().take();
        let mut files = taken.unwrap_or_else(|| Files::new(&self.prefix));
        let outcome = work(&mut files);
        *kept() = Some(files);
        outcome
    }

    fn save(&self, files: &mut Files, pause: Duration) {
        if let Err(error) = files.save(&self.folder.vault, pause) {
            self.events.warn(message!("what has arrived was not remembered: ", error));
        }
    }
}

impl<'a> UpToDate<'a> {
    /// What may be missing from the answers so far.
    pub(crate) fn damaged(&mut self) -> Vec<Damaged> {
        let unsorted = self.arrivals().damaged.clone();
        unsorted.into_iter().chain(self.unreadable.iter().copied()).collect()
    }

    /// Whether the sender has ever sent this member anything.
    pub(crate) fn has_written(&mut self, sender: Fingerprint) -> bool {
        self.arrivals().by_sender.contains_key(&sender)
    }

    pub(crate) fn has_read_to(&mut self, position: u64) -> Result<bool> {
        let read_to = || self.files.index.get(self.vault()).cursor.clone();
        let read_to = (position > 0).then(read_to).flatten();
        Ok(self.mailbox.session.position(read_to.as_deref())? >= position)
    }

    pub(crate) fn first_marked(&mut self) -> Option<u64> {
        self.arrivals().first_marked
    }

    /// The documents that match, or all without a query, among those of each sender at the given positions. Each comes with
    /// its position. New manifests are fetched if any is needed, or `always`.
    pub(crate) fn matches(
        &mut self,
        query: Option<&Query>,
        senders: &[(&Pin, RangeInclusive<u64>)],
        always: bool,
    ) -> Result<Vec<(u64, Document)>> {
        let (by_sender, mut wanted) = (&self.arrivals().by_sender, Vec::new());
        for (pin, positions) in senders {
            let sender = pin.fingerprint();
            let arrivals = by_sender
                .get(&sender)
                .into_iter()
                .flat_map(|list| &list.0)
                .filter(|arrival| positions.contains(&arrival.0));
            wanted.extend(arrivals.map(|&arrival| (sender, arrival)));
        }
        if wanted.is_empty() && !always {
            return Ok(Vec::new());
        }
        self.read_manifests(&wanted, always)?;

        let (Mailbox { me, folder, events, .. }, mut hits) = (self.mailbox, Vec::new());
        for arrivals in wanted.chunk_by(|a, b| a.0 == b.0) {
            let Some(card) = self.directory.card(arrivals[0].0) else { continue };
            let state = self.directory.sender_state(card.fingerprint);
            let manifests = self.files.manifests_of(me, card.fingerprint).get(&folder.vault);
            hits.par_extend(arrivals.par_iter().filter_map(
                |&(_, arrival @ Arrival(position, id))| {
                    // A mark is only a hint. The manifest says who the sender is.
                    let cached = manifests
                        .get(arrival)?
                        .filter(|cached| cached.sender == card.fingerprint)?;
                    match query
                        .map_or(Ok(Verdict::Hit(None)), |query| {
                            cached.manifest.judge(query, cached.text.as_ref())
                        })
                        .inspect_err(|fault| events.skipped(id, fault))
                        .ok()?
                    {
                        Verdict::Hit(snippet) => Some((
                            position,
                            Document::new(id, card, state, cached.manifest.clone()).with(snippet),
                        )),
                        Verdict::Miss => None,
                    }
                },
            ));
        }
        Ok(hits)
    }

    fn vault(&self) -> &'a Vault {
        &self.mailbox.folder.vault
    }

    fn arrivals(&mut self) -> &Arrivals {
        self.files.arrivals.get(self.vault())
    }

    fn change_arrivals(&mut self) -> &mut Arrivals {
        self.files.arrivals.change(self.vault())
    }
}
