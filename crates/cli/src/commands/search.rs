//! `search`, `watch` and `trapdoor`.

use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::sync::Once;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use baeks_client::{Collection, Document, Event, Index, Keyword, Query, Work};
use clap::Args;

use crate::context::Context;
use crate::{output, progress};

const SLOW: Duration = Duration::from_secs(10);

const SYNTAX: &str = "\
An argument matches a document that has it as a keyword, or whose text has its words in a row. One
that ends in * also matches what starts so. Several mean AND. Case does not matter, except that
upper-case AND, OR and NOT are operators. An argument that has one as a word is read as an
expression, with parentheses and double quotes.

The server gets trapdoors only for you and for confirmed members who have written to you. Documents
from anyone else are checked on this machine.

Examples:
  baeks search 'heart disease' urgent
  baeks search invoice --latest 20
  baeks search INV-2024/001 'diab*'
  baeks search flu OR covid --from alice
  baeks search 'hiv positive' --keywords-only
  baeks search '(flu OR covid) NOT \"follow up\"' --json";

#[derive(Args)]
struct Terms {
    /// Keywords, words, phrases, and AND, OR, NOT
    #[arg(required = true, value_name = "TERM")]
    terms: Vec<String>,
    /// Only from these senders or @teams, which is faster [default: every member]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    from: Vec<String>,
    /// Match keywords alone. The server then learns nothing of the words in them
    #[arg(long)]
    keywords_only: bool,
}

impl Terms {
    fn search(&self) -> Result<baeks_client::Search> {
        let query = Query::parse(&self.terms)?;
        let mut search = baeks_client::Search::new(if self.keywords_only {
            query.keywords_only()?
        } else {
            query
        });
        search.from = super::names(&self.from);
        Ok(search)
    }
}

#[derive(Args)]
struct Place {
    /// Send no query: check your documents on this machine, after one download. `baeks sync` makes that quick
    #[arg(long)]
    local: bool,
}

/// Find the documents that were sent to you, by keyword or by their text
#[derive(Args)]
#[command(after_help = SYNTAX)]
pub(crate) struct Search {
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    dates: super::Dates,
    /// Find all hits, and then print them by their own dates
    #[arg(long, conflicts_with = "latest")]
    newest: bool,
    /// Stop after this many hits, which are the oldest. --latest gives the newest
    #[arg(long, value_name = "N", conflicts_with = "latest")]
    limit: Option<NonZeroU64>,
    #[command(flatten)]
    part: super::Part,
    /// Print one JSON object a hit: id, from, from_state, name, size, sent_at, date, keywords,
    /// revision, forwarded_from, snippet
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
        let mut collection = context.open()?;
        advise_when_slow(&mut collection);

        let mut printer = Printer::new(self.json, self.limit);
        printer.documents.with_places = search.latest.is_some();
        let mut last = None;
        let searched = collection.search_each(&search, |hit| printer.print(last.insert(hit)));
        progress::clear();
        printer.outcome?;
        self.part.note_rest(printer.hits as usize, last.as_ref());
        searched.context("the search is not complete")?;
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
        Ok(())
    }
}

struct Printer {
    documents: output::Documents,
    limit: Option<NonZeroU64>,
    hits: u64,
    outcome: Result<()>,
}

impl Printer {
    fn new(json: bool, limit: Option<NonZeroU64>) -> Self {
        Self { documents: output::Documents::new(json, &[]), limit, hits: 0, outcome: Ok(()) }
    }

    fn print(&mut self, hit: &Document) -> ControlFlow<()> {
        self.outcome = self.documents.print((hit, None));
        self.hits += 1;
        if self.outcome.is_err() || NonZeroU64::new(self.hits) == self.limit {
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
    let keywords: Vec<_> = query.keywords().into_iter().map(Keyword::as_str).collect();
    let any = |test: fn(&str) -> bool| keywords.iter().copied().any(test);
    let hints = [
        (terms.keywords_only, "--keywords-only leaves out the words of texts"),
        (
            any(|k| k.trim_end_matches('*').contains(['*', '?'])),
            "the only wildcard is a * at the end, as in diab*",
        ),
        (
            any(|k| k.contains(' ')),
            "one argument is one keyword or phrase; to find words that stand apart, give each as its own argument",
        ),
        (
            any(|k| k.split(' ').any(|word| ["and", "or", "not"].contains(&word))),
            "the operators AND, OR and NOT are upper-case",
        ),
        (
            any(|k| k.starts_with('"')),
            "those double quotes were taken as part of the keyword; leave them out",
        ),
        (
            keywords.len() > 1 && keywords.len() == terms.terms.len(),
            "several arguments are several keywords; if they are one, such as a full name, put quotes around them",
        ),
        (
            any(super::send::looks_like_a_list),
            "commas do not separate keywords; give each as its own argument, with OR between for any",
        ),
        (
            search.since.or(search.until).is_some(),
            "--since and --until go by a document's own date, which may be long before it was sent",
        ),
        (
            collection.has_sent_to_others(),
            "a search finds what was sent to you; `baeks sent` lists what you sent, and naming yourself in --to makes it findable",
        ),
    ];
    for (_, hint) in hints.into_iter().filter(|(applies, _)| *applies) {
        output::note(format!("hint: {hint}"));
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
        search.local = self.place.local;
        let mut collection = context.open()?;
        progress::only_warnings(&mut collection);
        let mut printer = Printer::new(self.json, None);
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
