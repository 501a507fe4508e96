//! Downloads everyone's marks, and picks this member's.

use baeks_api::marks::Row;
use baeks_api::{Base64, MarksPage};
use baeks_protocol::Card;
use baeks_protocol::marks::{MarkKey, recognise};
use rayon::prelude::*;

use super::files::{Arrival, Arrivals};
use super::{Mailbox, SAVE_EVERY, UpToDate};
use crate::{Fingerprint, Result, Work};

/// Each key with the sender that it recognises, or `None` for what this member sent to others.
struct Keys {
    keys: Vec<MarkKey>,
    senders: Vec<Option<Fingerprint>>,
}

impl UpToDate<'_> {
    pub(super) fn sort(&mut self) -> Result<()> {
        let directory = self.directory;
        if self.arrivals().strangers.iter().any(|&card| directory.card(card).is_some()) {
            self.files.start_again(self.vault());
        }
        let cards: Vec<_> = directory.senders().map(|pin| &pin.peer.card).collect();
        let Arrivals { looked_for, cursor, .. } = self.arrivals();
        let new: Vec<_> =
            cards.iter().copied().filter(|card| !looked_for.contains(&card.fingerprint)).collect();
        let (sorted_to, has_other_cards) =
            (cursor.clone(), !new.is_empty() || looked_for.len() != cards.len());
        // A card can come later than its documents, as when a restored server had lost it.
        if let Some(sorted_to) = sorted_to.as_deref().filter(|_| !new.is_empty()) {
            self.look_back(&self.keys(&new), sorted_to)?;
        }
        if has_other_cards {
            self.change_arrivals().looked_for = cards.iter().map(|card| card.fingerprint).collect();
        }
        if sorted_to.as_deref() != Some(self.cursor) {
            self.look_ahead(&self.keys(&cards))?;
        }
        Ok(())
    }

    fn keys(&self, cards: &[&Card]) -> Keys {
        let me = &self.mailbox.me;
        let received =
            cards.par_iter().map(|card| (MarkKey::received_from(me, card), Some(card.fingerprint)));
        let sent = cards
            .par_iter()
            .filter(|card| me.is(card))
            .map(|_| (MarkKey::sent_to_others(me), None));
        let (keys, senders) = received.chain(sent).unzip();
        Keys { keys, senders }
    }

    /// Tries more keys on the marks that are already sorted.
    fn look_back(&mut self, keys: &Keys, until: &str) -> Result<()> {
        let (mut after, mut found, mut damaged) = (None, Vec::new(), Vec::new());
        loop {
            let page = self.marks(after.as_deref(), until)?;
            found.extend(self.recognise(keys, &page)?);
            damaged.extend(page.damaged);
            if !page.more {
                break;
            }
            after = Some(page.cursor);
        }
        self.note_marked(&found);
        self.note(found);
        self.change_arrivals().note_damage(None, damaged);
        Ok(())
    }

    fn look_ahead(&mut self, keys: &Keys) -> Result<()> {
        loop {
            let after = self.arrivals().cursor.clone();
            let page = self.marks(after.as_deref(), self.cursor)?;
            let mut found = self.recognise(keys, &page)?;
            self.note_marked(&found);
            let mut damaged = page.damaged;
            if page.unmarked > 0 {
                damaged.extend(self.each_page(
                    after.clone(),
                    &page.cursor,
                    false,
                    |sorted, documents| found.extend(sorted.try_unmarked(documents)),
                )?);
            }
            self.change_arrivals().note_damage(after.as_deref(), damaged);
            self.note(found);
            self.change_arrivals().cursor = Some(page.cursor);
            if !page.more {
                return Ok(());
            }
            self.mailbox.save(self.files, SAVE_EVERY);
        }
    }

    fn marks(&self, after: Option<&str>, until: &str) -> Result<MarksPage> {
        let session = &self.mailbox.session;
        let all_unmarked = || MarksPage {
            rows: Base64::new([]),
            unmarked: u64::MAX,
            damaged: Vec::new(),
            cursor: until.into(),
            more: false,
        };
        let page = session
            .call(|routes, token| routes.marks(token, after, until))?
            .unwrap_or_else(all_unmarked);
        let gets_on = match page.more {
            true => session.position(Some(&page.cursor))? > session.position(after)?,
            false => page.cursor == until,
        };
        self.report(after)?;
        gets_on.then_some(page).ok_or_else(|| session.routes.not_baeks())
    }

    fn recognise(
        &self,
        Keys { keys, senders }: &Keys,
        page: &MarksPage,
    ) -> Result<Vec<(Option<Fingerprint>, Arrival)>> {
        let malformed = || self.mailbox.session.routes.not_baeks();
        let bytes = page.rows.decode().ok_or_else(malformed)?;
        let rows = Row::read_all(&bytes).ok_or_else(malformed)?;
        let found = recognise(keys, &rows).into_iter();
        Ok(found.map(|(row, key)| (senders[key], Arrival(row.position, row.id))).collect())
    }

    fn note_marked(&mut self, found: &[(Option<Fingerprint>, Arrival)]) {
        let first = &mut self.change_arrivals().first_marked;
        *first = found.iter().map(|(_, arrival)| arrival.0).chain(*first).min();
    }

    fn note(&mut self, found: Vec<(Option<Fingerprint>, Arrival)>) {
        let arrivals = self.change_arrivals();
        for (sender, arrival) in found {
            sender
                .map_or(&mut arrivals.sent, |sender| arrivals.by_sender.entry(sender).or_default())
                .0
                .push(arrival);
        }
    }

    pub(super) fn report(&self, reached: Option<&str>) -> Result<()> {
        let Mailbox { session, events, .. } = self.mailbox;
        events.progress(
            Work::Checking,
            session.position(reached)?,
            session.position(Some(self.cursor))?,
        );
        Ok(())
    }
}
