//! `share` and `export`, which work through many documents and can be run again.

use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use baeks_client::{Collection, Document, Error, ErrorKind, Id, Query, Readable, Search};
use clap::{ArgGroup, Args};

use super::{names, parse_start_of_id};
use crate::context::Context;
use crate::output::{self, Incomplete, count};
use crate::progress;

/// Send copies of documents to more members, with their keywords, words and dates. Prints the copies' ids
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
    /// All that you have received or sent
    #[arg(long, group = "which")]
    all: bool,
    /// These documents, or unique starts of their ids
    #[arg(long, group = "which", num_args = 1.., value_parser = parse_start_of_id)]
    id: Vec<String>,
    /// The hits of this search
    #[arg(group = "which", value_name = "TERM")]
    terms: Vec<String>,
}

impl Share {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut collection = context.open()?;
        let ids: Vec<_> = match self.id.is_empty() {
            true => {
                let Readable { found, outcome } = chosen(&collection, &self.terms)?;
                outcome?;
                found.iter().map(|document| document.id).collect()
            }
            false => {
                self.id.iter().map(|id| collection.complete_id(id)).collect::<Result<_, _>>()?
            }
        };
        progress::only_warnings(&mut collection);
        let mut sharing = collection.sharing(&names(&self.to))?;
        let tally = work_through(
            "sharing",
            &ids,
            |id| *id,
            |&id| sharing.share(id).map(|copy| (copy.id.to_string(), copy.is_new)),
        )?;
        output::note(format!(
            "Shared {}; they had {} already.",
            count(tally.new, "document"),
            tally.there
        ));
        tally.check()
    }
}

/// Write all your documents, or a search's hits, as plain files with an index.csv. Prints their paths
#[derive(Args)]
#[command(
    after_help = "The files are not encrypted. Run it again after an interruption, or to add what is new.

Examples:
  baeks export archive
  baeks export okafor 'Amara Okafor'"
)]
pub(crate) struct Export {
    /// It is made if need be
    folder: PathBuf,
    /// As in `baeks search` [default: all that you have received or sent]
    #[arg(value_name = "TERM")]
    terms: Vec<String>,
}

impl Export {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut collection = context.open()?;
        let Readable { found: documents, outcome } = chosen(&collection, &self.terms)?;
        progress::only_warnings(&mut collection);
        let mut export = baeks_import::Export::new(&collection, &self.folder)?;
        let write = |document: &_| {
            export.write(document).map(|(path, is_new)| (path.display().to_string(), is_new))
        };
        let tally = work_through("exporting", &documents, |document| document.id, write);
        let (index, tally) = (export.finish(), tally?);
        output::note(format!(
            "Exported {}; {} already there. The index is {}.",
            count(tally.new, "document"),
            tally.there,
            index?.display()
        ));
        outcome?;
        tally.check()
    }
}

fn chosen(collection: &Collection, terms: &[String]) -> Result<Readable<Document>> {
    let documents = match terms {
        [] => collection.readable_documents()?,
        terms => {
            let found = collection.search(&Search::new(Query::parse(terms)?));
            Readable { found: found.context("the search is not complete")?, outcome: Ok(()) }
        }
    };
    progress::clear();
    Ok(documents)
}

#[derive(Default)]
struct Tally {
    new: u64,
    there: u64,
    left_out: u64,
}

impl Tally {
    fn check(&self) -> Result<()> {
        ensure!(self.left_out == 0, Incomplete(self.left_out, "document"));
        Ok(())
    }
}

/// `work` gives a line to print, and whether it did anything. One bad document holds up no other.
fn work_through<T>(
    doing: &'static str,
    items: &[T],
    id_of: impl Fn(&T) -> Id,
    mut work: impl FnMut(&T) -> Result<(String, bool), Error>,
) -> Result<Tally> {
    use ErrorKind::{Input, Limit, NotFound, Taken, Untrusted};
    let mut tally = Tally::default();
    for (item, done) in items.iter().zip(1..) {
        match work(item) {
            Ok((line, is_new)) => {
                *if is_new { &mut tally.new } else { &mut tally.there } += 1;
                output::receipt(line)?;
            }
            Err(error) if items.len() == 1 => return Err(error.into()),
            Err(error) if matches!(error.kind(), Input | Limit | NotFound | Taken | Untrusted) => {
                tally.left_out += 1;
                output::note(format!("left out {}: {error}", id_of(item)));
            }
            Err(error) => {
                return Err(error).context("stopped; the same command will go on from there");
            }
        }
        progress::show(doing, "documents", done, items.len() as u64);
    }
    progress::clear();
    Ok(tally)
}
