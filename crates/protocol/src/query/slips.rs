//! What may have been meant, where a search was read otherwise.

use super::filter::{FILTER_FIELDS, NAME_FIELDS};
use super::sought::WORD_FIELDS;
use super::{Phrase, Query, Sought};

impl Query {
    /// What to say whether or not it finds anything, since its hits may be others than were meant.
    #[doc(hidden)]
    pub fn misreadings(&self) -> Vec<&'static str> {
        let phrases = self.expr.leaves().into_iter().filter_map(|sought| match sought {
            Sought::Words(phrase) | Sought::In(_, phrase) => Some(phrase),
            _ => None,
        });
        let phrases = Vec::from_iter(phrases);
        let is_short_prefix = |phrase: &&Phrase| {
            phrase.keyword.as_str().ends_with('*') && !phrase.words.can_end_in_prefix()
        };
        let unquoted = Vec::from_iter(
            phrases.iter().filter(|phrase| !phrase.is_quoted).map(|phrase| phrase.keyword.as_str()),
        );
        applying([
            (
                phrases.iter().any(is_short_prefix),
                "a prefix needs three letters before its *, so a shorter one matches only whole",
            ),
            (
                unquoted.iter().any(|term| {
                    term.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
                }),
                "a minus excludes only beside a term that must match, so this searches for the word itself",
            ),
            (
                unquoted.iter().any(|term| matches!(field_of(term), Some("after" | "before"))),
                "after: and before: take a date such as 2024/03/05, 2024-03 or 2024, so this was taken as words",
            ),
        ])
    }

    /// A line for each part of it that looks like a slip. None quotes the search.
    #[doc(hidden)]
    pub fn slips(&self) -> Vec<&'static str> {
        let plain = self
            .expr
            .leaves()
            .into_iter()
            .filter(|sought| sought.is_ranked())
            .filter_map(Sought::keyword);
        let terms = Vec::from_iter(plain.map(|keyword| keyword.as_str()));
        let words = Vec::from_iter(terms.iter().flat_map(|term| term.split(' ')));
        let fields = Vec::from_iter(words.iter().filter_map(|word| field_of(word)));
        let is_known = |field: &&str| {
            FILTER_FIELDS.contains(field)
                || NAME_FIELDS.contains(field)
                || WORD_FIELDS.iter().any(|(name, _)| name == field)
        };
        applying([
            (
                terms.iter().any(|term| term.trim_end_matches('*').contains(['*', '?'])),
                "the only wildcard is a * at the end, as in diab*",
            ),
            (
                words.len() > 1
                    && words
                        .iter()
                        .any(|word| ["and", "or", "not", "&&", "||", "|"].contains(word)),
                "the operators AND, OR and NOT are upper-case",
            ),
            (
                fields.iter().any(|field| !is_known(field)),
                "an unknown field was taken as words; the fields are from, to, subject, name, in, type, label, has, is, after and before",
            ),
            (
                fields.iter().any(|field| is_known(field) && !["after", "before"].contains(field)),
                "a field was taken as words; its value must follow the colon, and has: and is: know only has:attachment, is:sent, is:unread and is:read",
            ),
            (
                terms.iter().copied().any(is_a_list),
                "commas do not separate keywords; put a space between them for all, or OR for any",
            ),
        ])
    }
}

fn applying<const N: usize>(lines: [(bool, &'static str); N]) -> Vec<&'static str> {
    lines.into_iter().filter(|(applies, _)| *applies).map(|(_, line)| line).collect()
}

/// An address such as https://example.org has none.
fn field_of(word: &str) -> Option<&str> {
    let (name, value) = word.split_once(':')?;
    (name.len() > 1 && name.chars().all(char::is_alphabetic) && !value.starts_with('/'))
        .then_some(name)
}

/// A comma between digits is part of a number.
fn is_a_list(term: &str) -> bool {
    let parts = Vec::from_iter(term.split([',', ';']));
    parts
        .windows(2)
        .any(|pair| !pair[0].ends_with(char::is_numeric) || !pair[1].starts_with(char::is_numeric))
}
