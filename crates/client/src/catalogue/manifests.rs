//! Downloads everyone's manifests, and keeps this member's.

use std::collections::{HashMap, HashSet};

use baeks_api::{Damaged, DocumentInfo, DocumentPage};
use baeks_protocol::{Fault, Opened};
use rayon::prelude::*;

use super::files::{Arrival, CachedManifest};
use super::{Mailbox, SAVE_EVERY, UpToDate};
use crate::{ErrorKind, Fingerprint, Remedy, Result, message};

type Page = Vec<(Arrival, DocumentInfo)>;

impl UpToDate<'_> {
    /// Without marks, only its manifest tells whom a document is for.
    pub(super) fn try_unmarked(&mut self, page: Page) -> Vec<(Option<Fingerprint>, Arrival)> {
        let mut found = Vec::new();
        for (arrival, opened) in self.open(page) {
            match opened {
                Ok(cached) => {
                    found.push((Some(cached.sender), arrival));
                    if cached.manifest.body_salt.is_none() {
                        let first_to_name =
                            &mut self.files.index.change(self.vault()).first_to_name;
                        first_to_name
                            .entry(hex::encode(cached.manifest.body_sha256))
                            .or_insert(cached.sender);
                    }
                    self.put(cached.sender, arrival, Some(cached));
                }
                Err(Fault::Missing | Fault::NotForMe) => {}
                Err(fault) => {
                    if let Fault::Stranger(card) = fault {
                        self.change_arrivals().strangers.insert(card);
                    }
                    self.mailbox.events.skipped(arrival.1, fault);
                }
            }
        }
        found
    }

    /// Puts the `wanted` manifests in the cache, and with them all others of this member's.
    pub(super) fn read_manifests(
        &mut self,
        wanted: &[(Fingerprint, Arrival)],
        always: bool,
    ) -> Result<()> {
        let (Mailbox { session, .. }, until) = (self.mailbox, self.cursor);
        let read_to = self.files.index.get(self.vault()).cursor.clone();
        let position = session.position(read_to.as_deref())?;
        let after = match self.unread(wanted).iter().map(|arrival| arrival.0).min() {
            Some(first) if first <= position => None,
            None if !always || position >= session.position(Some(until))? => return Ok(()),
            _ => read_to,
        };
        let (me, mut senders) = (self.mailbox.me.card.fingerprint, HashMap::<_, Vec<_>>::new());
        self.arrivals()
            .all(me)
            .for_each(|(sender, arrival)| senders.entry(arrival).or_default().push(sender));
        let mut damaged =
            self.each_page(after, until, true, |sorted, page| sorted.cache_own(page, &senders))?;

        let (mut deleted, had_missed) = (HashSet::new(), self.has_missed);
        if !self.unread(wanted).is_empty() {
            deleted = session.changes(Some(until))?.1;
            self.has_missed = true;
        }
        let missing = |sorted: &mut Self| {
            let mut unread = sorted.unread(wanted);
            unread.retain(|arrival| !deleted.contains(&arrival.1));
            unread
        };
        // Those without marks are missing only if their cache file was lost.
        if !missing(self).is_empty() {
            damaged.extend(
                self.each_page(None, until, false, |sorted, page| {
                    sorted.cache_own(page, &senders)
                })?,
            );
        }
        self.files.index.change(self.vault()).cursor = Some(until.into());
        let missing = missing(self);
        match missing.first() {
            Some(Arrival(_, id)) if damaged.is_empty() => {
                Err(ErrorKind::Untrusted.error(message!(
                    "the server lists document {id} and holds back its manifest; try again, or ",
                    Remedy::SearchAfresh
                )))
            }
            // They stay unread, so the next refresh asks for them again.
            Some(_) => {
                self.has_missed = had_missed || missing.len() < self.unread(wanted).len();
                self.unreadable.extend(
                    missing.iter().map(|&Arrival(position, id)| Damaged { position, id: Some(id) }),
                );
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn unread(&mut self, wanted: &[(Fingerprint, Arrival)]) -> Vec<Arrival> {
        let Mailbox { me, folder, .. } = self.mailbox;
        let unread = wanted.iter().filter(|(sender, arrival)| {
            self.files.manifests_of(me, *sender).get(&folder.vault).get(*arrival).is_none()
        });
        unread.map(|(_, arrival)| *arrival).collect()
    }

    fn cache_own(&mut self, mut page: Page, senders: &HashMap<Arrival, Vec<Fingerprint>>) {
        let reached = page.last().map(|(_, info)| info.cursor.clone());
        page.retain(|(arrival, _)| senders.contains_key(arrival));
        for (arrival, opened) in self.open(page) {
            let opened =
                opened.inspect_err(|fault| self.mailbox.events.skipped(arrival.1, fault)).ok();
            senders[&arrival].iter().for_each(|&sender| self.put(sender, arrival, opened.clone()));
        }
        let index = self.files.index.change(self.vault());
        index.cursor = reached.or(index.cursor.take());
        self.mailbox.save(self.files, SAVE_EVERY);
    }

    fn put(
        &mut self,
        sender: Fingerprint,
        Arrival(position, id): Arrival,
        cached: Option<CachedManifest>,
    ) {
        let Mailbox { me, folder, .. } = self.mailbox;
        self.files.manifests_of(me, sender).change(&folder.vault).0.insert(position, (id, cached));
    }

    /// Gives some of the documents that the server left out as damaged, if there are any.
    pub(super) fn each_page(
        &mut self,
        mut after: Option<String>,
        until: &str,
        marked: bool,
        mut take: impl FnMut(&mut Self, Page),
    ) -> Result<Vec<Damaged>> {
        let (session, mut all_damaged) = (&self.mailbox.session, Vec::new());
        while after.as_deref() != Some(until) {
            let DocumentPage { documents, damaged, cursor } = session
                .call(|routes, token| routes.documents(token, after.as_deref(), until, marked))?;
            all_damaged.extend(damaged);
            let Some(last) = cursor.or_else(|| Some(documents.last()?.cursor.clone())) else {
                break;
            };
            if session.position(Some(&last))? <= session.position(after.as_deref())? {
                return Err(session.routes.not_baeks());
            }
            let placed = |info: DocumentInfo| {
                Ok((Arrival(session.position(Some(&info.cursor))?, info.id), info))
            };
            take(self, documents.into_iter().map(placed).collect::<Result<_>>()?);
            self.report(Some(&last))?;
            after = Some(last);
        }
        Ok(all_damaged)
    }

    fn open(&self, page: Page) -> Vec<(Arrival, Result<CachedManifest, Fault>)> {
        let (me, directory) = (&self.mailbox.me, self.directory);
        let open = |info: DocumentInfo| {
            let opened = Opened::new(me, &info, |author| directory.card(author))?;
            let others = directory
                .senders()
                .map(|pin| &pin.peer.card)
                .filter(|card| me.is(opened.sender) && !me.is(card));
            let to = others
                .filter(|card| opened.was_sent_to(me, card))
                .map(|card| card.name.clone())
                .collect();
            Ok(CachedManifest {
                sender: opened.sender.fingerprint,
                text: info.text.filter(|_| opened.manifest.text.is_some()),
                manifest: opened.manifest,
                to,
            })
        };
        page.into_par_iter().map(|(arrival, info)| (arrival, open(info))).collect()
    }
}
