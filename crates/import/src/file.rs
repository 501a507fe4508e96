//! A plain file as one document.

use std::{fs::File, io::Read, path::Path};

use crate::{
    Body, Cause, Record,
    fields::FixedSelection,
    record,
    text::{self, NamedEncoding},
};

pub(crate) const FIELDS: &[&str] = &["name", "body"];
const MAX_TEXT_BYTES: usize = 64 << 20;

pub(crate) fn read(
    path: &Path,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    // An unreadable file is reported here even if no field needs its content.
    File::open(path)?;
    let place = path.display().to_string();
    let body = Body::File(path.into());
    selection.record(place, record::own_name(path), body, |field| match *field {
        "name" => {
            let name = path.file_name().and_then(|name| name.to_str());
            Ok(vec![name.ok_or(Cause::FileName)?.into()])
        }
        "body" => Ok(Vec::from_iter(text_of(path, encoding)?)),
        _ => Ok(Vec::new()),
    })
}

/// The file's text, or `None` if it is binary.
fn text_of(path: &Path, encoding: NamedEncoding) -> Result<Option<String>, Cause> {
    if text::is_binary(&text::head(path)?, encoding) {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(Cause::TooLarge {
            what: "the body field of a text file",
            limit: MAX_TEXT_BYTES,
        });
    }
    text::decode(&bytes, encoding).map(Some)
}
