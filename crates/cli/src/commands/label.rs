//! `label`.

use anyhow::Result;
use baeks_client::Collection;
use baeks_workflows::label_counts;
use clap::Args;
use serde_json::json;

use crate::context::Context;
use crate::{output, progress};

/// Show or change your private labels. `unread` and `hidden` are labels too
#[derive(Args)]
#[command(after_help = "\
Without ids it lists your labels, each with its number of documents. Search with label:x, is:unread \
and is:read.

Examples:
  baeks label 3f9c 77a0 --add 'tax 2024' --drop unread
  baeks label 3f9c
  baeks label --all-read
  baeks search is:unread -label:hidden")]
pub(crate) struct Label {
    /// The documents. A unique start of an id will do
    #[arg(value_name = "ID", value_parser = super::parse_start_of_id)]
    ids: Vec<String>,
    /// A label to add. Repeat the flag for more
    #[arg(long, value_name = "L", requires = "ids")]
    add: Vec<String>,
    /// A label to take away
    #[arg(long, value_name = "L", requires = "ids")]
    drop: Vec<String>,
    /// Mark all that has arrived so far as read
    #[arg(long, conflicts_with_all = ["ids", "add", "drop", "json"])]
    all_read: bool,
    /// Print one JSON object a document (id, labels), or without ids one a label (label, count)
    #[arg(long, conflicts_with_all = ["add", "drop"])]
    json: bool,
}

impl Label {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        if self.all_read {
            collection.mark_all_read()?;
            output::note("All is marked as read.");
            return Ok(());
        }
        if self.ids.is_empty() {
            return self.list(&collection);
        }
        if self.add.is_empty() && self.drop.is_empty() {
            return self.show(&collection);
        }
        collection.change_labels_by_id(&self.ids, &self.add, &self.drop)?;
        progress::clear();
        output::note(format!("Labelled {}.", output::count(self.ids.len() as u64, "document")));
        Ok(())
    }

    fn list(&self, collection: &Collection) -> Result<()> {
        let counts = label_counts(collection)?;
        progress::clear();
        if counts.is_empty() {
            output::note("You have no labels, and nothing is unread.");
        }
        counts.iter().try_for_each(|(label, count)| match self.json {
            true => output::json(&json!({"label": label, "count": count})),
            false => output::result(format!("{count:>7}  {label}")),
        })
    }

    fn show(&self, collection: &Collection) -> Result<()> {
        let documents = collection.labels_by_id(&self.ids)?;
        progress::clear();
        documents.iter().try_for_each(|(id, labels)| match self.json {
            true => output::json(&json!({"id": id, "labels": labels})),
            false => output::result(format!("{id}  {}", labels.join(", ")).trim_end()),
        })
    }
}
