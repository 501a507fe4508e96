//! Single messages, mbox files and Outlook's files: one document a message.

mod attached;
mod body;
mod date;
mod headers;
mod mbox;
mod message;
mod outlook;
mod part;
mod recognise;
mod stores;
mod version_1;
mod zones;

use std::{
    io::{self, BufRead, BufReader, Read},
    iter,
};

use crate::{
    Attachment, Cause, Record, Records, Source,
    content::{Content, Origin},
    fields::FixedSelection,
    file, format, record,
    text::{self, Decoder, NamedEncoding},
};

pub(crate) use message::MEDIA_TYPE;

pub(crate) const FIELDS: &[&str] =
    &["subject", "from", "to", "cc", "bcc", "date", "body", "attachments"];
const MAX_MESSAGE_BYTES: usize = 128 << 20;
const TOO_LARGE: Cause = Cause::TooLarge { what: "a message", limit: MAX_MESSAGE_BYTES };

pub(crate) fn read(
    path: &Source,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Records, Cause> {
    let head = text::head(path)?;
    if head.is_empty() {
        return Err(Cause::Empty);
    }
    if outlook::is_mailbox(&head) {
        return outlook::mailbox(path, selection, encoding);
    }
    if outlook::is_message(&head, &format::extension(path)) {
        return Ok(Box::new(iter::once(Ok(outlook::message(path, selection, encoding)?))));
    }
    let is_mbox = unwrapped_head(&head)?.starts_with(b"From ");
    let source = unwrapped(BufReader::new(path.open()?), &head)?;
    if !is_mbox {
        let mut raw = Vec::new();
        source.take(MAX_MESSAGE_BYTES as u64 + 1).read_to_end(&mut raw)?;
        if raw.len() > MAX_MESSAGE_BYTES {
            return Err(TOO_LARGE);
        }
        let record = single(path, raw, selection, encoding);
        if matches!(record, Err(Cause::NotMail)) {
            return Err(Cause::NotMail);
        }
        let record = record.map_err(|cause| cause.bad_record(path.display().to_string()));
        return Ok(Box::new(iter::once(record)));
    }
    let (path, selection) = (path.to_path_buf(), selection.clone());
    Ok(Box::new(mbox::Messages::new(source).zip(1..).map(move |((separator, raw), ordinal)| {
        let place = record::line_place(&path, separator.line_number);
        let name = record::numbered_name(&path, ordinal, "eml");
        raw.and_then(|raw| {
            message::record(raw, &separator.date, place.clone(), name, &selection, encoding)
        })
        .map_err(|cause| cause.bad_record(place))
    })))
}

fn single(
    path: &Source,
    raw: Vec<u8>,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    let record = |raw| {
        message::record(
            raw,
            "",
            path.display().to_string(),
            record::own_name(path),
            selection,
            encoding,
        )
    };
    match stores::from_emlx(&raw) {
        Some((_, true)) => Err(Cause::Deleted),
        Some((message, false)) => {
            let mut record = record(message.into())?;
            if let Some(stem) = record.name.strip_suffix(".emlx") {
                record.name = format!("{stem}.eml");
            }
            // Version 1 took it for a plain file.
            if let Ok(plain) = file::as_in_version_1(path, selection, encoding) {
                record.was_also(plain);
            }
            Ok(record)
        }
        None if stores::is_named_deleted(path) => Err(Cause::Deleted),
        None => record(raw),
    }
}

/// Whether a file is mail by its content. A mail extension lowers the evidence needed.
pub(crate) fn recognises(path: &Source) -> io::Result<bool> {
    let (head, extension) = (text::head(path)?, format::extension(path));
    Ok(outlook::is_mailbox(&head)
        || outlook::is_message(&head, &extension)
        || is_mail(&unwrapped_head(&head)?, &extension))
}

fn is_mail(head: &[u8], extension: &str) -> bool {
    let head = stores::emlx_length(head)
        .filter(|_| extension == "emlx" || has_mime_headers(head))
        .map_or(head, |(_, rest)| rest);
    match extension {
        "eml" | "emlx" | "mbox" => recognise::has_mail_header(head),
        _ => recognise::is_surely_mail(head),
    }
}

/// Whether it is mail that would lose words as plain text. A memo with a few headers would not.
pub(crate) fn needs_decoding(head: &[u8], extension: &str) -> io::Result<bool> {
    let head = unwrapped_head(head)?;
    Ok(is_mail(&head, extension)
        && (has_mime_headers(&head) || head.starts_with(b"From ") || extension.starts_with("eml")))
}

fn has_mime_headers(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head).to_ascii_lowercase();
    ["\ncontent-type:", "mime-version:", "\ncontent-transfer-encoding:", "?q?", "?b?"]
        .iter()
        .any(|sign| head.contains(sign))
}

/// The words of a message or an mbox that is one document, or a part of one.
pub(crate) fn add_messages(
    content: &mut Content,
    file: &[u8],
    origin: Origin,
) -> Result<(), Cause> {
    let mut raw = Vec::new();
    unwrapped(file, text::head_of(file))?.read_to_end(&mut raw)?;
    if !raw.trim_ascii_start().starts_with(b"From ") {
        return message::add(
            content,
            stores::from_emlx(&raw).map_or(&raw, |(message, _)| message),
            origin,
        );
    }
    for (_, raw) in mbox::Messages::new(&raw[..]) {
        if let Err(cause) = raw.and_then(|raw| message::add(content, &raw, origin)) {
            content.skip(origin.part, cause);
        }
    }
    Ok(())
}

/// The headers and the text of a file that is one message.
pub(crate) fn preview(file: &[u8], extension: &str) -> Option<crate::Preview> {
    let head = unwrapped_head(text::head_of(file)).ok()?;
    (is_mail(&head, extension) && !head.starts_with(b"From "))
        .then(|| message::preview(file).ok())?
}

/// Those of a file that is one message.
pub(crate) fn attachments(file: &[u8]) -> Vec<Attachment> {
    message::attachments(file).unwrap_or_default()
}

/// Gives the record of a plain file what its headers say, if it is one message.
pub(crate) fn describe(record: &mut Record, head: &[u8], extension: &str) {
    let head = unwrapped_head(head)
        .ok()
        .filter(|head| is_mail(head, extension) && !head.starts_with(b"From "));
    if let Some(head) = head {
        message::describe_by_head(
            record,
            stores::emlx_length(&head).map_or(&head, |(_, rest)| rest),
        );
    }
}

/// Undoes what an editor does to mail: UTF-16, or a byte-order mark. Other bytes stay as they
/// are, because each part of a message declares its own charset.
fn unwrapped<'a>(mut source: impl BufRead + 'a, head: &[u8]) -> io::Result<Box<dyn BufRead + 'a>> {
    if let Some(encoding) = text::utf16(head) {
        return Ok(Box::new(Decoder::new(source, encoding)));
    }
    if head.starts_with("\u{feff}".as_bytes()) {
        source.read_exact(&mut [0; 3])?;
    }
    Ok(Box::new(source))
}

fn unwrapped_head(head: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    unwrapped(head, head)?.read_to_end(&mut bytes)?;
    Ok(bytes.trim_ascii_start().to_vec())
}
