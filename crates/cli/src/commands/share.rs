//! `share` and `export`, which work through many documents and can be run again.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use baeks_client::internal::drop_all_copies;
use baeks_client::{Collection, Document, Error, Id, Readable, Search, Team};
use baeks_workflows::{Counts, Exported, Step, documents_matching, export_all, share_all};
use clap::{ArgGroup, Args};
use indicatif::HumanBytes;

use super::search::{Reading, give_hints, hint_at_sent};
use super::{names, parse_start_of_id, teams};
use crate::context::Context;
use crate::output::{self, Incomplete, count};
use crate::progress;

/// Send copies of documents to more members or into a team's archive, with their keywords, words and dates. Prints the copies' ids
#[derive(Args)]
#[command(
    group(ArgGroup::new("which").required(true)),
    after_help = "A copy shows as forwarded by you. Sharing twice adds nothing, so run it again after an interruption.

Examples:
  baeks share --to dave --all
  baeks share --to @cardiology --id 3f9c 77a0
  baeks share --to dave Okafor"
)]
pub(crate) struct Share {
    /// The members or @teams
    #[arg(long, required = true, value_delimiter = ',', value_name = "A,B")]
    to: Vec<String>,
    /// All that you have received or sent, private documents too
    #[arg(long, group = "which")]
    all: bool,
    /// These documents, or unique starts of their ids
    #[arg(long, group = "which", num_args = 1.., value_parser = parse_start_of_id)]
    id: Vec<String>,
    /// The hits of this search
    #[arg(group = "which", value_name = "TERM")]
    terms: Vec<String>,
    #[command(flatten)]
    reading: Reading,
    /// Also search what you sent to others
    #[arg(long, requires = "terms")]
    sent: bool,
}

impl Share {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let search = search_for(&self.terms, &self.reading, self.sent)?;
        let mut collection = context.open()?;
        let (ids, listed): (Vec<_>, _) = if self.id.is_empty() {
            let Readable { mut found, outcome } = documents_matching(&collection, search.as_ref())?;
            drop_all_copies(&mut found);
            if !found.is_empty() && output::can_ask() {
                self.announce(&collection, &found)?;
            }
            (found.iter().map(|document| document.id).collect(), outcome)
        } else {
            (self.id.iter().map(|id| collection.complete_id(id)).collect::<Result<_, _>>()?, Ok(()))
        };
        progress::clear();
        progress::only_warnings(&mut collection);
        let report = reporter("sharing", ids.len(), |copy: Id| copy.to_string());
        let counts = share_all(&collection, &names(&self.to), &ids, report)?;
        progress::clear();
        output::note(format!(
            "Shared {}; they had {} already.",
            count(counts.new, "document"),
            counts.there
        ));
        if let Some(search) = &search {
            if ids.is_empty() {
                output::note(
                    "hint: the search has no hits; to share a document by its id, give --id",
                );
                give_hints(search, &collection);
            }
            hint_at_sent(search, &collection);
        }
        check_complete(counts, listed)
    }

    /// What goes into an archive is the team's for good, and a search finds private documents too.
    fn announce(&self, collection: &Collection, found: &[Document]) -> Result<()> {
        progress::clear();
        if found.len() > 1 {
            let bytes = HumanBytes(
                found.iter().fold(0, |bytes, document| document.size.saturating_add(bytes)),
            );
            output::note(format!(
                "This downloads and sends up to {} documents, {bytes} in all.",
                found.len()
            ));
        }
        for name in names(&self.to).iter().filter(|name| name.starts_with('@')) {
            let Some(Team { name, archive: Some(archive), .. }) = teams::find(collection, name)?
            else {
                continue;
            };
            let question = format!(
                "{} and all who join @{name} later can then read {}, private or not; `baeks search` shows which. Go on?",
                archive.holders.join(", "),
                count(found.len() as u64, "document")
            );
            ensure!(output::is_agreed(&question)?, "nothing was shared");
        }
        Ok(())
    }
}

/// Write all your documents, or a search's hits, as plain files with an index.csv. Prints their paths
#[derive(Args)]
#[command(
    after_help = "The files are not encrypted. Run it again after an interruption, or to add what is new.

Examples:
  baeks export archive --folders
  baeks export okafor 'Amara Okafor'"
)]
pub(crate) struct Export {
    /// It is made if need be
    folder: PathBuf,
    /// As in `baeks search --sent` [default: all that you have received or sent]
    #[arg(value_name = "TERM")]
    terms: Vec<String>,
    #[command(flatten)]
    reading: Reading,
    /// Put each document into its own folder there
    #[arg(long)]
    folders: bool,
}

impl Export {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let search = search_for(&self.terms, &self.reading, true)?;
        let mut collection = context.open()?;
        let Readable { found, outcome } = documents_matching(&collection, search.as_ref())?;
        progress::clear();
        progress::only_warnings(&mut collection);
        let report = reporter("exporting", found.len(), |Exported { path, warnings }| {
            warnings.iter().for_each(output::warning);
            path.display().to_string()
        });
        let (counts, index) = export_all(&collection, &self.folder, &found, self.folders, report)?;
        progress::clear();
        output::note(format!(
            "Exported {}; {} already there. The index is {}.",
            count(counts.new, "document"),
            counts.there,
            index.display()
        ));
        search
            .iter()
            .filter(|_| found.is_empty())
            .for_each(|search| give_hints(search, &collection));
        check_complete(counts, outcome)
    }
}

fn search_for(terms: &[String], reading: &Reading, with_sent: bool) -> Result<Option<Search>> {
    let mut search = (!terms.is_empty()).then(|| reading.search(terms)).transpose()?;
    search.iter_mut().for_each(|search| search.sent = with_sent);
    Ok(search)
}

/// Prints each document's `line`, or why it was left out, and shows the progress.
fn reporter<T>(
    doing: &'static str,
    total: usize,
    line: impl Fn(T) -> String,
) -> impl FnMut(Step<T>) -> Result<()> {
    let mut done = 0;
    move |step| {
        match step {
            Step::Done(result) => output::receipt(line(result))?,
            Step::LeftOut(why) => output::advice(&why),
        }
        done += 1;
        progress::show(doing, "documents", done, total as u64);
        Ok(())
    }
}

/// `listed` says whether damage has kept documents out of the list that was worked through.
fn check_complete(counts: Counts, listed: Result<(), Error>) -> Result<()> {
    listed?;
    ensure!(counts.left_out == 0, Incomplete(counts.left_out, "document"));
    Ok(())
}
