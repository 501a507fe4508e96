//! The documents of one of this member's keys, and bringing their cache up to the present.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;
use std::time::SystemTime;

use baeks_api::{Damaged, VERSION_WITH_PLACES};
use baeks_protocol::{Channel, Me};

use super::contents::{Contents, Summary};
use super::{Halt, MOST_ATTEMPTS, Opener, Point, Seen, Step};
use crate::event::Events;
use crate::members::Members;
use crate::remote::Session;
use crate::storage::{Cache, Cached, Fetch, Folder, TrustStore};
use crate::trust::Directory;
use crate::{ErrorKind, Fingerprint, Id, Remedy, message};

/// Of versions 1 and 2. They still name deleted documents.
const EARLIER_CACHES: [&str; 4] = ["arrivals", "manifests", "searches", "shelf"];

pub(crate) struct Mailbox {
    pub me: Arc<Me>,
    /// The prefix of its files. It is empty for the present key.
    pub(super) prefix: String,
    pub(super) cache: Cache,
    pub(super) folder: Arc<Folder>,
    pub(super) session: Arc<Session>,
    pub(super) members: Arc<Members>,
    pub(super) seen: Arc<Seen>,
    pub(super) opener: Arc<Opener>,
    pub(super) events: Events,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refresh {
    Single,
    /// Goes through all marks again, and fetches again what did not verify.
    Fresh,
    /// One of many in quick succession, which do not each look whether damage has been repaired.
    Repeated,
    /// None at all: the synced copy as it is.
    Offline,
}

/// A mailbox as it stood at one point of the history.
pub(crate) struct View<'a> {
    pub(super) mailbox: &'a Mailbox,
    pub(super) summary: Summary,
    pub present: Point,
    /// When that was the present.
    pub(super) as_of: SystemTime,
    /// Whether the server can search from the newest document, and give documents by position.
    pub has_places: bool,
    /// `None` if there is no server to fetch from.
    pub(super) fetch: Option<Fetch>,
}

impl Mailbox {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Arc<Members>,
        seen: Arc<Seen>,
        opener: Arc<Opener>,
        events: Events,
    ) -> Self {
        let is_present =
            folder.membership().card.decode().is_some_and(|card| card == me.card.as_bytes());
        let prefix = if is_present {
            String::new()
        } else {
            format!("earlier/{}/", me.identity.derive.cache_name(&[]))
        };
        let cache = Cache::new(&folder.vault, &format!("{prefix}cache"), events.clone());
        Self { me, prefix, cache, folder, session, members, seen, opener, events }
    }

    /// `None` if the cache is empty.
    pub(super) fn summary(&self) -> Step<Option<Summary>> {
        Ok(self.cache.read(|items| Ok(Contents::open(items)?.map(|contents| contents.summary)))?)
    }

    pub(super) fn refresh(&self, mut refresh: Refresh) -> Step<(View<'_>, Directory)> {
        if refresh == Refresh::Offline {
            return Ok((self.synced_view()?, self.members.pinned()?));
        }
        self.remove_earlier_caches();
        let (began, mut all_deleted) = (SystemTime::now(), HashSet::new());
        // The documents that have moved since the last round. In the first, any may be moving.
        let mut moving: Option<HashSet<Id>> = None;
        for _ in 0..MOST_ATTEMPTS {
            let (mut view, deleted) = self.ask_for_changes()?;
            let is_applied = view.apply(&deleted, refresh)?;
            moving.iter_mut().for_each(|moving| moving.extend(&deleted));
            all_deleted.extend(deleted);
            if !is_applied {
                continue;
            }
            refresh = Refresh::Repeated;
            let directory = self.members.directory()?;
            let has_new_marks = view.summary.sorted_to != view.present.cursor;
            if !view.sort(&directory)? {
                continue;
            }
            // An edit during the download takes a document's marks away, and puts them past the view.
            let moved = if has_new_marks { view.deleted_since()? } else { HashSet::new() };
            if moved.iter().any(|id| moving.as_ref().is_none_or(|moving| moving.contains(id))) {
                moving = Some(moved);
                continue;
            }
            if self.folder.earlier.is_empty() {
                self.members.forget_former(&directory, |card| view.summary.has_sender(card))?;
            }
            view.update_missing(began, &all_deleted)?;
            return Ok((view, directory));
        }
        Err(Halt::Again)
    }

    /// A view that is yet to be brought up to its `present`, and what was deleted on the way there.
    fn ask_for_changes(&self) -> Step<(View<'_>, HashSet<Id>)> {
        let summary = match self.summary()? {
            Some(summary) => summary,
            None => self.cache.write(|items| {
                Contents::open(items)?.map_or_else(|| Contents::begin_anew(items), Ok)?.save()
            })?,
        };
        let as_of = SystemTime::now();
        let changes = match self.session.changes(summary.cursor.as_deref()) {
            Err(error) if error.kind() == ErrorKind::Restored => {
                return self.begin_after_restore(&summary).and(Err(Halt::Again));
            }
            changes => changes?,
        };
        let has_places = changes.format_version >= VERSION_WITH_PLACES;
        let fetch = if has_places { self.folder.settings()?.fetch } else { Fetch::All };
        let present = self.session.point(changes.cursor)?;
        Ok((
            View { mailbox: self, summary, present, as_of, has_places, fetch: Some(fetch) },
            changes.deleted.into_iter().collect(),
        ))
    }

    fn synced_view(&self) -> Step<View<'_>> {
        let synced = self.summary()?.and_then(|summary| Some((summary.synced_at?, summary)));
        let (as_of, summary) = synced.ok_or_else(|| {
            ErrorKind::NotFound.error(message!(
                "this machine has no whole copy of your documents; while the server is in reach, ",
                Remedy::Sync
            ))
        })?;
        let present = Point::at(self.session.position(summary.cursor.as_deref())?);
        Ok(View { mailbox: self, summary, present, as_of, has_places: false, fetch: None })
    }

    fn begin_after_restore(&self, old: &Summary) -> Step<()> {
        self.events.warn("the server's history has changed, as after a restore from a backup; going through it all again");
        let known = self.cache.read(|items| {
            Contents::open(items)?.map_or(Ok(Vec::new()), |old| old.describe_all())
        })?;
        self.note_missing(known);
        Ok(self.cache.write(|items| match Contents::open(items)? {
            Some(contents) if contents.summary.generation != old.generation => Ok(()),
            _ => Contents::begin_anew(items)?.save().map(drop),
        })?)
    }

    /// Keeps only who named a body first, which no server can be asked again.
    pub(super) fn remove_earlier_caches(&self) {
        #[derive(serde::Deserialize)]
        struct Shelf {
            first_to_name: BTreeMap<String, Fingerprint>,
        }
        let (vault, name) = (&self.folder.vault, |file: &str| format!("{}{file}", self.prefix));
        if let Ok(Some(Shelf { first_to_name })) = vault.read_json(&name("shelf")) {
            let named = first_to_name
                .into_iter()
                .filter_map(|(hash, sender)| Some((hex::FromHex::from_hex(hash).ok()?, sender)));
            if self.seen.note_named(&Vec::from_iter(named)).is_err() {
                return;
            }
        }
        for path in EARLIER_CACHES.map(|file| vault.dir.join(name(file))) {
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
        }
    }
}

impl View<'_> {
    /// Those by which anything has ever reached this member.
    pub(crate) fn channels(&self) -> &BTreeSet<Channel> {
        &self.summary.channels
    }

    /// What could not be sorted, and may be this member's.
    pub(crate) fn damaged(&self) -> &[Damaged] {
        &self.summary.damaged
    }

    /// The documents that have been deleted or edited since this view.
    pub(super) fn deleted_since(&self) -> Step<HashSet<Id>> {
        Ok(self
            .mailbox
            .session
            .changes(self.present.cursor.as_deref())?
            .deleted
            .into_iter()
            .collect())
    }

    /// It changes when the cache is begun anew.
    pub(crate) fn generation(&self) -> u64 {
        self.summary.generation
    }

    pub(super) fn read<T>(&self, work: impl FnOnce(&mut Contents) -> Cached<T>) -> Step<T> {
        let done = self.mailbox.cache.read(|items| {
            let contents =
                Contents::open(items)?.filter(|it| it.summary.generation == self.generation());
            contents.map(|mut contents| work(&mut contents)).transpose()
        });
        done?.ok_or(Halt::Again)
    }

    pub(super) fn write<T>(&self, work: impl FnOnce(&mut Contents) -> Cached<T>) -> Step<T> {
        let done = self.mailbox.cache.write(|items| {
            let contents =
                Contents::open(items)?.filter(|it| it.summary.generation == self.generation());
            contents
                .map(|mut contents| {
                    work(&mut contents).and_then(|done| contents.save().map(|_| done))
                })
                .transpose()
        });
        done?.ok_or(Halt::Again)
    }

    /// Changes the cache and this view with it, unless another process has moved the cache on.
    pub(super) fn move_on(
        &mut self,
        change: impl FnOnce(&mut Contents) -> Cached<()>,
    ) -> Step<bool> {
        let at = |summary: &Summary| {
            (summary.generation, summary.cursor.clone(), summary.sorted_to.clone())
        };
        let moved = self.mailbox.cache.write(|items| {
            let contents = Contents::open(items)?.filter(|it| at(&it.summary) == at(&self.summary));
            contents
                .map(|mut contents| change(&mut contents).and_then(|()| contents.save()))
                .transpose()
        })?;
        Ok(moved.map(|summary| self.summary = summary).is_some())
    }

    /// Applies the deletions up to the present, and goes back over what must be sorted again.
    fn apply(&mut self, deleted: &HashSet<Id>, refresh: Refresh) -> Step<bool> {
        let rewinds =
            refresh == Refresh::Fresh || refresh == Refresh::Single && !self.damaged().is_empty();
        let cursor = self.present.cursor.clone();
        if !rewinds && cursor == self.summary.cursor {
            return Ok(true);
        }
        self.move_on(|contents| {
            contents.forget(deleted)?;
            if refresh == Refresh::Fresh {
                contents.retry_faulty()?;
                contents.summary.sound_to = None;
            }
            if rewinds {
                contents.summary.damaged.clear();
                contents.summary.sorted_to = contents.summary.sound_to.take();
            }
            contents.summary.cursor = cursor;
            Ok(())
        })
    }
}
