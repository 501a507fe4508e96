//! Runs search requests and verifies what comes back. A match is only the server's hint.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;

use baeks_api::{DocumentInfo, SearchLine};
use baeks_protocol::trapdoors::Part;
use baeks_protocol::{Opened, Peer};

use super::ledger::{Hit, Ledger};
use super::{Finder, Results};
use crate::http::Failure;
use crate::members::Directory;
use crate::routes::Answer;
use crate::{Document, Query, Work};

impl Finder {
    /// Searches each sender from where the ledger left them, or from `start`, to the ledger's cursor.
    pub(super) fn catch_up(
        &self,
        ledger: &mut Ledger,
        query: &Query,
        directory: &Directory,
        senders: &[Peer],
        start: Option<&str>,
        results: &mut Results,
    ) -> Answer<ControlFlow<()>> {
        let mut by_cursor = BTreeMap::<_, Vec<_>>::new();
        for sender in senders {
            let searched = ledger.searched.get(&sender.card.name).map(String::as_str).or(start);
            by_cursor.entry(searched.map(str::to_owned)).or_default().push(sender);
        }
        by_cursor.remove(&ledger.cursor);
        // What is older than all that the server can still find need not wait for it.
        let oldest = by_cursor.keys().try_fold(u64::MAX, |oldest, after| {
            self.session.position(after.as_deref()).map(|position| position.min(oldest))
        })?;
        if results.reach(oldest).is_break() {
            return Ok(ControlFlow::Break(()));
        }
        let mut parts = Vec::new();
        for (after, senders) in by_cursor {
            for mut part in self.parts(query, &senders)? {
                (part.request.after, part.request.until) = (after.clone(), ledger.cursor.clone());
                parts.push(part);
            }
        }

        let mut known: HashSet<_> = ledger.hits.iter().map(|hit| hit.id).collect();
        for (number, part) in (0u64..).zip(&parts) {
            // With this token or not at all: the senders were chosen by the roster that goes with it.
            let mut lines = self.session.routes.search(&directory.access.token, &part.request)?;
            loop {
                match lines.next()? {
                    SearchLine::Hit(info) => {
                        let position = self.session.position(Some(&info.cursor))?;
                        ledger.mark_searched(part, &info.cursor);
                        let Some(Opened { sender, manifest, .. }) =
                            self.verify(&info, query, directory, part)
                        else {
                            continue;
                        };
                        let document = Document::new(info.id, sender, manifest.clone());
                        if known.insert(info.id) {
                            ledger.hits.push(Hit {
                                id: info.id,
                                position,
                                from: sender.name.clone(),
                                manifest,
                            });
                        }
                        if results.give(position, document).is_break() {
                            return Ok(ControlFlow::Break(()));
                        }
                    }
                    SearchLine::Progress { scanned, total } => self.events.progress(
                        Work::Searching,
                        total.saturating_mul(number).saturating_add(scanned),
                        total.saturating_mul(parts.len() as u64),
                    ),
                    SearchLine::Done { cursor, complete }
                        if complete && Some(&cursor) == ledger.cursor.as_ref() =>
                    {
                        ledger.mark_searched(part, &cursor);
                        break;
                    }
                    SearchLine::Done { .. } => {
                        return Err(self.session.routes.http.not_baeks().into());
                    }
                    SearchLine::Error { code, detail, .. } => {
                        return Err(Failure::refused(code, &detail));
                    }
                    SearchLine::Other => {}
                }
            }
        }
        Ok(results.reach(u64::MAX))
    }

    /// Anyone can copy a slot to another document, so only the manifest makes a hit.
    fn verify<'a>(
        &self,
        info: &DocumentInfo,
        query: &Query,
        directory: &'a Directory,
        part: &Part,
    ) -> Option<Opened<'a>> {
        let opened = Opened::new(&self.me, info, |author| directory.card(author));
        let opened = opened.inspect_err(|fault| self.events.skipped(info.id, fault)).ok()?;
        let was_searched =
            part.senders.iter().any(|peer| peer.card.fingerprint == opened.sender.fingerprint);
        if !was_searched || !opened.manifest.satisfies(query) {
            self.events
                .skipped(info.id, "was returned although its sender or keywords do not match");
            return None;
        }
        Some(opened)
    }
}

impl Ledger {
    fn mark_searched(&mut self, part: &Part, cursor: &str) {
        self.searched
            .extend(part.senders.iter().map(|peer| (peer.card.name.clone(), cursor.to_owned())));
    }
}
