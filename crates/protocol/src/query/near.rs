//! The words that a ranked search takes for one that was typed.
//!
//! Each shares its first three letters with a spelling of the typed word, so the tags of prefixes
//! find it, and no stem is stored.

use std::ops::Range;

use baeks_api::Expr;
use frostem::{Algorithm, Stemmer};

use super::phrase::Text;
use super::{Phrase, Sought};
use crate::Keyword;
use crate::terms::{Term, Terms, prefixes};

/// A document does not say its language, so a form in any of these counts.
const LANGUAGES: [Algorithm; 6] = [
    Algorithm::English,
    Algorithm::German,
    Algorithm::French,
    Algorithm::Spanish,
    Algorithm::Italian,
    Algorithm::Russian,
];
/// What a near word counts for, where the typed one counts 1.
const OTHER_SPELLING: f32 = 0.9;
const OTHER_FORM: f32 = 0.8;
const LONGER: f32 = 0.5;
const SLIP: f32 = 0.6;

/// A typed word as it is spelt, and without its umlauts' second letters if that differs.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Near(Vec<Spelling>);

#[derive(Clone, PartialEq, Eq)]
struct Spelling {
    word: String,
    /// In each of the [`LANGUAGES`].
    stems: Vec<String>,
}

/// The query with near words, and with the groups of a number that were typed apart taken together too.
pub(super) fn widened(expr: &Expr<Sought>) -> Expr<Sought> {
    match expr {
        Expr::Leaf(Sought::Words(phrase)) => {
            Expr::Leaf(Sought::Words(Phrase { near: Near::of(phrase), ..phrase.clone() }))
        }
        Expr::Leaf(_) | Expr::Not(_) => expr.clone(),
        Expr::Or(parts) => Expr::Or(parts.iter().map(widened).collect()),
        Expr::And(parts) => {
            let runs = parts.chunk_by(|a, b| as_group(a).is_some() && as_group(b).is_some());
            Expr::And(runs.flat_map(apart_or_together).collect())
        }
    }
}

/// A term with digits, or one as short as an IBAN's groups of letters.
fn as_group(expr: &Expr<Sought>) -> Option<&Phrase> {
    let Expr::Leaf(Sought::Words(phrase)) = expr else { return None };
    (!phrase.is_prefix && (phrase.numbers.is_some() || phrase.words.folded().len() == 4))
        .then_some(phrase)
}

fn apart_or_together(run: &[Expr<Sought>]) -> Vec<Expr<Sought>> {
    let has_digits =
        |part: &Expr<Sought>| as_group(part).is_some_and(|phrase| phrase.numbers.is_some());
    let mut parts = Vec::from_iter(run.iter().map(widened));
    if let (Some(first), Some(last)) =
        (run.iter().position(has_digits), run.iter().rposition(has_digits))
        && first < last
        && let groups =
            run[first..=last].iter().filter_map(as_group).map(|group| group.keyword.as_str())
        && let Ok(number) = Keyword::new(&Vec::from_iter(groups).join(" "))
    {
        let apart = Expr::And(parts.drain(first..=last).collect());
        parts.insert(
            first,
            Expr::Or(vec![apart, Expr::Leaf(Sought::Words(Phrase::literal(number)))]),
        );
    }
    parts
}

impl Near {
    /// A name such as O'Brien counts as one word. Numbers and what is in quotes have no near words.
    fn of(phrase: &Phrase) -> Option<Self> {
        let Phrase { words, keyword, .. } = phrase;
        let is_one_word = words.words().len() == 1 + compounds(keyword.as_str(), words).count();
        let is_exact = phrase.is_quoted
            || phrase.is_prefix
            || phrase.numbers.is_some()
            || !phrase.signs.is_empty();
        let spelling = |word: String| {
            let stems = LANGUAGES.map(|language| Stemmer::new(language).stem(&word).into_owned());
            Spelling { word, stems: stems.into() }
        };
        let spellings =
            [words.folded().to_owned()].into_iter().chain(without_umlauts(words.folded()));
        let spellings =
            Vec::from_iter(spellings.filter(|word| prefixes(word).next().is_some()).map(spelling));
        (is_one_word && !is_exact && !spellings.is_empty()).then_some(Self(spellings))
    }

    /// A text with any near word has one of these.
    pub(super) fn starts(&self) -> Vec<Term<'_>> {
        let mut starts =
            Vec::from_iter(self.0.iter().filter_map(|spelling| prefixes(&spelling.word).next()));
        starts.dedup();
        starts
    }

    /// A text with another form of the word, or a longer one, has one of these.
    pub(super) fn stems(&self) -> Vec<Term<'_>> {
        let mut stems = Vec::from_iter(self.0.iter().filter_map(|Spelling { word, stems }| {
            let is_shared = |start: &Term| stems.iter().all(|stem| stem.starts_with(start.text()));
            prefixes(word).filter(is_shared).last().or_else(|| prefixes(word).next())
        }));
        stems.dedup();
        stems
    }

    /// The bytes of the text that have a near word, and what each counts for.
    pub(super) fn places<'a>(
        &'a self,
        text: &'a Text,
        is_heading: bool,
    ) -> impl Iterator<Item = (Range<usize>, f32)> + 'a {
        let words = text.terms.words().map(|word| (&text.terms.folded()[word.folded], word.source));
        let initial = self.0[0].word.as_bytes().first();
        let words = words
            .chain(compounds(text.source, text.terms))
            .filter(move |(word, _)| word.as_bytes().first() == initial);
        words.filter_map(move |(word, place)| {
            let is_a_name =
                is_heading || text.source[place.clone()].starts_with(char::is_uppercase);
            let as_spelt = self.0[0].closeness(word, is_a_name);
            let respelt = self
                .0
                .last()?
                .closeness(without_umlauts(word).as_deref().unwrap_or(word), is_a_name);
            let closeness = as_spelt.max(respelt * OTHER_SPELLING);
            (closeness > 0.0).then_some((place, closeness))
        })
    }
}

impl Spelling {
    fn closeness(&self, other: &str, is_a_name: bool) -> f32 {
        let Self { word, stems } = self;
        if prefixes(word).next() != prefixes(other).next() {
            return 0.0;
        }
        let (letters, others) = (word.chars().count(), other.chars().count());
        let slips = if letters < 9 { 1 } else { 2 };
        let is_a_form =
            |(language, stem): (&Algorithm, &String)| Stemmer::new(*language).stem(other) == *stem;
        // The lengths spare a crafted word of megabytes the slow comparisons.
        match () {
            () if word == other => 1.0,
            () if others < 2 * letters + 8 && LANGUAGES.iter().zip(stems).any(is_a_form) => {
                OTHER_FORM
            }
            () if letters > 3
                && letters.abs_diff(others) <= slips
                && strsim::osa_distance(word, other) <= slips =>
            {
                SLIP
            }
            () if other.starts_with(word) && (letters > 3 || is_a_name) => LONGER,
            () => 0.0,
        }
    }
}

/// Each two words with only an apostrophe or a hyphen between, as one word, with its bytes in `source`.
pub(crate) fn compounds<'a>(
    source: &'a str,
    terms: &'a Terms,
) -> impl Iterator<Item = (&'a str, Range<usize>)> {
    terms.words().zip(terms.words().skip(1)).filter_map(|(first, second)| {
        let gap = source.get(first.source.end..second.source.start)?;
        (["'", "’", "ʼ", "-", "\u{2010}", "\u{2011}"].contains(&gap) && !first.is_unspaced).then(
            || {
                (
                    &terms.folded()[first.folded.start..second.folded.end],
                    first.source.start..second.source.end,
                )
            },
        )
    })
}

/// Mueller as muller, which is how Müller is folded. `None` if that changes nothing.
pub(crate) fn without_umlauts(word: &str) -> Option<String> {
    let has_one = word.as_bytes().windows(2).any(|pair| matches!(pair, [b'a' | b'o' | b'u', b'e']));
    has_one.then(|| word.replace("ae", "a").replace("oe", "o").replace("ue", "u"))
}
