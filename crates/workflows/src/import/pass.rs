//! Sends files' records, and notes in the journal what became of each file.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::time::SystemTime;

use baeks_client::internal::{Fate, Journal, Settled, Sighting};
use baeks_client::{Error, Id, Import, Imported};
use baeks_import::{Entry, Stamp};
use rayon::prelude::*;

use super::feed::Content;
use super::{Feed, Outcome, Pending, RECORDS_READ_AHEAD, Run, read_ahead};

/// A watch that is killed has not yet noted up to so many.
const RECORDS_IN_A_LOT: usize = 128;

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
    pub manner: Manner<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Manner<'a> {
    Once {
        listed_at: SystemTime,
    },
    /// It sends no content again, even if the server no longer has it. A file that `is_a_copy` counts anew in each folder.
    Watching {
        is_a_copy: &'a dyn Fn(&Entry) -> bool,
    },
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
        let (mut open, is_watching) =
            (OpenFile::default(), matches!(self.manner, Manner::Watching { .. }));
        let most = if is_watching { RECORDS_IN_A_LOT } else { RECORDS_READ_AHEAD };
        while let Some(mut some) =
            read_ahead(&mut items, most, |item| item.pending.bytes_in_memory())
        {
            let contents = self.contents(&mut some)?;
            let (places, pending): (Vec<_>, Vec<_>) =
                some.into_iter().map(|item| ((item.entry, item.is_last), item.pending)).unzip();
            let (mut sums, mut held_back) = (vec![Sum::default(); pending.len()], Vec::new());
            let flow = run.take(pending, &mut |index, outcome| {
                sums[index].add(&outcome);
                if !is_watching {
                    return report(places[index].0, outcome);
                }
                // Whoever sees an id may delete its document, which the journal must know of by then.
                held_back.push((places[index].0, outcome));
                ControlFlow::Continue(())
            });

            // Also after a fault, since what came before it is on the server.
            let settled = run.import.as_mut().map(Import::take_settled).unwrap_or_default();
            let (mut files, mut sent) = (Vec::new(), Vec::new());
            for ((sum, (entry, is_last)), content) in
                sums.iter().zip(places).zip(&contents).take_while(|((sum, _), _)| sum.has_ended)
            {
                // The upload reads a file by itself, and may have met another content.
                let is_on_disk =
                    content.as_ref().is_some_and(|content| content.in_its_folder.is_some());
                if is_on_disk && Stamp::afresh(&entry.path).is_ok_and(|stamp| stamp != entry.stamp)
                {
                    continue;
                }
                if let (Some(Content { anywhere, in_its_folder }), Some(stored)) =
                    (content, sum.stored)
                {
                    sent.extend(
                        in_its_folder.iter().chain([anywhere]).map(|key| (&key[..], stored.id)),
                    );
                }
                open.add(sum, &settled);
                if is_last {
                    files.extend(
                        self.note_of(entry, std::mem::take(&mut open)).map(|note| (entry, note)),
                    );
                }
            }
            let (entries, notes): (Vec<_>, Vec<_>) = files.into_iter().unzip();
            if !(notes.is_empty() && sent.is_empty()) {
                self.journal
                    .note(&notes, &sent)
                    .or_else(|error| if is_watching { Err(error) } else { Ok(()) })?;
            }
            entries
                .into_iter()
                .zip(notes)
                .for_each(|(entry, (_, fate))| on_noted(entry, fate.is_sent));
            let told =
                held_back.into_iter().try_for_each(|(entry, outcome)| report(entry, outcome));
            if flow?.is_break() || told.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Of each record. A watch goes no further with one that has been sent before.
    fn contents(&mut self, items: &mut [Item]) -> Result<Vec<Option<Content>>, Error> {
        let feed = self.feed;
        let content = |item: &Item| {
            if let Pending::Record(Ok(record)) = &item.pending {
                feed.content(record)
            } else {
                None
            }
        };
        let contents: Vec<_> = items.par_iter().map(content).collect();
        let Manner::Watching { is_a_copy } = self.manner else { return Ok(contents) };
        let readable = items.iter_mut().zip(&contents).filter_map(|(item, content)| {
            let Content { anywhere, in_its_folder } = content.as_ref()?;
            Some((
                &mut item.pending,
                &in_its_folder.as_ref().filter(|_| is_a_copy(item.entry)).unwrap_or(anywhere)[..],
            ))
        });
        let (pending, keys): (Vec<_>, Vec<_>) = readable.unzip();
        for (pending, id) in pending.into_iter().zip(self.journal.sent(&keys)?) {
            id.into_iter().for_each(|id| *pending = Pending::Known(Imported::earlier(id)));
        }
        Ok(contents)
    }

    /// `None` if the journal has it already, or another try may go otherwise.
    fn note_of(&self, entry: &Entry, file: OpenFile) -> Option<(Sighting, Fate)> {
        let is_unreadable = || {
            File::open(&entry.path)
                .and_then(|mut file| io::copy(&mut file, &mut io::sink()))
                .is_err()
        };
        let mut sighting = self.feed.sighting(entry);
        if let Manner::Once { listed_at } = self.manner {
            let is_recalled = !file.has_report && file.settled.is_empty();
            (!is_recalled && !file.is_left_out).then_some(())?;
            if entry.stamp.is_as_recent_as(listed_at) {
                sighting.stamp.clear();
            }
        }
        let is_settled = !file.has_report && file.settled.len() == file.stored;
        let fate = Fate {
            is_sent: file.stored > 0 && !file.is_left_out,
            settled: is_settled.then_some(file.settled),
        };
        (!(file.has_report && entry.is_file() && is_unreadable())).then_some((sighting, fate))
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
