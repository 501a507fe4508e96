//! `title`.

use anyhow::Result;
use clap::Args;

use crate::context::Context;
use crate::output;

/// Show the collection's title, or give it one (owner only). All members see it, and the server does not
#[derive(Args)]
#[command(after_help = "\
`baeks use` and --collection still take the label that `baeks collections` lists.

Example:
  baeks title 'Hartmann & Weber'")]
pub(crate) struct Title {
    /// The new title. An empty one takes it away
    title: Option<String>,
}

impl Title {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        match &self.title {
            Some(title) => collection.set_title(title)?,
            // That fetches the roster, which has the title.
            None => drop(collection.members()?),
        }
        match (collection.title(), self.title) {
            (Some(title), None) => return output::result(title),
            (Some(title), Some(_)) => output::note(format!("The title is now \"{title}\".")),
            (None, _) => output::note("The collection has no title."),
        }
        Ok(())
    }
}
