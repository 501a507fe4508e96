//! Users' text, messages, numbers and times as markup.

use std::ops::Range;
use std::time::SystemTime;

use baeks_client::{Document, Error, SenderState, printable};
use maud::{Markup, html};

use crate::app::Handle;
use crate::remedies::on_the_page;

/// Of anything that stands on one line.
const MOST_BYTES: usize = 4096;

/// A member's text, which can neither hide characters nor turn its neighbours around.
pub(crate) fn text(text: &str) -> Markup {
    html! { bdi { (printable(&shortened(text))) } }
}

/// A sender with a client of their own can give a document a name of megabytes.
pub(crate) fn shortened(text: &str) -> String {
    let (start, rest) = text.split_at(text.floor_char_boundary(MOST_BYTES));
    [start, if rest.is_empty() { "" } else { "…" }].concat()
}

/// `places` are in order and apart. Each piece goes through `shown`.
pub(crate) fn marked(text: &str, places: &[Range<usize>], shown: fn(&str) -> String) -> Markup {
    let ends = [0].into_iter().chain(places.iter().map(|place| place.end));
    html! {
        @for (place, end) in places.iter().zip(ends) {
            (shown(&text[end..place.start])) mark { (shown(&text[place.clone()])) }
        }
        (shown(&text[places.last().map_or(0, |place| place.end)..]))
    }
}

/// The client's messages start small, and put what is typed between backticks.
pub(crate) fn sentence(message: &str) -> Markup {
    let message = without_error_numbers(message);
    let mut letters = message.chars();
    let message =
        String::from_iter(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    html! {
        @for (index, part) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
        @if !message.ends_with('.') { "." }
    }
}

/// The system's errors end in their number, which tells a reader nothing.
fn without_error_numbers(message: &str) -> String {
    const START: &str = " (os error ";
    let mut pieces = message.split(START);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |message, piece| {
        match piece.trim_start_matches(|c: char| c == '-' || c.is_ascii_digit()).strip_prefix(')') {
            Some(rest) => message + rest,
            None => message + START + piece,
        }
    })
}

/// The error as a sentence, with the page's own remedies.
pub(crate) fn explanation(error: &Error) -> Markup {
    sentence(&error.message().worded(on_the_page))
}

pub(crate) fn problem(error: &Error) -> Markup {
    html! { p.notice.error role="alert" { (explanation(error)) } }
}

/// Those that no page has shown yet.
pub(crate) fn warnings(handle: &Handle) -> Markup {
    html! { @for warning in handle.take_warnings() { p.notice.warning { (sentence(&warning)) } } }
}

pub(crate) fn local(time: SystemTime, format: &str) -> String {
    jiff::ZonedDateTime::try_from(time)
        .map(|time| time.strftime(format).to_string())
        .unwrap_or_default()
}

pub(crate) fn moment(time: SystemTime) -> String {
    local(time, "%-d %B %Y, %H:%M")
}

/// As short as it can be today.
pub(crate) fn day(time: SystemTime) -> String {
    let is_this = |period| local(time, period) == local(SystemTime::now(), period);
    local(
        time,
        if is_this("%F") {
            "%H:%M"
        } else if is_this("%Y") {
            "%-d %b"
        } else {
            "%-d %b %Y"
        },
    )
}

pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => count(bytes as usize, "byte"),
        1000..999_500 => format!("{:.0} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A message's subject, or else the file's name.
pub(crate) fn heading_of(Document { title, name, .. }: &Document) -> &str {
    [title, name].into_iter().find(|text| !text.is_empty()).map_or("(no name)", String::as_str)
}

/// Nothing for a confirmed sender.
pub(crate) fn state_badge(document: &Document) -> Markup {
    html! {
        @match document.from_state {
            SenderState::Confirmed => {}
            SenderState::Unconfirmed => span.badge.unconfirmed { "unconfirmed" },
            SenderState::Replaced => span.badge.removed { "old key" },
            _ => span.badge.removed { "removed" },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_becomes_a_sentence_without_the_systems_numbers() {
        let message = "cannot reach <b> (refused (os error 111)); `a` (os error x)";
        assert_eq!(
            sentence(message).into_string(),
            "Cannot reach &lt;b&gt; (refused); <code>a</code> (os error x)."
        );
    }
}
