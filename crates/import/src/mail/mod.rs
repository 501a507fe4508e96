//! Single messages and mbox files: one document a message.

mod attached;
mod body;
mod html;
mod mbox;
mod message;
mod recognise;

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    iter,
    path::Path,
};

use crate::{
    Cause, Records,
    fields::FixedSelection,
    format, record,
    text::{self, Decoder, NamedEncoding},
};

pub(crate) const FIELDS: &[&str] = &["subject", "from", "to", "cc", "body"];
const MAX_MESSAGE_BYTES: usize = 128 << 20;
const TOO_LARGE: Cause = Cause::TooLarge { what: "a message", limit: MAX_MESSAGE_BYTES };

pub(crate) fn read(
    path: &Path,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Records, Cause> {
    let head = text::head(path)?;
    if head.is_empty() {
        return Err(Cause::Empty);
    }
    let is_mbox = unwrapped_head(&head)?.starts_with(b"From ");
    let source = unwrapped(BufReader::new(File::open(path)?), &head)?;
    if !is_mbox {
        let mut raw = Vec::new();
        source.take(MAX_MESSAGE_BYTES as u64 + 1).read_to_end(&mut raw)?;
        if raw.len() > MAX_MESSAGE_BYTES {
            return Err(TOO_LARGE);
        }
        if !recognise::has_mail_header(&raw) {
            return Err(Cause::NotMail);
        }
        let place = path.display().to_string();
        let record =
            message::record(raw, place.clone(), record::own_name(path), selection, encoding);
        return Ok(Box::new(iter::once(record.map_err(|cause| cause.bad_record(place)))));
    }
    let (path, selection) = (path.to_owned(), selection.clone());
    Ok(Box::new(mbox::Messages::new(source).zip(1..).map(move |((line, raw), ordinal)| {
        let place = record::line_place(&path, line);
        let name = record::numbered_name(&path, ordinal, "eml");
        raw.and_then(|raw| message::record(raw, place.clone(), name, &selection, encoding))
            .map_err(|cause| cause.bad_record(place))
    })))
}

/// Whether the file is mail by its content. A mail extension lowers the evidence needed.
pub(crate) fn recognises(path: &Path) -> io::Result<bool> {
    let head = unwrapped_head(&text::head(path)?)?;
    Ok(match format::extension(path).as_str() {
        "eml" | "mbox" => recognise::has_mail_header(&head),
        _ => recognise::is_surely_mail(&head),
    })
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
