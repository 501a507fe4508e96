//! Glyphs into lines of words. A PDF need not draw its spaces, so gaps stand for them.
//!
//! Lines stay in the order in which they are drawn, which writers keep close to the reading order.

use hayro_interpret::kurbo::{Point, Vec2};

use super::prose::is_unspaced;
use crate::EDGE;

/// In ems: wider than kerning, and narrower than a squeezed space.
const WORD_GAP: f64 = 0.12;
/// TeX draws these over or under a letter, as glyphs of their own.
const ACCENTS: &str = "`´¨¯¸ˆˇ˘˙˚˛˜˝";

pub(super) struct Placed {
    pub text: String,
    pub origin: Point,
    /// Of its baseline, with length 1.
    pub direction: Vec2,
    pub width: f64,
    pub size: f64,
}

#[derive(Default)]
pub(super) struct Lines {
    finished: Vec<String>,
    open: Vec<Placed>,
}

impl Placed {
    fn gap_to(&self, next: &Self) -> f64 {
        (next.origin - self.origin).dot(self.direction) - self.width
    }

    fn rise_to(&self, next: &Self) -> f64 {
        self.direction.cross(next.origin - self.origin).abs()
    }

    fn has_on_its_line(&self, next: &Self) -> bool {
        self.direction.dot(next.direction) > 0.9
            && self.rise_to(next) < 0.6 * self.size.max(next.size)
    }

    fn between(&self, next: &Self) -> Option<char> {
        let (gap, size) = (self.gap_to(next), self.size.max(next.size));
        let is_unspaced = self.text.ends_with(is_unspaced) && next.text.starts_with(is_unspaced);
        if gap > size * if is_unspaced { 0.9 } else { WORD_GAP } || gap < -(self.width + size) {
            return Some(' ');
        }
        let is_a_step = self.rise_to(next) > 0.1 * size && self.size.min(next.size) < 0.9 * size;
        let overlaps = next.width > 0.0 && gap < -0.3 * size;
        (is_a_step || overlaps).then_some(EDGE)
    }

    /// Bold is sometimes a glyph drawn twice.
    fn is_repeated_by(&self, other: &Self) -> bool {
        self.text == other.text && self.origin.distance(other.origin) < 0.08 * self.size
    }
}

impl Lines {
    pub(super) fn add(&mut self, mut run: Vec<Placed>) {
        // A bitmap font's em may be of any size.
        let widest = run.iter().map(|glyph| glyph.width).fold(0.0, f64::max);
        let spacing = letter_spacing(&run);
        for glyph in &mut run {
            glyph.size = if widest > 2.0 * glyph.size { 1.5 * widest } else { glyph.size };
            glyph.width += spacing;
        }
        for glyph in run {
            if self.open.last().is_some_and(|last| !last.has_on_its_line(&glyph)) {
                self.end_line();
            }
            if !self.open.iter().rev().take(256).any(|drawn| drawn.is_repeated_by(&glyph)) {
                self.open.push(glyph);
            }
        }
    }

    pub(super) fn finish(mut self) -> Vec<String> {
        self.end_line();
        self.finished
    }

    fn end_line(&mut self) {
        let mut glyphs = without_accents(std::mem::take(&mut self.open));
        let runs_leftwards = glyphs.iter().any(|glyph| glyph.text.contains(is_right_to_left));
        if runs_leftwards {
            let direction = glyphs[0].direction;
            let along = |glyph: &Placed| glyph.origin.to_vec2().dot(direction);
            // Vowel marks have no width. They are optional, and no search needs them.
            glyphs.retain(|glyph| glyph.width > 0.0);
            glyphs.sort_by(|a, b| along(a).total_cmp(&along(b)));
        }
        let spacing = letter_spacing(&glyphs);
        glyphs.iter_mut().for_each(|glyph| glyph.width += spacing);
        let mut pieces = Vec::new();
        for (index, glyph) in glyphs.iter().enumerate() {
            pieces.push(glyph.text.clone());
            pieces.extend(
                glyphs.get(index + 1).and_then(|next| glyph.between(next)).map(String::from),
            );
        }
        if runs_leftwards {
            into_reading_order(&mut pieces);
        }
        self.finished.push(Vec::from_iter(pieces.concat().split_whitespace()).join(" "));
    }
}

/// The gap that all the letters of a spaced heading share.
fn letter_spacing(run: &[Placed]) -> f64 {
    let least = run.windows(2).map(|pair| pair[0].gap_to(&pair[1])).fold(f64::MAX, f64::min);
    let letters = run.iter().filter(|glyph| glyph.text.contains(char::is_alphabetic)).count();
    // Without a wider gap or a space, gaps as wide as a space are more likely spaces.
    let has_words = || {
        run.iter().any(|glyph| glyph.text == " ")
            || run.windows(2).any(|pair| pair[0].gap_to(&pair[1]) > 1.5 * least)
    };
    if letters >= 3 && (0.0..if has_words() { 0.6 } else { 0.24 } * run[0].size).contains(&least) {
        least
    } else {
        0.0
    }
}

fn without_accents(glyphs: Vec<Placed>) -> Vec<Placed> {
    let overlap =
        |pair: &[Placed]| pair[0].gap_to(&pair[1]) < -0.5 * pair[0].width.min(pair[1].width);
    let is_accent = |index: usize| {
        let around = &glyphs[index.saturating_sub(1)..glyphs.len().min(index + 2)];
        glyphs[index].text.starts_with(|c| ACCENTS.contains(c)) && around.windows(2).any(overlap)
    };
    let accents: Vec<_> = (0..glyphs.len()).map(is_accent).collect();
    glyphs
        .into_iter()
        .zip(accents)
        .filter(|(_, is_accent)| !is_accent)
        .map(|(glyph, _)| glyph)
        .collect()
}

/// From right to left, but for numbers and for words of other scripts.
fn into_reading_order(pieces: &mut [String]) {
    pieces.reverse();
    let is_written = |piece: &String| piece.contains(char::is_alphanumeric);
    for stretch in pieces.split_mut(|piece| piece.contains(is_right_to_left)) {
        if let Some((first, last)) =
            stretch.iter().position(is_written).zip(stretch.iter().rposition(is_written))
        {
            stretch[first..=last].reverse();
        }
    }
}

fn is_right_to_left(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
        && !c.is_numeric()
}
