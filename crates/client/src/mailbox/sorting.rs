//! Downloads everyone's marks and manifests, and picks this member's.

use std::collections::HashSet;

use baeks_api::marks::Row;
use baeks_api::{Base64, DocumentInfo, MarksPage};
use baeks_protocol::marks::{MarkKey, recognise};
use baeks_protocol::{Card, Fault, Opened};
use rayon::prelude::*;

use super::files::{Arrival, Shelved};
use super::{Mailbox, SAVE_EVERY, Sorted};
use crate::{ErrorKind, Fingerprint, Result, Work};

/// Each key with the sender that it recognises, or `None` for what this member sent to others.
struct Keys {
    keys: Vec<MarkKey>,
    senders: Vec<Option<Fingerprint>>,
}

impl Sorted<'_> {
    pub(super) fn sort(&mut self) -> Result<()> {
        let (Mailbox { folder, .. }, directory) = (self.mailbox, self.directory);
        if self.files.arrivals.strangers.iter().any(|&card| directory.card(card).is_some()) {
            self.files.start_again(&folder.vault);
        }
        let cards: Vec<_> = directory.senders().map(|pin| &pin.peer.card).collect();
        let arrivals = &self.files.arrivals;
        let new: Vec<_> = cards
            .iter()
            .copied()
            .filter(|card| !arrivals.looked_for.contains(&card.fingerprint))
            .collect();
        // A card can come later than its documents, as when a restored server had lost it.
        if let Some(sorted_to) = arrivals.cursor.clone().filter(|_| !new.is_empty()) {
            self.look_back(&self.keys(&new), &sorted_to)?;
        }
        self.files.has_new_arrivals |= !new.is_empty();
        self.files.arrivals.looked_for = cards.iter().map(|card| card.fingerprint).collect();
        if self.files.arrivals.cursor.as_deref() != Some(self.cursor) {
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
        let (mut after, mut found) = (None, Vec::new());
        loop {
            let page = self.marks(after.as_deref(), until)?;
            found.extend(self.recognise(keys, &page)?);
            if !page.more {
                break;
            }
            after = Some(page.cursor);
        }
        self.note(found);
        Ok(())
    }

    fn look_ahead(&mut self, keys: &Keys) -> Result<()> {
        loop {
            let after = self.files.arrivals.cursor.clone();
            let page = self.marks(after.as_deref(), self.cursor)?;
            let mut found = self.recognise(keys, &page)?;
            if page.unmarked > 0 {
                self.each_page(after, &page.cursor, false, |sorted, documents| {
                    found.extend(sorted.try_unmarked(documents))
                })?;
            }
            self.note(found);
            self.files.arrivals.cursor = Some(page.cursor);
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
        gets_on.then_some(page).ok_or_else(|| session.routes.http.not_baeks())
    }

    fn recognise(
        &self,
        Keys { keys, senders }: &Keys,
        page: &MarksPage,
    ) -> Result<Vec<(Option<Fingerprint>, Arrival)>> {
        let malformed = || self.mailbox.session.routes.http.not_baeks();
        let bytes = page.rows.decode().ok_or_else(malformed)?;
        let rows = Row::read_all(&bytes).ok_or_else(malformed)?;
        let found = recognise(keys, &rows).into_iter();
        Ok(found.map(|(row, key)| (senders[key], Arrival(row.position, row.id))).collect())
    }

    fn note(&mut self, found: Vec<(Option<Fingerprint>, Arrival)>) {
        let arrivals = &mut self.files.arrivals;
        for (sender, arrival) in found {
            sender
                .map_or(&mut arrivals.sent, |sender| arrivals.by_sender.entry(sender).or_default())
                .push(arrival);
        }
        self.files.has_new_arrivals = true;
    }

    /// Without marks, only its manifest tells whom a document is for.
    fn try_unmarked(
        &mut self,
        documents: Vec<(Arrival, DocumentInfo)>,
    ) -> Vec<(Option<Fingerprint>, Arrival)> {
        let mut found = Vec::new();
        for (arrival, opened) in self.open(documents) {
            match opened {
                Ok(shelved) => {
                    found.push((Some(shelved.sender), arrival));
                    let shelf = self.files.change_shelf(&self.mailbox.folder.vault);
                    if shelved.manifest.body_salt.is_none() {
                        shelf
                            .first_to_name
                            .entry(hex::encode(shelved.manifest.body_sha256))
                            .or_insert(shelved.sender);
                    }
                    shelf.documents.insert(arrival.0, (arrival.1, Some(shelved)));
                }
                Err(Fault::Missing | Fault::NotForMe) => {}
                Err(fault) => {
                    if let Fault::Stranger(card) = fault {
                        self.files.arrivals.strangers.insert(card);
                    }
                    self.mailbox.events.skipped(arrival.1, fault);
                }
            }
        }
        found
    }

    /// Puts the `wanted` manifests on the shelf, and with them all others of this member's.
    pub(super) fn read_manifests(&mut self, wanted: &[Arrival], always: bool) -> Result<()> {
        let (Mailbox { folder, session, .. }, until) = (self.mailbox, self.cursor);
        let (arrivals, shelf) = self.files.with_shelf(&folder.vault);
        let is_unread = |arrival: &Arrival| shelf.get(*arrival).is_none();
        let read_to = session.position(shelf.cursor.as_deref())?;
        let after = match wanted.iter().copied().filter(is_unread).map(|arrival| arrival.0).min() {
            Some(first) if first <= read_to => None,
            None if !always || read_to >= session.position(Some(until))? => return Ok(()),
            _ => shelf.cursor.clone(),
        };
        let mut unread: HashSet<_> = arrivals.all().filter(is_unread).collect();
        self.each_page(after, until, true, |sorted, page| sorted.shelve(page, &mut unread))?;

        let missing = |unread: &HashSet<_>| {
            wanted.iter().find(|arrival| unread.contains(*arrival)).map(|arrival| arrival.1)
        };
        if missing(&unread).is_some() {
            let (_, deleted) = session.changes(Some(until))?;
            unread.retain(|arrival| !deleted.contains(&arrival.1));
        }
        // Those without marks are missing only if the shelf was lost.
        if missing(&unread).is_some() {
            self.each_page(None, until, false, |sorted, page| sorted.shelve(page, &mut unread))?;
        }
        self.files.change_shelf(&folder.vault).cursor = Some(until.into());
        missing(&unread).map_or(Ok(()), |id| {
            Err(ErrorKind::Untrusted.error(format!("the server lists document {id} and holds back its manifest; try again, or with --fresh")))
        })
    }

    fn shelve(&mut self, mut page: Vec<(Arrival, DocumentInfo)>, unread: &mut HashSet<Arrival>) {
        let Mailbox { folder, events, .. } = self.mailbox;
        let reached = page.last().map(|(_, info)| info.cursor.clone());
        page.retain(|(arrival, _)| unread.remove(arrival));
        let opened = self.open(page);
        let shelf = self.files.change_shelf(&folder.vault);
        for (Arrival(position, id), opened) in opened {
            shelf
                .documents
                .insert(position, (id, opened.inspect_err(|fault| events.skipped(id, fault)).ok()));
        }
        shelf.cursor = reached;
        self.mailbox.save(self.files, SAVE_EVERY);
    }

    fn each_page(
        &mut self,
        mut after: Option<String>,
        until: &str,
        marked: bool,
        mut take: impl FnMut(&mut Self, Vec<(Arrival, DocumentInfo)>),
    ) -> Result<()> {
        let session = &self.mailbox.session;
        while after.as_deref() != Some(until) {
            let documents = session
                .call(|routes, token| routes.documents(token, after.as_deref(), until, marked))?;
            let Some(last) = documents.last().map(|info| info.cursor.clone()) else { break };
            if session.position(Some(&last))? <= session.position(after.as_deref())? {
                return Err(session.routes.http.not_baeks());
            }
            let placed = |info: DocumentInfo| {
                Ok((Arrival(session.position(Some(&info.cursor))?, info.id), info))
            };
            take(self, documents.into_iter().map(placed).collect::<Result<_>>()?);
            self.report(Some(&last))?;
            after = Some(last);
        }
        Ok(())
    }

    fn open(
        &self,
        documents: Vec<(Arrival, DocumentInfo)>,
    ) -> Vec<(Arrival, Result<Shelved, Fault>)> {
        let (me, directory) = (&self.mailbox.me, self.directory);
        let shelved = |opened: Opened| {
            let others = directory
                .senders()
                .map(|pin| &pin.peer.card)
                .filter(|card| me.is(opened.sender) && !me.is(card));
            let to = others
                .filter(|card| opened.was_sent_to(me, card))
                .map(|card| card.name.clone())
                .collect();
            Shelved { sender: opened.sender.fingerprint, manifest: opened.manifest, to }
        };
        let open = |(arrival, info)| {
            (arrival, Opened::new(me, &info, |author| directory.card(author)).map(shelved))
        };
        documents.into_par_iter().map(open).collect()
    }

    fn report(&self, reached: Option<&str>) -> Result<()> {
        let Mailbox { session, events, .. } = self.mailbox;
        events.progress(
            Work::Checking,
            session.position(reached)?,
            session.position(Some(self.cursor))?,
        );
        Ok(())
    }
}
