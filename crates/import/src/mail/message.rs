//! One message as a record, or as words of another.

use mail_parser::{HeaderName, Message, MessageParser};

use super::{attached, body, headers, recognise, stores};
use crate::content::{Content, Origin};
use crate::{Body, Cause, Record, fields::FixedSelection, text::NamedEncoding};

const HEADERS: [(&str, HeaderName); 5] = [
    ("subject", HeaderName::Subject),
    ("from", HeaderName::From),
    ("to", HeaderName::To),
    ("cc", HeaderName::Cc),
    ("bcc", HeaderName::Bcc),
];

pub(super) fn record(
    raw: Vec<u8>,
    place: String,
    name: String,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    if stores::is_marked_deleted(&raw) {
        return Err(Cause::Deleted);
    }
    let (steady, tidied) = (stores::without_volatile_headers(&raw), tidied(&raw)?);
    let disguised = attached::disguised(&tidied);
    let message = parse(&tidied, &disguised)?;
    let (with_body, mut content) = (selection.has_words_of("body"), Content::default());
    let reads_further = with_body || selection.has_words_of("attachments");
    let is_whole = reads_further
        && body::add(&mut content, &message, with_body, Origin { encoding, ..Origin::default() });
    let date = headers::date(&message);
    let values = |field: &&str| match *field {
        "body" => body::first_texts(&message, encoding)
            .or_else(|cause| if is_whole && with_body { Ok(Vec::new()) } else { Err(cause) }),
        "attachments" => Ok(body::attachment_names(&message, encoding)),
        "date" => Ok(Vec::from_iter(date.clone().map(|(_, day)| day))),
        _ => match HEADERS.into_iter().find(|(known, _)| known == field) {
            Some((_, header)) => headers::values(&message, header, encoding),
            None => Ok(Vec::new()),
        },
    };
    let mut record = selection.record(place, name, Body::Bytes(raw), values)?;
    record.date = date.as_ref().map(|(moment, _)| *moment);
    if reads_further {
        record.read_further(selection.words_but(&["body", "attachments"], values)?, content);
    }
    steady.into_iter().for_each(|steady| record.identify_by(Body::Bytes(steady)));
    Ok(record)
}

/// All that a reader sees of it, headers included.
pub(super) fn add(content: &mut Content, raw: &[u8], origin: Origin) -> Result<(), Cause> {
    let tidied = tidied(raw)?;
    let disguised = attached::disguised(&tidied);
    let message = parse(&tidied, &disguised)?;
    for (_, header) in HEADERS {
        match headers::values(&message, header, origin.encoding) {
            Ok(values) => content.texts.extend(values),
            Err(cause) => content.skip(origin.part, cause),
        }
    }
    body::add(content, &message, true, origin);
    Ok(())
}

pub(super) fn preview(raw: &[u8]) -> Result<crate::Preview, Cause> {
    let tidied = tidied(raw)?;
    let disguised = attached::disguised(&tidied);
    let message = parse(&tidied, &disguised)?;
    let values = HEADERS.map(|(_, header)| {
        (header.as_static_str(), headers::values(&message, header, None).unwrap_or_default())
    });
    let values =
        values.into_iter().chain([("Attachments", body::attachment_names(&message, None))]);
    let headers = values
        .filter(|(_, values)| !values.is_empty())
        .map(|(name, values)| (name.into(), values.join(", ")));
    Ok(crate::Preview::Mail { headers: headers.collect(), text: body::for_reading(&message) })
}

pub(super) fn date(head: &[u8]) -> Option<std::time::SystemTime> {
    headers::date(&MessageParser::new().parse_headers(&tidied(head).ok()?)?)
        .map(|(moment, _)| moment)
}

/// The parser needs LF in line ends, a header on the first line and an end to the last.
fn tidied(raw: &[u8]) -> Result<Vec<u8>, Cause> {
    if !recognise::has_mail_header(raw) {
        return Err(Cause::NotMail);
    }
    let mut bytes = raw.trim_ascii_start().to_vec();
    if !bytes.contains(&b'\n') {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    bytes.extend_from_slice(b"\n\n");
    Ok(bytes)
}

/// All text is then taken from the true bytes, by the offsets that the parser found.
fn parse<'a>(tidied: &'a [u8], disguised: &'a [u8]) -> Result<Message<'a>, Cause> {
    let parsed = MessageParser::new().parse(disguised).filter(|message| !message.parts.is_empty());
    Ok(Message { raw_message: tidied.into(), ..parsed.ok_or(Cause::NotMail)? })
}
