//! `sent` and `delete`.

use anyhow::Result;
use baeks_client::Id;
use clap::Args;

use crate::context::Context;
use crate::output;

/// List the documents that you have sent
#[derive(Args)]
pub(crate) struct Sent {
    /// Print one JSON object a document: the fields of a hit, and `to`
    #[arg(long)]
    json: bool,
}

impl Sent {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let sent = context.open()?.sent()?;
        if sent.is_empty() {
            output::note("You have no documents in this collection.");
        }
        sent.iter().try_for_each(|sent| output::document(&sent.document, Some(&sent.to), self.json))
    }
}

/// Delete a document that you sent. The owner can delete any
#[derive(Args)]
pub(crate) struct Delete {
    /// The document
    #[arg(value_parser = super::parse_id)]
    id: Id,
}

impl Delete {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        context.open()?.delete(self.id)?;
        output::note(format!("Deleted {}.", self.id));
        Ok(())
    }
}
