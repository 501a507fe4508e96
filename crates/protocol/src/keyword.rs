//! Keywords. Sending and searching both go through [`Keyword::new`], so they cannot disagree.

use std::collections::BTreeSet;

use baeks_api::limits::KEYWORD_BYTES;
use icu_casemap::CaseMapper;
use icu_normalizer::ComposingNormalizer;
use icu_properties::CodePointSetData;
use icu_properties::props::DefaultIgnorableCodePoint;
use icu_segmenter::WordSegmenter;

use crate::error::{ErrorKind, Result};

/// A normalised keyword: NFKC with full case folding, invisible characters dropped, white space
/// collapsed, typographic apostrophes and dashes made plain, İ as i, accents kept.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Keyword(String);

impl Keyword {
    /// Normalises `text`, whole. Refuses one that is empty or longer than 1,024 bytes.
    pub fn new(text: &str) -> Result<Self> {
        let text = normalise(text);
        match text.len() {
            0 => Err(ErrorKind::Input.error("a keyword is empty; give at least one visible character")),
            1..=KEYWORD_BYTES => Ok(Self(text)),
            length => Err(ErrorKind::Limit.error(format!(
                "a keyword has {length} bytes and the limit is {KEYWORD_BYTES}; shorten it or index its words"
            ))),
        }
    }

    /// The distinct words of `text`, by Unicode segmentation. A run of letters past the keyword
    /// limit is left out, since no search could name it.
    pub fn words(text: &str) -> BTreeSet<Self> {
        let segmenter = WordSegmenter::new_dictionary(Default::default());
        let mut words = BTreeSet::new();
        for piece in normalise(text).split(' ').collect::<BTreeSet<_>>() {
            let breaks: Vec<_> = segmenter.segment_str(piece).collect();
            let segments = breaks.windows(2).map(|ends| &piece[ends[0]..ends[1]]);
            let wordlike = segments.filter(|segment| segment.chars().any(char::is_alphanumeric));
            words.extend(wordlike.filter_map(|word| Self::new(word).ok()));
        }
        words
    }

    /// The normalised text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl std::fmt::Debug for Keyword {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Keyword").finish_non_exhaustive()
    }
}

/// Stored slots depend on every step here, and on the data of Unicode 18.0. Changing either would
/// lose documents.
pub fn normalise(text: &str) -> String {
    let nfkc = ComposingNormalizer::new_nfkc();
    let mut text: String = text.chars().filter(|&c| !is_invisible(c)).collect();
    // Folding can undo NFKC, and NFKC can bring back capitals.
    loop {
        let composed = nfkc.normalize(&text);
        // İ folds to i and a combining dot.
        let folded = CaseMapper::new().fold_string(&composed).replace("i\u{307}", "i");
        let next = nfkc.normalize(&folded).into_owned();
        if next == text {
            break;
        }
        text = next;
    }
    let plain = text.replace(['\u{2018}', '\u{2019}', '\u{201b}', '\u{2bc}'], "'");
    let plain = plain.replace(|c| matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}'), "-");
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn is_invisible(c: char) -> bool {
    CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(c)
        || (c.is_control() && !c.is_whitespace())
}

#[cfg(test)]
mod tests {
    use icu_normalizer::properties::CanonicalCombiningClassMap;
    use sha2::{Digest, Sha256};

    use super::*;

    #[derive(serde::Deserialize)]
    struct Vectors {
        same: Vec<Vec<String>>,
        different: Vec<[String; 2]>,
        refused: Vec<String>,
    }

    #[test]
    fn the_vectors_hold() {
        let vectors: Vectors =
            serde_json::from_str(include_str!("../../../tests/vectors/keywords.json")).unwrap();
        let keyword = |text: &String| Keyword::new(text).unwrap().0;
        for spellings in &vectors.same {
            for spelling in spellings {
                assert_eq!(keyword(spelling), keyword(&spellings[0]));
            }
        }
        for [a, b] in &vectors.different {
            assert_ne!(keyword(a), keyword(b));
        }
        for text in &vectors.refused {
            assert!(Keyword::new(text).unwrap_err().to_string().contains("empty"));
        }
    }

    /// If this fails after an update of ICU, characters that it has newly assigned would be stored
    /// one way and searched for in another.
    #[test]
    fn every_code_point_is_normalised_as_in_unicode_18() {
        let (mut all, classes) = (Sha256::new(), CanonicalCombiningClassMap::new());
        for row in Vec::from_iter('\0'..=char::MAX).chunks(256) {
            all.update(normalise(&String::from_iter(row)));
            all.update(Vec::from_iter(row.iter().map(|&c| classes.get_u8(c))));
        }
        assert_eq!(hex::encode(&all.finalize()[..16]), "ade4475e563b4dbf032c5b16787f17bf");
    }

    #[test]
    fn normalising_twice_changes_nothing() {
        let all = ('\0'..='\u{3400}').chain('\u{f900}'..='\u{1f300}');
        for c in all {
            let once = normalise(&format!("I{c}\u{307}"));
            assert_eq!(normalise(&once), once, "{c:?}");
        }
    }

    #[test]
    fn the_limit_is_named_and_the_keyword_is_not() {
        assert!(Keyword::new(&"x".repeat(1024)).is_ok());
        let message = Keyword::new(&"x".repeat(1025)).unwrap_err().to_string();
        assert!(message.contains("1024") && !message.contains("xx"));
    }

    #[test]
    fn words_follow_unicode_segmentation() {
        let words = |text| Keyword::words(text).into_iter().map(|word| word.0).collect::<Vec<_>>();
        assert_eq!(
            words("Dr. Smith-Jones, O’Brien: E11.9!"),
            ["dr", "e11.9", "jones", "o'brien", "smith"]
        );
        assert!(words("この部屋は広い").contains(&"部屋".to_owned()));
        assert!(words(" … ").is_empty());
    }
}
