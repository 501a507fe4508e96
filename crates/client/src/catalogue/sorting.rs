//! Downloads everyone's marks, and picks this member's.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use baeks_api::marks::Row;
use baeks_api::{Base64, Damaged, MarksPage};
use baeks_protocol::marks::{AnalysisKey, MarkKey, Recognised, recognise};
use baeks_protocol::{ArchiveKey, Card, Fault};
use rayon::prelude::*;

use super::arrival::Filing;
use super::contents::{Contents, Held, LAST_POSITION, Summary};
use super::{Arrival, Point, Step, Stretch, View};
use crate::remote::Listing;
use crate::storage::Cached;
use crate::trust::{Directory, Pin};
use crate::{Fingerprint, Result, Work};

/// Each key with what it recognises.
struct Keys {
    keys: Vec<MarkKey>,
    meanings: Vec<Meaning>,
    analysis: AnalysisKey,
}

#[derive(Clone, Copy)]
struct Meaning {
    sender: Fingerprint,
    is_received: bool,
    filing: Option<Filing>,
    /// The last position at which it counts.
    end: u64,
}

impl View<'_> {
    /// Sorts up to the present. Gives false if another process has moved the cache on meanwhile.
    pub(super) fn sort(&mut self, directory: &Directory) -> Step<bool> {
        if !self.look_back(directory)? {
            return Ok(false);
        }
        if self.summary.sorted_to == self.present.cursor {
            return Ok(true);
        }
        let start = self.mailbox.session.position(self.summary.sorted_to.as_deref())?;
        let keys = self.keys(directory, |_, key| key.is_none_or(|(_, end)| end > start));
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

    /// Tries new cards and new keys of archives on the marks that are already sorted. A card can come
    /// later than its documents, as when a restored server had lost it.
    fn look_back(&mut self, directory: &Directory) -> Step<bool> {
        let all = BTreeSet::from_iter(directory.senders().map(Pin::fingerprint));
        let ends = BTreeMap::from_iter(
            self.archive_keys(directory).map(|(key, end)| (key.fingerprint, end)),
        );
        let Summary { looked_for, keys_looked_for, .. } = &self.summary;
        if all == *looked_for && ends == *keys_looked_for {
            return Ok(true);
        }
        let is_new = |card: &Card, key: Option<(&ArchiveKey, u64)>| {
            !looked_for.contains(&card.fingerprint)
                || key.is_some_and(|(key, end)| keys_looked_for.get(&key.fingerprint) < Some(&end))
        };
        // A record that has been reindexed is recognised by one key, and opened by an earlier one.
        let may_open_more = !self.summary.faulty.is_empty()
            && ends.keys().any(|key| !keys_looked_for.contains_key(key));
        let starts_again = !self.summary.strangers.is_disjoint(&all);
        let (mut after, mut found, mut damaged) = (None, Vec::new(), Vec::new());
        if let Some(until) = self.summary.sorted_to.clone().filter(|_| !starts_again) {
            let keys = self.keys(directory, is_new);
            while !keys.keys.is_empty() && after.as_ref() != Some(&until) {
                let page = self.marks(after.as_deref(), &until)?;
                found.extend(self.recognise(&keys, &page)?);
                damaged.extend(page.damaged);
                after = Some(page.cursor);
            }
        }
        self.move_on(|contents| {
            (contents.summary.looked_for, contents.summary.keys_looked_for) = (all, ends);
            if may_open_more {
                contents.retry_faulty()?;
            }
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
                page.iter().zip(self.open_all(directory, page.iter().map(|(_, info)| (info, 0)))?)
            {
                match opened {
                    Ok(held) => {
                        let arrival = held.arrival(*position, info.place);
                        found.push((
                            Arrival {
                                is_earlier: held.manifest.about.analysis == 0,
                                is_from_earlier_client: held.manifest.about.analysis == 0,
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

    /// Each with its end. They belong to the member's present key, so no other mailbox has any.
    fn archive_keys<'d>(
        &self,
        directory: &'d Directory,
    ) -> impl Iterator<Item = (&'d ArchiveKey, u64)> + use<'d> {
        let is_present = self.mailbox.prefix.is_empty();
        directory
            .archive_keys
            .iter()
            .filter(move |_| is_present)
            .map(|key| (&**key, directory.end_of(key)))
    }

    /// For each sender and receiver that is `wanted`. The receiver is an archive's key, or this member.
    fn keys(
        &self,
        directory: &Directory,
        wanted: impl Fn(&Card, Option<(&ArchiveKey, u64)>) -> bool,
    ) -> Keys {
        let me = &self.mailbox.me;
        let receivers = [None].into_iter().chain(self.archive_keys(directory).map(Some));
        let pairs = receivers
            .flat_map(|receiver| directory.senders().map(move |pin| (pin.card(), receiver)));
        let of_pair = |(card, receiver): (&Card, Option<(&ArchiveKey, u64)>)| {
            let received = Meaning {
                sender: card.fingerprint,
                is_received: true,
                filing: None,
                end: u64::MAX,
            };
            let Some((key, end)) = receiver else {
                let sent = me.is(card).then(|| {
                    (MarkKey::sent_to_others(me), Meaning { is_received: false, ..received })
                });
                return [Some((MarkKey::received_from(me, card), received)), sent];
            };
            let filed = |is_from_outside| Meaning {
                filing: Some(Filing { key: key.fingerprint, is_from_outside }),
                end,
                ..received
            };
            [
                Some((MarkKey::filed_by_holders(key, &card.fingerprint), filed(false))),
                Some((MarkKey::filed_by_outsider(key, card), filed(true))),
            ]
        };
        let pairs = Vec::from_iter(pairs.filter(|&(card, receiver)| wanted(card, receiver)));
        let (keys, meanings) =
            pairs.into_par_iter().flat_map_iter(|pair| of_pair(pair).into_iter().flatten()).unzip();
        Keys { keys, meanings, analysis: directory.analysis_key() }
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
        Keys { keys, meanings, analysis }: &Keys,
        page: &MarksPage,
    ) -> Result<Vec<Arrival>> {
        let malformed = || self.mailbox.session.routes.not_baeks();
        let bytes = page.rows.decode().ok_or_else(malformed)?;
        let is_sound = |rows: &Vec<Row>| {
            rows.iter().all(|row| (1..=self.present.position).contains(&row.position))
        };
        let rows = Row::read_all(&bytes).filter(is_sound).ok_or_else(malformed)?;
        let places: HashMap<_, _> =
            page.places.iter().map(|&[position, place]| (position, place)).collect();
        let arrival = |Recognised { row, key, turn }| {
            let Meaning { sender, is_received, filing, end } = meanings[key];
            (row.position <= end).then(|| Arrival {
                turn: turn as u16,
                is_received,
                filing,
                is_earlier: analysis.is_earlier(row),
                is_from_earlier_client: analysis.is_from_earlier_client(row),
                ..Arrival::new(row.position, places.get(&row.position).copied(), row.id, sender)
            })
        };
        Ok(recognise(keys, &rows).into_iter().filter_map(arrival).collect())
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
