//! Places where only the look of a text tells whether a word ends, as before a raised number.

/// Stands at such a place.
pub const EDGE: char = '\u{1f}';

/// The text with no word ending at an edge, and then the lines in which one does.
pub fn both_readings(text: &str) -> [String; 2] {
    let joins_words = |line: &&str| {
        let parts: Vec<_> = line.split(EDGE).filter(|part| !part.is_empty()).collect();
        parts.windows(2).any(|pair| {
            pair[0].ends_with(char::is_alphanumeric) && pair[1].starts_with(char::is_alphanumeric)
        })
    };
    [
        text.replace(EDGE, ""),
        Vec::from_iter(text.lines().filter(joins_words)).join("\n").replace(EDGE, " "),
    ]
}
