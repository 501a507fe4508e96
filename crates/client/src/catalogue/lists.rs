//! Lists of a member's documents: in its own mailbox, and in those of the keys that it replaced.

use std::collections::{BTreeSet, HashSet};
use std::ops::ControlFlow;
use std::time::SystemTime;

use baeks_protocol::Manifest;

use super::contents::BlockSummary;
use super::{
    Arrival, Catalogue, Hints, Mailbox, Pass, Prefer, Progress, Readable, Refresh, Shown, Step,
    Views, Wanted, Way, drop_copies,
};
use crate::trust::{Directory, Pin};
use crate::{Document, ErrorKind, Fingerprint, Id, Remedy, Result, Sent, message};

/// Which documents to list. The default is all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The senders' names, or `@team`. If empty, every member.
    pub from: Vec<String>,
    /// Only from this time on.
    pub since: Option<SystemTime>,
    /// Only before this time.
    pub until: Option<SystemTime>,
    /// Selects and sorts by when a document was sent, in place of its own date.
    pub by_arrival: bool,
    /// Only so many, from the latest arrival backwards.
    pub latest: Option<Latest>,
    /// From the [synced copy](crate::Collection::sync), without any request.
    pub offline: bool,
    /// Lists every shared copy. Otherwise one stands for all of one original that have the same body.
    pub with_copies: bool,
}

/// One page of a list or a search, from the latest arrival backwards. It costs what it shows,
/// however large the collection. An edited document keeps its place in that order.
///
/// A page with fewer than `count` documents is the last.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Latest {
    /// The most documents to give.
    pub count: usize,
    /// To go on from an earlier page, the [`Document::place`] of its last document.
    pub before: Option<u64>,
}

impl Latest {
    /// The first page.
    pub fn new(count: usize) -> Self {
        Self { count, before: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Received,
    Sent,
}

impl Selection {
    fn time(&self, document: &Document) -> SystemTime {
        if self.by_arrival { document.sent_at } else { document.date }
    }

    fn is_in_time(&self, document: &Document) -> bool {
        let time = self.time(document);
        self.since.is_none_or(|since| since <= time) && self.until.is_none_or(|until| time < until)
    }
}

impl Catalogue {
    /// Warns of documents that have changed or gone. Call it once for all that a command shows.
    pub(crate) fn note_shown(&self, shown: impl IntoIterator<Item = Shown>) {
        self.seen.note(shown);
        self.mailboxes.iter().for_each(Mailbox::warn_of_missing);
    }

    /// Newest first.
    pub(crate) fn inbox(&self, selection: &Selection) -> Result<Readable<Document>> {
        let Readable { found, outcome } = self.list(Side::Received, selection)?;
        let mut found = Vec::from_iter(found.into_iter().map(|received| received.document));
        if selection.latest.is_none() {
            found.sort_by_key(|document| selection.time(document));
            found.reverse();
        }
        Ok(Readable { found, outcome })
    }

    /// What this member has sent and not deleted, oldest first unless the latest are selected.
    pub(crate) fn sent(&self, selection: &Selection) -> Result<Readable<Sent>> {
        self.list(Side::Sent, selection)
    }

    /// Received and sent, oldest first. This member's copy of another of them is left out.
    pub(crate) fn documents(&self) -> Result<Readable<Document>> {
        let selection = &Selection { with_copies: true, ..Selection::default() };
        let (Readable { found: mut all, outcome }, sent) =
            (self.inbox(selection)?, self.sent(selection)?);
        all.reverse();
        all.extend(sent.found.into_iter().map(|sent| sent.document));
        all.sort_by_key(|document| document.sent_at);
        self.drop_own_copies(&mut all);
        Ok(Readable { found: all, outcome: outcome.and(sent.outcome) })
    }

    /// Leaves each document once, without this member's copies of them or any that have their body.
    /// A team's record has a name and a folder of its own, so it stays.
    pub(crate) fn drop_own_copies(&self, all: &mut Vec<Document>) {
        let copies_of =
            |id| self.mailboxes.iter().map(move |mailbox| mailbox.me.identity.derive.share_id(id));
        let mut seen: HashSet<_> = all.iter().flat_map(|document| copies_of(document.id)).collect();
        all.retain(|document| seen.insert(document.id));
        drop_copies(all, Prefer::OriginalAndRecords, |document| document, |_, _| {});
    }

    fn list(&self, side: Side, selection: &Selection) -> Result<Readable<Sent>> {
        // A page must be full, so it cannot choose among the copies afterwards.
        let hides_as_it_goes = !selection.with_copies && selection.latest.is_some();
        let (mut progress, mut found) =
            (Progress::new(selection.latest).hiding_copies(hides_as_it_goes), Vec::new());
        // Without marks, what this member sent to others looks like what it sent to itself too.
        let accepts = |Sent { document, to }: &Sent, manifest: &Manifest| {
            selection.is_in_time(document)
                && (side == Side::Sent || manifest.body_salt.is_some() || to.is_empty())
        };
        let refresh = if selection.offline { Refresh::Offline } else { Refresh::Single };
        self.with_views(refresh, &mut progress, |views, progress| {
            let senders: HashSet<_> = views
                .directory
                .senders_named(&selection.from)?
                .into_iter()
                .map(Pin::fingerprint)
                .collect();
            let ways = |mailbox: usize, arrival: &Arrival| {
                let is_listed = match side {
                    Side::Received => arrival.is_received && senders.contains(&arrival.sender),
                    Side::Sent if arrival.filing.is_some() => self.is_own_key(arrival.sender),
                    Side::Sent => arrival.sender == self.mailboxes[mailbox].me.card.fingerprint,
                };
                is_listed.then_some(Way::Here)
            };
            let first = selection.latest.is_none().then_some(1);
            let always_fetched = first.into_iter().chain([views.own().present.position]).collect();
            let wanted = Wanted {
                query: None,
                labels_of: &|_| Vec::new(),
                ways: &ways,
                accepts: &accepts,
                always_fetched,
                is_all_held: false,
            };
            let mut no_hints = Hints { frontier: None, hits: &mut BTreeSet::new() };
            let mut give = |document| {
                found.push(document);
                ControlFlow::Continue(())
            };
            Pass::new(views, &wanted, progress, no_hints.hits)?
                .advance(&mut no_hints, &mut give)
                .map(drop)
        })?;
        if selection.offline {
            self.tell_of_copy(&progress);
        }
        if selection.latest.is_none() {
            // An edit or a reindex has given it a later position.
            found.sort_by_key(|sent| sent.document.place);
        }
        if !selection.with_copies {
            let prefer = if side == Side::Sent { Prefer::Original } else { Prefer::Archived };
            drop_copies(
                &mut found,
                prefer,
                |sent| &sent.document,
                |shown, copy| {
                    let more =
                        Vec::from_iter(copy.to.into_iter().filter(|name| !shown.to.contains(name)));
                    shown.to.extend(more);
                },
            );
        }
        Ok(progress.damage.beside(found))
    }

    /// The present one, or one that it has replaced.
    pub(crate) fn is_own_key(&self, key: Fingerprint) -> bool {
        self.mailboxes.iter().any(|mailbox| mailbox.me.card.fingerprint == key)
    }

    /// Those of the present key that are `wanted`, by place.
    pub(crate) fn arrivals(
        &self,
        wanted: impl Fn(&Directory, &Arrival) -> bool,
    ) -> Result<Readable<Arrival>> {
        self.with_views(Refresh::Single, &mut Progress::new(None), |views, progress| {
            progress.damage.add(views.own().damaged().iter().copied());
            let is_wanted = |arrival: &Arrival| {
                arrival.position <= views.own().present.position
                    && wanted(&views.directory, arrival)
            };
            Ok(progress.damage.beside(views.own().read(|contents| contents.arrivals(is_wanted))?))
        })
    }

    /// Whether it was sent to this member. For an unmarked document of its own, that cannot be told.
    pub(crate) fn is_received(&self, id: Id) -> Result<bool> {
        self.with_views(Refresh::Single, &mut Progress::new(None), |views, _| {
            // Without its marks, it is safer to keep this member as a receiver than to drop it.
            let is_damaged = views
                .all
                .iter()
                .flat_map(|view| view.damaged())
                .any(|damaged| damaged.id == Some(id));
            Ok(is_damaged
                || !views.arrivals(|arrival| arrival.id == id && arrival.is_received)?.is_empty())
        })
    }

    /// As far as the last refresh knows.
    pub(crate) fn has_sent_to_others(&self) -> bool {
        self.has_block(|block| block.has_sent_to_others)
    }

    /// Whether an earlier analysis indexed any of its documents, as far as the last refresh knows.
    pub(crate) fn has_earlier(&self, with_sent: bool) -> bool {
        self.has_block(|block| block.has_earlier[usize::from(with_sent)])
    }

    fn has_block(&self, test: impl Fn(&BlockSummary) -> bool) -> bool {
        let mut summaries = self.mailboxes.iter().filter_map(|mailbox| mailbox.summary().ok()?);
        summaries.any(|summary| summary.blocks.values().any(&test))
    }

    /// Whether it was the first to name this body, which has no commitment, in a document without marks.
    pub(crate) fn was_first_to_name(
        &self,
        sender: Fingerprint,
        body_sha256: &[u8; 32],
    ) -> Result<bool> {
        self.mailboxes.iter().for_each(Mailbox::remove_earlier_caches);
        // The document may be new here, or the record may have been lost.
        for refresh in [None, Some(Refresh::Single), Some(Refresh::Fresh)] {
            if let Some(refresh) = refresh {
                self.with_views(refresh, &mut Progress::new(None), |_, _| Ok(()))?;
            }
            if let Some(was_first) = self.seen.was_first_to_name(sender, body_sha256)? {
                return Ok(was_first);
            }
        }
        Ok(false)
    }

    pub(crate) fn complete_id(&self, start: &str) -> Result<Id> {
        let start = start.trim().to_ascii_lowercase();
        if let Ok(id) = start.parse() {
            return Ok(id);
        }
        let fits =
            |arrival: &Arrival| !start.is_empty() && arrival.id.to_string().starts_with(&start);
        let fitting = self.with_views(Refresh::Single, &mut Progress::new(None), |views, _| {
            views.arrivals(fits)
        })?;
        only_id_starting(&start, fitting.iter().map(|arrival| arrival.id))
    }
}

/// Fails unless just one id is `fitting`.
pub(super) fn only_id_starting(start: &str, fitting: impl Iterator<Item = Id>) -> Result<Id> {
    match Vec::from_iter(BTreeSet::from_iter(fitting))[..] {
        [id] => Ok(id),
        [] => Err(ErrorKind::NotFound.error(message!(
            "no document of yours has an id that starts with {start}; ",
            Remedy::ListDocuments
        ))),
        [first, second, ..] => Err(ErrorKind::Input.error(format!(
            "several ids start with {start}, such as {first} and {second}; give more of it"
        ))),
    }
}

impl Views<'_> {
    pub(super) fn arrivals(&self, wanted: impl Fn(&Arrival) -> bool) -> Step<Vec<Arrival>> {
        let each = self.all.iter().map(|view| view.read(|contents| contents.arrivals(&wanted)));
        Ok(each.collect::<Step<Vec<_>>>()?.concat())
    }
}
