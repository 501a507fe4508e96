//! Turns records into drafts and sends them, for any front end.

use std::time::{Duration, Instant};

use baeks_client::{Collection, Draft, Error, ErrorKind, Import, Imported, Keyword, Receivers};

use crate::{BadRecord, Body, Record};

/// One import, record by record.
pub struct Run<'a> {
    collection: &'a Collection,
    to: &'a Receivers,
    shared: Vec<Keyword>,
    /// `None` in a dry run.
    import: Option<Import<'a>>,
    /// So far.
    pub tally: Tally,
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
    /// Records that cannot be sent.
    pub left_out: u64,
}

/// What became of one record.
pub enum Outcome {
    /// A dry run would have sent it.
    Fits,
    /// The server has it.
    Stored(Imported),
    /// It cannot be sent, and the others still can.
    LeftOut(BadRecord),
}

/// A fault that no later record would get past.
#[derive(Debug, thiserror::Error)]
#[error("stopped at {place}; the same command will go on from there")]
pub struct Stopped {
    place: String,
    source: Error,
}

/// A line or a cell as a keyword. In a file, one with nothing visible in it is just blank.
pub fn unless_blank(text: &str) -> Result<Option<Keyword>, Error> {
    match Keyword::new(text) {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        keyword => keyword.map(Some),
    }
}

impl<'a> Run<'a> {
    /// Every document gets the `shared` keywords beside its own.
    pub fn new(
        collection: &'a Collection,
        to: &'a Receivers,
        shared: Vec<Keyword>,
        dry_run: bool,
    ) -> Result<Self, Error> {
        let import = (!dry_run).then(|| collection.import(to)).transpose()?;
        Ok(Self { collection, to, shared, import, tally: Tally::default() })
    }

    /// Sends the record, unless an earlier run did.
    pub fn take(&mut self, record: Result<Record, BadRecord>) -> Result<Outcome, Stopped> {
        let outcome =
            record.map_or_else(|bad| Ok(Outcome::LeftOut(bad)), |record| self.send(record))?;
        match outcome {
            Outcome::Fits => {}
            Outcome::Stored(Imported { is_new: true, .. }) => self.tally.sent += 1,
            Outcome::Stored(_) => self.tally.there += 1,
            Outcome::LeftOut(_) => self.tally.left_out += 1,
        }
        Ok(outcome)
    }

    fn send(&mut self, record: Record) -> Result<Outcome, Stopped> {
        let place = record.place.clone();
        let why = match (self.draft(record), &mut self.import) {
            (Err(error), _) => error,
            (Ok(_), None) => return Ok(Outcome::Fits),
            (Ok(draft), Some(import)) => match import.send(&draft) {
                Ok(imported) => return Ok(Outcome::Stored(imported)),
                Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Taken) => error,
                Err(source) => return Err(Stopped { place, source }),
            },
        };
        Ok(Outcome::LeftOut(BadRecord { place, reason: why.to_string() }))
    }

    /// The record as a draft that is within the limits.
    fn draft(&mut self, record: Record) -> Result<Draft, Error> {
        let mut draft = match record.body {
            Body::Bytes(bytes) => Draft::from_bytes(&record.name, bytes),
            Body::File(path) => Draft::from_file(path)?,
        };
        for value in &record.keywords {
            draft = draft.keywords(unless_blank(value)?);
        }
        let words = record.texts.iter().flat_map(|text| Keyword::words(text));
        let draft = draft.keywords(words).keywords(self.shared.iter().cloned());
        let estimate = self.to.check(&draft)?;
        self.tally.documents += 1;
        self.tally.slots += estimate.slots;
        self.tally.stored_bytes += estimate.stored_bytes;
        Ok(draft)
    }

    /// How long the records so far would take to send, from a timed sample on this machine and one round trip.
    pub fn expected_time(&self) -> Result<Duration, Error> {
        /// The server's check of a slot, as a share of the time to make it.
        const CHECKING: f64 = 0.3;
        const BYTES_PER_SECOND: f64 = 10e6;
        const COMMIT_SECONDS: f64 = 0.005;

        let Self { collection, to, tally, .. } = self;
        let typical_slots = tally.slots.div_ceil(tally.documents.max(1)).min(200);
        let mut sample = Draft::from_bytes("", "");
        let mut slots = 0;
        for number in 0.. {
            sample = sample.keywords([Keyword::new(&number.to_string())?]);
            slots = to.check(&sample)?.slots;
            if slots >= typical_slots {
                break;
            }
        }
        let seconds = |work: &dyn Fn() -> Result<(), Error>| -> Result<f64, Error> {
            // The first run loads the keys.
            work()?;
            let started = Instant::now();
            work()?;
            Ok(started.elapsed().as_secs_f64())
        };
        let per_slot =
            seconds(&|| collection.upload_request(to, &sample, None).map(drop))? / slots as f64;
        let round_trip = seconds(&|| collection.invite().map(drop))?;
        Ok(Duration::from_secs_f64(
            tally.slots as f64 * per_slot * (1.0 + CHECKING)
                + tally.documents as f64 * (2.0 * round_trip + COMMIT_SECONDS)
                + tally.stored_bytes as f64 / BYTES_PER_SECOND,
        ))
    }
}
