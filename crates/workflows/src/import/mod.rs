//! Turns records into drafts and sends them.

mod forecast;

use std::ops::ControlFlow;

use baeks_client::internal::{Message, message};
use baeks_client::{
    Collection, Draft, Error, ErrorKind, Estimate, Import, Imported, Keyword, Receivers,
};
use baeks_import::{BadRecord, Record, Sandbox, Unread};
use rayon::prelude::*;

use crate::drafts::draft_of;

const RECORDS_READ_AHEAD: usize = 1024;
const BYTES_READ_AHEAD: usize = 16 << 20;

/// One import, record by record.
pub struct Run<'a> {
    collection: &'a Collection,
    to: &'a Receivers,
    shared: Vec<Keyword>,
    sandbox: &'a Sandbox,
    /// `None` in a dry run.
    import: Option<Import<'a>>,
    /// The counts so far.
    pub tally: Tally,
}

/// A record as a draft that is within the limits.
struct Checked {
    place: String,
    draft: Draft,
    estimate: Estimate,
}

/// What the records of a run come to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Records that are within the limits.
    pub documents: u64,
    /// Their slots.
    pub slots: u64,
    /// About how much the server stores for them.
    pub stored_bytes: u64,
    /// Those that this run sent.
    pub sent: u64,
    /// Those that an earlier run had sent.
    pub there: u64,
    /// Those among them that are now found by more words.
    pub gained_words: u64,
    /// Those among them that are in another folder than this run would give them.
    pub elsewhere: u64,
    /// Records that cannot be sent.
    pub left_out: u64,
    /// Systems' own files, and deleted mail.
    pub passed_over: u64,
    /// Files and attachments that gave no words, or not all.
    pub unread: u64,
}

/// What became of one record.
pub enum Outcome {
    /// A dry run would have sent it.
    Fits,
    /// The server has it.
    Stored(Imported),
    /// It cannot be sent, and the others still can. The line gives its place and the reason.
    LeftOut(Message),
    /// Nobody means to send it.
    PassedOver,
    /// Beside the record's own outcome: a line that names what gave no words, and why.
    Unread(Message),
}

impl Outcome {
    /// What the user should be told of it.
    pub fn warning(&self) -> Option<Message> {
        match self {
            Self::LeftOut(line) => Some(message!("left out ", line.clone())),
            Self::Unread(line) => Some(message!("no words from ", line.clone())),
            Self::Fits | Self::Stored(_) | Self::PassedOver => None,
        }
    }

    /// Whether it completes a record, and so counts as progress.
    pub fn ends_a_record(&self) -> bool {
        !matches!(self, Self::Unread(_))
    }
}

impl<'a> Run<'a> {
    /// Every document gets the `shared` keywords beside its own.
    pub fn new(
        collection: &'a Collection,
        to: &'a Receivers,
        shared: Vec<Keyword>,
        sandbox: &'a Sandbox,
        dry_run: bool,
    ) -> Result<Self, Error> {
        let import = (!dry_run).then(|| collection.import(to)).transpose()?;
        Ok(Self { collection, to, shared, sandbox, import, tally: Tally::default() })
    }

    /// Sends each record unless an earlier run did, and reports them in order, until `report` breaks.
    /// It fails at a fault that no later record would get past.
    pub fn take_all(
        &mut self,
        mut records: impl Iterator<Item = Result<Record, BadRecord>>,
        mut report: impl FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        loop {
            let (mut some, mut bytes) = (Vec::new(), 0);
            while some.len() < RECORDS_READ_AHEAD
                && bytes < BYTES_READ_AHEAD
                && let Some(record) = records.next()
            {
                bytes += record.as_ref().map_or(0, Record::bytes_in_memory);
                some.push(record);
            }
            let checked: Vec<_> =
                some.into_par_iter().with_max_len(1).map(|record| self.check(record)).collect();
            if checked.is_empty() || self.take(checked, &mut report)?.is_break() {
                self.tally.elsewhere = self.import.as_ref().map_or(0, Import::filed_elsewhere);
                return Ok(());
            }
        }
    }

    fn take(
        &mut self,
        checked: Vec<(Vec<Message>, Result<Checked, BadRecord>)>,
        report: &mut impl FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        let Self { tally, import, .. } = self;
        let (unread, checked): (Vec<_>, Vec<_>) = checked.into_iter().unzip();
        checked.iter().flatten().for_each(|record| tally.expect(record.estimate));
        let mut report = |outcome| report(tally.count(outcome));
        if unread
            .into_iter()
            .flatten()
            .try_for_each(|line| report(Outcome::Unread(line)))
            .is_break()
        {
            return Ok(ControlFlow::Break(()));
        }
        for run in checked.chunk_by(|a, b| a.is_ok() && b.is_ok()) {
            let (mut flow, mut stopped) = (ControlFlow::Continue(()), None);
            match (&run[0], import.as_mut()) {
                (Err(bad), _) if bad.is_clutter => flow = report(Outcome::PassedOver),
                (Err(bad), _) => flow = report(Outcome::LeftOut(bad.line())),
                (Ok(_), None) => flow = run.iter().try_for_each(|_| report(Outcome::Fits)),
                (Ok(_), Some(import)) => {
                    let drafts: Vec<_> =
                        run.iter().flatten().map(|record| record.draft.clone()).collect();
                    let mut places = run.iter().flatten().map(|record| record.place.clone());
                    import.send_each(&drafts, |sent| {
                        let outcome = outcome(places.next().unwrap_or_default(), sent);
                        flow = outcome
                            .map_err(|fault| stopped = Some(fault))
                            .map_or(ControlFlow::Break(()), &mut report);
                        flow
                    });
                }
            }
            if flow.is_break() {
                return stopped.map_or(Ok(flow), Err);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// With a line for each part of it that was not read.
    fn check(
        &self,
        record: Result<Record, BadRecord>,
    ) -> (Vec<Message>, Result<Checked, BadRecord>) {
        let mut record = match record {
            Ok(record) => record,
            Err(bad) => return (Vec::new(), Err(bad)),
        };
        record.read_files(self.sandbox);
        let check = |record: &Record| {
            let draft = draft_of(record, &self.shared)?;
            Ok::<_, Error>(Checked {
                place: record.place.clone(),
                estimate: self.to.check(&draft)?,
                draft,
            })
        };
        let checked = check(&record).or_else(|error| {
            // Too many words must not keep out a file that its name or a keyword can find.
            let fewer = (error.kind() == ErrorKind::Limit && record.read_less())
                .then(|| check(&record).ok())
                .flatten();
            record.unread.extend(
                fewer
                    .as_ref()
                    .map(|_| Unread { part: String::new(), reason: error.message().clone() }),
            );
            fewer.ok_or_else(|| left_out(record.place.clone(), &error))
        });
        (record.unread.iter().map(|unread| unread.at(&record.place)).collect(), checked)
    }
}

fn left_out(place: String, error: &Error) -> BadRecord {
    BadRecord { place, reason: error.message().clone(), is_clutter: false }
}

fn outcome(place: String, sent: Result<Imported, Error>) -> Result<Outcome, Error> {
    match sent {
        Ok(imported) => Ok(Outcome::Stored(imported)),
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Taken) => {
            Ok(Outcome::LeftOut(left_out(place, &error).line()))
        }
        Err(error) => Err(error.kind().error(message!(
            "stopped at {place}; the same command will go on from there: ",
            error
        ))),
    }
}

impl Tally {
    fn expect(&mut self, estimate: Estimate) {
        self.documents += 1;
        self.slots += estimate.slots;
        self.stored_bytes += estimate.stored_bytes;
    }

    fn count(&mut self, outcome: Outcome) -> Outcome {
        match outcome {
            Outcome::Fits => {}
            Outcome::Stored(Imported { is_new: true, .. }) => self.sent += 1,
            Outcome::Stored(Imported { gained_words, .. }) => {
                self.there += 1;
                self.gained_words += u64::from(gained_words);
            }
            Outcome::PassedOver => self.passed_over += 1,
            Outcome::Unread(_) => self.unread += 1,
            Outcome::LeftOut(_) => self.left_out += 1,
        }
        outcome
    }
}
