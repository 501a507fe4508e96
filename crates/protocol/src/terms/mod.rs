//! The terms of a text or of a query. One function makes both, so they cannot disagree.

mod splitter;

use std::collections::HashSet;
use std::ops::Range;

use baeks_api::limits;

/// Stands between a document's texts, such as subject and body. No phrase goes across it.
pub const BETWEEN_TEXTS: char = '\u{1e}';
/// In characters. A longer prefix is looked up by the longest of these, and the text decides.
pub const PREFIX_LENGTHS: [usize; 3] = [3, 5, 8];
/// The most pieces of a word that are put together again, short of all of them.
const MOST_PIECES: usize = 4;

/// A text as a row of words. In a script without spaces, each character is one.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Terms {
    /// The words' folded letters, with nothing between, so neighbours together are a slice too.
    folded: String,
    words: Vec<Word>,
}

#[derive(Clone, PartialEq, Eq)]
struct Word {
    folded: Range<u32>,
    source: Range<u32>,
    is_unspaced: bool,
    link: Link,
}

/// How a word stands to the one before it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    /// The first of a text.
    None,
    Follows,
    /// The two may be one word: after a hyphen at a line's end, or beside a sign such as ² or ™.
    MayJoin,
}

/// What a tag or a slot is made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term<'a> {
    Whole(&'a str),
    Prefix(&'a str),
    /// A term of a document's name, folder, title or keywords.
    Heading(&'a str),
    /// The first three characters of such a term.
    HeadingStart(&'a str),
}

/// One word of [`Terms`].
pub(crate) struct Spelt {
    /// Within [`Terms::folded`].
    pub folded: Range<usize>,
    pub source: Range<usize>,
    pub starts_a_text: bool,
    pub is_unspaced: bool,
}

impl<'a> Term<'a> {
    pub(crate) fn text(self) -> &'a str {
        let (Self::Whole(text)
        | Self::Prefix(text)
        | Self::Heading(text)
        | Self::HeadingStart(text)) = self;
        text
    }

    /// What a document has if this term stands in its name, folder, title or keywords.
    pub(crate) fn in_heading(self) -> Self {
        match self {
            Self::Whole(text) => Self::Heading(text),
            Self::Prefix(text) => {
                Self::HeadingStart(prefixes(text).next().map_or(text, Self::text))
            }
            heading => heading,
        }
    }
}

impl Terms {
    /// It stops once it [`is_too_long`](Self::is_too_long): a few bytes can fold to many words.
    pub fn of(text: &str) -> Self {
        splitter::split(text)
    }

    pub fn is_too_long(&self) -> bool {
        self.words.len() > limits::TEXT_WORDS || self.folded.len() > 2 * limits::TEXT_BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub(crate) fn folded(&self) -> &str {
        &self.folded
    }

    pub(crate) fn words(&self) -> impl ExactSizeIterator<Item = Spelt> + Clone {
        let widened = |range: &Range<u32>| range.start as usize..range.end as usize;
        self.words.iter().map(move |word| Spelt {
            folded: widened(&word.folded),
            source: widened(&word.source),
            starts_a_text: word.link == Link::None,
            is_unspaced: word.is_unspaced,
        })
    }

    /// Each word, each that pieces may make, and each pair of characters of a script without spaces.
    pub fn distinct(&self) -> HashSet<&str> {
        let mut terms = HashSet::with_capacity(self.words.len().min(4096));
        for index in 0..self.words.len() {
            terms.extend(self.readings(index).map(|(reading, _)| reading).chain(self.pair(index)));
        }
        terms
    }

    /// What a text must have among its terms if it has these in a row, the rarest-looking first.
    pub(crate) fn required(&self, ends_in_prefix: bool) -> Vec<Term<'_>> {
        let mut required = Vec::new();
        for (index, word) in self.words.iter().enumerate() {
            let text = self.slice(word, word);
            let is_in_a_pair =
                index.checked_sub(1).is_some_and(|before| self.pair(before).is_some());
            required.extend(match self.pair(index) {
                Some(pair) => Some(Term::Whole(pair)),
                None if is_in_a_pair => None,
                None if ends_in_prefix && index + 1 == self.words.len() && !word.is_unspaced => {
                    prefixes(text).last()
                }
                None => Some(Term::Whole(text)),
            });
        }
        required.sort_by_key(|term| (usize::MAX - term.text().len(), *term));
        required.dedup();
        required
    }

    /// Whether the last word is long enough to stand for all that start so.
    pub(crate) fn can_end_in_prefix(&self) -> bool {
        self.words.last().is_some_and(|last| {
            last.is_unspaced || prefixes(self.slice(last, last)).next().is_some()
        })
    }

    /// The bytes of the source wherever it has the words of `phrase` in a row.
    pub(crate) fn find<'a>(
        &'a self,
        phrase: &'a Self,
        ends_in_prefix: bool,
    ) -> impl Iterator<Item = Range<usize>> + 'a {
        // Its letters stand together in `folded`, where they are found far sooner than word by word.
        let (mut next, letters) = (0, self.folded.as_bytes());
        let finder = memchr::memmem::Finder::new(phrase.folded.as_bytes());
        let starts = std::iter::from_fn(move || {
            loop {
                let from = self.words.get(next).filter(|_| !phrase.is_empty())?.folded.start;
                let found = from + finder.find(&letters[from as usize..])? as u32;
                next += self.words[next..].partition_point(|word| word.folded.start < found);
                if self.words.get(next)?.folded.start == found {
                    next += 1;
                    return Some(next - 1);
                }
            }
        });
        starts.filter_map(move |first| {
            let end = self.end_of(phrase, ends_in_prefix, first)?;
            Some(self.words[first].source.start as usize..self.words[end - 1].source.end as usize)
        })
    }

    pub(crate) fn starts_with(&self, phrase: &Self) -> bool {
        self.end_of(phrase, true, 0).is_some()
    }

    /// The word after `phrase`, if that begins at word `first`.
    fn end_of(&self, phrase: &Self, ends_in_prefix: bool, first: usize) -> Option<usize> {
        phrase.words.iter().enumerate().try_fold(first, |index, (number, wanted)| {
            self.words.get(index).filter(|word| number == 0 || word.link != Link::None)?;
            let is_prefix =
                ends_in_prefix && number + 1 == phrase.words.len() && !wanted.is_unspaced;
            let wanted = phrase.slice(wanted, wanted);
            let fits = |reading: &str| {
                if is_prefix { reading.starts_with(wanted) } else { reading == wanted }
            };
            self.readings(index).find(|(reading, _)| fits(reading)).map(|(_, next)| next)
        })
    }

    /// The word alone, and joined with those that it may join. Each with the index that follows.
    fn readings(&self, index: usize) -> impl Iterator<Item = (&str, usize)> {
        let joins = move |word: &usize| self.words[*word].link == Link::MayJoin;
        let later = (index + 1..self.words.len()).take_while(joins);
        let whole = (!joins(&index)).then(|| later.clone().skip(MOST_PIECES - 1).last()).flatten();
        let ends = [index].into_iter().chain(later.take(MOST_PIECES - 1)).chain(whole);
        ends.map(move |last| (self.slice(&self.words[index], &self.words[last]), last + 1))
    }

    fn pair(&self, index: usize) -> Option<&str> {
        let [first, second] = self.words[index..].first_chunk()?;
        (first.is_unspaced && second.is_unspaced && second.link != Link::None)
            .then(|| self.slice(first, second))
    }

    fn slice(&self, first: &Word, last: &Word) -> &str {
        &self.folded[first.folded.start as usize..last.folded.end as usize]
    }
}

/// Those of a term that get tags, the shortest first.
pub fn prefixes(term: &str) -> impl Iterator<Item = Term<'_>> {
    let end =
        |length: usize| term.char_indices().nth(length - 1).map(|(start, c)| start + c.len_utf8());
    PREFIX_LENGTHS.into_iter().map_while(end).map(|end| Term::Prefix(&term[..end]))
}

/// All that an index holds for one term.
pub fn with_prefixes(term: &str) -> impl Iterator<Item = Term<'_>> {
    prefixes(term).chain([Term::Whole(term)])
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;

    use super::*;

    #[test]
    fn a_phrase_is_found_wherever_trying_each_word_finds_it() {
        let draw = |length: usize| {
            let piece = |_| {
                *["a", "a", "b", "é", "北", " ", " ", "-\n", "\u{1e}"]
                    .choose(&mut rand::rng())
                    .unwrap()
            };
            Terms::of(&String::from_iter((0..length).map(piece)))
        };
        for round in 0..2000 {
            let (text, phrase, is_prefix) = (draw(40), draw(1 + round % 5), round % 2 == 0);
            let fits = |first: &usize| {
                !phrase.is_empty() && text.end_of(&phrase, is_prefix, *first).is_some()
            };
            let start = |first: usize| text.words[first].source.start as usize;
            let found = text.find(&phrase, is_prefix).map(|place| place.start);
            assert!(found.eq((0..text.words.len()).filter(fits).map(start)), "{}", text.folded);
        }
    }

    #[test]
    fn thai_and_lao_words_are_found_although_nfkc_splits_their_am() {
        for (text, word) in [("ผมทำงานที่นี่", "ทำงาน"), ("ຂ້ອຍດື່ມນ້ຳເຢັນ", "ນ້ຳ")]
        {
            let normalised = crate::keyword::normalise(word);
            assert_ne!(normalised, word);
            let (terms, sought) = (Terms::of(text), Terms::of(&normalised));
            assert_eq!(Vec::from_iter(terms.find(&sought, false).map(|at| &text[at])), [word]);
            assert!(sought.distinct().is_subset(&terms.distinct()));
        }
    }
}
