//! The commands, each with its flags.

pub(crate) mod admin;
#[cfg(feature = "server")]
pub(crate) mod demo;
pub(crate) mod documents;
pub(crate) mod enrol;
pub(crate) mod get;
pub(crate) mod home;
pub(crate) mod import;
pub(crate) mod index;
pub(crate) mod label;
pub(crate) mod members;
pub(crate) mod removal;
pub(crate) mod search;
pub(crate) mod send;
pub(crate) mod share;
pub(crate) mod sync;
pub(crate) mod teams;
pub(crate) mod title;
pub(crate) mod trash;
pub(crate) mod ui;

use std::num::NonZeroUsize;
use std::time::SystemTime;

use baeks_client::{Document, Id, Latest};
use baeks_workflows::Period;
use clap::Args;

use crate::output;

/// Ids are pasted, often with space or a line end around them.
fn parse_id(text: &str) -> Result<Id, baeks_api::NotAnId> {
    text.trim().parse()
}

fn parse_start_of_id(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    let is_one = (1..=32).contains(&text.len()) && text.chars().all(|c| c.is_ascii_hexdigit());
    is_one.then(|| text.into()).ok_or("an id is 32 hex digits, and a unique start of one will do")
}

#[derive(Args)]
struct Dates {
    /// Only documents dated then or later: 2024-03-05, 2024-03, 2024, today, yesterday, or with a time
    #[arg(long, value_name = "DATE", value_parser = parse_period)]
    since: Option<Period>,
    /// Only documents dated then or earlier
    #[arg(long, value_name = "DATE", value_parser = parse_period)]
    until: Option<Period>,
}

impl Dates {
    fn bounds(&self) -> anyhow::Result<(Option<SystemTime>, Option<SystemTime>)> {
        Ok(baeks_workflows::between(self.since.clone(), self.until.clone())?)
    }
}

/// Which part of a list or a search, and from where.
#[derive(Args)]
struct Part {
    /// Only the N that arrived last, latest first. It is quick however large the collection
    #[arg(long, value_name = "N")]
    latest: Option<NonZeroUsize>,
    /// Go on from where an earlier --latest stopped. It prints this number, and JSON has it as `place`
    #[arg(long = "before-place", value_name = "PLACE", requires = "latest")]
    before: Option<u64>,
    /// Use the copy that `baeks sync` keeps, and no server
    #[arg(long)]
    offline: bool,
    /// Show every shared copy. Otherwise one stands for all of one original that have the same body
    #[arg(long)]
    copies: bool,
}

impl Part {
    fn latest(&self) -> Option<Latest> {
        let mut latest = Latest::new(self.latest?.get());
        latest.before = self.before;
        Some(latest)
    }

    /// Says how to go on, if the page is full.
    fn note_rest(&self, count: usize, last: Option<&Document>) {
        if let Some(Document { place, .. }) =
            last.filter(|_| NonZeroUsize::new(count) == self.latest)
        {
            output::note(format!("There may be more. To go on, add --before-place {place}."));
        }
    }
}

fn parse_period(text: &str) -> Result<Period, &'static str> {
    baeks_workflows::period(text)
        .ok_or("write it as 2024-03-05, 2024-03, 2024, today, yesterday or 2024-03-05T14:30")
}

/// Without the blanks that a stray comma makes.
fn names(list: &[String]) -> Vec<String> {
    list.iter().filter(|name| !name.trim().is_empty()).cloned().collect()
}
