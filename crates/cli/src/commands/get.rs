//! `get`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use baeks_client::{Collection, Document};
use baeks_workflows::{FileNames, save};
use clap::Args;

use crate::context::Context;
use crate::{output, progress};

/// The most that is shown on a terminal.
const SHOWN_BYTES: u64 = 16 << 20;

/// Download documents, verify them and save them. Prints their paths
#[derive(Args)]
#[command(
    after_help = "Examples:\n  baeks get 3f9c 77a0 --output letters/\n  baeks get 3f9c --output - | less"
)]
pub(crate) struct Get {
    /// The documents, as `search`, `inbox` and `sent` print them. A unique start of an id will do
    #[arg(required = true, value_name = "ID", value_parser = super::parse_start_of_id)]
    ids: Vec<String>,
    /// A file, a folder, or - for standard output [default: the sender's file name, here]
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Get {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let is_one_place = self.output.as_ref().is_some_and(|path| !path.is_dir());
        ensure!(
            self.ids.len() == 1 || !is_one_place,
            "several documents need a folder; give --output one that exists"
        );
        let (collection, mut documents) = (context.open()?, Vec::<Document>::new());
        for id in &self.ids {
            let id = collection.complete_id(id)?;
            if documents.iter().all(|document| document.id != id) {
                documents.push(collection.document(id)?);
            }
        }
        let mut names = FileNames::default();
        for document in &documents {
            // Two of one name must not land on each other, even with --force.
            let name = names.claim(&document.file_name(), document.id);
            let path = match &self.output {
                Some(path) if path == Path::new("-") => {
                    print(&collection, document)?;
                    tell_origin(&collection, document);
                    return Ok(());
                }
                Some(dir) if dir.is_dir() => dir.join(name),
                Some(path) => path.clone(),
                None => name.into(),
            };
            save(&path, self.force, |file| collection.read(document, file))?;
            progress::clear();
            tell_origin(&collection, document);
            output::receipt(path.display())?;
        }
        Ok(())
    }
}

/// Only a name that an owner has vouched for is called verified.
fn tell_origin(collection: &Collection, document: &Document) {
    let Document { from, forwarded_from, revision, .. } = document;
    let doubt = collection.doubt_about_sender(document);
    let origin = match (&doubt, forwarded_from) {
        (None, _) if document.has_changed => {
            format!("Sent by {from}, and not as you saw it before.")
        }
        (None, None) => format!("Verified as sent by {from}."),
        (None, Some(first)) => {
            format!("Verified as forwarded by {from}, who says that it is from {first}.")
        }
        (Some(_), None) => format!("Sent with the key {}.", document.sender_fingerprint()),
        (Some(_), Some(first)) => format!(
            "Forwarded with the key {}, as being from {first}.",
            document.sender_fingerprint()
        ),
    };
    let place = document
        .archive
        .as_ref()
        .map_or(String::new(), |team| format!(" It is in the archive of @{team}."));
    let editor =
        document.edited_by.as_ref().map_or(String::new(), |name| format!(", signed by {name}"));
    match revision {
        0 => output::note(origin + &place),
        _ => output::note(format!("{origin}{place} This is revision {revision}{editor}.")),
    }
    doubt.iter().for_each(output::warning);
}

fn print(collection: &Collection, document: &Document) -> Result<()> {
    if !io::stdout().is_terminal() {
        collection.read(document, io::stdout().lock())?;
        progress::clear();
        return Ok(());
    }
    ensure!(
        document.size <= SHOWN_BYTES,
        "it is too large to show on a terminal; give --output a file"
    );
    let mut body = Vec::new();
    collection.read(document, &mut body)?;
    progress::clear();
    String::from_utf8_lossy(&body)
        .lines()
        .try_for_each(|line| output::result(line.replace('\t', "    ")))
}
