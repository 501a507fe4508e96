//! Subjects, addresses and file names, from the raw headers.

use std::fmt::Write;

use mail_parser::decoders::base64::base64_decode;
use mail_parser::{Addr, Header, HeaderName, Message, MessageParser, MessagePart, MimeHeaders};

use super::part;
use crate::Cause;
use crate::text::{self, NamedEncoding};

/// Its text, or each address and each display name.
pub(super) fn values(
    message: &Message,
    name: HeaderName<'static>,
    encoding: NamedEncoding,
) -> Result<Vec<String>, Cause> {
    read(message, name, encoding, |mailbox| {
        mailbox.address().into_iter().chain(mailbox.name()).map(String::from).collect()
    })
}

/// As a mail program shows it.
pub(super) fn for_reading(message: &Message, name: HeaderName<'static>) -> String {
    let shown = |mailbox: &Addr| match (mailbox.name(), mailbox.address()) {
        (Some(name), Some(address)) => vec![format!("{name} <{address}>")],
        (name, address) => Vec::from_iter(name.or(address).map(String::from)),
    };
    read(message, name, None, shown).unwrap_or_default().join(", ")
}

fn read(
    message: &Message,
    name: HeaderName<'static>,
    encoding: NamedEncoding,
    of_mailbox: fn(&Addr) -> Vec<String>,
) -> Result<Vec<String>, Cause> {
    let mut values = Vec::new();
    for header in message.headers().iter().filter(|header| header.name == name) {
        let found = parsed(&line(message, header, encoding)?, |parsed| {
            let Some(value) = parsed.header(name.clone()) else { return Vec::new() };
            let mailboxes = value.as_address().into_iter().flat_map(|list| list.iter());
            value
                .as_text()
                .map(String::from)
                .into_iter()
                .chain(mailboxes.flat_map(of_mailbox))
                .collect()
        });
        values.extend(found.ok_or(Cause::DamagedMail("subject or address"))?);
    }
    Ok(values)
}

pub(super) fn file_name(
    message: &Message,
    part: &MessagePart,
    encoding: NamedEncoding,
) -> Option<String> {
    let guess = part.attachment_name()?;
    let naming = part.headers.iter().filter(|header| {
        matches!(header.name, HeaderName::ContentType | HeaderName::ContentDisposition)
    });
    let lines =
        naming.filter_map(|header| line(message, header, encoding).ok()).collect::<String>();
    let names = parsed(&lines, |parsed| Vec::from_iter(parsed.attachment_name().map(String::from)));
    names.and_then(|mut names| names.pop()).or_else(|| Some(guess.into()))
}

fn line(message: &Message, header: &Header, encoding: NamedEncoding) -> Result<String, Cause> {
    // The parser takes 8-bit headers for UTF-8, where old mail uses the body's charset.
    let raw = &message.raw_message[header.offset_field as usize..header.offset_end as usize];
    match str::from_utf8(raw) {
        Ok(line) => Ok(line.to_owned()),
        Err(_) => {
            text::decode_declared(raw, message.parts.iter().find_map(part::charset), encoding)
        }
    }
}

/// `None` if an encoded word is not in the charset that it claims.
fn parsed(lines: &str, take: impl Fn(&Message) -> Vec<String>) -> Option<Vec<String>> {
    let attempt = |lines: String| {
        let values = take(&MessageParser::new().parse_headers(&(lines + "\n"))?);
        (!values.iter().any(|value| value.contains('\u{fffd}'))).then_some(values)
    };
    attempt(lines.into()).or_else(|| attempt(with_words_joined(lines)))
}

/// Some mailers cut a character in two between encoded words. This makes one word of such neighbours.
fn with_words_joined(mut rest: &str) -> String {
    let (mut joined, mut open) = (String::new(), None);
    while let Some((before, start)) = rest.split_once("=?") {
        let Some((charset, payload, after)) = encoded_word(start) else {
            joined.extend([before, "=?"]);
            (rest, open) = (start, None);
            continue;
        };
        if before.trim().is_empty()
            && open.is_some_and(|open: &str| open.eq_ignore_ascii_case(charset))
        {
            joined.truncate(joined.len() - "?=".len());
        } else {
            joined.extend([before, "=?", charset, "?Q?"]);
        }
        joined.extend([&payload, "?="]);
        (rest, open) = (after, Some(charset));
    }
    joined + rest
}

/// After its `=?`: the charset, the payload in the Q encoding, and what follows the word.
fn encoded_word(start: &str) -> Option<(&str, String, &str)> {
    let mut fields = start.splitn(4, '?');
    let (charset, encoding, payload) = (fields.next()?, fields.next()?, fields.next()?);
    let payload = match encoding {
        "q" | "Q" => payload.into(),
        "b" | "B" => {
            base64_decode(payload.as_bytes())?.iter().fold(String::new(), |mut payload, byte| {
                let _ = write!(payload, "={byte:02X}");
                payload
            })
        }
        _ => return None,
    };
    Some((charset, payload, fields.next()?.strip_prefix('=')?))
}
