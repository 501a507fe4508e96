//! Runs search requests and verifies what comes back. A match is only the server's hint.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;

use baeks_api::{DocumentInfo, SearchLine};
use baeks_protocol::trapdoors::Part;
use baeks_protocol::{Opened, Peer};

use super::ledger::{Hit, Ledger};
use super::{Finder, OnHit};
use crate::http::Failure;
use crate::members::Directory;
use crate::{Event, Query, Result, Work};

impl Finder {
    /// Searches each sender from where the ledger left them to the ledger's cursor.
    pub(super) fn catch_up(
        &self,
        ledger: &mut Ledger,
        query: &Query,
        directory: &Directory,
        senders: &[&Peer],
        on_hit: OnHit,
    ) -> Result<ControlFlow<()>> {
        let mut by_cursor = BTreeMap::<_, Vec<_>>::new();
        for &sender in senders {
            by_cursor
                .entry(ledger.searched.get(&sender.card.name).cloned())
                .or_default()
                .push(sender);
        }
        by_cursor.remove(&ledger.cursor);
        let mut parts = Vec::new();
        for (after, senders) in by_cursor {
            for mut part in self.parts(query, &senders)? {
                (part.request.after, part.request.until) = (after.clone(), ledger.cursor.clone());
                parts.push(part);
            }
        }

        let mut known: HashSet<_> = ledger.hits.iter().map(|hit| hit.id).collect();
        for (number, part) in (0u64..).zip(&parts) {
            let mut lines =
                self.session.call(|routes, token| routes.search(token, &part.request))?;
            loop {
                match lines.next()? {
                    SearchLine::Hit(info) => {
                        ledger.mark_searched(part, &info.cursor);
                        let hit = self.verify(&info, query, directory, part);
                        let Some(hit) = hit.filter(|hit| known.insert(hit.id)) else { continue };
                        let flow = on_hit(hit.document());
                        ledger.hits.push(hit);
                        if flow.is_break() {
                            return Ok(flow);
                        }
                    }
                    SearchLine::Progress { scanned, total } => {
                        self.events.report(Event::Progress {
                            work: Work::Searching,
                            done: total.saturating_mul(number).saturating_add(scanned),
                            total: total.saturating_mul(parts.len() as u64),
                        })
                    }
                    SearchLine::Done { cursor, complete }
                        if complete && Some(&cursor) == ledger.cursor.as_ref() =>
                    {
                        ledger.mark_searched(part, &cursor);
                        break;
                    }
                    SearchLine::Done { .. } => return Err(self.session.routes.http.not_baeks()),
                    SearchLine::Error { code, detail, .. } => {
                        return Err(Failure::refused(code, &detail).into());
                    }
                    SearchLine::Other => {}
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Anyone can copy a slot to another document, so only the manifest makes a hit.
    fn verify(
        &self,
        info: &DocumentInfo,
        query: &Query,
        directory: &Directory,
        part: &Part,
    ) -> Option<Hit> {
        let hit = Opened::new(&self.me, info, |author| directory.card(author)).and_then(|opened| {
            let sender = opened.sender;
            let was_searched =
                part.senders.iter().any(|pin| pin.card.fingerprint == sender.fingerprint);
            if !was_searched || !opened.manifest.satisfies(query) {
                return Err("was returned although its sender or keywords do not match");
            }
            Ok(Hit {
                id: info.id,
                from: sender.name.clone(),
                manifest: opened.manifest,
                to: Vec::new(),
            })
        });
        hit.inspect_err(|why| {
            self.events.warn(format!("skipped document {}, which {why}", info.id))
        })
        .ok()
    }
}

impl Ledger {
    fn mark_searched(&mut self, part: &Part, cursor: &str) {
        self.searched
            .extend(part.senders.iter().map(|pin| (pin.card.name.clone(), cursor.to_owned())));
    }
}
