//! `search`, `watch` and `trapdoor`.

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::sync::Once;
use std::time::{Duration, Instant};

use anyhow::Result;
use baeks_client::internal::message;
use baeks_client::{Collection, Document, ErrorKind, Event, Index, Keyword, Kind, Work};
use baeks_workflows::{Matching, hints_for_no_hits};
use clap::Args;

use crate::context::Context;
use crate::output::Format;
use crate::{output, progress};

const SLOW: Duration = Duration::from_secs(10);

const SYNTAX: &str = "\
An argument matches a document that has it as a keyword, or whose text has its words in a row. One
that ends in * also matches what starts so. Several mean AND, and -x means NOT x. Case does not
matter, except that upper-case AND, OR and NOT are operators. An argument that has one as a word is
read as an expression, with parentheses and quotes.

Fields:
  from:x  to:x              A member or a team, or words of that mail header
  subject:x  name:x  in:x   Words of the title, the file's name or its folder
  type:pdf  has:attachment  is:sent  after:2024-03  before:2025/01/01
  label:x  is:unread  is:read   Your private labels

The server gets trapdoors only for you and for confirmed members who have written to you. Documents
from anyone else are checked on this machine.

Examples:
  baeks search --best hartmann invoices --limit 10
  baeks search 'heart disease' urgent
  baeks search invoice -draft in:clients after:2024 --latest 20
  baeks search INV-2024/001 'diab*'
  baeks search flu OR covid --from alice
  baeks search 'hiv positive' --keywords-only
  baeks search '(flu OR covid) NOT \"follow up\"' --json";
/// The commands whose arguments are a search's terms.
const TAKE_TERMS: [&str; 5] = ["search", "watch", "trapdoor", "export", "share"];

/// Puts a space before each term such as `-draft`, which would else be read as flags. The search trims it.
pub(crate) fn shield_negations(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_a_value = |index: usize| arguments[index - 1] == "--collection";
    let command = (1..arguments.len()).find(|&index| {
        !is_a_value(index) && !arguments[index].as_encoded_bytes().starts_with(b"-")
    });
    let Some(command) =
        command.filter(|&index| TAKE_TERMS.iter().any(|name| arguments[index] == *name))
    else {
        return arguments;
    };
    let is_export = arguments[command] == "export";
    for argument in arguments[command + 1..]
        .iter_mut()
        .take_while(|argument| *argument != "--")
        .skip(is_export.into())
    {
        if let Some(term) = argument.to_str().filter(|term| {
            term.starts_with('-') && !term.starts_with("--") && !["-", "-h"].contains(term)
        }) {
            *argument = format!(" {term}").into();
        }
    }
    arguments
}

#[derive(Args)]
struct Terms {
    /// Keywords, words, phrases, fields, -x, and AND, OR, NOT
    #[arg(required = true, value_name = "TERM")]
    terms: Vec<String>,
    /// Only from these senders or @teams, which is faster [default: every member]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    from: Vec<String>,
    #[command(flatten)]
    reading: Reading,
}

/// How the terms are read.
#[derive(Args)]
pub(super) struct Reading {
    /// Match keywords alone. The server then learns nothing of the words in them
    #[arg(long, requires = "terms")]
    keywords_only: bool,
    /// Take each term as it stands: as no operator, field, negation or prefix
    #[arg(long, requires = "terms")]
    literal: bool,
}

impl Reading {
    pub(super) fn search(&self, terms: &[String]) -> Result<baeks_client::Search> {
        let matching = Matching { is_literal: self.literal, is_keywords_only: self.keywords_only };
        Ok(baeks_client::Search::new(matching.query(terms)?))
    }
}

impl Terms {
    fn search(&self) -> Result<baeks_client::Search> {
        let mut search = self.reading.search(&self.terms)?;
        search.from = super::names(&self.from);
        Ok(search)
    }
}

#[derive(Args)]
struct Place {
    /// Send no query: check your documents on this machine, after one download. `baeks sync` makes that quick
    #[arg(long)]
    local: bool,
    /// Also find what you sent to others. That is checked on this machine
    #[arg(long)]
    sent: bool,
}

/// Find the documents that were sent to you, by keyword or by their text
#[derive(Args)]
#[command(after_help = SYNTAX)]
pub(crate) struct Search {
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    dates: super::Dates,
    /// Print the best hits first, and after the exact ones those with other forms and spellings of the words
    #[arg(long, conflicts_with_all = ["latest", "newest"])]
    best: bool,
    /// Find all hits, and then print them by their own dates
    #[arg(long, conflicts_with = "latest")]
    newest: bool,
    /// Stop after this many hits, which without --best are the oldest. --latest gives the newest
    #[arg(long, value_name = "N", conflicts_with = "latest")]
    limit: Option<NonZeroU64>,
    #[command(flatten)]
    part: super::Part,
    /// Print one JSON object a hit: id, from, from_state, name, path, title, size, sent_at, date,
    /// keywords, revision, labels, forwarded_from, snippet, and `to` if you sent it to others
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
    /// Ignore what earlier searches found, and scan everything again
    #[arg(long, conflicts_with = "offline")]
    fresh: bool,
}

impl Search {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut search = self.terms.search()?;
        (search.fresh, search.local, search.newest_first) =
            (self.fresh, self.place.local, self.newest);
        (search.since, search.until) = self.dates.bounds()?;
        (search.latest, search.offline) = (self.part.latest(), self.part.offline);
        search.with_copies = self.part.copies;
        (search.best, search.sent) = (self.best, self.place.sent);
        search.limit = self.limit.map(|limit| limit.get().try_into().unwrap_or(usize::MAX));
        let mut collection = context.open()?;
        advise_when_slow(&mut collection);

        let format = Format::new(self.json, search.offline, &collection)
            .map_err(|error| incomplete(error, &collection))?;
        let mut printer = Printer::new(format);
        printer.documents.with_titles = self.best;
        printer.documents.with_places = search.latest.is_some();
        let mut last = None;
        let searched = collection.search_each(&search, |hit| printer.print(last.insert(hit)));
        progress::clear();
        printer.outcome?;
        self.part.note_rest(printer.hits as usize, last.as_ref());
        searched.map_err(|error| incomplete(error, &collection))?;
        if printer.hits == 0 && self.part.before.is_some() {
            output::note("There are no more hits.");
        } else if printer.hits == 0 {
            explain_no_hits(&search, &self.terms, &collection);
        } else if NonZeroU64::new(printer.hits) == self.limit {
            output::note(format!(
                "Stopped at {}, as --limit asks. There may be more.",
                output::count(printer.hits, "hit")
            ));
        }
        hint_at_sent(&search, &collection);
        Ok(())
    }
}

/// A search's error, after any hint that goes with it.
fn incomplete(error: baeks_client::Error, collection: &Collection) -> anyhow::Error {
    if error.kind() == ErrorKind::Unavailable && collection.synced_at().is_some() {
        output::note("hint: --offline searches the copy on this machine");
    }
    anyhow::Error::new(error).context("the search is not complete")
}

struct Printer {
    documents: output::Documents,
    hits: u64,
    outcome: Result<()>,
}

impl Printer {
    fn new(format: Format) -> Self {
        Self { documents: output::Documents::new(format, &[]), hits: 0, outcome: Ok(()) }
    }

    fn print(&mut self, hit: &Document) -> ControlFlow<()> {
        self.outcome = self.documents.print((hit, None));
        self.hits += 1;
        if self.outcome.is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}

fn advise_when_slow(collection: &mut Collection) {
    let (is_scan, began, advice) = (collection.index() == Index::Scan, Instant::now(), Once::new());
    collection.on_event(move |event| {
        if let Event::Progress { work: Work::Searching, done, total } = event
            && is_scan
            && began.elapsed() > SLOW / 5
            && began.elapsed().as_secs_f64() * total as f64 > SLOW.as_secs_f64() * done as f64
        {
            advice.call_once(|| {
                output::note(
                    "This scan is slow. A repeat scans only what is new, and --local checks your documents on this \
                     machine instead. For good: the owner can run `baeks index text`.",
                );
            });
        }
        progress::on_event(event);
    });
}

fn explain_no_hits(search: &baeks_client::Search, terms: &Terms, collection: &Collection) {
    let from = if search.from.is_empty() { "any member".into() } else { search.from.join(", ") };
    let (query, me, label) = (&search.query, collection.name(), collection.label());
    output::note(format!("No hits for {query} from {from} to {me} in collection {label}."));
    give_hints(search, collection);
    let keywords: Vec<_> = query.keywords().into_iter().map(Keyword::as_str).collect();
    let any = |test: fn(&str) -> bool| keywords.iter().copied().any(test);
    let hints = [
        (terms.reading.keywords_only, "--keywords-only leaves out the words of texts"),
        (
            any(|k| k.contains(' ')),
            "one argument is one keyword or phrase; to find words that stand apart, give each as its own argument",
        ),
        (
            keywords.len() > 1
                && keywords.len() == terms.terms.len()
                && !query.has_fields_or_minus(),
            "several arguments are several keywords; if they are one, such as a full name, put quotes around them",
        ),
        (
            search.since.or(search.until).is_some(),
            "--since and --until go by a document's own date, which may be long before it was sent",
        ),
        (
            !search.best && !terms.reading.keywords_only && collection.kind() == Kind::Text,
            "--best also takes other forms and spellings of the words",
        ),
    ];
    for (_, hint) in hints.into_iter().filter(|(applies, _)| *applies) {
        output::note(format!("hint: {hint}"));
    }
}

pub(super) fn give_hints(search: &baeks_client::Search, collection: &Collection) {
    hints_for_no_hits(collection, search)
        .into_iter()
        .for_each(|hint| output::advice(&message!("hint: ", hint)));
}

pub(super) fn hint_at_sent(search: &baeks_client::Search, collection: &Collection) {
    if collection.leaves_out_sent(search) {
        output::note(
            "hint: this searches what was sent to you; --sent adds what you sent to others",
        );
    }
}

/// Print each new match as it arrives, until interrupted
#[derive(Args)]
#[command(
    after_help = "Terms are those of `baeks search`.\n\nExample:\n  baeks watch urgent --json"
)]
pub(crate) struct Watch {
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    place: Place,
    /// Print one JSON object a hit
    #[arg(long)]
    json: bool,
}

impl Watch {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut search = self.terms.search()?;
        (search.local, search.sent) = (self.place.local, self.place.sent);
        let mut collection = context.open()?;
        progress::only_warnings(&mut collection);
        let mut printer = Printer::new(Format::new(self.json, false, &collection)?);
        collection.watch(&search, |hit| printer.print(&hit))?;
        printer.outcome
    }
}

/// Print the JSON body of a search, for curl or any language. Searches nothing
#[derive(Args)]
#[command(
    after_help = "Terms are those of `baeks search`. Past 256 trapdoors it prints several requests, one a line.
Unlike a search it covers every member, removed and unconfirmed ones too, unless you give --from.

Example:
  baeks trapdoor flu --from alice |
    curl -H \"Authorization: Bearer $TOKEN\" --json @- $SERVER/v1/collections/$COLLECTION/search"
)]
pub(crate) struct Trapdoor {
    /// Also ask for the terms of phrases and other spellings, as a text collection always does. The
    /// hits are then candidates, to be checked against their texts
    #[arg(long)]
    words: bool,
    #[command(flatten)]
    terms: Terms,
}

impl Trapdoor {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let search = self.terms.search()?;
        let requests =
            if self.words { Collection::candidate_requests } else { Collection::search_requests };
        requests(&context.open()?, &search)?.iter().try_for_each(output::result)
    }
}
