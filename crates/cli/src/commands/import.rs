//! `import`.

use std::fmt;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use baeks_client::{Collection, Draft, ErrorKind, Event, Keyword, Receivers};
use baeks_import::{Body, Format, Options, Record};
use clap::Args;
use indicatif::{HumanBytes, HumanDuration};

use super::send::{Addressing, unless_blank};
use crate::context::Context;
use crate::output::{self, count};
use crate::progress;

/// Send a folder, a table, JSON Lines or mail: one document a file, row or message
#[derive(Args)]
#[command(
    after_help = "It prints one id a document. Run it again after an interruption: each document ends up there once.

Examples:
  baeks import visits.csv --to bob,carol --keywords-from patient,code --dry-run
  baeks import inbox.mbox --to alice --keywords-from from --words-from subject
  baeks import letters/ --to bob --words-from name,body"
)]
pub(crate) struct Import {
    /// A folder, or a CSV, TSV, JSON Lines, .eml or mbox file
    path: PathBuf,
    #[command(flatten)]
    addressing: Addressing,
    /// Fields whose whole values are keywords: columns, JSON keys, or for mail subject, from, to, cc, body
    #[arg(long, value_delimiter = ',', value_name = "FIELD,..")]
    keywords_from: Vec<String>,
    /// Fields whose words are keywords. Plain files have name and body
    #[arg(long, value_delimiter = ',', value_name = "FIELD,..")]
    words_from: Vec<String>,
    /// files, csv, jsonl or mail [default: told from the content]
    #[arg(long)]
    format: Option<Format>,
    /// A table's separator [default: told from the content]
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// Send nothing; print documents, slots, storage and expected time
    #[arg(long)]
    dry_run: bool,
}

fn parse_delimiter(text: &str) -> Result<char, std::char::ParseCharError> {
    if ["tab", r"\t"].contains(&text) { Ok('\t') } else { text.parse() }
}

/// Some records were reported and left out.
#[derive(Debug)]
pub(crate) struct Incomplete(u64);

impl fmt::Display for Incomplete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} left out, as listed above; mend them and run the same import again",
            count(self.0, "record")
        )
    }
}

impl std::error::Error for Incomplete {}

impl Import {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let shared = self.addressing.keywords()?;
        ensure!(
            !(shared.is_empty() && self.keywords_from.is_empty() && self.words_from.is_empty()),
            "there is no keyword, so nobody could find these; give --keywords-from, --words-from or --keyword"
        );
        let options = Options {
            keywords_from: self.keywords_from.clone(),
            words_from: self.words_from.clone(),
            format: self.format,
            encoding: self.addressing.encoding.clone(),
            delimiter: self.delimiter,
        };
        // Reading is cheap beside encrypting, so a first pass for the total costs little.
        let total = baeks_import::read(&self.path, &options)?.count() as u64;
        ensure!(total > 0, "{} holds nothing to import; check the path", self.path.display());
        let mut collection = context.open()?;
        collection.on_event(|event| {
            if matches!(event, Event::Warning(_)) {
                progress::on_event(event);
            }
        });
        let to = self.addressing.receivers(&collection)?;
        let mut import = collection.import(&to)?;

        let mut tally = Tally::default();
        for (record, done) in baeks_import::read(&self.path, &options)?.zip(0..) {
            progress::show("importing", "records", done, total);
            let record = match record {
                Ok(record) => record,
                Err(bad) => {
                    tally.leave_out(&bad.place, bad.reason);
                    continue;
                }
            };
            let place = record.place.clone();
            let draft = match tally.check(record, &shared, &to) {
                Ok(_) if self.dry_run => continue,
                Ok(draft) => draft,
                Err(error) => {
                    tally.leave_out(&place, error);
                    continue;
                }
            };
            match import.send(&draft) {
                Ok(imported) => {
                    *if imported.is_new { &mut tally.sent } else { &mut tally.there } += 1;
                    output::receipt(imported.id)?;
                }
                Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Taken) => {
                    tally.leave_out(&place, error)
                }
                Err(error) => {
                    return Err(error).context(format!(
                        "stopped at {place}; the same command will go on from there"
                    ));
                }
            }
        }
        progress::clear();
        if self.dry_run {
            tally.forecast(&collection, &to)?;
        } else {
            output::note(format!(
                "Imported {}; {} already there.",
                count(tally.sent, "document"),
                tally.there
            ));
        }
        ensure!(tally.left_out == 0, Incomplete(tally.left_out));
        Ok(())
    }
}

#[derive(Default)]
struct Tally {
    documents: u64,
    slots: u64,
    stored_bytes: u64,
    sent: u64,
    there: u64,
    left_out: u64,
}

impl Tally {
    /// The record as a draft that is within the limits.
    fn check(&mut self, record: Record, shared: &[Keyword], to: &Receivers) -> Result<Draft> {
        let mut draft = match record.body {
            Body::Bytes(bytes) => Draft::from_bytes(&record.name, bytes),
            Body::File(path) => Draft::from_file(path)?,
        };
        for value in &record.keywords {
            draft = draft.keywords(unless_blank(value)?);
        }
        let words = record.texts.iter().flat_map(|text| Keyword::words(text));
        let draft = draft.keywords(words).keywords(shared.iter().cloned());
        let estimate = to.check(&draft)?;
        self.documents += 1;
        self.slots += estimate.slots;
        self.stored_bytes += estimate.stored_bytes;
        Ok(draft)
    }

    fn leave_out(&mut self, place: &str, why: impl fmt::Display) {
        self.left_out += 1;
        output::note(format!("left out {place}: {why:#}"));
    }

    fn forecast(&self, collection: &Collection, to: &Receivers) -> Result<()> {
        output::result(format!("documents: {}", self.documents))?;
        output::result(format!("slots: {}", self.slots))?;
        output::result(format!("storage: about {}", HumanBytes(self.stored_bytes)))?;
        output::result(format!(
            "expected time: about {}",
            HumanDuration(self.expected_time(collection, to)?)
        ))
    }

    /// From a timed sample on this machine and one round trip.
    fn expected_time(&self, collection: &Collection, to: &Receivers) -> Result<Duration> {
        /// The server's check of a slot, as a share of the time to make it.
        const CHECKING: f64 = 0.3;
        const BYTES_PER_SECOND: f64 = 10e6;
        const COMMIT_SECONDS: f64 = 0.005;

        let typical_slots = self.slots.div_ceil(self.documents.max(1)).min(200);
        let mut sample = Draft::from_bytes("", "");
        let mut slots = 0;
        for number in 0.. {
            sample = sample.keywords([Keyword::new(&number.to_string())?]);
            slots = to.check(&sample)?.slots;
            if slots >= typical_slots {
                break;
            }
        }
        let seconds = |work: &dyn Fn() -> Result<(), baeks_client::Error>| -> Result<f64> {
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
            self.slots as f64 * per_slot * (1.0 + CHECKING)
                + self.documents as f64 * (2.0 * round_trip + COMMIT_SECONDS)
                + self.stored_bytes as f64 / BYTES_PER_SECOND,
        ))
    }
}
