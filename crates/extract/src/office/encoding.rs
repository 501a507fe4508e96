//! An Office file's XML may be in UTF-16, and the parsers take only UTF-8.

use std::io::{BufRead, Cursor, Read};

use crate::Unread;

/// By the byte-order mark, or by the `<` that XML starts with.
pub(super) fn is_utf16(head: &[u8]) -> bool {
    matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'<', 0, ..] | [0, b'<', ..])
}

pub(super) fn as_utf8(mut xml: impl BufRead) -> Result<impl BufRead, Unread> {
    let mut converted = String::new();
    if is_utf16(xml.fill_buf().map_err(Unread::damaged)?) {
        let mut bytes = Vec::new();
        xml.read_to_end(&mut bytes).map_err(Unread::damaged)?;
        let unit =
            if matches!(bytes[0], 0xfe | 0) { u16::from_be_bytes } else { u16::from_le_bytes };
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        converted = char::decode_utf16(units).collect::<Result<_, _>>().map_err(Unread::damaged)?;
    }
    // One of the two is empty.
    Ok(Cursor::new(converted).chain(xml))
}
