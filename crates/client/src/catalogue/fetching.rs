//! Gets manifests and texts into the cache: this member's by position, or everyone's in a stretch.

use std::collections::{BTreeSet, HashSet};

use baeks_api::{Base64, Damaged, DocumentInfo, DocumentPage, limits};
use baeks_protocol::Fault;
use rayon::prelude::*;

use super::contents::{BLOCK_PLACES, Contents, Held};
use super::{Arrival, Damage, Halt, Mailbox, Point, Step, Stretch, View};
use crate::remote::Listing;
use crate::storage::{Cached, Fetch};
use crate::trust::Directory;
use crate::{ErrorKind, Event, Remedy, Result, Work, message};

/// A stretch begins and ends at a multiple of this, so that its ends point no document out.
const STRETCH_STEP: u64 = 256;
const LARGE_DOWNLOAD_BYTES: u64 = 50_000_000;
/// Of the texts that are in memory at once.
const LOADED_BYTES: usize = 4 << 20;

/// Documents with their positions.
type Page = Vec<(u64, DocumentInfo)>;

/// What one command has needed of one mailbox so far.
#[derive(Default)]
pub(super) struct Needs {
    /// The lowest and the highest position. All between is fetched, or the holes would show where
    /// this member has no documents.
    bounds: Option<(u64, u64)>,
    /// Labels choose documents, so no request may point a single one out.
    pub goes_by_label: bool,
    downloaded_bytes: u64,
    has_announced: bool,
    /// The documents that an offline copy lacks.
    pub lacking: usize,
}

impl Needs {
    pub(super) fn include(&mut self, position: u64) {
        let (first, last) = self.bounds.unwrap_or((position, position));
        self.bounds = Some((first.min(position), last.max(position)));
    }
}

/// Loads one view's documents, and fetches those that the cache lacks.
pub(super) struct Loader<'a> {
    pub view: &'a View<'a>,
    pub directory: &'a Directory,
    pub with_texts: bool,
    pub needs: &'a mut Needs,
    pub damage: &'a mut Damage,
}

impl Loader<'_> {
    /// The first of these, as many as fit in memory. `None` is one that cannot be had or did not verify.
    pub(super) fn load(&mut self, arrivals: &[Arrival]) -> Step<Vec<Option<Held>>> {
        let (view, with_texts) = (self.view, self.with_texts);
        let unless_lacking =
            view.read(|contents| match contents.lacking(arrivals, with_texts)? {
                lacking if lacking.is_empty() => contents.load(arrivals, with_texts).map(Ok),
                lacking => Ok(Err(lacking)),
            })?;
        let lacking = match unless_lacking {
            Ok(loaded) => return Ok(loaded),
            Err(lacking) => self.fetch(lacking)?,
        };
        let positions = HashSet::<u64>::from_iter(lacking.iter().map(|arrival| arrival.position));
        let loaded = view.read(|contents| {
            let is_as_fetched = contents
                .lacking(arrivals, with_texts)?
                .iter()
                .all(|it| positions.contains(&it.position));
            is_as_fetched.then(|| contents.load(arrivals, with_texts)).transpose()
        });
        let loaded = loaded?.ok_or(Halt::Again)?;
        if view.fetch.is_none() {
            self.needs.lacking += arrivals[..loaded.len()]
                .iter()
                .filter(|it| positions.contains(&it.position))
                .count();
        }
        Ok(loaded)
    }

    pub(super) fn fetch_all(&mut self) -> Step<()> {
        let (view, with_texts) = (self.view, self.with_texts);
        [1, view.present.position].into_iter().for_each(|position| self.needs.include(position));
        self.fetch_needed_stretch()?;
        for &block in view.summary.blocks.keys() {
            let mut lacking =
                view.read(|contents| contents.lacking(&contents.read_block(block)?, with_texts))?;
            lacking.retain(|arrival| arrival.position <= view.present.position);
            if !lacking.is_empty() {
                self.fetch(lacking)?;
            }
        }
        Ok(())
    }

    /// Downloads everyone's documents within the needs, where that has not been done.
    pub(super) fn fetch_needed_stretch(&mut self) -> Step<Vec<Damaged>> {
        let Some(bounds) = self.needs.bounds.filter(|_| self.view.fetch == Some(Fetch::All)) else {
            return Ok(Vec::new());
        };
        let whole = self.view.stretch_around(bounds);
        let gaps = self.view.read(|Contents { summary, .. }| {
            Ok(if self.with_texts { &summary.with_texts } else { &summary.with_manifests }
                .gaps(&whole))
        })?;
        self.fetch_stretches(gaps)
    }

    /// Gives those that still lack, because they are damaged or there is no server.
    fn fetch(&mut self, mut lacking: Vec<Arrival>) -> Step<Vec<Arrival>> {
        let (view, with_texts) = (self.view, self.with_texts);
        let still =
            |lacking: &[Arrival]| view.read(|contents| contents.lacking(lacking, with_texts));
        let damaged = match view.fetch {
            None => return Ok(lacking),
            Some(fetch) if self.needs.goes_by_label => self.fetch_around(&lacking, fetch)?,
            Some(Fetch::Mine) => self.fetch_by_position(&lacking)?,
            Some(Fetch::All) => {
                self.fetch_needed_stretch()?;
                // What the server left out of an earlier download may be there now.
                let mut again = Needs::default();
                still(&lacking)?.iter().for_each(|arrival| again.include(arrival.position));
                self.fetch_stretches(Vec::from_iter(
                    again.bounds.map(|bounds| view.stretch_around(bounds)),
                ))?
            }
        };
        lacking = still(&lacking)?;
        let Some(first) = lacking.first() else { return Ok(lacking) };
        let deleted = view.deleted_since()?;
        if lacking.iter().any(|arrival| deleted.contains(&arrival.id)) {
            return Err(Halt::Again);
        }
        if damaged.is_empty() {
            let id = first.id;
            let held_back = message!(
                "the server lists document {id} and holds back its manifest; try again, or ",
                Remedy::SearchAfresh
            );
            return Err(ErrorKind::Untrusted.error(held_back).into());
        }
        self.damage.add(
            lacking
                .iter()
                .map(|arrival| Damaged { position: arrival.position, id: Some(arrival.id) }),
        );
        Ok(lacking)
    }

    /// Fetches each with the whole step of the history that it lies in, and nothing between the steps.
    fn fetch_around(&mut self, lacking: &[Arrival], fetch: Fetch) -> Step<Vec<Damaged>> {
        let (view, with_texts) = (self.view, self.with_texts);
        self.fetch_needed_stretch()?;
        let lacking = view.read(|contents| contents.lacking(lacking, with_texts))?;
        let positions = BTreeSet::from_iter(lacking.iter().map(|arrival| arrival.position));
        let mut steps =
            Vec::from_iter(positions.into_iter().map(|it| view.stretch_around((it, it))));
        steps.dedup();
        if fetch == Fetch::All {
            return self.fetch_stretches(steps);
        }
        let mut own = Vec::new();
        for step in &steps {
            own.extend(view.read(|it| it.lacking(&it.arrivals_within(step)?, with_texts))?);
        }
        self.fetch_by_position(&own)
    }

    fn fetch_by_position(&self, lacking: &[Arrival]) -> Step<Vec<Damaged>> {
        let (mut lacking, mut damaged) = (lacking.to_vec(), Vec::new());
        lacking.sort_by_key(|arrival| arrival.position);
        let (mut rest, session) = (&lacking[..], &self.view.mailbox.session);
        while !rest.is_empty() {
            let asked = &rest[..rest.len().min(limits::PAGE_DOCUMENTS)];
            let positions = Vec::from_iter(asked.iter().map(|arrival| arrival.position));
            let page = session
                .call(|routes, token| routes.documents_at(token, &positions, self.with_texts))?;
            damaged.extend(page.damaged);
            let page = self.view.placed(page.documents)?;
            let reached = page.last().map_or(u64::MAX, |(position, _)| *position);
            rest = &rest[asked.partition_point(|arrival| arrival.position <= reached).max(1)..];
            self.keep_own(&page, &lacking, None)?;
        }
        Ok(damaged)
    }

    fn fetch_stretches(&mut self, stretches: Vec<Stretch>) -> Step<Vec<Damaged>> {
        let (view, mut damaged) = (self.view, Vec::new());
        let (total, mut done, mut bytes) = (stretches.iter().map(Stretch::len).sum::<u64>(), 0, 0);
        for mut rest in stretches {
            let mut own = view.read(|contents| contents.arrivals_within(&rest))?;
            own.sort_by_key(|arrival| arrival.position);
            while rest.len() > 0 {
                let after = rest.after.clone();
                let page = view.next_page(
                    &mut rest,
                    Listing { marked: true, texts: self.with_texts },
                    &mut damaged,
                )?;
                let passed = Stretch { after, until: rest.after.clone() };
                // As they travel, in base64.
                let parts =
                    page.iter().flat_map(|(_, info)| [&info.manifest, &info.text]).flatten();
                let size = parts.map(|part| part.decoded_len() as u64 / 3 * 4).sum::<u64>();
                (done, bytes) = (done + passed.len(), bytes + size);
                self.keep_own(&page, &own, Some(passed))?;
                self.needs.downloaded_bytes += size;
                self.announce_if_large(((total - done) as f64 * bytes as f64 / done as f64) as u64);
                view.mailbox.events.progress(Work::Checking, done, total);
            }
        }
        Ok(damaged)
    }

    fn announce_if_large(&mut self, bytes_to_come: u64) {
        let bytes = self.needs.downloaded_bytes.saturating_add(bytes_to_come);
        if bytes > LARGE_DOWNLOAD_BYTES && !std::mem::replace(&mut self.needs.has_announced, true) {
            let (events, megabytes) = (&self.view.mailbox.events, bytes / 1_000_000);
            events.report(Event::LargeDownload { bytes });
            events.warn(message!(
                "this downloads about {megabytes} MB, once: everyone's manifests, so that the server \
                 does not learn which are yours. To download only yours and let it know, ",
                Remedy::FetchMine
            ));
        }
    }

    /// `own` is by position.
    fn keep_own(&self, page: &Page, own: &[Arrival], passed: Option<Stretch>) -> Step<()> {
        let (view, with_texts) = (self.view, self.with_texts);
        let own = |(position, info): &(u64, DocumentInfo)| {
            let at = &own[own.partition_point(|arrival| arrival.position < *position)..];
            at.first()
                .copied()
                .filter(|arrival| (arrival.position, arrival.id) == (*position, info.id))
        };
        let (arrivals, infos): (Vec<_>, Vec<_>) =
            page.iter().filter_map(|entry| Some((own(entry)?, &entry.1))).unzip();
        let opened = view
            .open_all(self.directory, infos.into_iter().zip(arrivals.iter().map(|it| it.turn)))?;
        let opened = opened.into_iter().zip(&arrivals);
        let opened = Vec::from_iter(opened.map(|(held, arrival)| {
            held.inspect_err(|fault| view.mailbox.events.skipped(arrival.id, fault)).ok()
        }));
        view.write(|contents| {
            for (arrival, held) in arrivals.iter().zip(&opened) {
                let is_there = contents
                    .block(arrival.block())?
                    .iter()
                    .any(|it| it.position == arrival.position);
                if is_there && !contents.holds(arrival.position, with_texts)? {
                    contents.hold(arrival.position, held.as_ref(), with_texts)?;
                }
            }
            if let Some(passed) = passed {
                contents.summary.with_manifests.add(passed.clone());
                with_texts.then(|| contents.summary.with_texts.add(passed));
            }
            Ok(())
        })
    }
}

impl View<'_> {
    /// Takes a page off the start of `rest`.
    pub(super) fn next_page(
        &self,
        rest: &mut Stretch,
        listing: Listing,
        all_damaged: &mut Vec<Damaged>,
    ) -> Result<Page> {
        let session = &self.mailbox.session;
        let (after, until) = (
            rest.after.cursor.as_deref(),
            rest.until.cursor.as_deref().or(self.present.cursor.as_deref()),
        );
        let positions = self.has_places.then(|| rest.after.position + 1..=rest.until.position);
        let DocumentPage { documents, damaged, cursor } = session.call(|routes, token| {
            routes.documents(token, (after, until), positions.clone(), listing)
        })?;
        all_damaged.extend(damaged);
        let last = cursor.or_else(|| Some(documents.last()?.cursor.clone()));
        let reached =
            last.map_or_else(|| Ok(rest.until.clone()), |cursor| session.point(cursor))?;
        if !rest.has(reached.position) {
            return Err(session.routes.not_baeks());
        }
        rest.after = reached;
        self.placed(documents)
    }

    /// Each comes with its [turn](Arrival::turn).
    pub(super) fn open_all<'i>(
        &self,
        directory: &Directory,
        infos: impl Iterator<Item = (&'i DocumentInfo, u16)>,
    ) -> Result<Vec<Result<Held, Fault>>> {
        let Mailbox { me, opener, .. } = self.mailbox;
        let open = |(info, turn): (&DocumentInfo, u16)| {
            Ok(opener.open(me, directory, info, turn.into())?.map(|opened| {
                let text = info.text.as_ref().filter(|_| opened.manifest.text.is_some());
                Held {
                    id: info.id,
                    sender: opened.sender.fingerprint,
                    to: directory.other_receivers(me, &opened),
                    filed: opened.filed(),
                    manifest: opened.manifest,
                    text: text.and_then(Base64::decode).unwrap_or_default(),
                }
            }))
        };
        // In small shares, or one core would often idle while another ends a large one.
        Vec::from_iter(infos).into_par_iter().with_max_len(8).map(open).collect()
    }

    pub(super) fn placed(&self, documents: Vec<DocumentInfo>) -> Result<Page> {
        let session = &self.mailbox.session;
        let placed = |info: DocumentInfo| match session.position(Some(&info.cursor))? {
            position if position <= self.present.position => Ok((position, info)),
            _ => Err(session.routes.not_baeks()),
        };
        documents.into_iter().map(placed).collect()
    }

    /// An earlier server lists by cursors alone, so it gives all that has not been fetched.
    fn stretch_around(&self, (first, last): (u64, u64)) -> Stretch {
        let (after, until) = (
            first.saturating_sub(1) / STRETCH_STEP * STRETCH_STEP,
            last.next_multiple_of(STRETCH_STEP),
        );
        match self.has_places {
            true => Stretch {
                after: Point::at(after),
                until: Point::at(until.min(self.present.position)),
            },
            false => Stretch { after: Point::default(), until: self.present.clone() },
        }
    }
}

impl Contents<'_> {
    fn lacking(&self, arrivals: &[Arrival], with_texts: bool) -> Cached<Vec<Arrival>> {
        let unless_held = |arrival: &Arrival| {
            self.holds(arrival.position, with_texts).map(|is_held| (!is_held).then_some(*arrival))
        };
        arrivals.iter().filter_map(|arrival| unless_held(arrival).transpose()).collect()
    }

    fn load(&self, arrivals: &[Arrival], with_texts: bool) -> Cached<Vec<Option<Held>>> {
        let (mut loaded, mut bytes) = (Vec::new(), 0);
        for arrival in arrivals {
            let held = match self.holds(arrival.position, with_texts)? {
                true => self.held(arrival.position, with_texts)?,
                false => None,
            };
            bytes += held.as_ref().map_or(0, |held| held.text.len());
            // A mark is only a hint. The manifest says who the sender is.
            loaded.push(held.filter(|held| (held.id, held.sender) == (arrival.id, arrival.sender)));
            if bytes > LOADED_BYTES {
                break;
            }
        }
        Ok(loaded)
    }

    fn arrivals_within(&self, stretch: &Stretch) -> Cached<Vec<Arrival>> {
        let mut found = Vec::new();
        for (&number, block) in self.summary.blocks.range(..=stretch.until.position / BLOCK_PLACES)
        {
            if block.last_position > stretch.after.position {
                found.extend(
                    self.read_block(number)?
                        .into_iter()
                        .filter(|arrival| stretch.has(arrival.position)),
                );
            }
        }
        Ok(found)
    }
}
