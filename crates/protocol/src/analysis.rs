//! The terms that a document gets word tags for, in a `text` collection and in a synced copy.
//!
//! Analysis 0 has the [terms](crate::terms) of the text and the keywords, which are frozen.
//! Analysis 1 adds to them: numbers, other spellings, and the terms of the document's heading.

use std::collections::HashSet;

use crate::About;
use crate::numbers::{Pieces, has_digits};
use crate::query::{compounds, without_umlauts};
use crate::terms::{BETWEEN_TEXTS, Term, Terms, prefixes};

/// The present one.
pub const ANALYSIS: u8 = 1;

/// The distinct terms of one text.
#[derive(Clone, Default)]
pub struct Analysed {
    frozen: Vec<String>,
    /// Each distinct prefix of those, as the number of a word that has it and its bytes.
    frozen_prefixes: Vec<(u32, u8)>,
    /// These two have nothing that is frozen.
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
        let (mut starts, mut frozen_prefixes) =
            (HashSet::with_capacity(2 * frozen.len()), Vec::new());
        for (number, word) in (0..).zip(&frozen) {
            let new = prefixes(word).filter(|start| starts.insert(start.text()));
            frozen_prefixes.extend(new.map(|start| (number, start.text().len() as u8)));
        }
        let added = added.into_iter().filter(|term| match term {
            Term::Whole(word) => !frozen.contains(word),
            start => !starts.contains(start.text()),
        });
        let (words, prefixes): (Vec<_>, Vec<_>) =
            added.partition(|term| matches!(term, Term::Whole(_)));
        let owned = |terms: Vec<Term>| terms.into_iter().map(|term| term.text().into()).collect();
        Some(Self {
            frozen: frozen.iter().copied().map(String::from).collect(),
            frozen_prefixes,
            added_words: owned(words),
            added_prefixes: owned(prefixes),
        })
    }

    /// Those of analysis 0, without their prefixes. Where words are slots, there are no others.
    pub fn words(&self) -> &[String] {
        &self.frozen
    }

    fn frozen_terms(&self) -> impl Iterator<Item = Term<'_>> {
        let start = |&(number, bytes): &(u32, u8)| {
            Term::Prefix(&self.frozen[number as usize][..bytes.into()])
        };
        self.frozen
            .iter()
            .map(|word| Term::Whole(word))
            .chain(self.frozen_prefixes.iter().map(start))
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

    /// Of the document that has this heading and this text, each once.
    ///
    /// An import counts them several times, so the text's, which are distinct already, are not hashed again.
    pub fn terms<'a>(&'a self, text: &'a Analysed, with_added: bool) -> Vec<Term<'a>> {
        let mut terms = Vec::from_iter(text.frozen_terms());
        if with_added {
            terms.extend(text.added_terms());
        }
        // A prefix finds keywords too.
        let mut others = HashSet::<Term>::from_iter(self.keywords.frozen_terms());
        if !others.is_empty() {
            terms.retain(|term| !others.contains(term));
        }
        if with_added {
            others.extend(
                self.all.frozen_terms().chain(self.all.added_terms()).map(Term::in_heading),
            );
        }
        terms.extend(others);
        terms
    }
}

/// As one text, in which no phrase goes from one into the next.
pub(crate) fn joined<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(texts).join(BETWEEN_TEXTS.encode_utf8(&mut [0; 4]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::with_prefixes;

    #[test]
    fn each_term_stands_once_however_many_words_give_it() {
        let source = "Müller Mueller O'Brien obrien INV4471 4471 1,250.00 1250 invoice invoices 北京大学 invoiced";
        let text = Analysed::of(source).unwrap();
        let heading = Heading::of("invoice.pdf", &About::default(), &["invoices paid"]).unwrap();
        let all = heading.terms(&text, true);
        assert_eq!(HashSet::<&Term>::from_iter(&all).len(), all.len());

        let both = Terms::of(&format!("{source} paid"));
        let expected =
            HashSet::<Term>::from_iter(both.distinct().into_iter().flat_map(with_prefixes));
        let frozen = heading.terms(&text, false);
        assert!(
            frozen.len() == expected.len() && frozen.iter().all(|term| expected.contains(term))
        );
    }
}
