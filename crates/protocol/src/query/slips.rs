//! What may have been meant, where a search finds nothing.

use super::filter::FILTER_FIELDS;
use super::sought::WORD_FIELDS;
use super::{Query, Sought};

impl Query {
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
            FILTER_FIELDS.contains(field) || WORD_FIELDS.iter().any(|(name, _)| name == field)
        };
        let slips = [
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
                "an unknown field was taken as words; the fields are from, to, subject, name, in, type, has, is, after and before",
            ),
            (
                fields.iter().any(is_known),
                "a field was taken as words; write its value right after the colon, as in from:maria, after:2024/03/05, has:attachment or is:sent",
            ),
            (
                terms.iter().copied().any(is_a_list),
                "commas do not separate keywords; put a space between them for all, or OR for any",
            ),
        ];
        slips.into_iter().filter(|(applies, _)| *applies).map(|(_, slip)| slip).collect()
    }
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
