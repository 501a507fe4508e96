//! `inbox`, `sent`, `edit` and `delete`.

use std::num::NonZeroUsize;
use std::time::SystemTime;

use anyhow::Result;
use baeks_client::{Keyword, Latest, Readable, Retention, Selection};
use baeks_workflows::fate_of_deleted;

use clap::{ArgGroup, Args};

use super::{Dates, Part, names, parse_start_of_id, send};
use crate::context::Context;
use crate::output::{self, Documents, Format};
use crate::progress;

/// List what was sent to you or to your teams' archives, newest first
#[derive(Args)]
#[command(
    after_help = "The server does not learn which documents those are, unless you have chosen `baeks use --fetch mine`.\n\nExamples:\n  baeks inbox --latest 20\n  baeks inbox --since 2024-03 --from alice\n  baeks inbox --by-arrival --since today"
)]
pub(crate) struct Inbox {
    #[command(flatten)]
    dates: Dates,
    /// Only from these senders or @teams
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    from: Vec<String>,
    /// Go by when a document was sent, in place of its own date
    #[arg(long)]
    by_arrival: bool,
    /// Only the first so many. With --by-arrival that is quick however large the collection
    #[arg(long, value_name = "N", conflicts_with = "latest")]
    limit: Option<NonZeroUsize>,
    #[command(flatten)]
    part: Part,
    /// Print one JSON object a document, with the fields of a hit
    #[arg(long)]
    json: bool,
}

impl Inbox {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut selection = Selection::default();
        (selection.since, selection.until) = self.dates.bounds()?;
        (selection.from, selection.by_arrival) = (names(&self.from), self.by_arrival);
        // One more than is shown tells whether there are more.
        let last_arrivals = self
            .limit
            .filter(|_| self.by_arrival)
            .map(|limit| Latest::new(limit.get().saturating_add(1)));
        (selection.latest, selection.offline) =
            (self.part.latest().or(last_arrivals), self.part.offline);
        selection.with_copies = self.part.copies;
        let collection = context.open()?;
        let Readable { found: documents, outcome } = collection.readable_inbox(&selection)?;
        let format = Format::new(self.json, selection.offline, &collection)?;
        progress::clear();
        let shown = documents.iter().take(self.limit.map_or(usize::MAX, usize::from));
        let shown: Vec<_> = shown.map(|document| (document, None)).collect();
        Documents::list(format, self.part.latest.is_some(), &shown)?;
        self.part.note_rest(documents.len(), documents.last());
        outcome?;
        if documents.is_empty() {
            let is_selected = selection.since.or(selection.until).is_some()
                || !selection.from.is_empty()
                || self.part.before.is_some();
            output::note(if is_selected {
                "Nothing that was sent to you fits."
            } else {
                "Nothing has been sent to you in this collection."
            });
        } else if shown.len() < documents.len() {
            let or_more = if last_arrivals.is_some() { " or" } else { "" };
            output::note(format!("{}{or_more} more, past --limit.", documents.len() - shown.len()));
        }
        Ok(())
    }
}

/// List the documents that you have sent
#[derive(Args)]
pub(crate) struct Sent {
    #[command(flatten)]
    part: Part,
    /// Print one JSON object a document: the fields of a hit, and `to`
    #[arg(long)]
    json: bool,
}

impl Sent {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut selection = Selection::default();
        (selection.latest, selection.offline) = (self.part.latest(), self.part.offline);
        selection.with_copies = self.part.copies;
        let collection = context.open()?;
        let Readable { found: sent, outcome } = collection.readable_sent(&selection)?;
        let format = Format::new(self.json, selection.offline, &collection)?;
        progress::clear();
        if sent.is_empty() && outcome.is_ok() && self.part.before.is_none() {
            output::note("You have no documents in this collection.");
        }
        Documents::list(
            format,
            selection.latest.is_some(),
            &Vec::from_iter(sent.iter().map(|sent| (&sent.document, Some(&sent.to[..])))),
        )?;
        self.part.note_rest(sent.len(), sent.last().map(|sent| &sent.document));
        Ok(outcome?)
    }
}

/// Correct the keywords, name, folder, date or receivers of a document that you sent, or of one in your team's archive. Its id stays
#[derive(Args)]
#[command(
    group(ArgGroup::new("change").required(true).multiple(true)),
    after_help = "Examples:\n  baeks edit 3f9c --drop-keyword diabtes --keyword diabetes\n  baeks edit 3f9c --to bob,@cardiology"
)]
pub(crate) struct Edit {
    /// The document, or a unique start of its id
    #[arg(value_parser = parse_start_of_id)]
    id: String,
    /// A keyword to add. Repeat the flag for more
    #[arg(long, short, value_name = "K", group = "change")]
    keyword: Vec<String>,
    /// A keyword to take away
    #[arg(long, value_name = "K", group = "change")]
    drop_keyword: Vec<String>,
    /// Its new name
    #[arg(long, group = "change")]
    name: Option<String>,
    /// Its new folder, such as Clients/Hartmann. An empty one takes it out of any
    #[arg(long, value_name = "PATH", group = "change")]
    folder: Option<String>,
    /// Its own date, such as 2024-03-05 or 2024-03-05T14:30
    #[arg(long, value_parser = parse_date, group = "change")]
    date: Option<SystemTime>,
    /// All its receivers from now on. Those who are left out keep what they have downloaded
    #[arg(long, value_delimiter = ',', value_name = "A,B", group = "change")]
    to: Option<Vec<String>>,
}

/// A day stands for its noon, as in an import.
fn parse_date(text: &str) -> Result<SystemTime, &'static str> {
    let period = super::parse_period(text)?;
    Ok(baeks_import::moment(text).filter(|moment| period.contains(moment)).unwrap_or(period.start))
}

impl Edit {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut edit = baeks_client::Edit::default();
        edit.add = send::keywords_of_flags(&self.keyword)?;
        edit.drop =
            self.drop_keyword.iter().map(|text| Keyword::new(text)).collect::<Result<_, _>>()?;
        (edit.name, edit.to) = (self.name, self.to.as_deref().map(names));
        (edit.folder, edit.date) = (self.folder, self.date);
        let collection = context.open()?;
        let id = collection.complete_id(&self.id)?;
        collection.edit(id, &edit)?;
        progress::clear();
        output::note(format!("Edited {id}."));
        Ok(())
    }
}

/// Delete a document that you sent, or one in your team's archive. An owner can delete any
#[derive(Args)]
pub(crate) struct Delete {
    /// The document, or a unique start of its id
    #[arg(value_parser = parse_start_of_id)]
    id: String,
}

impl Delete {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let id = collection.complete_id(&self.id)?;
        collection.delete(id)?;
        output::note(format!("Deleted {id}."));
        if let Ok(retention) = collection.retention()
            && retention != Retention::Days(0)
        {
            output::note(fate_of_deleted(retention) + " `baeks undelete` brings it back.");
        }
        Ok(())
    }
}
