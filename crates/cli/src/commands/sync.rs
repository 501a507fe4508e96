//! `sync`.

use anyhow::Result;
use clap::Args;

use crate::context::Context;
use crate::{output, progress};

/// Keep a copy of your documents' names, keywords and texts on this machine, with an index
#[derive(Args)]
#[command(after_help = "\
With it, `--offline` lists and searches without a server, and `search --local` and the page search \
quickly without sending a query. It holds no bodies. Run it again to bring it up to date, or after an \
interruption.

Example:
  baeks sync
  baeks search --offline diabetes")]
pub(crate) struct Sync {
    /// Remove the copy
    #[arg(long)]
    remove: bool,
}

impl Sync {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        if self.remove { collection.remove_copy() } else { collection.sync() }?;
        progress::clear();
        output::note(if self.remove { "The copy is removed." } else { "The copy is up to date." });
        Ok(())
    }
}
