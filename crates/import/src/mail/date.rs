//! When a message was sent, from dates as mail programs have written them.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use mail_parser::{Header, HeaderName, Message};

use super::{version_1, zones};
use crate::dates;

#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub moment: Timestamp,
    /// Where it was written.
    pub day: Date,
}

/// By its `Date`, or else by its first `Received`, or else by when an mbox says that it `arrived`.
pub(super) fn of(message: &Message, arrived: &str) -> Option<Sent> {
    let last = |name: HeaderName| {
        raw_value(message, message.headers().iter().rfind(|header| header.name == name)?)
    };
    let by_date = || last(HeaderName::Date).and_then(|text| read(text, zone_if_unnamed(text)));
    let by_received = || read(last(HeaderName::Received)?.rsplit_once(';')?.1, TimeZone::UTC);
    // A separator is in UTC (RFC 4155). Programs that know no date write the start of 1970 there.
    let by_separator = || read(arrived, TimeZone::UTC).filter(|sent| sent.day.year() > 1970);
    by_date()
        .or_else(|| version_1::date_header(message))
        .or_else(by_received)
        .or_else(|| version_1::date(message))
        .or_else(by_separator)
}

pub(super) fn raw_value<'a>(message: &'a Message, header: &Header) -> Option<&'a str> {
    str::from_utf8(&message.raw_message[header.offset_start as usize..header.offset_end as usize])
        .ok()
}

/// Mail's own form, as in `5 Mar 2009`, means UTC (RFC 5322). Any other was made to be read locally.
fn zone_if_unnamed(text: &str) -> TimeZone {
    let mut words = text.split_whitespace().skip_while(|word| word.parse::<u8>().is_err());
    let has_month_after_day =
        words.nth(1).is_some_and(|word| word.starts_with(char::is_alphabetic));
    if has_month_after_day { TimeZone::UTC } else { TimeZone::system() }
}

/// A day and a time, and after those in any order AM or PM, a zone, and the year if the day lacks it.
fn read(text: &str, zone_if_unnamed: TimeZone) -> Option<Sent> {
    let text = without_comments(text).to_ascii_uppercase();
    let words = text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| *word != "AT");
    let words = Vec::from_iter(words);
    let (day, rest) = words.split_at(words.iter().position(|word| word.contains(':'))?);
    let time_end = rest[0].find(|c: char| !c.is_ascii_digit() && !":.".contains(c));
    let (time, joined_to_time) = rest[0].split_at(time_end.unwrap_or(rest[0].len()));
    let hour: u8 = time.split_once(':')?.0.parse().ok()?;

    let (mut day, mut time, mut zone) = (day.join(" "), time.to_owned(), Vec::new());
    for word in [joined_to_time].iter().chain(&rest[1..]).map(|word| word.replace('.', "")) {
        match word.as_str() {
            "AM" | "PM" if (1..=12).contains(&hour) => time = format!("{time} {word}"),
            "AM" | "PM" | "" => {}
            _ if word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit()) => {
                day = format!("{day} {word}");
            }
            _ => zone.push(word),
        }
    }
    let zone =
        if zone.is_empty() { zone_if_unnamed } else { TimeZone::fixed(zones::offset(&zone)?) };
    let on_the_clock = dates::on_the_clock(&format!("{day} {time}"))?;
    Some(Sent { moment: zone.to_timestamp(on_the_clock).ok()?, day: on_the_clock.date() })
}

fn without_comments(text: &str) -> String {
    let mut depth = 0_usize;
    let shown = text.chars().map(|c| {
        depth += usize::from(c == '(');
        let shown = if depth == 0 { c } else { ' ' };
        depth = depth.saturating_sub(usize::from(c == ')'));
        shown
    });
    shown.collect()
}
