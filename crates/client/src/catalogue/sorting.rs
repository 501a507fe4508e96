//! Downloads everyone's marks, and picks this member's.

use std::collections::{BTreeSet, HashMap};

use baeks_api::marks::Row;
use baeks_api::{Base64, Damaged, MarksPage};
use baeks_protocol::marks::{AnalysisKey, MarkKey, Recognised, recognise};
use baeks_protocol::{Card, Fault};
use rayon::prelude::*;

use super::contents::{Contents, Held, LAST_POSITION};
use super::{Arrival, Point, Step, Stretch, View};
use crate::remote::Listing;
use crate::storage::Cached;
use crate::trust::{Directory, Pin};
use crate::{Fingerprint, Result, Work};

/// Each key with the sender that it recognises, or `None` for what this member sent to others.
struct Keys {
    keys: Vec<MarkKey>,
    senders: Vec<Option<Fingerprint>>,
    analysis: AnalysisKey,
}

impl View<'_> {
    /// Sorts up to the present. Gives false if another process has moved the cache on meanwhile.
    pub(super) fn sort(&mut self, directory: &Directory) -> Step<bool> {
        let cards = Vec::from_iter(directory.senders().map(Pin::card));
        let all = BTreeSet::from_iter(cards.iter().map(|card| card.fingerprint));
        if all != self.summary.looked_for && !self.look_back(directory, &cards, all)? {
            return Ok(false);
        }
        if self.summary.sorted_to == self.present.cursor {
            return Ok(true);
        }
        let keys = self.keys(directory, &cards);
        while self.summary.sorted_to != self.present.cursor {
            let after = self.summary.sorted_to.clone();
            let page =
                self.marks(after.as_deref(), self.present.cursor.as_deref().unwrap_or_default())?;
            let (found, mut damaged) = (self.recognise(&keys, &page)?, page.damaged);
            if page.unmarked > 0
                && !self.sort_unmarked(directory, after.clone(), &page.cursor, &mut damaged)?
            {
                return Ok(false);
            }
            let has_moved_on = self.move_on(|contents| {
                contents.summary.sorted_to = Some(page.cursor);
                contents.take(found, after, damaged)
            })?;
            if !has_moved_on {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tries the keys of new cards on the marks that are already sorted. A card can come later than
    /// its documents, as when a restored server had lost it.
    fn look_back(
        &mut self,
        directory: &Directory,
        cards: &[&Card],
        all: BTreeSet<Fingerprint>,
    ) -> Step<bool> {
        let new = Vec::from_iter(
            cards
                .iter()
                .copied()
                .filter(|card| !self.summary.looked_for.contains(&card.fingerprint)),
        );
        let starts_again = !self.summary.strangers.is_disjoint(&all);
        let (mut after, mut found, mut damaged) = (None, Vec::new(), Vec::new());
        if let Some(until) =
            self.summary.sorted_to.clone().filter(|_| !new.is_empty() && !starts_again)
        {
            let keys = self.keys(directory, &new);
            while after.as_ref() != Some(&until) {
                let page = self.marks(after.as_deref(), &until)?;
                found.extend(self.recognise(&keys, &page)?);
                damaged.extend(page.damaged);
                after = Some(page.cursor);
            }
        }
        self.move_on(|contents| {
            contents.summary.looked_for = all;
            if starts_again {
                (contents.summary.sorted_to, contents.summary.strangers) = Default::default();
            }
            contents.take(found, None, damaged)
        })
    }

    /// Without marks, only its manifest tells whom a document is for.
    fn sort_unmarked(
        &mut self,
        directory: &Directory,
        after: Option<String>,
        until: &str,
        damaged: &mut Vec<Damaged>,
    ) -> Step<bool> {
        let (session, events) = (&self.mailbox.session, &self.mailbox.events);
        let after = after.map_or(Ok(Point::default()), |cursor| session.point(cursor))?;
        let mut rest = Stretch { after, until: session.point(until.into())? };
        while rest.len() > 0 {
            let page =
                self.next_page(&mut rest, Listing { marked: false, texts: true }, damaged)?;
            let (mut found, mut strangers) = (Vec::new(), Vec::new());
            for ((position, info), opened) in
                page.iter().zip(self.open_all(directory, page.iter().map(|(_, info)| (info, 0))))
            {
                match opened {
                    Ok(held) => {
                        let arrival = Arrival::new(*position, info.place, info.id, held.sender);
                        found.push((
                            Arrival {
                                is_earlier: held.manifest.about.analysis == 0,
                                is_unmarked: true,
                                ..arrival
                            },
                            held,
                        ))
                    }
                    Err(Fault::Missing | Fault::NotForMe) => {}
                    Err(fault) => {
                        strangers.extend(if let Fault::Stranger(card) = fault {
                            Some(card)
                        } else {
                            None
                        });
                        events.skipped(info.id, fault);
                    }
                }
            }
            let uncommitted = found.iter().filter(|(_, held)| held.manifest.body_salt.is_none());
            let named = uncommitted
                .map(|(_, Held { manifest, sender, .. })| (manifest.body_sha256, *sender));
            // Without the record, such a body is refused when it is opened.
            let _ = self.mailbox.seen.note_named(&Vec::from_iter(named));
            let has_moved_on = self.move_on(|contents| {
                contents.summary.strangers.extend(strangers);
                found.iter().try_for_each(|(arrival, held)| {
                    contents
                        .add(*arrival)
                        .and_then(|()| contents.hold(arrival.position, Some(held), true))
                })
            })?;
            if !has_moved_on {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn keys(&self, directory: &Directory, cards: &[&Card]) -> Keys {
        let me = &self.mailbox.me;
        let received =
            cards.par_iter().map(|card| (MarkKey::received_from(me, card), Some(card.fingerprint)));
        let sent = cards
            .par_iter()
            .filter(|card| me.is(card))
            .map(|_| (MarkKey::sent_to_others(me), None));
        let (keys, senders) = received.chain(sent).unzip();
        Keys { keys, senders, analysis: directory.analysis_key() }
    }

    fn marks(&self, after: Option<&str>, until: &str) -> Result<MarksPage> {
        let session = &self.mailbox.session;
        let all_unmarked = || MarksPage {
            rows: Base64::new([]),
            places: Vec::new(),
            unmarked: u64::MAX,
            damaged: Vec::new(),
            cursor: until.into(),
            more: false,
        };
        let page = session
            .call(|routes, token| routes.marks(token, after, until))?
            .unwrap_or_else(all_unmarked);
        let (start, end) = (session.position(after)?, session.position(Some(until))?);
        let gets_on = match page.more {
            true => (start + 1..end).contains(&session.position(Some(&page.cursor))?),
            false => page.cursor == until,
        };
        self.mailbox.events.progress(Work::Checking, start, end);
        (gets_on && end <= LAST_POSITION).then_some(page).ok_or_else(|| session.routes.not_baeks())
    }

    fn recognise(
        &self,
        Keys { keys, senders, analysis }: &Keys,
        page: &MarksPage,
    ) -> Result<Vec<Arrival>> {
        let (me, malformed) =
            (self.mailbox.me.card.fingerprint, || self.mailbox.session.routes.not_baeks());
        let bytes = page.rows.decode().ok_or_else(malformed)?;
        let is_sound = |rows: &Vec<Row>| {
            rows.iter().all(|row| (1..=self.present.position).contains(&row.position))
        };
        let rows = Row::read_all(&bytes).filter(is_sound).ok_or_else(malformed)?;
        let places: HashMap<_, _> =
            page.places.iter().map(|&[position, place]| (position, place)).collect();
        let arrival = |Recognised { row, key, turn }| Arrival {
            turn: turn as u16,
            is_received: senders[key].is_some(),
            is_earlier: analysis.is_earlier(row),
            ..Arrival::new(
                row.position,
                places.get(&row.position).copied(),
                row.id,
                senders[key].unwrap_or(me),
            )
        };
        Ok(recognise(keys, &rows).into_iter().map(arrival).collect())
    }
}

impl Contents<'_> {
    /// Takes in what was found past the cursor `after`.
    fn take(
        &mut self,
        found: Vec<Arrival>,
        after: Option<String>,
        damaged: Vec<Damaged>,
    ) -> Cached<()> {
        if !damaged.is_empty() && (self.summary.damaged.is_empty() || after.is_none()) {
            self.summary.sound_to = after;
        }
        self.summary.damaged.extend(damaged);
        found.into_iter().try_for_each(|arrival| self.add(arrival))
    }
}
