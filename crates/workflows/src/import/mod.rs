//! Turns records into drafts and sends them.

mod done;
mod feed;
mod forecast;
mod pass;
mod stillness;
mod watch;
mod writers;

use std::iter;
use std::ops::ControlFlow;

use baeks_client::internal::{Message, message};
use baeks_client::{
    Collection, Draft, Error, ErrorKind, Estimate, Import, Imported, Keyword, Receivers,
};
use baeks_import::{BadRecord, Record, Sandbox, Unread};
use rayon::prelude::*;

use crate::drafts::draft_of;
pub use feed::{Feed, Plan};
pub use watch::{News, Watch};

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

/// A record that is yet to be sent, or the document that stands for it.
#[allow(clippy::large_enum_variant, reason = "few are held at once")]
enum Pending {
    Record(Result<Record, BadRecord>),
    Known(Imported),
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

impl Pending {
    fn bytes_in_memory(&self) -> usize {
        if let Self::Record(Ok(record)) = self { record.bytes_in_memory() } else { 0 }
    }
}

impl Outcome {
    fn of_bad(record: BadRecord) -> Self {
        if record.is_clutter { Self::PassedOver } else { Self::LeftOut(record.line()) }
    }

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
        records: impl Iterator<Item = Result<Record, BadRecord>>,
        mut report: impl FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let mut pending = records.map(Pending::Record);
        while let Some(some) =
            read_ahead(&mut pending, RECORDS_READ_AHEAD, Pending::bytes_in_memory)
            && self.take(some, &mut |_, outcome| report(outcome))?.is_continue()
        {}
        Ok(())
    }

    /// `report` is told each outcome's place in `some`.
    fn take(
        &mut self,
        some: Vec<Pending>,
        report: &mut impl FnMut(usize, Outcome) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        let check = |pending| match pending {
            Pending::Known(imported) => (Vec::new(), Err(Outcome::Stored(imported))),
            Pending::Record(record) => {
                let (unread, checked) = self.check(record);
                (unread, checked.map_err(Outcome::of_bad))
            }
        };
        let (unread, checked): (Vec<_>, Vec<_>) =
            some.into_par_iter().with_max_len(1).map(check).unzip();
        let Self { tally, import, .. } = self;
        checked.iter().flatten().for_each(|record| tally.expect(record.estimate));
        let mut report = |index, outcome| report(index, tally.count(outcome));
        let mut unread = (0..)
            .zip(unread)
            .flat_map(|(index, lines)| lines.into_iter().map(move |line| (index, line)));
        let mut flow = unread.try_for_each(|(index, line)| report(index, Outcome::Unread(line)));

        let mut checked = (0..).zip(checked).peekable();
        while flow.is_continue()
            && let Some((first, next)) = checked.next()
        {
            flow = match (next, import.as_mut()) {
                (Err(outcome), _) => report(first, outcome),
                (Ok(_), None) => report(first, Outcome::Fits),
                (Ok(next), Some(import)) => {
                    let following =
                        iter::from_fn(|| checked.next_if(|(_, next)| next.is_ok())?.1.ok());
                    send(import, [next].into_iter().chain(following), |index, outcome| {
                        report(first + index, outcome)
                    })?
                }
            };
        }
        tally.elsewhere = import.as_ref().map_or(0, Import::filed_elsewhere);
        Ok(flow)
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

/// The next few items, or `None` at the end.
fn read_ahead<T>(
    items: &mut impl Iterator<Item = T>,
    most: usize,
    bytes_of: impl Fn(&T) -> usize,
) -> Option<Vec<T>> {
    let (mut some, mut bytes) = (Vec::new(), 0);
    while some.len() < most
        && bytes < BYTES_READ_AHEAD
        && let Some(item) = items.next()
    {
        bytes += bytes_of(&item);
        some.push(item);
    }
    (!some.is_empty()).then_some(some)
}

fn send(
    import: &mut Import,
    records: impl Iterator<Item = Checked>,
    mut report: impl FnMut(usize, Outcome) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, Error> {
    let (places, drafts): (Vec<_>, Vec<_>) =
        records.map(|record| (record.place, record.draft)).unzip();
    let (mut places, mut flow) = ((0..).zip(places), Ok(ControlFlow::Continue(())));
    import.send_each(&drafts, |sent| {
        let (index, place) = places.next().unwrap_or_default();
        flow = outcome(place, sent).map(|outcome| report(index, outcome));
        *flow.as_ref().unwrap_or(&ControlFlow::Break(()))
    });
    flow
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
