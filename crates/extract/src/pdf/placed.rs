//! A glyph at its place on the page, and how it stands to another.

use hayro_interpret::kurbo::{Point, Vec2};

use super::prose::{SOFT_HYPHEN, is_unspaced};
use crate::EDGE;

/// In ems: wider than kerning, and narrower than a squeezed space.
const WORD_GAP: f64 = 0.12;

pub(super) struct Placed {
    pub text: String,
    pub origin: Point,
    /// Of its baseline, with length 1.
    pub direction: Vec2,
    pub width: f64,
    pub size: f64,
}

impl Placed {
    pub(super) fn is_space(&self) -> bool {
        !self.text.is_empty() && self.text.trim().is_empty()
    }

    pub(super) fn is_letter(&self) -> bool {
        self.text.contains(char::is_alphabetic)
    }

    pub(super) fn gap_to(&self, next: &Self) -> f64 {
        (next.origin - self.origin).dot(self.direction) - self.width
    }

    /// Negative if the other's baseline is lower.
    pub(super) fn rise_to(&self, next: &Self) -> f64 {
        self.direction.cross(next.origin - self.origin)
    }

    pub(super) fn runs_like(&self, other: &Self) -> bool {
        self.direction.dot(other.direction) > 0.9
    }

    pub(super) fn has_on_its_line(&self, next: &Self) -> bool {
        self.runs_like(next) && self.rise_to(next).abs() < 0.6 * self.size.max(next.size)
    }

    /// A space or an edge, if their places call for one.
    pub(super) fn between(&self, next: &Self) -> Option<char> {
        let (gap, size) = (self.gap_to(next), self.size.max(next.size));
        let is_unspaced = self.text.ends_with(is_unspaced) && next.text.starts_with(is_unspaced);
        if gap > size * if is_unspaced { 0.9 } else { WORD_GAP } || gap < -(self.width + size) {
            return Some(' ');
        }
        let is_a_step =
            self.rise_to(next).abs() > 0.1 * size && self.size.min(next.size) < 0.9 * size;
        let overlaps = next.width > 0.0 && gap < -0.3 * size;
        // Some fonts give a plain hyphen the code of a soft one.
        (is_a_step || overlaps || self.text.ends_with(SOFT_HYPHEN)).then_some(EDGE)
    }

    /// A soft hyphen at which the line did not break takes no room.
    pub(super) fn is_unused_hyphen_before(&self, next: &Self) -> bool {
        self.text.chars().eq([SOFT_HYPHEN])
            && !next.is_space()
            && self.origin.distance(next.origin) < WORD_GAP * self.size
    }

    /// Bold is sometimes a glyph drawn twice.
    pub(super) fn is_repeated_by(&self, other: &Self) -> bool {
        self.text == other.text && self.origin.distance(other.origin) < 0.08 * self.size
    }
}

/// Of an even number of values, the lower of the two in the middle.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
