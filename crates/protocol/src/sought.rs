//! One argument of a search, and whether a document has it.

use std::ops::Range;

use crate::Keyword;
use crate::terms::{BETWEEN_TEXTS, Term, Terms};

/// Characters of a snippet before its first match, and from there on.
const AROUND: (usize, usize) = (40, 120);

/// It matches a document that has it as a keyword, or whose text has its words in a row.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Sought {
    pub keyword: Keyword,
    words: Terms,
    /// Its last word also stands for any that starts so, and all of it for any keyword that does.
    pub is_prefix: bool,
    /// It has no words, so only a keyword matches it.
    pub is_keyword_only: bool,
}

impl Sought {
    pub(crate) fn literal(keyword: Keyword) -> Self {
        Self {
            words: Terms::of(keyword.as_str()),
            keyword,
            is_prefix: false,
            is_keyword_only: false,
        }
    }

    pub(crate) fn keyword_only(keyword: Keyword) -> Self {
        Self { keyword, words: Terms::default(), is_prefix: false, is_keyword_only: true }
    }

    pub(crate) fn typed(keyword: Keyword) -> Self {
        let literal = Self::literal(keyword);
        Self {
            is_prefix: literal.keyword.as_str().ends_with('*') && literal.words.can_end_in_prefix(),
            ..literal
        }
    }

    pub(crate) fn required(&self) -> Vec<Term<'_>> {
        self.words.required(self.is_prefix)
    }

    /// Whether its one term is the keyword itself, so that one slot stands for both.
    pub(crate) fn is_plain(&self) -> bool {
        self.words.is_empty() || self.required() == [Term::Whole(self.keyword.as_str())]
    }

    pub(crate) fn is_among(&self, keywords: &[String]) -> bool {
        let fits = |keyword: &String| {
            keyword == self.keyword.as_str()
                || (self.is_prefix && Terms::of(keyword).starts_with(&self.words))
        };
        keywords.iter().any(fits)
    }

    pub(crate) fn places<'a>(&'a self, text: &'a Terms) -> impl Iterator<Item = Range<usize>> + 'a {
        text.find(&self.words, self.is_prefix)
    }
}

impl std::fmt::Debug for Sought {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.keyword.fmt(f)
    }
}

/// A stretch of a document's text around its first match, on one line.
///
/// It is the sender's text: print it through [`printable`](crate::printable).
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Snippet {
    /// With `…` where the text goes on.
    pub text: String,
    /// The bytes of `text` that match, in order and apart.
    pub matches: Vec<Range<usize>>,
}

impl Snippet {
    /// Around the first match, or else the text's start.
    pub(crate) fn new(text: &str, terms: &Terms, wanted: &[&Sought]) -> Self {
        let first = wanted
            .iter()
            .filter_map(|sought| sought.places(terms).next())
            .map(|place| place.start)
            .min()
            .unwrap_or(0);
        let start = text[..first].char_indices().rev().nth(AROUND.0).map_or(0, |(start, _)| start);
        let end =
            text[first..].char_indices().nth(AROUND.1).map_or(text.len(), |(end, _)| first + end);
        // At a word's start, where the script has such.
        let start = text[start..first]
            .find(char::is_whitespace)
            .filter(|_| start > 0)
            .map_or(start, |space| start + space);
        let places = wanted
            .iter()
            .flat_map(|sought| sought.places(terms).take_while(|place| place.start < end));
        let places: Vec<_> = places.collect();

        let mut snippet =
            Self { text: if start > 0 { "…" } else { "" }.into(), matches: Vec::new() };
        for (offset, c) in text[start..end].char_indices() {
            let c = if c.is_whitespace() || c == BETWEEN_TEXTS { ' ' } else { c };
            if c != ' ' || !(snippet.text.is_empty() || snippet.text.ends_with([' ', '…'])) {
                snippet.push(c, places.iter().any(|place| place.contains(&(start + offset))));
            }
        }
        match end < text.len() {
            true => snippet.text.push('…'),
            false => snippet.text.truncate(snippet.text.trim_end().len()),
        }
        snippet
    }

    fn push(&mut self, c: char, is_match: bool) {
        let start = self.text.len();
        self.text.push(c);
        match self.matches.last_mut() {
            _ if !is_match => {}
            Some(last) if last.end == start => last.end = self.text.len(),
            _ => self.matches.push(start..self.text.len()),
        }
    }
}

impl std::fmt::Debug for Snippet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snippet").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;
    use crate::terms::prefixes;

    fn sought(argument: &str) -> Sought {
        Sought::typed(Keyword::new(argument).unwrap())
    }

    /// Asserts too that the index has all that a match requires.
    fn has(text: &str, argument: &str) -> bool {
        let (terms, sought) = (Terms::of(text), sought(argument));
        let indexed: Vec<_> = terms
            .distinct()
            .into_iter()
            .flat_map(|term| prefixes(term).chain([Term::Whole(term)]))
            .collect();
        let has = sought.places(&terms).next().is_some();
        assert!(
            !has || sought.required().iter().all(|term| indexed.contains(term)),
            "{argument:?} in {text:?}"
        );
        has
    }

    #[test]
    fn each_kind_of_miss_is_mended_in_other_words_and_scripts_too() {
        for (text, finds, misses) in [
            (
                "Łódź, Søren Þór, Đặng Nguyễn, Hawaiʻi",
                &["lodz", "soren thor", "dang nguyen", "Hawai'i"][..],
                &["lod"][..],
            ),
            ("Mu\u{308}ller Ｔｏｋｙｏ ёлка", &["müller", "tokyo", "елка"], &[]),
            ("שָׁלוֹם ٢٠٢٤ १२३ کتاب أحمد", &["שלום", "2024", "123", "كتاب", "احمد"], &[]),
            ("Acme™ asthma² H₂O", &["acme", "Acme™", "asthma", "h2o"], &["acmet"]),
            (
                "Kran-\r\n  ken-\nkasse well-known",
                &["krankenkasse", "kranken", "kran ken", "krankenk*"],
                &["wellknown"],
            ),
            (
                "\u{1109}\u{1165}\u{110b}\u{116e}\u{11af}역 ｻｰﾊﾞｰ iPhone手机",
                &["서울", "サーバー", "iphone", "手机", "서울*"],
                &["서우", "サーハ"],
            ),
            ("北京\n大学 ພາສາລາວ ភាសាខ្មែរ မြန်မာစာ", &["北京大学", "ລາວ", "ខ្មែរ", "မြန်မာ"], &[]),
            (
                "heart\u{1e}disease\u{1e}é 北\u{1e}京",
                &["heart", "disease"],
                &["heart disease", "disease e", "北京"],
            ),
            ("C₆H₁₂O₆ ㅋㅋㅠㅠ 가ㄳ", &["C₆H₁₂O₆", "c6h12o6", "ㅋㅋㅠㅠ", "가ㄳ"], &[]),
            ("acute heart disease", &["heart dis*", "acute*"], &["hea* disease", "di*", "--"]),
        ] {
            finds
                .iter()
                .for_each(|argument| assert!(has(text, argument), "{argument:?} is in {text:?}"));
            misses.iter().for_each(|argument| {
                assert!(!has(text, argument), "{argument:?} is not in {text:?}")
            });
        }
    }

    /// A slot of a term must mean that the term, searched for, matches: NOT relies on it.
    #[test]
    fn every_character_is_found_as_it_is_typed_and_as_its_terms_which_never_change() {
        let mut all = Sha256::new();
        for c in ('\0'..='\u{33fff}').filter(|&c| c != BETWEEN_TEXTS) {
            let text = format!("x{c}y {c}");
            let terms = Terms::of(&text);
            let mut distinct: Vec<_> = terms.distinct().into_iter().collect();
            distinct.sort_unstable();
            all.update(distinct.join(" ") + "\n");
            for argument in distinct.into_iter().chain([text.as_str()]) {
                assert!(sought(argument).places(&terms).next().is_some(), "{c:?}: {argument:?}");
            }
        }
        assert_eq!(hex::encode(&all.finalize()[..16]), "33d231df8a99f21018d3f572f0f2826a");
    }

    #[test]
    fn a_few_bytes_cannot_fold_to_words_without_end() {
        assert!(Terms::of(&"㌖".repeat(baeks_api::limits::TEXT_WORDS / 5)).is_too_long());
    }

    #[test]
    fn a_snippet_is_one_line_with_each_match_marked() {
        let text = format!(
            "{}Mrs  Müller\u{1e}has heart\n disease. {}",
            "before ".repeat(20),
            "after ".repeat(40)
        );
        let snippet =
            Snippet::new(&text, &Terms::of(&text), &[&sought("heart dis*"), &sought("muller")]);
        assert!(snippet.text.starts_with("…before before") && snippet.text.ends_with('…'));
        let marked: Vec<_> =
            snippet.matches.iter().map(|range| &snippet.text[range.clone()]).collect();
        assert_eq!(marked, ["Müller", "heart disease"]);
    }
}
