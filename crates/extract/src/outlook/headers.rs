//! An Outlook item's headers, as an Internet message has them.

use base64::prelude::{BASE64_STANDARD, Engine};
use encoding_rs::Encoding;
use jiff::fmt::rfc2822;

use super::Item;
use super::properties::{Properties, id};

/// For each type of recipient, its header and the property that lists such recipients' names.
const RECIPIENTS: [(u32, &str, u16); 3] =
    [(1, "To", id::DISPLAY_TO), (2, "Cc", id::DISPLAY_CC), (3, "Bcc", id::DISPLAY_BCC)];
/// These are taken as they arrived.
const KEPT: [&str; 3] = ["Reply-To", "In-Reply-To", "References"];
const MOST_PLAIN_BYTES: usize = 900;
/// An encoded word may have 75 characters.
const ENCODED_WORD_BYTES: usize = 45;

pub(super) fn of(item: &Item) -> String {
    let (properties, narrow) = (&item.properties, item.properties.narrow_encoding());
    let arrived = properties.text(id::TRANSPORT_HEADERS, narrow).unwrap_or_default();
    let mut headers = vec![("From", author(properties, &arrived, narrow))];
    for (kind, name, listed) in RECIPIENTS {
        headers.push((name, recipients(item, kind, listed, narrow)));
    }
    let message_id = properties.text(id::MESSAGE_ID, narrow);
    headers.extend([
        ("Subject", properties.text(id::SUBJECT, narrow).map(|it| encoded(&subject(&it)))),
        ("Date", date(properties, &arrived)),
        ("Message-ID", message_id.map(|it| on_one_line(&it)).filter(|it| it.is_ascii())),
    ]);
    headers.extend(KEPT.map(|name| (name, as_arrived(&arrived, name))));
    let lines =
        headers.into_iter().filter_map(|(name, value)| Some(format!("{name}: {}\r\n", value?)));
    lines.chain(["MIME-Version: 1.0\r\n".into()]).collect()
}

fn author(properties: &Properties, arrived: &str, narrow: &'static Encoding) -> Option<String> {
    let name = properties.first_text(&[id::AUTHOR_NAME, id::SENDER_NAME], narrow);
    let ids =
        [id::AUTHOR_SMTP_ADDRESS, id::AUTHOR_ADDRESS, id::SENDER_SMTP_ADDRESS, id::SENDER_ADDRESS];
    match address(properties, &ids, narrow) {
        None => as_arrived(arrived, "From").or_else(|| mailbox(name, None)),
        address => mailbox(name, address),
    }
}

fn recipients(item: &Item, kind: u32, listed: u16, narrow: &'static Encoding) -> Option<String> {
    // The high bits are flags.
    let is_of_kind = |it: &&Properties| it.integer(id::RECIPIENT_TYPE).unwrap_or(1) & 0xf == kind;
    let mut mailboxes =
        Vec::from_iter(item.recipients.iter().filter(is_of_kind).filter_map(|it| {
            let address = address(it, &[id::SMTP_ADDRESS, id::ADDRESS], narrow);
            mailbox(it.text(id::DISPLAY_NAME, narrow), address)
        }));
    if item.recipients.is_empty() {
        let names = item.properties.text(listed, narrow)?;
        mailboxes.extend(names.split(';').filter_map(|name| mailbox(Some(name.into()), None)));
    }
    (!mailboxes.is_empty()).then(|| mailboxes.join(",\r\n "))
}

/// Exchange's own addresses, such as `/O=FIRM/CN=KIM`, are passed over.
fn address(properties: &Properties, ids: &[u16], narrow: &'static Encoding) -> Option<String> {
    let mut addresses = ids.iter().filter_map(|&id| properties.text(id, narrow));
    let address = addresses.find(|it| it.contains('@') && !it.starts_with('/'))?;
    Some(on_one_line(&address).replace(['<', '>', ' '], ""))
}

fn mailbox(name: Option<String>, address: Option<String>) -> Option<String> {
    let name = name.map(|name| on_one_line(&name)).filter(|name| Some(name) != address.as_ref());
    let Some(name) = name.filter(|name| !name.is_empty()) else { return address };
    let is_quotable = is_plain(&name) && !name.contains(['"', '\\']);
    let name = if is_quotable { format!("\"{name}\"") } else { encoded_words(&name) };
    Some(format!("{name} <{}>", address.unwrap_or_default()))
}

/// A .pst may start it with a mark and the length of a prefix such as `Re: `.
fn subject(text: &str) -> String {
    on_one_line(&String::from_iter(text.chars().skip(if text.starts_with('\u{1}') {
        2
    } else {
        0
    })))
}

/// Only the header that it arrived with knows the writer's time zone.
fn date(properties: &Properties, arrived: &str) -> Option<String> {
    as_arrived(arrived, "Date").filter(|date| rfc2822::parse(date).is_ok()).or_else(|| {
        let times = [id::SUBMIT_TIME, id::DELIVERY_TIME, id::CREATION_TIME];
        let moment = times.into_iter().find_map(|id| properties.time(id))?;
        Some(moment.strftime("%a, %d %b %Y %H:%M:%S +0000").to_string())
    })
}

fn as_arrived(headers: &str, name: &str) -> Option<String> {
    let mut lines = headers.lines().take_while(|line| !line.is_empty());
    let first = lines.find_map(|line| {
        line.split_once(':').filter(|(other, _)| other.eq_ignore_ascii_case(name)).map(|it| it.1)
    })?;
    let lines = [first].into_iter().chain(lines.take_while(|line| line.starts_with([' ', '\t'])));
    let lines = Vec::from_iter(lines.map(on_one_line).filter(|line| !line.is_empty()));
    (!lines.is_empty()).then(|| lines.join("\r\n "))
}

/// A line end in a value would start a header of its own.
pub(super) fn on_one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '\u{fffd}', " ").trim().into()
}

fn is_plain(text: &str) -> bool {
    text.is_ascii() && !text.contains("=?") && text.len() <= MOST_PLAIN_BYTES
}

fn encoded(text: &str) -> String {
    if is_plain(text) { text.into() } else { encoded_words(text) }
}

fn encoded_words(mut text: &str) -> String {
    let mut words = Vec::new();
    while !text.is_empty() {
        let (word, rest) = text.split_at(text.floor_char_boundary(ENCODED_WORD_BYTES));
        words.push(format!("=?utf-8?B?{}?=", BASE64_STANDARD.encode(word)));
        text = rest;
    }
    words.join("\r\n ")
}
