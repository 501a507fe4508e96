//! Folds letters for the terms of a text, without a dictionary. Stored tags and slots depend on
//! every rule here, so none may ever change.

use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup as Group, Script};

use crate::keyword::{is_invisible, normalise};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    /// A letter or a digit.
    Letter,
    /// A letter of a script that is written without spaces, or of Hangul.
    Unspaced,
    /// Belongs to the letter before it.
    Mark,
    Separator,
}

fn category(c: char) -> GeneralCategory {
    CodePointMapData::<GeneralCategory>::new().get(c)
}

/// Whether it must be folded together with what stands before it.
pub(crate) fn continues(c: char) -> bool {
    // Vowels, finals and the compatibility letters may compose with what stands before them.
    let is_jamo = matches!(c, '\u{1160}'..='\u{11ff}' | '\u{d7b0}'..='\u{d7ff}' | '\u{3131}'..='\u{318e}' | '\u{ffa1}'..='\u{ffdc}');
    // The last are the Thai and Lao am, and the half-width voicing marks, which begin with a mark.
    !c.is_ascii()
        && (Group::Mark.contains(category(c))
            || is_jamo
            || matches!(c, '\u{e33}' | '\u{eb3}' | '\u{ff9e}' | '\u{ff9f}'))
}

/// Such as ™, ½ and ². They fold to letters and digits, and may or may not be part of the word.
pub(crate) fn is_symbol(c: char) -> bool {
    Group::Symbol.contains(category(c)) || category(c) == GeneralCategory::OtherNumber
}

/// One character, with those that [`continues`] it.
pub(crate) fn fold(cluster: &str) -> Vec<(char, Class)> {
    if cluster.chars().all(is_invisible) {
        return Vec::new();
    }
    // Normalising trims the spaces that some characters are, or begin with.
    let normalised = normalise(&format!("|{cluster}|"));
    let decomposed =
        DecomposingNormalizer::new_nfd().normalize(&normalised[1..normalised.len() - 1]);
    let mut plain = String::new();
    for c in decomposed.chars().filter(|&c| !is_optional(c)) {
        match plain_letters(c) {
            Some(letters) => plain.push_str(letters),
            None => plain.push(ascii_digit(c).unwrap_or(c)),
        }
    }
    ComposingNormalizer::new_nfc().normalize(&plain).chars().map(|c| (c, class(c))).collect()
}

/// Accents, and the marks that Hebrew, Arabic and Syriac are mostly written without. The marks of
/// other scripts tell words apart.
fn is_optional(c: char) -> bool {
    let is_accent = matches!(c, '\u{300}'..='\u{36f}' | '\u{483}'..='\u{489}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' | '\u{20d0}'..='\u{20ff}' | '\u{fe20}'..='\u{fe2f}');
    let is_pointing = matches!(c, '\u{591}'..='\u{74f}' | '\u{870}'..='\u{8ff}')
        && Group::Mark.contains(category(c));
    let is_tatweel = c == '\u{640}';
    is_accent || is_pointing || is_tatweel
}

/// How people type the letters that Unicode does not decompose.
fn plain_letters(c: char) -> Option<&'static str> {
    Some(match c {
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ð' | 'đ' | 'ɖ' | 'ɗ' => "d",
        'ɓ' => "b",
        'ə' | 'ɛ' => "e",
        'ħ' => "h",
        'ı' | 'ɨ' => "i",
        'ȷ' => "j",
        'ƙ' => "k",
        'ł' => "l",
        'ŋ' => "n",
        'ø' | 'ɔ' => "o",
        'ŧ' => "t",
        'ʉ' => "u",
        // The okina and its kin are typed as apostrophes.
        '\u{2b9}'..='\u{2bf}' => "'",
        // Alef wasla, and the Persian and the dotless forms of kaf and yeh.
        '\u{671}' => "\u{627}",
        '\u{6a9}' => "\u{643}",
        '\u{649}' | '\u{6cc}' => "\u{64a}",
        _ => return None,
    })
}

/// Unicode keeps each script's digits together, from 0 to 9.
fn ascii_digit(c: char) -> Option<char> {
    let is_digit = |c: &char| category(*c) == GeneralCategory::DecimalNumber;
    let run = ('\0'..=c).rev().take_while(is_digit).count() as u32;
    char::from_digit(run.checked_sub(1)? % 10, 10)
}

fn class(c: char) -> Class {
    const UNSPACED: [Script; 15] = [
        Script::Han,
        Script::Hiragana,
        Script::Katakana,
        Script::Bopomofo,
        Script::Hangul,
        Script::Yi,
        Script::Thai,
        Script::Lao,
        Script::Khmer,
        Script::Myanmar,
        Script::TaiLe,
        Script::NewTaiLue,
        Script::TaiTham,
        Script::Javanese,
        Script::Balinese,
    ];
    let is_long_vowel_sign = c == '\u{30fc}';
    match category(c) {
        mark if Group::Mark.contains(mark) => Class::Mark,
        other if !Group::Letter.contains(other) && !Group::Number.contains(other) => {
            Class::Separator
        }
        _ if is_long_vowel_sign || UNSPACED.contains(&CodePointMapData::<Script>::new().get(c)) => {
            Class::Unspaced
        }
        _ => Class::Letter,
    }
}
