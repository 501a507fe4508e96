//! `import`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use baeks_import::{DateOrder, Folder, Format, Options};
use baeks_workflows::{Feed, News, Outcome, Run, Tally, Watch};
use clap::Args;
use indicatif::{HumanBytes, HumanDuration};

use super::send::Addressing;
use crate::context::Context;
use crate::output::{self, count};
use crate::progress;

/// Send a folder, a table, a workbook, JSON Lines or mail: one document a file, row or message
#[derive(Args)]
#[command(
    after_help = "It prints one id a document. Run it again after an interruption: each document ends up there once.

Examples:
  baeks import visits.csv --to bob,carol --keywords-from patient,code --dry-run
  baeks import inbox.mbox --to alice --keywords-from from --words-from subject
  baeks import letters/ --to bob --ocr
  baeks import scans/ --to @records --ocr --watch --done filed/
  baeks import visits.xlsx --sheet 2024 --to bob --words-from finding --date-from day"
)]
pub(crate) struct Import {
    /// A folder, or a CSV, TSV, .xlsx, .ods, JSON Lines, .eml, mbox, .msg or .pst file
    path: PathBuf,
    #[command(flatten)]
    addressing: Addressing,
    /// Fields whose whole values are keywords: columns, JSON keys, or for mail subject, from, to, cc, bcc, date, attachments, body
    #[arg(long, value_delimiter = ',', value_name = "FIELD,..")]
    keywords_from: Vec<String>,
    /// Fields whose words, phrases and prefixes find the document. Files have name and body [default in a text collection: all, and folders]
    #[arg(long, value_delimiter = ',', value_name = "FIELD,..")]
    words_from: Vec<String>,
    /// files, csv, jsonl or mail [default: told from the content]
    #[arg(long)]
    format: Option<Format>,
    /// A table's separator [default: told from the content]
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// The workbook's sheet to import, a document a row [default: its only one]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The column or JSON key with each document's date
    #[arg(long, value_name = "COLUMN")]
    date_from: Option<String>,
    /// dmy, mdy or ymd, for dates such as 03/04/2024 [default: told from the column]
    #[arg(long, value_name = "ORDER", requires = "date_from")]
    date_order: Option<DateOrder>,
    /// Send nothing; print documents, slots, storage and expected time
    #[arg(long)]
    dry_run: bool,
    /// Go on until stopped, and send each file of the folder once it has stood still for five seconds. What is deleted stays deleted
    #[arg(long, conflicts_with = "dry_run")]
    watch: bool,
    /// Move each file into this folder once the server has it
    #[arg(long, value_name = "FOLDER", requires = "watch")]
    done: Option<PathBuf>,
    /// Read a folder's unchanged files too, and have the server check their documents
    #[arg(long, conflicts_with = "watch")]
    fresh: bool,
}

fn parse_delimiter(text: &str) -> Result<char, std::char::ParseCharError> {
    if ["tab", r"\t"].contains(&text) { Ok('\t') } else { text.parse() }
}

impl Import {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let shared = self.addressing.keywords()?;
        let sandbox = self.addressing.sandbox()?;
        let mut options = Options {
            keywords_from: self.keywords_from.clone(),
            words_from: self.words_from.clone(),
            format: self.format,
            encoding: self.addressing.encoding.clone(),
            delimiter: self.delimiter,
            sheet: self.sheet.clone(),
            date_from: self.date_from.clone(),
            date_order: self.date_order,
            sandbox: Some(sandbox.clone()),
            folder: self.addressing.folder.clone().unwrap_or_default(),
            ..Options::default()
        };
        // Otherwise a mistake in the input shows before a passphrase is asked for.
        let opened = options.names_no_field().then(|| context.open()).transpose()?;
        if let Some(opened) = &opened {
            options.suit(opened.kind(), !shared.is_empty())?;
        }
        let names = self.addressing.names();
        let feed =
            Folder::open(&self.path, &options)?.map(|folder| Feed::new(folder, &names, &shared));
        let mut total = match feed {
            None if !self.watch => baeks_import::count(&self.path, &options)?,
            _ => 0,
        };
        let mut collection = opened.map_or_else(|| context.open(), Ok)?;
        progress::only_warnings(&mut collection);
        if self.watch {
            let feed = feed.with_context(|| {
                format!("{} is no folder, and only a folder can be watched", self.path.display())
            })?;
            return watch(Watch {
                collection: &collection,
                to: &names,
                shared: &shared,
                sandbox: &sandbox,
                feed,
                done: self.done,
            });
        }
        let to = self.addressing.receivers(&collection)?;
        let mut run = Run::new(&collection, &to, shared, &sandbox, self.dry_run)?;
        let plan = feed.map(|feed| run.plan(feed, self.fresh)).transpose()?;
        total += plan.as_ref().map_or(0, |plan| plan.total);
        let (mut done, mut printed) = (0, Ok(()));
        let report = |outcome: Outcome| {
            done += u64::from(outcome.ends_a_record());
            progress::show("importing", "records", done, total);
            print(&outcome, &mut printed)
        };
        match plan {
            Some(plan) => run.take_folder(plan, report),
            None => run.take_all(baeks_import::read(&self.path, &options)?, report),
        }?;
        printed?;
        progress::clear();
        let Tally { sent, there, gained_words, elsewhere, left_out, passed_over, unread, .. } =
            run.tally;
        if self.dry_run {
            forecast(&run)?;
        } else {
            output::note(format!("Imported {}; {there} already there.", count(sent, "document")));
        }
        for (number, noun, remark) in [
            (gained_words, "document", "already there can now be found by more words or fields."),
            (
                elsewhere,
                "document",
                "already there stayed in another folder; `baeks edit --folder` moves one, and `baeks send --folder` files it twice.",
            ),
            (passed_over, "item", "passed over: systems' own files and deleted mail."),
            (unread, "file", "gave no words or not all, as listed above."),
        ] {
            if number > 0 {
                output::note(format!("{} {remark}", count(number, noun)));
            }
        }
        ensure!(left_out == 0, output::Incomplete(left_out, "record"));
        Ok(())
    }
}

/// It breaks once `printed` is an error.
fn print(outcome: &Outcome, printed: &mut Result<()>) -> ControlFlow<()> {
    outcome.warning().iter().for_each(output::advice);
    if let Outcome::Stored(imported) = outcome {
        *printed = output::receipt(imported.id);
    }
    if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}

fn watch(watch: Watch) -> Result<()> {
    let mut printed = Ok(());
    watch.run(|news| {
        match news {
            News::Began => output::note("Watching the folder. Ctrl-C stops."),
            News::Outcome(Outcome::Stored(imported)) if !imported.is_new => {}
            News::Outcome(outcome) => return print(&outcome, &mut printed),
            News::Lot(Tally { sent: 0, there: 0, .. }) => {}
            News::Lot(Tally { sent, there, .. }) => output::note(format!(
                "Imported {}; {there} had been sent before.",
                count(sent, "document")
            )),
            News::Notice(line) => output::advice(&line),
        }
        ControlFlow::Continue(())
    })?;
    printed
}

fn forecast(run: &Run) -> Result<()> {
    output::result(format!("documents: {}", run.tally.documents))?;
    output::result(format!("slots: {}", run.tally.slots))?;
    output::result(format!("storage: about {}", HumanBytes(run.tally.stored_bytes)))?;
    output::result(format!("expected time: about {}", HumanDuration(run.expected_time()?)))
}
