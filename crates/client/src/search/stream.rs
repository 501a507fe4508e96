//! Runs search requests and verifies what comes back. A match is only the server's hint.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;

use baeks_api::{Code, DocumentInfo, SearchLine};
use baeks_protocol::trapdoors::Part;
use baeks_protocol::{Opened, Peer, Verdict, probes};

use super::ledger::{Hit, Ledger};
use super::{Finder, Results};
use crate::remote::Answer;
use crate::remote::Failure;
use crate::trust::Directory;
use crate::{Document, Kind, Query, Snippet, Work};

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
        let (trees, mut parts) = (probes::generous(query, directory.kind()), Vec::new());
        for (after, senders) in &by_cursor {
            for tree in &trees {
                parts.extend(self.parts(
                    directory,
                    tree,
                    senders,
                    (after.as_deref(), ledger.cursor.as_deref()),
                )?);
            }
        }
        // Only a part that has the whole query for its senders says how far they are searched.
        let mark_searched = |ledger: &mut Ledger, part: &Part, cursor: &str| {
            ledger.mark_searched(part.senders.iter().copied().filter(|_| trees.len() == 1), cursor);
        };

        let mut known: HashSet<_> = ledger.hits.iter().map(|hit| hit.id).collect();
        for (number, part) in (0u64..).zip(&parts) {
            // With this token or not at all: the senders were chosen by the roster that goes with it.
            let mut lines = self.session.routes.search(&directory.access.token, &part.request)?;
            let mut has_met_damage = false;
            loop {
                match lines.next()? {
                    SearchLine::Hit(info) => {
                        let position = self.session.position(Some(&info.cursor))?;
                        mark_searched(ledger, part, &info.cursor);
                        let Some((Opened { sender, manifest, .. }, snippet)) =
                            self.verify(&info, query, directory, part)
                        else {
                            continue;
                        };
                        let state = directory.sender_state(sender.fingerprint);
                        let document = Document::new(info.id, sender, state, manifest.clone())
                            .with(snippet.clone());
                        if known.insert(info.id) {
                            ledger.hits.push(Hit {
                                id: info.id,
                                position,
                                from: sender.name.clone(),
                                manifest,
                                snippet,
                            });
                        }
                        if results.give(position, document).is_break() {
                            return Ok(ControlFlow::Break(()));
                        }
                    }
                    SearchLine::Damaged(damaged) => {
                        has_met_damage = true;
                        results.damage.add([damaged]);
                    }
                    SearchLine::Error { code: Code::Damaged, .. } if has_met_damage => break,
                    SearchLine::Progress { scanned, total } => self.events.progress(
                        Work::Searching,
                        total.saturating_mul(number).saturating_add(scanned),
                        total.saturating_mul(parts.len() as u64),
                    ),
                    SearchLine::Done { cursor, complete }
                        if complete && Some(&cursor) == ledger.cursor.as_ref() =>
                    {
                        mark_searched(ledger, part, &cursor);
                        break;
                    }
                    SearchLine::Done { .. } => {
                        return Err(self.session.routes.not_baeks().into());
                    }
                    SearchLine::Error { code, detail, .. } => {
                        return Err(Failure::refused(code, &detail));
                    }
                    SearchLine::Other => {}
                }
            }
        }
        if let Some(cursor) = ledger.cursor.clone() {
            ledger.mark_searched(senders.iter(), &cursor);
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
    ) -> Option<(Opened<'a>, Option<Snippet>)> {
        let opened = Opened::new(&self.me, info, |author| directory.card(author));
        let opened = opened.inspect_err(|fault| self.events.skipped(info.id, fault)).ok()?;
        let was_searched =
            part.senders.iter().any(|peer| peer.card.fingerprint == opened.sender.fingerprint);
        let verdict =
            was_searched.then(|| opened.manifest.judge(query, info.text.as_ref())).transpose();
        match verdict.inspect_err(|fault| self.events.skipped(info.id, fault)).ok()? {
            Some(Verdict::Hit(snippet)) => return Some((opened, snippet)),
            // For words, the index is meant to be too generous.
            Some(Verdict::Miss) if directory.kind() == Kind::Text || !query.is_plain() => {}
            _ => self
                .events
                .skipped(info.id, "was returned although its sender or keywords do not match"),
        }
        None
    }
}

impl Ledger {
    fn mark_searched<'a>(&mut self, senders: impl Iterator<Item = &'a Peer>, cursor: &str) {
        self.searched.extend(senders.map(|peer| (peer.card.name.clone(), cursor.to_owned())));
    }
}
