//! Glyphs into lines of words. A PDF need not draw its spaces, so gaps stand for them.
//!
//! Lines stay in the order in which they are drawn, which writers keep close to the reading order.

use super::placed::Placed;
use super::{drop_caps, spacing};
use crate::EDGE;

/// TeX draws these over or under a letter, as glyphs of their own.
const ACCENTS: &str = "`´¨¯¸ˆˇ˘˙˚˛˜˝";

#[derive(Default)]
pub(super) struct Lines {
    glyphs: Vec<Placed>,
    /// The index of the last line's first glyph.
    line_start: usize,
}

impl Lines {
    pub(super) fn add(&mut self, mut run: Vec<Placed>) {
        // A bitmap font's em may be of any size.
        let widest = run.iter().map(|glyph| glyph.width).fold(0.0, f64::max);
        for glyph in &mut run {
            glyph.size = if widest > 2.0 * glyph.size { 1.5 * widest } else { glyph.size };
        }
        spacing::absorb_shared_gap(&mut run);
        for glyph in run {
            self.glyphs.pop_if(|last| last.is_unused_hyphen_before(&glyph));
            if self.glyphs.last().is_some_and(|last| !last.has_on_its_line(&glyph)) {
                self.line_start = self.glyphs.len();
            }
            let line = self.glyphs.iter().skip(self.line_start);
            if !line.rev().take(256).any(|drawn| drawn.is_repeated_by(&glyph)) {
                self.glyphs.push(glyph);
            }
        }
    }

    pub(super) fn finish(mut self) -> Vec<String> {
        drop_caps::attach(&mut self.glyphs);
        let lengths = Vec::from_iter(self.glyphs.chunk_by(Placed::has_on_its_line).map(<[_]>::len));
        let mut glyphs = self.glyphs.into_iter();
        lengths.into_iter().map(|length| text_of(glyphs.by_ref().take(length).collect())).collect()
    }
}

fn text_of(line: Vec<Placed>) -> String {
    let mut glyphs = without_accents(line);
    let runs_leftwards = glyphs.iter().any(|glyph| glyph.text.contains(is_right_to_left));
    if runs_leftwards {
        let direction = glyphs[0].direction;
        let along = |glyph: &Placed| glyph.origin.to_vec2().dot(direction);
        // Vowel marks have no width. They are optional, and no search needs them.
        glyphs.retain(|glyph| glyph.width > 0.0);
        glyphs.sort_by(|a, b| along(a).total_cmp(&along(b)));
    }
    spacing::absorb_shared_gap(&mut glyphs);
    let mut doubtful_spaces = spacing::doubtful_spaces(&glyphs).into_iter().peekable();
    let mut rest = glyphs.iter().enumerate().peekable();
    let mut pieces = Vec::new();
    while let Some((index, glyph)) = rest.next() {
        pieces.push(glyph.text.clone());
        if doubtful_spaces.next_if_eq(&index).is_some() {
            while rest.next_if(|(_, next)| next.is_space()).is_some() {}
            pieces.push(EDGE.into());
        } else {
            pieces.extend(rest.peek().and_then(|(_, next)| glyph.between(next)).map(String::from));
        }
    }
    if runs_leftwards {
        into_reading_order(&mut pieces);
    }
    Vec::from_iter(pieces.concat().split_whitespace()).join(" ")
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
