//! Lines into running text, with the words that a line's end has cut made whole.

/// Stands where the letters go on raised or lowered.
pub(super) const STEP: &str = "\u{1f}";
const HYPHENS: [char; 3] = ['-', '\u{2010}', '\u{ad}'];

#[derive(Default)]
pub(super) struct Prose {
    pub text: String,
    /// Texts that stand by themselves.
    pub asides: Vec<String>,
}

impl Prose {
    pub(super) fn push(&mut self, line: &str) {
        if line.is_empty() {
            return;
        }
        // "H2O" is one word, and a word with a footnote's number is two.
        self.asides.extend(
            line.split(' ').filter(|word| word.contains(STEP)).map(|word| word.replace(STEP, "")),
        );
        let line = &line.replace(STEP, " ");
        let stem =
            self.text.strip_suffix(HYPHENS).filter(|stem| stem.ends_with(char::is_alphabetic));
        if let Some(stem) = stem.filter(|_| line.starts_with(char::is_alphabetic)) {
            let is_edge = |c: char| !c.is_alphabetic();
            let (start, end) = (
                stem.rsplit(is_edge).next().unwrap_or_default(),
                line.split(is_edge).next().unwrap_or_default(),
            );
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

/// Of a script whose lines break anywhere: Thai, Lao, Burmese, Khmer, kana and Han.
pub(super) fn is_unspaced(c: char) -> bool {
    matches!(
        c,
        '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{2e80}'..='\u{2fdf}'
            | '\u{3005}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}'
    )
}
