//! Everything printed passes through here, so that no member's text can steer a terminal.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result};
use baeks_client::internal::{Message, is_unprintable, message};
use baeks_client::{Collection, Document, Fingerprint, Labels, SenderState, Snippet, printable};
use indicatif::HumanBytes;
use serde::Serialize;

use crate::table::{self, Table};
use crate::{progress, remedies};

/// Standard output was closed, as by `head`. That is no failure.
#[derive(Debug)]
pub(crate) struct ReaderLeft;

impl Display for ReaderLeft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("standard output was closed")
    }
}

impl std::error::Error for ReaderLeft {}

/// So many of these were reported and left out.
#[derive(Debug)]
pub(crate) struct Incomplete(pub u64, pub &'static str);

impl Display for Incomplete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} left out, as listed above; mend them and run the same command again",
            count(self.0, self.1)
        )
    }
}

impl std::error::Error for Incomplete {}

/// One line on standard output.
pub(crate) fn result(line: impl Display) -> Result<()> {
    write_line(&printable(&line.to_string()))
}

fn write_line(line: &str) -> Result<()> {
    match progress::suspended(|| writeln!(io::stdout(), "{line}")) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(ReaderLeft.into()),
        written => written.context("cannot write to standard output"),
    }
}

/// One line on standard error.
pub(crate) fn note(line: impl Display) {
    let line = printable(&line.to_string());
    let _ = progress::suspended(|| writeln!(io::stderr(), "{line}"));
}

/// A library's message on standard error, with commands and flags for its remedies.
pub(crate) fn advice(message: &Message) {
    note(message.worded(remedies::as_command));
}

/// [`advice`], marked as a warning.
pub(crate) fn warning(warning: &Message) {
    advice(&message!("warning: ", warning.clone()));
}

pub(crate) fn can_ask() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks on a terminal. Elsewhere, and for any answer but yes, it gives false.
pub(crate) fn is_agreed(question: &str) -> Result<bool> {
    if !can_ask() {
        return Ok(false);
    }
    note(format!("{question} Type yes, or Enter for no:"));
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

/// One line of JSON on standard output.
pub(crate) fn json(value: &impl Serialize) -> Result<()> {
    // serde_json escapes only what JSON demands. What is left can stand only inside strings.
    let escape = |c| if is_unprintable(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    result(serde_json::to_string(value)?.chars().map(escape).collect::<String>())
}

#[derive(Serialize)]
struct DocumentJson<'a> {
    id: String,
    from: &'a str,
    from_state: &'static str,
    name: &'a str,
    path: &'a str,
    title: &'a str,
    size: u64,
    sent_at: String,
    date: String,
    keywords: &'a [String],
    revision: u64,
    labels: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    forwarded_from: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    archive: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    edited_by: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    snippet: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    place: Option<u64>,
}

/// A hit, or with `to` a document that this member sent.
pub(crate) type Row<'a> = (&'a Document, Option<&'a [String]>);

/// How documents are printed.
pub(crate) enum Format {
    Text,
    Json(Labels),
}

impl Format {
    /// Only JSON has labels. They are fetched before any hit, or that would tell the server of one.
    pub(crate) fn new(
        as_json: bool,
        is_offline: bool,
        collection: &Collection,
    ) -> Result<Self, baeks_client::Error> {
        Ok(match (as_json, is_offline) {
            (false, _) => Self::Text,
            (true, false) => Self::Json(collection.labels()?),
            (true, true) => Self::Json(collection.known_labels()),
        })
    }
}

/// Prints documents: as JSON, as a table on a terminal, or else as lines.
pub(crate) struct Documents {
    format: Format,
    /// JSON has them where the list can go on from one.
    pub with_places: bool,
    /// Scripts take the rest of a line for the name, so lines have folders and titles only on request.
    pub with_titles: bool,
    table: Option<Table>,
    /// Those whose state has been told.
    senders: HashSet<Fingerprint>,
}

impl Documents {
    /// `known` are those that will be printed, as far as that is known.
    pub(crate) fn new(format: Format, known: &[Row]) -> Self {
        Self {
            format,
            with_places: false,
            with_titles: false,
            table: io::stdout().is_terminal().then(|| Table::new(known)),
            senders: HashSet::new(),
        }
    }

    pub(crate) fn list(format: Format, with_places: bool, rows: &[Row]) -> Result<()> {
        let mut documents = Self { with_places, ..Self::new(format, rows) };
        rows.iter().try_for_each(|&row| documents.print(row))
    }

    pub(crate) fn print(&mut self, (document, to): Row) -> Result<()> {
        let Document { id, from, name, size, keywords, snippet, forwarded_from, .. } = document;
        let sent_at = jiff::Timestamp::try_from(document.sent_at)?.to_string();
        if let Format::Json(labels) = &self.format {
            return json(&DocumentJson {
                id: id.to_string(),
                from,
                from_state: document.from_state.name(),
                revision: document.revision,
                labels: labels.of(document),
                name,
                path: &document.path,
                title: &document.title,
                size: *size,
                sent_at,
                date: jiff::Timestamp::try_from(document.date)?.to_string(),
                keywords,
                forwarded_from: forwarded_from.as_deref(),
                archive: document.archive.as_deref(),
                edited_by: document.edited_by.as_deref(),
                to: to.or(document.sent_to.as_deref()),
                snippet: snippet.as_ref().map(|snippet| snippet.text.as_str()),
                place: self.with_places.then_some(document.place),
            });
        }
        if let Some(table) = &mut self.table {
            return table
                .lines((document, to))?
                .into_iter()
                .chain(snippet.as_ref().map(marked))
                .try_for_each(|line| write_line(&line));
        }
        let to = to.or(document.sent_to.as_deref());
        let name = if self.with_titles { &table::whereabouts(document) } else { name };
        // Scripts cut these lines by column, so the state goes beside them.
        if to.is_none()
            && document.from_state != SenderState::Confirmed
            && self.senders.insert(document.sender_fingerprint())
        {
            note(format!("  {} sender: {from}", document.from_state.name()));
        }
        let who = match to {
            None => format!("from {from}"),
            Some([]) => format!("to {from}"),
            Some(to) => format!("to {}", to.join(", ")),
        };
        result(format!("{id}  {sent_at}  {who}  {:>10}  {name}", HumanBytes(*size).to_string()))
    }
}

/// The only control codes in it are ours.
fn marked(Snippet { text, matches, .. }: &Snippet) -> String {
    let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
        // Asking also makes a Windows console obey the codes, if it can.
        || cfg!(windows) && !console::Term::stdout().features().colors_supported();
    let (open, close) = if is_plain { ("«", "»") } else { ("\x1b[1;7m", "\x1b[0m") };
    let (mut line, mut shown) = (String::from("    "), 0);
    for place in matches {
        line.extend([
            &printable(&text[shown..place.start]),
            open,
            &printable(&text[place.clone()]),
            close,
        ]);
        shown = place.end;
    }
    line + &printable(&text[shown..])
}

/// "1 hit", "2 hits".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The id or path of what was just stored. The work goes on even if nobody reads it, or `send | head` would
/// succeed with files unsent.
pub(crate) fn receipt(id: impl Display) -> Result<()> {
    result(id).or_else(|error| if error.is::<ReaderLeft>() { Ok(()) } else { Err(error) })
}
