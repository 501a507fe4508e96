//! Text as people save it: the one place that turns bytes into characters and lines.

mod declared;
mod decoder;
mod detect;
mod lines;
mod strays;
mod western;

use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::Path,
};

use encoding_rs::Encoding;

use crate::{Cause, Error, Source};
pub(crate) use declared::decode_declared;
pub(crate) use decoder::Decoder;
pub(crate) use detect::{is_binary, utf16};
pub(crate) use lines::{Line, Lines, MAX_LINE_BYTES, read_line};
pub(crate) use strays::around_stray_bytes;

/// The encoding that the user named, if any.
pub(crate) type NamedEncoding = Option<&'static Encoding>;

/// How much of a file's start decides what kind of file it is.
const HEAD_BYTES: usize = 64 << 10;

/// Decodes text as people save it: UTF-8, UTF-16, plausible Windows-1252, or the named `encoding`.
///
/// Binary data is an error. Line ends are left alone; a byte-order mark is dropped.
pub fn decode_text(bytes: &[u8], encoding: Option<&str>) -> Result<String, Error> {
    encoding_named(encoding).and_then(|named| decode(bytes, named)).map_err(Cause::in_text)
}

pub(crate) fn decode(bytes: &[u8], named: NamedEncoding) -> Result<String, Cause> {
    let encoding = detect::encoding(head_of(bytes), bytes, named)?;
    let text = io::read_to_string(Decoder::new(bytes, encoding))?;
    if let Some((before, _)) = text.split_once(decoder::UNDECODABLE) {
        let line = 1 + before.replace("\r\n", "\n").matches(['\r', '\n']).count();
        return Err(Cause::OnLine(line, Box::new(Cause::Undecodable(encoding.name()))));
    }
    Ok(if text.starts_with('\u{feff}') { text.trim_start_matches('\u{feff}').into() } else { text })
}

pub(crate) fn encoding_named(label: Option<&str>) -> Result<NamedEncoding, Cause> {
    let Some(label) = label else { return Ok(None) };
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    // The second try takes spellings such as `latin-1` and `utf_8`.
    let found = find(label).or_else(|| find(&label.replace(['-', '_'], "")));
    found.map(Some).ok_or_else(|| Cause::UnknownEncoding(label.into()))
}

pub(crate) fn encoding_of(path: &Path, named: NamedEncoding) -> Result<&'static Encoding, Cause> {
    detect::encoding(&head(&path.into())?, BufReader::new(File::open(path)?), named)
}

pub(crate) fn head_of(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(HEAD_BYTES)]
}

/// Good enough to see ASCII markup in, before the encoding is known.
pub(crate) fn readable_head(bytes: &[u8]) -> String {
    let head = head_of(bytes);
    utf16(head).unwrap_or(encoding_rs::UTF_8).decode(head).0.into()
}

pub(crate) fn head(file: &Source) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.open()?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}
