//! `get`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use baeks_client::{Collection, Document, Id};
use clap::Args;

use crate::context::Context;
use crate::{output, progress};

/// The most that is shown on a terminal.
const SHOWN_BYTES: u64 = 16 << 20;

/// Download a document, verify it and save it. Prints the path
#[derive(Args)]
#[command(after_help = "Examples:\n  baeks get ID\n  baeks get ID --output - | less")]
pub(crate) struct Get {
    /// The document, as `search` and `sent` print it
    #[arg(value_parser = super::parse_id)]
    id: Id,
    /// A file, a folder, or - for standard output [default: the sender's file name, here]
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Get {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let document = collection.document(self.id)?;
        let path = match self.output {
            Some(path) if path == Path::new("-") => return print(&collection, &document),
            Some(dir) if dir.is_dir() => dir.join(document.file_name()),
            Some(path) => path,
            None => document.file_name().into(),
        };
        save(&path, self.force, |file| Ok(collection.read(&document, file)?))?;
        progress::clear();
        output::note(format!("Verified as sent by {}.", document.from));
        output::result(path.display())
    }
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

/// Makes `path`, with mode 0600, only once `write` has succeeded.
pub(crate) fn save(
    path: &Path,
    replace: bool,
    write: impl FnOnce(&mut std::fs::File) -> Result<()>,
) -> Result<()> {
    match path.symlink_metadata() {
        Ok(existing) if !existing.is_file() => {
            bail!("{} exists and is not a plain file; choose another path", path.display())
        }
        Ok(_) if !replace => {
            bail!("{} exists; choose another path with --output, or give --force", path.display())
        }
        _ => {}
    }
    let cannot_write = || format!("cannot write {}", path.display());
    let dir = path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().prefix(".baeks-").tempfile_in(dir).with_context(cannot_write)?;
    write(file.as_file_mut())?;
    file.as_file().sync_all().with_context(cannot_write)?;
    let saved = if replace { file.persist(path) } else { file.persist_noclobber(path) };
    saved.map(drop).map_err(|failure| failure.error).with_context(cannot_write)
}
