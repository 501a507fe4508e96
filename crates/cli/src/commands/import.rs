//! `import`.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use baeks_client::Event;
use baeks_import::{Format, Options, Outcome, Run, Tally};
use clap::Args;
use indicatif::{HumanBytes, HumanDuration};

use super::send::Addressing;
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
    /// Fields whose words, phrases and prefixes find the document. Plain files have name and body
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
        let mut run = Run::new(&collection, &to, shared, self.dry_run)?;
        let (mut done, mut printed) = (0, Ok(()));
        run.take_all(baeks_import::read(&self.path, &options)?, |outcome| {
            done += 1;
            progress::show("importing", "records", done, total);
            match outcome {
                Outcome::Fits => {}
                Outcome::Stored(imported) => printed = output::receipt(imported.id),
                Outcome::LeftOut(bad) => {
                    output::note(format!("left out {}: {}", bad.place, bad.reason))
                }
            }
            if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        printed?;
        progress::clear();
        let Tally { sent, there, left_out, .. } = run.tally;
        if self.dry_run {
            forecast(&run)?;
        } else {
            output::note(format!("Imported {}; {there} already there.", count(sent, "document")));
        }
        ensure!(left_out == 0, Incomplete(left_out));
        Ok(())
    }
}

fn forecast(run: &Run) -> Result<()> {
    output::result(format!("documents: {}", run.tally.documents))?;
    output::result(format!("slots: {}", run.tally.slots))?;
    output::result(format!("storage: about {}", HumanBytes(run.tally.stored_bytes)))?;
    output::result(format!("expected time: about {}", HumanDuration(run.expected_time()?)))
}
