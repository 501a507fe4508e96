//! Whether bytes read as Western text in Windows-1252, the only code page taken unasked.
//!
//! chardetng always gives an answer, however weak the evidence, so its answer is not enough.

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257, WINDOWS_1258,
};

const PUNCTUATION_IN_WORDS: &str = "’´–—…·\u{a0}\u{ad}";
const PUNCTUATION_BETWEEN_WORDS: &str = "€£¥¢§©®™°±²³µ¼½¾×÷‰•ªº¡¿«»‹›‘“”„";

/// Read as Windows-1252, Czech or Turkish still looks like words; only statistics can tell.
const OTHER_LATIN: [&Encoding; 7] =
    [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258, ISO_8859_2, ISO_8859_4, ISO_8859_13];

pub(super) fn is_plausible(sample: &[u8], guess: &'static Encoding) -> bool {
    let words = sample.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    let (mut total, mut odd) = (0, 0);
    for bytes in words.filter(|word| !word.is_ascii()) {
        let (word, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        // A sign on its own, such as the one in £5, says nothing about the language.
        if bytes.len() > 1
            && OTHER_LATIN.contains(&guess)
            && guess.decode_without_bom_handling(bytes).0 != word
        {
            return false;
        }
        total += 1;
        odd += usize::from(!is_western_word(&word));
    }
    odd * 20 <= total
}

fn is_western_word(word: &str) -> bool {
    let word = word.trim_matches(|c| PUNCTUATION_BETWEEN_WORDS.contains(c));
    word.split(|c| PUNCTUATION_IN_WORDS.contains(c)).all(|part| {
        let letters: Vec<char> = part.chars().collect();
        let accented = letters.iter().filter(|c| !c.is_ascii()).count();
        // Other alphabets come out as words without a plain letter.
        (accented < 2 || accented < letters.len())
            && letters.iter().all(|c| is_western_letter(*c))
            && letters.windows(2).all(|pair| is_western_pair(pair[0], pair[1]))
    })
}

fn is_western_pair(first: char, second: char) -> bool {
    match first {
        // The bytes of Czech ě and Polish ń, where Italian and Spanish never put theirs.
        'ì' => false,
        'ñ' => "aeiouáéíóú".contains(second),
        // Mac Roman punctuation comes out as capitals inside words.
        _ => second.is_ascii() || !(first.is_lowercase() && second.is_uppercase()),
    }
}

/// Leaves out `ÿ`: its byte is far more often damage than a letter.
fn is_western_letter(c: char) -> bool {
    c.is_ascii() || (matches!(c, 'À'..='þ' | 'Œ' | 'œ') && c.is_alphabetic())
}
