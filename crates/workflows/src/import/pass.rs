//! Sends files' records, and notes in the journal what became of each file.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::time::SystemTime;

use baeks_client::internal::{Fate, Journal, Settled};
use baeks_client::{Error, Id, Import, Imported};
use baeks_import::Entry;
use rayon::prelude::*;

use super::{Feed, Outcome, Pending, Run, read_ahead};

/// One record of a file.
pub(super) struct Item<'e> {
    pub entry: &'e Entry,
    pub is_last: bool,
    pub pending: Pending,
}

/// What the records of a file come to so far.
#[derive(Default)]
struct OpenFile {
    stored: usize,
    settled: Vec<Settled>,
    is_left_out: bool,
    has_report: bool,
}

/// What the outcomes of one record come to.
#[derive(Clone, Default)]
struct Sum {
    stored: Option<Imported>,
    has_ended: bool,
    is_left_out: bool,
    has_report: bool,
}

/// A run's way through some files.
pub(super) struct Pass<'a> {
    pub feed: &'a Feed,
    pub journal: &'a mut Journal,
    /// A watch sends each content once, even if the server no longer has it.
    pub is_watching: bool,
    pub listed_at: SystemTime,
}

impl Pass<'_> {
    /// `on_noted` is told of each file that is in the journal now, and whether all of it was sent.
    pub(super) fn take<'e>(
        mut self,
        run: &mut Run,
        mut items: impl Iterator<Item = Item<'e>>,
        mut report: impl FnMut(&Entry, Outcome) -> ControlFlow<()>,
        mut on_noted: impl FnMut(&'e Entry, bool),
    ) -> Result<ControlFlow<()>, Error> {
        let mut open = OpenFile::default();
        while let Some(some) = read_ahead(&mut items, |item| item.pending.bytes_in_memory()) {
            let (places, mut pending): (Vec<_>, Vec<_>) =
                some.into_iter().map(|item| ((item.entry, item.is_last), item.pending)).unzip();
            let contents = self.contents(&mut pending)?;
            let mut sums = vec![Sum::default(); pending.len()];
            let flow = run.take(pending, &mut |index, outcome| {
                sums[index].add(&outcome);
                report(places[index].0, outcome)
            });

            // Also after a fault, since what came before it is on the server.
            let settled = run.import.as_mut().map(Import::take_settled).unwrap_or_default();
            let (mut files, mut sent) = (Vec::new(), Vec::new());
            for ((sum, (entry, is_last)), content) in
                sums.iter().zip(places).zip(&contents).take_while(|((sum, _), _)| sum.has_ended)
            {
                sent.extend(
                    content
                        .as_ref()
                        .map(|content| &content[..])
                        .zip(sum.stored.map(|stored| stored.id)),
                );
                open.add(sum, &settled);
                if is_last {
                    files.extend(
                        self.fate(entry, std::mem::take(&mut open)).map(|fate| (entry, fate)),
                    );
                }
            }
            let fates = Vec::from_iter(
                files.iter().map(|(entry, fate)| (self.feed.sighting(entry), fate.clone())),
            );
            if !(fates.is_empty() && sent.is_empty()) {
                self.journal
                    .note(&fates, &sent)
                    .or_else(|error| if self.is_watching { Err(error) } else { Ok(()) })?;
            }
            files.into_iter().for_each(|(entry, fate)| on_noted(entry, fate.is_sent));
            if flow?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Of each record. A watch goes no further with one that has been sent before.
    fn contents(&mut self, pending: &mut [Pending]) -> Result<Vec<Option<[u8; 32]>>, Error> {
        let feed = self.feed;
        let content = |pending: &Pending| {
            if let Pending::Record(Ok(record)) = pending { feed.content(record) } else { None }
        };
        let contents: Vec<_> = pending.par_iter().map(content).collect();
        if self.is_watching {
            let readable = pending
                .iter_mut()
                .zip(&contents)
                .filter_map(|(pending, content)| Some((pending, &content.as_ref()?[..])));
            let (pending, keys): (Vec<_>, Vec<_>) = readable.unzip();
            for (pending, id) in pending.into_iter().zip(self.journal.sent(&keys)?) {
                id.into_iter().for_each(|id| *pending = Pending::Known(Imported::earlier(id)));
            }
        }
        Ok(contents)
    }

    /// `None` if there is nothing to note: the journal has it already, or another try may go otherwise.
    fn fate(&self, entry: &Entry, file: OpenFile) -> Option<Fate> {
        let is_unreadable = || {
            File::open(&entry.path)
                .and_then(|mut file| io::copy(&mut file, &mut io::sink()))
                .is_err()
        };
        let is_in_doubt = file.has_report && entry.is_file() && is_unreadable();
        let is_recalled = !file.has_report && file.settled.is_empty() && file.stored > 0;
        let is_noted =
            self.is_watching || !is_recalled && !entry.stamp.is_as_recent_as(self.listed_at);
        let is_settled = !file.has_report && file.settled.len() == file.stored;
        (is_noted && !is_in_doubt).then(|| Fate {
            is_sent: file.stored > 0 && !file.is_left_out,
            settled: is_settled.then_some(file.settled),
        })
    }
}

impl Sum {
    fn add(&mut self, outcome: &Outcome) {
        self.has_ended |= outcome.ends_a_record();
        self.is_left_out |= matches!(outcome, Outcome::LeftOut(_));
        match outcome {
            Outcome::Stored(imported) => self.stored = Some(*imported),
            _ => self.has_report = true,
        }
    }
}

impl OpenFile {
    fn add(&mut self, record: &Sum, settled: &HashMap<Id, Settled>) {
        self.is_left_out |= record.is_left_out;
        self.has_report |= record.has_report;
        self.stored += usize::from(record.stored.is_some());
        self.settled.extend(record.stored.and_then(|stored| settled.get(&stored.id)));
    }
}
