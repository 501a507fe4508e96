//! Runs search requests and verifies what comes back. A match is only the server's hint.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;

use baeks_api::{DocumentInfo, SearchLine, limits};
use reqwest::Method;

use super::Query;
use super::ledger::{Hit, Ledger};
use super::request::Part;
use crate::error::Result;
use crate::http::{Failure, json_body};
use crate::members::{Directory, Pin};
use crate::{Collection, Document, Event, Work};

const LONGEST_LINE: u64 = 2 * limits::MANIFEST_BYTES as u64;

impl Collection {
    /// Searches each sender from where the ledger left them to the ledger's cursor.
    pub(super) fn catch_up(
        &self,
        ledger: &mut Ledger,
        query: &Query,
        directory: &Directory,
        senders: &[&Pin],
        on_hit: &mut dyn FnMut(Document) -> ControlFlow<()>,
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
                BufReader::new(self.call(Method::POST, "/search", &json_body(&part.request))?);
            loop {
                match self.next_line(&mut lines)? {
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
                    SearchLine::Progress { scanned, total } => self.report(Event::Progress {
                        work: Work::Searching,
                        done: total.saturating_mul(number).saturating_add(scanned),
                        total: total.saturating_mul(parts.len() as u64),
                    }),
                    SearchLine::Done { cursor, complete }
                        if complete && Some(&cursor) == ledger.cursor.as_ref() =>
                    {
                        ledger.mark_searched(part, &cursor);
                        break;
                    }
                    SearchLine::Done { .. } => return Err(self.http.not_baeks()),
                    SearchLine::Error { code, detail, .. } => {
                        return Err(Failure::refused(code, &detail).into());
                    }
                    SearchLine::Other => {}
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn next_line(&self, lines: &mut impl BufRead) -> Result<SearchLine> {
        let mut line = Vec::new();
        lines
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .map_err(|error| self.http.broke_off(&error))?;
        if !line.ends_with(b"\n") {
            return Err(self.http.broke_off(&io::Error::other("the search did not finish")));
        }
        serde_json::from_slice(&line).map_err(|_| self.http.not_baeks())
    }

    /// Anyone can copy a slot to another document, so only the manifest makes a hit.
    fn verify(
        &self,
        info: &DocumentInfo,
        query: &Query,
        directory: &Directory,
        part: &Part,
    ) -> Option<Hit> {
        let hit = self.open_manifest(directory, info).and_then(|opened| {
            let sender = &opened.sender.card;
            let was_searched =
                part.senders.iter().any(|pin| pin.card.fingerprint == sender.fingerprint);
            if !was_searched || !query.0.holds(&|keyword| opened.manifest.has(keyword)) {
                return Err("was returned although its sender or keywords do not match");
            }
            Ok(Hit {
                id: info.id,
                from: sender.name.clone(),
                manifest: opened.manifest,
                to: Vec::new(),
            })
        });
        hit.inspect_err(|why| self.warn(format!("skipped document {}, which {why}", info.id))).ok()
    }
}

impl Ledger {
    fn mark_searched(&mut self, part: &Part, cursor: &str) {
        self.searched
            .extend(part.senders.iter().map(|pin| (pin.card.name.clone(), cursor.to_owned())));
    }
}
