//! How earlier versions read HTML mail and dates. They lose text, and misread PM and most named
//! zones. But the ids of imported messages derive from them, so nothing here ever changes.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use mail_parser::decoders::html::add_html_token;
use mail_parser::{DateTime, HeaderName, Message};

use super::date::{Sent, raw_value};
use crate::dates;

/// Tags that can stand in the middle of a word.
const INLINE: [&str; 16] = [
    "a", "b", "big", "code", "em", "font", "i", "mark", "s", "small", "span", "strong", "sub",
    "sup", "u", "wbr",
];
const INVISIBLE: [&str; 3] = ["script", "style", "title"];
const MAX_ENTITY_BYTES: usize = 34;

pub(super) fn date(message: &Message) -> Option<Sent> {
    date_header(message).or_else(|| checked(&message.received()?.date()?))
}

pub(super) fn date_header(message: &Message) -> Option<Sent> {
    message.date().and_then(checked).or_else(|| {
        let header = message.headers().iter().find(|header| header.name == HeaderName::Date)?;
        let moment = dates::unmistakable(raw_value(message, header)?)?;
        Some(Sent { moment, day: moment.to_zoned_datetime(TimeZone::system()).date() })
    })
}

fn checked(date: &DateTime) -> Option<Sent> {
    let (year, month) = (date.year.try_into().ok()?, date.month.try_into().ok()?);
    let day = Date::new(year, month, date.day.try_into().ok()?).ok()?;
    let moment = Timestamp::from_second(date.to_timestamp()).ok().filter(|_| date.is_valid())?;
    Some(Sent { moment, day })
}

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
