//! A paragraph's large first letter, which has a baseline of its own and may be drawn at any time.

use std::ops::Range;

use super::placed::{Placed, median};
use crate::EDGE;

/// A drop cap is at least so many times as large as the text beside it.
const LEAST_SCALE: f64 = 1.7;
/// With a quotation mark or an apostrophe, as in "«L'".
const MOST_GLYPHS: usize = 3;

/// Moves each drop cap's text to the start of its line. An edge follows it, since "A" may be a word.
pub(super) fn attach(glyphs: &mut Vec<Placed>) {
    let Some(usual_size) = median(glyphs.iter().map(|glyph| glyph.size)) else { return };
    let stretches = stretches_of_one_size(glyphs);
    let mut is_moved = vec![false; glyphs.len()];
    for stretch in &stretches {
        let cap = &glyphs[stretch.clone()];
        if !could_be_cap(cap, usual_size) {
            continue;
        }
        let last = cap.iter().rfind(|glyph| !glyph.is_space()).expect("it has a capital");
        let starts = stretches.iter().map(|stretch| stretch.start);
        let beside = starts.filter(|&start| !is_moved[start] && is_beside(last, &glyphs[start]));
        let rise = |&start: &usize| last.rise_to(&glyphs[start]);
        if let Some(top) = beside.max_by(|a, b| rise(a).total_cmp(&rise(b))) {
            let text: String = cap.iter().map(|glyph| glyph.text.as_str()).collect();
            glyphs[top].text.insert_str(0, &format!("{text}{EDGE}"));
            is_moved[stretch.clone()].fill(true);
        }
    }
    let mut is_moved = is_moved.into_iter();
    glyphs.retain(|_| is_moved.next() == Some(false));
}

/// The lines, cut where the size changes much.
fn stretches_of_one_size(glyphs: &[Placed]) -> Vec<Range<usize>> {
    let go_together = |a: &Placed, b: &Placed| {
        a.has_on_its_line(b) && a.size.max(b.size) < LEAST_SCALE * a.size.min(b.size)
    };
    let mut end = 0;
    let range_of = |stretch: &[Placed]| {
        end += stretch.len();
        end - stretch.len()..end
    };
    glyphs.chunk_by(go_together).map(range_of).collect()
}

fn could_be_cap(stretch: &[Placed], usual_size: f64) -> bool {
    stretch[0].size >= LEAST_SCALE * usual_size
        && stretch.iter().filter(|glyph| !glyph.is_space()).count() <= MOST_GLYPHS
        && stretch.iter().any(|glyph| glyph.text.contains(char::is_uppercase))
}

/// Whether a line starts just after the cap, between its foot and its top.
fn is_beside(cap: &Placed, start: &Placed) -> bool {
    cap.size >= LEAST_SCALE * start.size
        && cap.runs_like(start)
        && (-0.5 * cap.width..1.5 * start.size).contains(&cap.gap_to(start))
        && (-0.3 * start.size..0.8 * cap.size).contains(&cap.rise_to(start))
}
