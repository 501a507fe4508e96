//! One message as a record.

use mail_parser::{HeaderName, Message, MessageParser};

use super::{attached, body, recognise};
use crate::{Body, Cause, Record, fields::FixedSelection, text::NamedEncoding};

pub(super) fn record(
    raw: Vec<u8>,
    place: String,
    name: String,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    if !recognise::has_mail_header(&raw) {
        return Err(Cause::NotMail);
    }
    let tidied = tidied(&raw);
    let disguised = attached::disguised(&tidied);
    let parsed = MessageParser::new().parse(&disguised).filter(|message| !message.parts.is_empty());
    // All text is taken from the raw bytes, by the offsets that the parser found.
    let message = Message { raw_message: tidied.into(), ..parsed.ok_or(Cause::NotMail)? };
    selection.record(place, name, Body::Bytes(raw), |field| match *field {
        "body" => body::texts(&message, encoding),
        "subject" => header_values(&message, HeaderName::Subject, encoding),
        "from" => header_values(&message, HeaderName::From, encoding),
        "to" => header_values(&message, HeaderName::To, encoding),
        "cc" => header_values(&message, HeaderName::Cc, encoding),
        _ => Ok(Vec::new()),
    })
}

/// The parser needs LF in line ends, a header on the first line and an end to the last.
fn tidied(raw: &[u8]) -> Vec<u8> {
    let mut bytes = raw.trim_ascii_start().to_vec();
    if !bytes.contains(&b'\n') {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    bytes.extend_from_slice(b"\n\n");
    bytes
}

fn header_values(
    message: &Message,
    name: HeaderName<'static>,
    encoding: NamedEncoding,
) -> Result<Vec<String>, Cause> {
    let damaged = || Cause::DamagedMail("subject or address");
    let (mut values, charset) = (Vec::new(), body::first_charset(message));
    for header in message.headers().iter().filter(|header| header.name == name) {
        // The parser takes 8-bit headers for UTF-8, where old mail uses the body's charset.
        let raw = &message.raw_message[header.offset_field as usize..header.offset_end as usize];
        let line = match str::from_utf8(raw) {
            Ok(line) => line.to_owned(),
            Err(_) => body::decode(raw, charset, encoding)?,
        } + "\n";
        let parsed = MessageParser::new().parse_headers(&line).ok_or_else(damaged)?;
        let Some(value) = parsed.header(name.clone()) else {
            continue;
        };
        values.extend(value.as_text().map(String::from));
        for mailbox in value.as_address().into_iter().flat_map(|list| list.iter()) {
            values.extend(mailbox.address().into_iter().chain(mailbox.name()).map(String::from));
        }
    }
    // What is left of an encoded word that is not in the charset it claims.
    if values.iter().any(|value| value.contains('\u{fffd}')) {
        return Err(damaged());
    }
    Ok(values)
}
