//! The terms that a document gets word tags for, in a `text` collection and in a synced copy.
//!
//! Analysis 0 has the [terms](crate::terms) of the text and the keywords, which are frozen.
//! Analysis 1 adds to them: numbers, other spellings, and the terms of the document's heading.

use std::collections::HashSet;

use crate::About;
use crate::numbers::{Pieces, has_digits};
use crate::query::{compounds, without_umlauts};
use crate::terms::{BETWEEN_TEXTS, Term, Terms, prefixes, with_prefixes};

/// The present one.
pub const ANALYSIS: u8 = 1;

/// The distinct terms of one text.
#[derive(Clone, Default)]
pub struct Analysed {
    frozen: Vec<String>,
    added_words: Vec<String>,
    added_prefixes: Vec<String>,
}

/// What finds a document beside its text.
pub struct Heading {
    keywords: Analysed,
    /// Its name, folder, title and keywords.
    all: Analysed,
}

impl Analysed {
    /// `None` if the text has too many words.
    pub fn of(text: &str) -> Option<Self> {
        let terms = Some(Terms::of(text)).filter(|terms| !terms.is_too_long())?;
        let frozen = terms.distinct();
        let pieces = has_digits(&terms).then(|| Pieces::of(text, &terms));
        let mut added = pieces.as_ref().map(Pieces::terms).unwrap_or_default();
        // Only a search for the best hits takes these, and it asks by prefixes.
        let compounds = HashSet::<&str>::from_iter(compounds(text, &terms).map(|(word, _)| word));
        let respelt = Vec::from_iter(
            frozen.iter().chain(&compounds).filter_map(|word| without_umlauts(word)),
        );
        added.extend(
            compounds.into_iter().chain(respelt.iter().map(String::as_str)).flat_map(prefixes),
        );
        let (words, prefixes): (Vec<_>, Vec<_>) =
            added.into_iter().partition(|term| matches!(term, Term::Whole(_)));
        let owned = |terms: Vec<Term>| terms.into_iter().map(|term| term.text().into()).collect();
        Some(Self {
            frozen: frozen.into_iter().map(String::from).collect(),
            added_words: owned(words),
            added_prefixes: owned(prefixes),
        })
    }

    /// Those of analysis 0, without their prefixes. Where words are slots, there are no others.
    pub fn words(&self) -> &[String] {
        &self.frozen
    }

    fn frozen_terms(&self) -> impl Iterator<Item = Term<'_>> {
        self.frozen.iter().flat_map(|word| with_prefixes(word))
    }

    fn added_terms(&self) -> impl Iterator<Item = Term<'_>> {
        let words = self.added_words.iter().map(|word| Term::Whole(word));
        words.chain(self.added_prefixes.iter().map(|start| Term::Prefix(start)))
    }
}

impl Heading {
    /// `None` if it has too many words.
    pub fn of(name: &str, about: &About, keywords: &[impl AsRef<str>]) -> Option<Self> {
        let keywords = joined(keywords.iter().map(AsRef::as_ref));
        Some(Self {
            all: Analysed::of(&joined([name, &about.path, &about.title, &keywords]))?,
            keywords: Analysed::of(&keywords)?,
        })
    }

    /// Of the document that has this heading and this text.
    pub fn terms<'a>(&'a self, text: &'a Analysed, with_added: bool) -> HashSet<Term<'a>> {
        let mut terms = HashSet::with_capacity(3 * text.frozen.len());
        // A prefix finds keywords too.
        terms.extend(text.frozen_terms().chain(self.keywords.frozen_terms()));
        if with_added {
            terms.extend(text.added_terms());
            terms.extend(
                self.all.frozen_terms().chain(self.all.added_terms()).map(Term::in_heading),
            );
        }
        terms
    }
}

/// As one text, in which no phrase goes from one into the next.
pub(crate) fn joined<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(texts).join(BETWEEN_TEXTS.encode_utf8(&mut [0; 4]))
}
