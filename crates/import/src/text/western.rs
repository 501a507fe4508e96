//! Whether bytes read as Western text in Windows-1252, the only code page taken unasked.
//!
//! chardetng always gives an answer, however weak the evidence, so its answer is not enough.

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257, WINDOWS_1258,
};

const PUNCTUATION_IN_WORDS: &str = "’´–—…·\u{a0}\u{ad}";
const PUNCTUATION_BETWEEN_WORDS: &str = "€£¥¢§©®™°±²³µ¼½¾×÷‰•ªº¡¿«»‹›‘“”„";

pub(super) fn is_plausible(sample: &[u8], guess: &'static Encoding) -> bool {
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(sample);
    // Czech or Turkish read as Windows-1252 still looks like words; only statistics can tell.
    let other_latin = [
        WINDOWS_1250,
        WINDOWS_1254,
        WINDOWS_1257,
        WINDOWS_1258,
        ISO_8859_2,
        ISO_8859_4,
        ISO_8859_13,
    ];
    if other_latin.contains(&guess) && guess.decode_without_bom_handling(sample).0 != text {
        return false;
    }
    let words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
    let words: Vec<_> = words.filter(|word| !word.is_ascii()).collect();
    let odd = words.iter().filter(|word| !is_western_word(word)).count();
    odd * 20 <= words.len()
}

fn is_western_word(word: &str) -> bool {
    let word = word.trim_matches(|c| PUNCTUATION_BETWEEN_WORDS.contains(c));
    word.split(|c| PUNCTUATION_IN_WORDS.contains(c))
        .all(|part| {
            let letters: Vec<char> = part.chars().collect();
            let accented = letters.iter().filter(|c| !c.is_ascii()).count();
            // Other alphabets come out as words without a plain letter, Mac Roman as stray capitals.
            let all_accented = accented > 1 && accented == letters.len();
            let stray_capital = letters.windows(2).any(|pair| {
                pair[0].is_lowercase() && pair[1].is_uppercase() && !pair[1].is_ascii()
            });
            !all_accented && !stray_capital && letters.iter().all(|c| is_western_letter(*c))
        })
}

/// Leaves out `ÿ`: its byte is far more often damage than a letter.
fn is_western_letter(c: char) -> bool {
    c.is_ascii() || (matches!(c, 'À'..='þ' | 'Œ' | 'œ') && c.is_alphabetic())
}
