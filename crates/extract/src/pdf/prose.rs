//! Lines into running text, with the words that a line's end has cut made whole.

use crate::EDGE;

/// Of footer and header, between the halves of a word.
const MOST_LINES_BETWEEN: usize = 8;
pub(super) const SOFT_HYPHEN: char = '\u{ad}';
const HYPHENS: [char; 3] = ['-', '\u{2010}', SOFT_HYPHEN];

#[derive(Default)]
pub(super) struct Prose {
    pub text: String,
    /// Texts that stand by themselves.
    pub asides: Vec<String>,
    /// The start of a word whose end may be on the next page, and the lines since.
    cut: Option<(String, usize)>,
}

impl Prose {
    pub(super) fn push(&mut self, line: &str) {
        if line.is_empty() {
            return;
        }
        let line = &with_one_hyphen(line);
        if line.contains(EDGE) {
            self.asides.push(line.replace(EDGE, ""));
        }
        let line = &line.replace(EDGE, " ");
        let is_edge = |c: char| !c.is_alphabetic();
        let end = line.split(is_edge).next().unwrap_or_default();
        self.cut = self
            .cut
            .take()
            .filter(|(_, lines)| *lines < MOST_LINES_BETWEEN)
            .map(|(start, lines)| (start, lines + 1));
        self.asides.extend(
            self.cut
                .take_if(|_| line.starts_with(char::is_lowercase))
                .map(|(start, _)| start + end),
        );
        let stem =
            self.text.strip_suffix(HYPHENS).filter(|stem| stem.ends_with(char::is_alphabetic));
        let start = stem.map(|stem| stem.rsplit(is_edge).next().unwrap_or_default());
        if let Some(start) = start.filter(|_| !line.starts_with(char::is_lowercase)) {
            self.cut = Some((start.into(), 0));
        }
        if let Some((stem, start)) = stem.zip(start).filter(|_| !end.is_empty()) {
            // "treat-ment" or "well-known": only a dictionary could tell, so the other form is kept too.
            let (likely, other) =
                if line.starts_with(char::is_lowercase) { ("", "-") } else { ("-", "") };
            self.asides.push([start, other, end].concat());
            self.text.truncate(stem.len());
            self.text.push_str(likely);
        } else if !(self.text.is_empty()
            || self.text.ends_with(is_unspaced) && line.starts_with(is_unspaced))
        {
            self.text.push('\n');
        }
        self.text.push_str(line);
    }
}

/// Leaves a soft hyphen only at the line's end, and there without the hyphen that is drawn for it.
fn with_one_hyphen(line: &str) -> String {
    let stem = line.trim_end_matches(|c| HYPHENS.contains(&c) || c == EDGE);
    if line[stem.len()..].contains(SOFT_HYPHEN) {
        format!("{}{SOFT_HYPHEN}", stem.replace(SOFT_HYPHEN, ""))
    } else {
        line.replace(SOFT_HYPHEN, "")
    }
}

/// Of a script whose lines break anywhere: Thai, Lao, Burmese, Khmer, kana and Han.
pub(super) fn is_unspaced(c: char) -> bool {
    matches!(
        c,
        '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{2e80}'..='\u{2fdf}'
            | '\u{3005}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}'
    )
}
