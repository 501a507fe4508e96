//! The query language: reading a search, what to ask the server, and judging and ranking what comes back.

mod filter;
mod judge;
mod near;
mod parse;
mod phrase;
pub mod probes;
mod ranking;
mod slips;
mod snippet;
mod sought;
#[cfg(test)]
mod tests;

use std::fmt;

use baeks_api::{Expr, limits};

use crate::error::{ErrorKind, Result};
use crate::{Field, Keyword, Kind, printable};
use filter::Filter;
pub use judge::{Hit, Parties};
pub(crate) use near::{compounds, without_umlauts};
use phrase::Phrase;
pub use ranking::{Effort, Reach, Relevance, best_first};
pub use snippet::Snippet;
use sought::{Sought, as_typed};

/// Keywords, phrases, prefixes and fields joined by AND, OR and NOT. It displays as it was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    expr: Expr<Sought>,
    /// The server gets no key for any word.
    is_keywords_only: bool,
    is_ranked: bool,
    /// The index is asked only for the documents that have none of the wanted labels.
    skips_labelled: bool,
}

impl Query {
    /// Exactly this keyword, or its words in a row. Use it for text that must never be read as an
    /// expression, a field or a prefix.
    pub fn keyword(keyword: Keyword) -> Self {
        Self::of(Expr::Leaf(Sought::Words(Phrase::literal(keyword))))
    }

    /// Reads arguments as `baeks search` does.
    ///
    /// Each is one keyword or phrase, spaces and brackets included, and several mean AND. One that
    /// ends in `*` is a prefix too. `-x` is `NOT x`. `from:`, `to:`, `subject:`, `name:`, `in:`,
    /// `type:`, `has:`, `is:`, `label:`, `team:`, `after:` and `before:` are fields.
    ///
    /// Upper-case `AND`, `OR` and `NOT` are operators. An argument that has one as a word is an
    /// expression, with parentheses and quotes. NOT binds tightest and OR loosest.
    pub fn parse(arguments: &[impl AsRef<str>]) -> Result<Self> {
        Self::checked(parse::arguments(&Vec::from_iter(arguments.iter().map(AsRef::as_ref)))?)
    }

    /// Reads what was typed into one box: an expression, whether or not it has an operator. Spaces
    /// mean AND, and quotes keep a keyword or phrase together.
    pub fn parse_line(line: &str) -> Result<Self> {
        Self::checked(parse::line(line)?)
    }

    /// [`Self::keyword`] for each argument, joined by AND.
    #[doc(hidden)]
    pub fn literal(arguments: &[impl AsRef<str>]) -> Result<Self> {
        let each =
            arguments.iter().map(|text| Ok(Self::keyword(Keyword::new(text.as_ref())?).expr));
        Self::checked(Expr::joined(each.collect::<Result<_>>()?, Expr::And))
    }

    /// The same search among keywords alone. The server then gets nothing for the words in them,
    /// which would show it the documents that share only some of those words. A prefix is an error.
    pub fn keywords_only(self) -> Result<Self> {
        if self.has_prefix() {
            return Err(ErrorKind::Input.error(
                "a prefix cannot be searched among keywords alone; give the whole keyword",
            ));
        }
        let expr = self.expr.map(&mut |sought| match sought {
            Sought::Words(phrase) => Sought::Keyword(phrase.keyword.clone()),
            other => other.clone(),
        });
        Ok(Self { expr, is_keywords_only: true, ..self })
    }

    /// Its keywords, from left to right.
    pub fn keywords(&self) -> Vec<&Keyword> {
        as_typed(&self.expr).leaves().into_iter().copied().collect()
    }

    /// The same search for people: it takes near words too, and its hits have a [`Relevance`].
    /// `None` if it has nothing to rank by.
    #[doc(hidden)]
    pub fn ranked(&self) -> Option<Self> {
        let expr = near::widened(&self.expr);
        let has_words = expr.signed_leaves(true).into_iter().any(Sought::is_ranked);
        has_words.then_some(Self { expr, is_ranked: true, ..*self })
    }

    fn of(expr: Expr<Sought>) -> Self {
        Self { expr, is_keywords_only: false, is_ranked: false, skips_labelled: false }
    }

    fn checked(expr: Expr<Sought>) -> Result<Self> {
        let (typed, limit) = (as_typed(&expr), limits::TRAPDOORS);
        let count = typed.leaves().len();
        if count > limit || expr.leaves().len() > 4 * limit {
            return Err(ErrorKind::Limit.error(format!(
                "the search has {count} keywords and the limit is {limit}; split it"
            )));
        }
        if typed.depth() > limits::QUERY_DEPTH {
            return Err(parse::too_deep());
        }
        if expr.leaves().into_iter().any(Sought::is_field) {
            return Ok(Self::of(expr));
        }
        // The server could not tell such documents from those that were sent to other members.
        if typed.holds(&|_| false) && expr.holds(&|_| false) {
            return Err(ErrorKind::Input.error(
                "negated keywords alone cannot be searched; put NOT beside a keyword that must match, as in `a NOT b`",
            ));
        }
        // With nothing to take away from, a minus is part of the keyword.
        Ok(Self::of(match expr.signed_leaves(true).into_iter().any(Sought::is_ranked) {
            true => expr,
            false => typed.map(&mut |&keyword| Sought::Words(Phrase::typed(keyword.clone()))),
        }))
    }

    fn has(&self, test: impl Fn(&Sought) -> bool) -> bool {
        self.expr.leaves().into_iter().any(test)
    }
}

/// What the client's plan depends on.
#[doc(hidden)]
impl Query {
    pub fn has_prefix(&self) -> bool {
        self.has(|sought| matches!(sought, Sought::Words(phrase) if phrase.is_prefix))
    }

    /// Whether slots alone decide it.
    pub fn is_plain(&self) -> bool {
        !self.has(|sought| !matches!(sought, Sought::Words(phrase) if phrase.is_plain()))
    }

    pub fn has_fields_or_minus(&self) -> bool {
        self.has(|sought| matches!(sought, Sought::AsTyped(_)))
    }

    /// Without, manifests alone decide it.
    pub fn needs_texts(&self) -> bool {
        self.names_people() || self.has(Sought::is_ranked)
    }

    /// Its hits then change with the teams.
    pub fn names_people(&self) -> bool {
        self.has(|sought| matches!(sought, Sought::In(Field::From | Field::To, _)))
    }

    /// The labels that its hits depend on.
    pub fn labels(&self) -> Vec<&str> {
        let labels = self.expr.leaves().into_iter().filter_map(|sought| match sought {
            Sought::Filter(filter) => filter.label(),
            _ => None,
        });
        labels.collect()
    }

    /// Those that it asks for, and does not negate.
    pub fn wanted_labels(&self) -> Vec<&str> {
        let labels = self.expr.signed_leaves(true).into_iter().filter_map(|sought| match sought {
            Sought::Filter(Filter::Label(label)) => Some(label.as_str()),
            _ => None,
        });
        labels.collect()
    }

    /// The same search, for a client that picks the documents with the wanted labels by itself. The
    /// index then only has to find the others, as those that have `label:x` as a keyword.
    ///
    /// It stays as it is if its other terms narrow it, since no label's name need then be asked for.
    pub fn skipping_labelled(&self, kind: Kind) -> Self {
        let asked = probes::Asked { kind, parties: &Parties::default(), reach: None };
        let is_narrow = |query: &Self| probes::generous(query, asked).is_some();
        let skipping = Self { skips_labelled: true, ..self.clone() };
        let helps = !self.wanted_labels().is_empty() && !is_narrow(self) && is_narrow(&skipping);
        Self { skips_labelled: helps, ..skipping }
    }

    pub fn skips_labelled(&self) -> bool {
        self.skips_labelled
    }

    /// Whether it asks for what this member has sent to one of the `parties`.
    pub fn asks_for_sent(&self, parties: &Parties) -> bool {
        self.expr.signed_leaves(true).into_iter().any(|sought| match sought {
            Sought::In(field @ Field::To, phrase) => parties.have(*field, phrase),
            other => *other == Sought::Filter(Filter::Sent),
        })
    }

    /// Whether it asks for what a document of analysis 0 may lack: a field, a number or an address.
    pub fn needs_present_analysis(&self) -> bool {
        self.has(|sought| match sought {
            Sought::Words(phrase) => {
                phrase.is_a_long_number() || phrase.keyword.as_str().contains('@')
            }
            Sought::In(..) | Sought::Filter(Filter::Attachment | Filter::Type(_)) => true,
            _ => false,
        })
    }

    /// The same for every spelling of the search, and different if the server is asked something else.
    pub fn canonical(&self) -> Vec<u8> {
        let mut bytes =
            serde_json::to_vec(&self.expr.map(&mut Sought::canonical)).expect("keys are strings");
        // Only when set, so that other searches keep what earlier versions have remembered of them.
        bytes.extend(self.is_keywords_only.then_some(b'k'));
        bytes.extend(self.skips_labelled.then_some(b'l'));
        bytes
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&show(&self.expr, false))
    }
}

fn show(expr: &Expr<Sought>, is_inside: bool) -> String {
    let (parts, operator) = match expr {
        Expr::Leaf(sought) => return printable(&sought.understood()),
        Expr::Not(inner) => return format!("NOT {}", show(inner, true)),
        Expr::Or(parts) if matches!(parts[0], Expr::Leaf(Sought::AsTyped(_))) => {
            return show(&parts[1], is_inside);
        }
        Expr::And(parts) => (parts, " AND "),
        Expr::Or(parts) => (parts, " OR "),
    };
    let text = parts.iter().map(|part| show(part, true)).collect::<Vec<_>>().join(operator);
    if is_inside { format!("({text})") } else { text }
}
