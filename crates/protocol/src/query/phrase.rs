//! Words in a row, and where a text has them.

use std::cell::OnceCell;
use std::ops::Range;

use super::near::Near;
use crate::Keyword;
use crate::numbers::{Pattern, Pieces};
use crate::terms::{Term, Terms};

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Phrase {
    pub keyword: Keyword,
    pub words: Terms,
    /// Its last word also stands for any that starts so, and all of it for any keyword that does.
    pub is_prefix: bool,
    /// No near word stands for it.
    pub is_quoted: bool,
    /// By a word's number, the signs that must follow it, as in C++.
    pub signs: Vec<(usize, String)>,
    pub numbers: Option<Pattern>,
    /// Only in a ranked search.
    pub near: Option<Near>,
}

/// A text that phrases are looked for in.
pub(super) struct Text<'a> {
    pub source: &'a str,
    pub terms: &'a Terms,
    /// `None` where the index cannot find a number that is grouped otherwise. Then nothing finds it,
    /// so that a search has the same hits wherever it runs.
    pieces: Option<OnceCell<Pieces>>,
}

impl<'a> Text<'a> {
    pub(super) fn new(source: &'a str, terms: &'a Terms, regroups_numbers: bool) -> Self {
        Self { source, terms, pieces: regroups_numbers.then(OnceCell::new) }
    }

    fn pieces(&self) -> Option<&Pieces> {
        Some(self.pieces.as_ref()?.get_or_init(|| Pieces::of(self.source, self.terms)))
    }
}

impl Phrase {
    pub(super) fn literal(keyword: Keyword) -> Self {
        let (source, words) = (keyword.as_str(), Terms::of(keyword.as_str()));
        let signs = words.words().enumerate().filter_map(|(number, word)| {
            let ends_in_a_letter =
                source[word.source.clone()].ends_with(char::is_alphabetic) && !word.is_unspaced;
            let (signs, rest) = signs_at(&source[word.source.end..]);
            // In a+b, they stand between two words.
            (ends_in_a_letter && !signs.is_empty() && !rest.starts_with(char::is_alphabetic))
                .then_some((number, signs))
        });
        let signs = Vec::from_iter(signs);
        Self {
            numbers: Pattern::of(source, &words).filter(|_| signs.is_empty()),
            signs,
            words,
            keyword,
            is_prefix: false,
            is_quoted: true,
            near: None,
        }
    }

    pub(super) fn typed(keyword: Keyword) -> Self {
        let literal = Self::literal(keyword);
        let is_prefix =
            literal.keyword.as_str().ends_with('*') && literal.words.can_end_in_prefix();
        Self { is_prefix, is_quoted: false, ..literal }
    }

    pub(super) fn has_words(&self) -> bool {
        !self.words.is_empty()
    }

    /// One that is likely to be written with other groups somewhere. A year is none.
    pub(super) fn is_a_long_number(&self) -> bool {
        let is_a_year =
            self.keyword.as_str().parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
        self.words.folded().bytes().filter(u8::is_ascii_digit).count() > 3 && !is_a_year
    }

    /// A text that has the phrase has all the terms of one of these.
    pub(super) fn required(&self, regroups_numbers: bool) -> Vec<Vec<Term<'_>>> {
        let regrouped = self.numbers.as_ref().filter(|_| regroups_numbers).map(Pattern::required);
        let mut either =
            Vec::from_iter([self.words.required(self.is_prefix)].into_iter().chain(regrouped));
        either.dedup();
        either.retain(|terms| !terms.is_empty());
        either
    }

    /// Whether its one term is the keyword itself, so that one slot stands for both.
    pub(super) fn is_plain(&self) -> bool {
        !self.has_words()
            || self.words.required(self.is_prefix) == [Term::Whole(self.keyword.as_str())]
    }

    pub(super) fn starts_one_of(&self, keywords: &[String]) -> bool {
        self.is_prefix && keywords.iter().any(|keyword| Terms::of(keyword).starts_with(&self.words))
    }

    /// The bytes of the text wherever it has the phrase. A place may come twice.
    pub(super) fn places<'a>(&'a self, text: &'a Text) -> impl Iterator<Item = Range<usize>> + 'a {
        let regrouped =
            self.numbers.iter().flat_map(|pattern| Some(text.pieces()?.find(pattern))).flatten();
        let places = text.terms.find(&self.words, self.is_prefix).chain(regrouped);
        places.filter(|place| self.has_signs_at(text.source, place))
    }

    pub(super) fn is_in(&self, source: &str, regroups_numbers: bool) -> bool {
        self.places(&Text::new(source, &Terms::of(source), regroups_numbers)).next().is_some()
    }

    /// A slash before the phrase ties it to the path's start, and one after it to the end of a level.
    pub(super) fn is_in_folder(&self, path: &str, regroups_numbers: bool) -> bool {
        let (typed, terms) = (self.keyword.as_str(), Terms::of(path));
        let first_word = path.find(char::is_alphanumeric);
        self.places(&Text::new(path, &terms, regroups_numbers)).any(|place| {
            let next = path[place.end..].chars().find(|&c| c == '/' || c.is_alphanumeric());
            (!typed.starts_with('/') || first_word == Some(place.start))
                && (!typed.ends_with('/') || next.is_none_or(|c| c == '/'))
        })
    }

    fn has_signs_at(&self, source: &str, place: &Range<usize>) -> bool {
        self.signs.iter().all(|(number, wanted)| {
            let word = Terms::of(&source[place.clone()]).words().nth(*number);
            word.is_some_and(|word| signs_at(&source[place.start + word.source.end..]).0 == *wanted)
        })
    }
}

/// The plus and number signs that `text` starts with, and the rest.
fn signs_at(text: &str) -> (String, &str) {
    let plain = |c| match c {
        '+' | '＋' => Some('+'),
        '#' | '＃' | '♯' => Some('#'),
        _ => None,
    };
    (text.chars().map_while(plain).collect(), text.trim_start_matches(|c| plain(c).is_some()))
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;
    use crate::About;
    use crate::analysis::{Analysed, Heading};
    use crate::terms::BETWEEN_TEXTS;

    fn sought(argument: &str) -> Phrase {
        Phrase::typed(Keyword::new(argument).unwrap())
    }

    /// Asserts too that the index has all that a match requires.
    fn has(text: &str, argument: &str) -> bool {
        let (analysed, sought) = (Analysed::of(text).unwrap(), sought(argument));
        let heading = Heading::of("", &About::default(), &[""; 0]).unwrap();
        let has = |regroups| {
            let (indexed, has) = (heading.terms(&analysed, regroups), sought.is_in(text, regroups));
            let is_indexed = |terms: &Vec<Term>| terms.iter().all(|term| indexed.contains(term));
            assert!(
                !has || sought.required(regroups).iter().any(is_indexed),
                "{argument:?} in {text:?}"
            );
            has
        };
        has(false) | has(true)
    }

    fn assert_finds(text: &str, finds: &[&str], misses: &[&str]) {
        finds
            .iter()
            .for_each(|argument| assert!(has(text, argument), "{argument:?} is in {text:?}"));
        misses
            .iter()
            .for_each(|argument| assert!(!has(text, argument), "{argument:?} is not in {text:?}"));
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
            assert_finds(text, finds, misses);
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
                assert!(
                    sought(argument).places(&Text::new(&text, &terms, false)).next().is_some(),
                    "{c:?}: {argument:?}"
                );
            }
        }
        assert_eq!(hex::encode(&all.finalize()[..16]), "33d231df8a99f21018d3f572f0f2826a");
    }

    #[test]
    fn a_few_bytes_cannot_fold_to_words_without_end() {
        assert!(Terms::of(&"㌖".repeat(baeks_api::limits::TEXT_WORDS / 5)).is_too_long());
    }

    #[test]
    fn a_number_matches_however_either_side_groups_it() {
        for (text, finds, misses) in [
            (
                "IBAN GB29 NWBK 6016 1331 9268 19",
                &["GB29NWBK60161331926819", "60161331926819", "1331 926819", "gb 29"][..],
                &["GB29NWBK6016133192681", "0161331"][..],
            ),
            ("DE02120300000000202051", &["DE02 1203 0000 0000 2020 51"], &["DE02 1203", "1203"]),
            (
                "+1 (202) 555\u{2011}0142",
                &["2025550142", "202.555.0142", "+12025550142"],
                &["202555014"],
            ),
            ("01.23.45.67.89 20240305", &["0123456789", "2024-03-05"], &[]),
            (
                "$1,250.00",
                &["1250", "1.250,00", "1 250", "1250.0"],
                &["125000", "1250.50", "12.50"],
            ),
            ("1’250.75 12,50,000", &["1250,75", "1250", "1250000"], &["1250.00", "125075"]),
            ("12500.5\t3\t1250\n7", &["12,500.50", "1,250.00"], &["31250", "12507", "125005"]),
            ("١٬٢٥٠ １，２５１ 1\u{202f}252", &["1250", "1251", "1252"], &[]),
            (
                "INV4471b, PO-77, E11.9 2024年",
                &["4471", "inv-4471", "po77", "2024"],
                &["447", "inv", "e11.90"],
            ),
            ("12\u{1e}34 ab\u{1e}56", &[], &["1234", "ab56"]),
            ("1, 2, 3, 4 and 5–7 or 68", &["1 2 3", "5-7"], &["1234", "57", "6-8"]),
        ] {
            assert_finds(text, finds, misses);
        }
    }

    #[test]
    fn a_word_of_many_pieces_is_no_number() {
        assert_finds(
            &format!("{} {} 5", "c17".repeat(8), "d18".repeat(100_000)),
            &["17"],
            &["18", "d++18", "c++17"],
        );
    }

    #[test]
    fn signs_that_belong_to_a_word_must_stand_in_the_text() {
        assert_finds(
            "Vitamin C, AT&T, a b, 18",
            &["c", "at&t", "a+b", "18+"],
            &["C++", "C#", "vitamin c+"],
        );
        assert_finds(
            "in C++17 and F♯ code, A＋",
            &["C++", "c", "f#", "F# code", "a+", "c++17"],
            &["c+", "c#", "and# f"],
        );
    }
}
