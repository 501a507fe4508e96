//! One message as a record, or as words of another.

use baeks_protocol::Field;
use mail_parser::{HeaderName, Message, MessageParser};

use super::{attached, body, date, headers, recognise, stores, version_1};
use crate::content::{Content, Origin};
use crate::{Attachment, Body, Cause, Record, Unread, fields::FixedSelection, text::NamedEncoding};

pub(crate) const MEDIA_TYPE: &str = "message/rfc822";
/// The field that each gives its words to.
const FIELDS: [(&str, Field); 6] = [
    ("subject", Field::Subject),
    ("from", Field::From),
    ("to", Field::To),
    ("cc", Field::To),
    ("bcc", Field::To),
    ("attachments", Field::Attachments),
];
const HEADERS: [(&str, HeaderName); 5] = [
    ("subject", HeaderName::Subject),
    ("from", HeaderName::From),
    ("to", HeaderName::To),
    ("cc", HeaderName::Cc),
    ("bcc", HeaderName::Bcc),
];

/// `arrived` is the date that an mbox has beside the message, or empty.
pub(super) fn record(
    raw: Vec<u8>,
    arrived: &str,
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
    let date = date::of(&message, arrived);
    let values = |field: &&str| match *field {
        "body" => body::first_texts(&message, encoding)
            .or_else(|cause| if is_whole && with_body { Ok(Vec::new()) } else { Err(cause) }),
        "attachments" => Ok(body::attachment_names(&message, encoding)),
        "date" => Ok(Vec::from_iter(date.map(|date| date.day.to_string()))),
        _ => match HEADERS.into_iter().find(|(known, _)| known == field) {
            Some((_, header)) => headers::values(&message, header, encoding),
            None => Ok(Vec::new()),
        },
    };
    let day_in_id = version_1::date(&message).map(|date| date.day);
    let mut record = selection.record(place, name, Body::Bytes(raw), |field| match *field {
        "date" => Ok(Vec::from_iter(day_in_id.map(|day| day.to_string()))),
        _ => values(field),
    })?;
    if day_in_id != date.map(|date| date.day) {
        record.correct(selection.keywords(values)?, selection.words_but(&[], values)?);
    }

    if reads_further {
        record.read_further(selection.words_but(&["body", "attachments"], values)?, content);
    }
    describe(&mut record, &message, date, encoding);
    if selection.takes_all {
        record.name_field(Field::Name, vec![record.name.clone()]);
    }
    for (name, field) in
        FIELDS.into_iter().filter(|(name, _)| selection.takes_all || selection.has_words_of(name))
    {
        match values(&name) {
            Ok(values) => record.name_field(field, values),
            Err(cause) => record.unread.push(Unread { part: String::new(), reason: cause.into() }),
        }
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
    let headers = HEADERS
        .map(|(_, header)| (header.as_static_str().into(), headers::for_reading(&message, header)));
    let headers = headers.into_iter().filter(|(_, value)| !value.is_empty());
    Ok(crate::Preview::Mail {
        headers: headers.collect(),
        text: body::for_reading(&message),
        attachments: body::attachments(&message),
    })
}

pub(super) fn attachments(raw: &[u8]) -> Result<Vec<Attachment>, Cause> {
    let tidied = tidied(raw)?;
    let disguised = attached::disguised(&tidied);
    Ok(body::attachments(&parse(&tidied, &disguised)?))
}

/// Where the record has the words of the headers, they become its fields.
pub(super) fn describe_by_head(record: &mut Record, head: &[u8]) {
    let tidied = tidied(head).unwrap_or_default();
    let disguised = attached::disguised(&tidied);
    let Ok(message) = parse(&tidied, &disguised) else { return };
    describe(record, &message, date::of(&message, ""), None);
    for ((_, header), (_, field)) in HEADERS.into_iter().zip(FIELDS) {
        let mut values = headers::values(&message, header, None).unwrap_or_default();
        values.retain(|value| record.texts.contains(value));
        record.name_field(field, values);
    }
}

fn describe(
    record: &mut Record,
    message: &Message,
    date: Option<date::Sent>,
    encoding: NamedEncoding,
) {
    record.date = date.and_then(|date| date.moment.try_into().ok());
    record.title =
        headers::values(message, HeaderName::Subject, encoding).unwrap_or_default().join(" ");
    record.media_type = Some(MEDIA_TYPE);
    record.has_attachment = body::has_attachment(message);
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
