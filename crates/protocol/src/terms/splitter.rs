//! Splits a text into its words, and folds their letters.

use std::collections::HashMap;
use std::ops::Range;

use super::{BETWEEN_TEXTS, Link, Terms, Word};
use crate::fold::{Class, continues, fold, is_symbol};

/// No language has as many clusters. A crafted text has more.
const MOST_FOLDS: usize = 1 << 16;
/// Bytes of ASCII that are split in one go. Their offsets must fit in a byte.
const AT_ONCE: usize = 255;
/// Each ASCII letter in lower case, each digit, and 0 for any other byte.
const ASCII_FOLDED: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0u8);
    while byte.is_ascii() {
        if byte.is_ascii_alphanumeric() {
            table[byte as usize] = byte.to_ascii_lowercase();
        }
        byte += 1;
    }
    table
};

pub(super) fn split(text: &str) -> Terms {
    let usual_bytes = text.len().min(1 << 16);
    let (folded, words) = (String::with_capacity(usual_bytes), Vec::with_capacity(usual_bytes / 4));
    let mut splitter =
        Splitter { text, terms: Terms { folded, words }, is_open: false, is_at_sign: false };
    let (mut folds, mut start) = (HashMap::new(), 0);
    while let Some(&byte) = text.as_bytes().get(start).filter(|_| !splitter.terms.is_too_long()) {
        if byte.is_ascii() && text.as_bytes().get(start + 1).is_none_or(u8::is_ascii) {
            start = splitter.ascii(byte, start);
            continue;
        }
        if folds.len() == MOST_FOLDS {
            folds.clear();
        }
        let mut chars = text[start..].chars();
        let first = chars.next().unwrap_or_default();
        let length = first.len_utf8()
            + chars.take_while(|&c| continues(c)).map(char::len_utf8).sum::<usize>();
        let cluster = &text[start..start + length];
        let (letters, is_sign) =
            folds.entry(cluster).or_insert_with(|| (fold(cluster), is_symbol(first)));
        splitter.cluster(letters, *is_sign, start..start + length);
        start += length;
    }
    splitter.terms
}

struct Splitter<'a> {
    text: &'a str,
    terms: Terms,
    /// No separator has come since the last word.
    is_open: bool,
    /// The last letter came from a sign.
    is_at_sign: bool,
}

impl Splitter<'_> {
    /// Gives where to go on.
    fn ascii(&mut self, byte: u8, start: usize) -> usize {
        if byte.is_ascii_alphanumeric() {
            self.letter(byte.to_ascii_lowercase().into(), Class::Letter, false, start..start + 1);
            return self.rest_of_ascii_line(start + 1);
        }
        if !byte.is_ascii_control()
            || char::from(byte).is_whitespace()
            || char::from(byte) == BETWEEN_TEXTS
        {
            self.is_open = false;
        }
        start + 1
    }

    /// What [`Self::ascii`] would do for each printable character that follows a letter, but without
    /// a branch for the CPU to guess at each word's end. A character before a mark is left out.
    fn rest_of_ascii_line(&mut self, start: usize) -> usize {
        let rest = &self.text.as_bytes()[start..];
        let length =
            rest.iter().take(AT_ONCE).take_while(|byte| matches!(byte, b' '..=b'~')).count();
        let is_before_ascii = rest.get(length).is_none_or(u8::is_ascii);
        let length = if is_before_ascii { length } else { length.saturating_sub(1) };

        // An edge is where a word ends or begins: its offsets in the source and among the letters.
        let (mut letters, mut edges) = ([0; AT_ONCE + 1], [[0; 2]; AT_ONCE + 1]);
        let (mut letter_count, mut edge_count, mut is_open) = (0, 0, true);
        for (offset, byte) in rest[..length].iter().enumerate() {
            let letter = ASCII_FOLDED[usize::from(*byte)];
            letters[letter_count] = letter;
            edges[edge_count] = [offset as u8, letter_count as u8];
            letter_count += usize::from(letter != 0);
            edge_count += usize::from((letter != 0) != is_open);
            is_open = letter != 0;
        }
        edges[edge_count] = [length as u8, letter_count as u8];

        let Terms { folded, words } = &mut self.terms;
        let before = [start as u32, folded.len() as u32];
        let placed = |edge: [u8; 2]| [0, 1].map(|side| before[side] + u32::from(edge[side]));
        folded.push_str(str::from_utf8(&letters[..letter_count]).expect("they are ASCII"));
        if let Some(word) = words.last_mut() {
            [word.source.end, word.folded.end] = placed(edges[0]);
        }
        words.extend(edges[1..=edge_count].as_chunks().0.iter().map(|&[first, last]| {
            let (first, last) = (placed(first), placed(last));
            let (source, folded) = (first[0]..last[0], first[1]..last[1]);
            Word { folded, source, is_unspaced: false, link: Link::Follows }
        }));
        self.is_open = is_open;
        start + length
    }

    fn cluster(&mut self, letters: &[(char, Class)], is_sign: bool, source: Range<usize>) {
        self.is_open &= !self.text[source.clone()].starts_with(BETWEEN_TEXTS);
        for &(c, class) in letters {
            match class {
                Class::Separator => self.is_open = false,
                Class::Mark if !self.is_open => {}
                _ => self.letter(c, class, is_sign, source.clone()),
            }
        }
    }

    fn letter(&mut self, c: char, class: Class, is_sign: bool, source: Range<usize>) {
        let Terms { folded, words } = &mut self.terms;
        let start = folded.len() as u32;
        folded.push(c);
        let (end, is_unspaced) = (folded.len() as u32, class == Class::Unspaced);
        let at_a_sign = is_sign != self.is_at_sign;
        match words.last_mut() {
            Some(last)
                if self.is_open
                    && (class == Class::Mark
                        || !(is_unspaced || last.is_unspaced || at_a_sign)) =>
            {
                (last.folded.end, last.source.end) = (end, source.end as u32);
            }
            last => {
                let link = last.map_or(Link::None, |last| {
                    let gap =
                        self.text.get(last.source.end as usize..source.start).unwrap_or_default();
                    if gap == " " && !self.is_open {
                        return Link::Follows;
                    }
                    let may_join =
                        !is_unspaced && !last.is_unspaced && (self.is_open || is_hyphenation(gap));
                    match gap.contains(BETWEEN_TEXTS) {
                        true => Link::None,
                        false if may_join => Link::MayJoin,
                        false => Link::Follows,
                    }
                });
                words.push(Word {
                    folded: start..end,
                    source: source.start as u32..source.end as u32,
                    is_unspaced,
                    link,
                });
            }
        }
        (self.is_open, self.is_at_sign) = (true, is_sign);
    }
}

fn is_hyphenation(gap: &str) -> bool {
    let after_hyphen = gap.strip_prefix(['-', '\u{ad}', '\u{2010}', '\u{2011}']);
    after_hyphen.is_some_and(|rest| {
        rest.trim().is_empty() && rest.contains(['\n', '\r', '\u{c}', '\u{85}', '\u{2028}'])
    })
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;

    use super::*;

    #[test]
    fn ascii_splits_as_it_would_a_character_at_a_time() {
        for (round, alphabet) in
            (0..400).zip(["aZ7 .-", "abcdefG ", "aB -\n\x1e\x01"].iter().cycle())
        {
            let draw = |_| char::from(*alphabet.as_bytes().choose(&mut rand::rng()).unwrap());
            let text = String::from_iter((0..2 * round).map(draw));
            let mut slowly = Splitter {
                text: &text,
                terms: Terms::default(),
                is_open: false,
                is_at_sign: false,
            };
            for (start, byte) in text.bytes().enumerate() {
                if byte.is_ascii_alphanumeric() {
                    let letter = byte.to_ascii_lowercase().into();
                    slowly.letter(letter, Class::Letter, false, start..start + 1);
                } else {
                    slowly.ascii(byte, start);
                }
            }
            assert!(Terms::of(&text) == slowly.terms, "{text:?}");
        }
    }
}
