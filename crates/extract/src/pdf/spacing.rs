//! Words whose letters are set apart, as in a heading.

use super::placed::{Placed, median};
use super::prose::is_unspaced;

/// In ems: how much closer than the others kerning sets a pair like "AV".
const MOST_KERNING: f64 = 0.2;
/// In ems: letters further apart than this stand in a table's columns.
const WIDEST_SPACING: f64 = 1.3;
/// In ems: how much wider than the gaps within words a gap between words is, at least.
const WORD_GAP_MARGIN: f64 = 0.15;

/// Counts the gap that all the glyphs share as part of their widths, where it is surely no space.
pub(super) fn absorb_shared_gap(glyphs: &mut [Placed]) {
    let gaps = || glyphs.windows(2).map(|pair| pair[0].gap_to(&pair[1]));
    let Some(shared) = median(gaps()) else { return };
    let size = glyphs[0].size;
    // Without a wider gap or a space, gaps as wide as a space are more likely spaces.
    let has_words = glyphs.iter().any(Placed::is_space) || gaps().any(|gap| gap > 1.5 * shared);
    if (0.0..if has_words { 0.6 } else { 0.24 } * size).contains(&shared)
        && glyphs.iter().filter(|glyph| glyph.is_letter()).count() >= 3
        && gaps().all(|gap| gap > shared - MOST_KERNING * size)
    {
        glyphs.iter_mut().for_each(|glyph| glyph.width += shared);
    }
}

/// A space in a line's text.
struct Gap {
    /// The glyph before it.
    after: usize,
    /// In ems.
    width: f64,
    may_be_spacing: bool,
    has_lone_letter_before: bool,
    has_lone_letter_after: bool,
}

/// The glyphs, by index, after which a space may as well be within a word: "v o i d" is four
/// letters or one word, and nothing on the page tells which.
pub(super) fn doubtful_spaces(glyphs: &[Placed]) -> Vec<usize> {
    let mut doubtful = Vec::new();
    for stretch in gaps(glyphs).split(|gap| !gap.may_be_spacing) {
        let Some(last) = stretch.last() else { continue };
        let lone_letters = stretch.iter().filter(|gap| gap.has_lone_letter_before).count()
            + usize::from(last.has_lone_letter_after);
        let usual = median(stretch.iter().map(|gap| gap.width)).unwrap_or_default();
        if lone_letters >= 3 {
            let narrow = stretch.iter().filter(|gap| gap.width < usual + WORD_GAP_MARGIN);
            doubtful.extend(narrow.map(|gap| gap.after));
        }
    }
    doubtful
}

fn gaps(glyphs: &[Placed]) -> Vec<Gap> {
    let inked = Vec::from_iter((0..glyphs.len()).filter(|&index| !glyphs[index].is_space()));
    let touch = |&a: &usize, &b: &usize| b == a + 1 && glyphs[a].between(&glyphs[b]) != Some(' ');
    let words = Vec::from_iter(inked.chunk_by(touch));
    let letters = |word: &[usize]| word.iter().filter(|&&index| glyphs[index].is_letter()).count();
    let gap = |pair: &[&[usize]]| {
        let (after, before) = (pair[0][pair[0].len() - 1], pair[1][0]);
        let (left, right) = (&glyphs[after], &glyphs[before]);
        let width = left.gap_to(right) / left.size;
        // Kerning closes some gaps of a spaced word, but none that was typed as a space.
        let most_letters = if before == after + 1 { 3 } else { 1 };
        Gap {
            after,
            width,
            may_be_spacing: (0.0..WIDEST_SPACING).contains(&width)
                && [left, right].iter().all(|it| it.is_letter() && !it.text.contains(is_unspaced))
                && pair.iter().all(|word| letters(word) <= most_letters),
            has_lone_letter_before: letters(pair[0]) == 1,
            has_lone_letter_after: letters(pair[1]) == 1,
        }
    };
    words.windows(2).map(gap).collect()
}
