//! How version 1 read HTML mail. It loses text, so no word comes from here. The ids of imported
//! messages do, and so it never changes.

use mail_parser::decoders::html::add_html_token;

/// Tags that can stand in the middle of a word.
const INLINE: [&str; 16] = [
    "a", "b", "big", "code", "em", "font", "i", "mark", "s", "small", "span", "strong", "sub",
    "sup", "u", "wbr",
];
const INVISIBLE: [&str; 3] = ["script", "style", "title"];
const MAX_ENTITY_BYTES: usize = 34;

pub(super) fn html_text(html: &str) -> String {
    // ASCII folding keeps every offset, so tags are found in this copy and text taken from `html`.
    let folded = html.to_ascii_lowercase();
    let (mut text, mut position, mut closable) = (String::new(), 0, INVISIBLE.to_vec());
    while let Some(offset) = html[position..].find(['<', '&']) {
        text.push_str(&html[position..position + offset]);
        position += offset;
        position += if html[position..].starts_with('&') {
            take_entity(&html[position..], &mut text)
        } else {
            take_markup(&folded[position..], &mut closable, &mut text)
        };
    }
    text + &html[position..]
}

/// Returns the number of bytes taken.
fn take_entity(rest: &str, text: &mut String) -> usize {
    let name = rest.bytes().skip(1).take(MAX_ENTITY_BYTES);
    let end = 1 + name.take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'#').count();
    let length = end + usize::from(rest[end..].starts_with(';'));
    add_html_token(text, &rest.as_bytes()[..length], false);
    length
}

/// Returns the number of bytes taken. `closable` has the invisible tags whose end may still come.
fn take_markup(rest: &str, closable: &mut Vec<&str>, text: &mut String) -> usize {
    if rest.starts_with("<!--") {
        return rest.find("-->").map_or(rest.len(), |end| end + 3);
    }
    if !rest[1..].starts_with(|c: char| c.is_ascii_alphabetic() || "/!?".contains(c)) {
        text.push('<');
        return 1;
    }
    let mut words = rest[1..].trim_start_matches('/').split(|c: char| !c.is_ascii_alphanumeric());
    let name = words.next().unwrap_or_default();
    if !INLINE.contains(&name) {
        text.push(' ');
    }
    let length = tag_length(rest);
    if closable.contains(&name) && !rest.starts_with("</") && !rest[..length].ends_with("/>") {
        match rest.find(&format!("</{name}")) {
            Some(end) => return end,
            // Searching again for each such tag would take quadratic time.
            None => closable.retain(|other| *other != name),
        }
    }
    length
}

/// Up to the first `>` that is not in a quoted attribute value.
fn tag_length(rest: &str) -> usize {
    let (mut quote, mut previous) = (None, b'<');
    for (index, byte) in rest.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return index + 1,
            (None, b'"' | b'\'') if previous == b'=' => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
        previous = byte;
    }
    rest.len()
}
