//! `retain`, `trash`, `undelete` and `erase`.

use std::time::SystemTime;

use anyhow::{Result, ensure};
use baeks_client::{Retention, Trashed};
use baeks_workflows::{fate_of_deleted, id_to_erase};
use clap::Args;
use indicatif::HumanBytes;
use jiff::Timestamp;
use serde_json::json;

use super::parse_start_of_id;
use crate::context::Context;
use crate::{output, progress, table};

/// Have the server keep deleted documents and earlier revisions for a time. Only an owner can
#[derive(Args)]
#[command(
    after_help = "A shorter time applies only to later deletions. What is kept forever can never be erased.\n\nExamples:\n  baeks retain 30\n  baeks retain 0"
)]
pub(crate) struct Retain {
    /// A number of days, or forever. 0 is no trash [default: print the present time]
    #[arg(value_name = "DAYS", value_parser = parse_retention)]
    retention: Option<Retention>,
}

fn parse_retention(text: &str) -> Result<Retention, String> {
    let most = baeks_api::limits::RETAIN_DAYS;
    let days = text.trim().parse().ok().filter(|days| *days <= most).map(Retention::Days);
    days.or(text.trim().eq_ignore_ascii_case("forever").then_some(Retention::Forever))
        .ok_or_else(|| format!("give up to {most} days, or forever"))
}

impl Retain {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let Some(retention) = self.retention else {
            return output::result(fate_of_deleted(collection.retention()?));
        };
        if retention == Retention::Forever {
            confirm("Nobody will be able to erase what is deleted or edited from now on. Go on?")?;
        }
        collection.retain(retention)?;
        output::note(fate_of_deleted(retention) + " What is in the trash already keeps its time.");
        Ok(())
    }
}

/// List the deleted documents and earlier revisions that you can bring back, latest first
#[derive(Args)]
pub(crate) struct Trash {
    /// Print one JSON object an entry: id, size, removed_at, expires_at, deleted, and where you can read it from, to, archive, edited_by, name, path, title, revision
    #[arg(long)]
    json: bool,
}

impl Trash {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let trash = collection.trash()?;
        trash.iter().try_for_each(if self.json { print_json } else { print_line })?;
        if trash.is_empty() {
            output::note(format!(
                "There is nothing for you to bring back. {}",
                fate_of_deleted(collection.retention()?)
            ));
        }
        Ok(())
    }
}

fn print_json(
    Trashed { id, size, removed_at, expires_at, is_deleted, document, .. }: &Trashed,
) -> Result<()> {
    let document = document.as_ref();
    output::json(&json!({
        "id": id.to_string(),
        "size": size,
        "removed_at": time(*removed_at)?,
        "expires_at": expires_at.map(time).transpose()?,
        "deleted": is_deleted,
        "from": document.map(|it| &it.from),
        "to": document.and_then(|it| it.sent_to.as_ref()),
        "archive": document.and_then(|it| it.archive.as_ref()),
    "edited_by": document.and_then(|it| it.edited_by.as_ref()),
    "name": document.map(|it| &it.name),
        "path": document.map(|it| &it.path),
        "title": document.map(|it| &it.title),
        "revision": document.map(|it| it.revision),
    }))
}

fn print_line(
    Trashed { id, size, removed_at, expires_at, is_deleted, document, .. }: &Trashed,
) -> Result<()> {
    let fate = if *is_deleted { "deleted " } else { "replaced" };
    let until = expires_at
        .map(time)
        .transpose()?
        .map_or("for ever".into(), |time| format!("until {time:.10}"));
    let what = document.as_ref().map_or("(not sent to you)".into(), |it| {
        let who = it
            .sent_to
            .as_ref()
            .filter(|to| !to.is_empty())
            .map_or(format!("from {}", it.from), |to| format!("to {}", to.join(", ")));
        let place = it.archive.as_ref().map_or(String::new(), |team| format!(" in @{team}"));
        format!("revision {} {who}{place}  {}", it.revision, table::whereabouts(it))
    });
    output::result(format!(
        "{id}  {fate} {}  kept {until}  {:>10}  {what}",
        time(*removed_at)?,
        HumanBytes(*size).to_string()
    ))
}

fn time(time: SystemTime) -> Result<String> {
    Ok(Timestamp::try_from(time)?.to_string())
}

/// Bring a deleted document back from the trash, or undo the last edit of one
#[derive(Args)]
pub(crate) struct Undelete {
    /// The document, or a unique start of its id
    #[arg(value_parser = parse_start_of_id)]
    id: String,
    /// This revision, as `baeks trash` lists it [default: what was removed last]
    #[arg(long, value_name = "N")]
    revision: Option<u64>,
}

impl Undelete {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let trashed = collection.undelete_id(&self.id, self.revision)?;
        progress::clear();
        let what = if trashed.is_deleted { "" } else { "an earlier revision of " };
        output::note(format!("Brought back {what}{}, for the receivers that it had.", trashed.id));
        Ok(())
    }
}

/// Take a document off the server at once and for good, with its revisions and copies. Only an owner can. Prints their ids
#[derive(Args)]
pub(crate) struct Erase {
    /// The document, or a unique start of its id
    #[arg(value_parser = parse_start_of_id)]
    id: String,
}

impl Erase {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let id = id_to_erase(&collection, &self.id)?;
        confirm(&format!("Nobody can bring {id} or its copies back. Erase them?"))?;
        let erased = collection.erase(id)?;
        erased.iter().try_for_each(output::receipt)?;
        output::note(format!(
            "Erased {}. Copies that an earlier version of baeks shared stay, and so do downloads and the server's backups.",
            output::count(erased.len() as u64, "document")
        ));
        Ok(())
    }
}

/// Only a terminal is asked.
fn confirm(question: &str) -> Result<()> {
    progress::clear();
    ensure!(!output::can_ask() || output::is_agreed(question)?, "nothing was changed");
    Ok(())
}
