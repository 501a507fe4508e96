//! A plain file as one document.

use std::io::Read;

use baeks_extract::{Kind, Source, Unread as Why};
use baeks_protocol::Field;

use crate::{
    Body, Cause, Record,
    content::{Content, Origin},
    fields::FixedSelection,
    format, mail, record,
    text::{self, NamedEncoding},
};

pub(crate) const FIELDS: &[&str] = &["name", "body"];
const MAX_TEXT_BYTES: usize = 64 << 20;

pub(crate) fn read(
    path: &Source,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    // An unreadable file is reported here even if no field needs its content.
    let head = text::head(path)?;
    let content = selection
        .has_words_of("body")
        .then(|| content(&Body::File(path.clone()), &head, &format::extension(path), encoding))
        .transpose()?;
    // RTF, a page that declares its charset and text with a stray byte give words all the same.
    let values = |field: &&str| {
        values(path, field, encoding).or_else(|cause| {
            if *field == "body" && content.is_some() { Ok(Vec::new()) } else { Err(cause) }
        })
    };
    let mut record = record(path, selection, values)?;

    let others = selection.words_but(&["body"], values)?;
    if let Some(content) = content {
        record.read_further(others, content);
    }
    if selection.has_words_of("name") {
        record.name_field(Field::Name, self::values(path, "name", encoding)?);
    }
    describe(&mut record, &head, &format::extension(path));
    Ok(record)
}

/// As [`read`] would take a file of this name.
pub(crate) fn in_memory(
    name: String,
    bytes: Vec<u8>,
    with_words: bool,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    let (head, extension) = (text::head_of(&bytes).to_vec(), format::extension(name.as_ref()));
    let mut record = Record::new(name.clone(), name, Body::Bytes(bytes), Vec::new(), Vec::new());

    if with_words {
        record.read_further(Vec::new(), content(&record.body, &head, &extension, encoding)?);
    }
    describe(&mut record, &head, &extension);
    Ok(record)
}

fn describe(record: &mut Record, head: &[u8], extension: &str) {
    record.media_type = (Kind::of(head) == Some(Kind::Pdf)).then_some("application/pdf");
    mail::describe(record, head, extension);
}

/// With its bytes as plain text, if they are that.
pub(crate) fn as_in_version_1(
    path: &Source,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Record, Cause> {
    record(path, selection, |field| values(path, field, encoding))
}

fn record(
    path: &Source,
    selection: &FixedSelection,
    values: impl Fn(&&str) -> Result<Vec<String>, Cause>,
) -> Result<Record, Cause> {
    selection.record(
        path.display().to_string(),
        record::own_name(path),
        Body::File(path.clone()),
        values,
    )
}

fn values(path: &Source, field: &str, encoding: NamedEncoding) -> Result<Vec<String>, Cause> {
    Ok(match field {
        "name" => {
            vec![path.file_name().and_then(|name| name.to_str()).ok_or(Cause::FileName)?.into()]
        }
        "body" if !text::is_binary(&text::head(path)?, encoding) => {
            vec![text::decode(&whole(path.open()?)?, encoding)?]
        }
        _ => Vec::new(),
    })
}

fn content(
    body: &Body,
    head: &[u8],
    extension: &str,
    encoding: NamedEncoding,
) -> Result<Content, Cause> {
    let mut content = Content::default();
    let origin = Origin { extension, encoding, ..Origin::default() };
    if let Some(kind) = Kind::of(head) {
        content.leave_to_sandbox(kind, body.clone(), origin);
    } else if text::is_binary(head, encoding) {
        content.skip("", Cause::from(Why::Format("binary data".into())));
    } else {
        let bytes = match body {
            Body::File(path) => whole(path.open()?)?,
            Body::Bytes(bytes) => whole(&bytes[..])?,
        };
        content.add(bytes, origin)?;
        if !content.has_words() && content.unread.is_empty() && content.files.is_empty() {
            content.skip("", Cause::from(Why::NoText));
        }
    }
    Ok(content)
}

fn whole(body: impl Read) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    body.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(Cause::TooLarge {
            what: "the body field of a text file",
            limit: MAX_TEXT_BYTES,
        });
    }
    Ok(bytes)
}
