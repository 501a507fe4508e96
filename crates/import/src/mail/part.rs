//! One part of a message.
//!
//! mail-parser finds the parts, but replaces undecodable bytes silently, so they are decoded here.

use std::borrow::Cow;

use mail_parser::decoders::base64::base64_decode;
use mail_parser::decoders::quoted_printable::quoted_printable_decode_char;
use mail_parser::{Message, MessagePart, MimeHeaders, PartType};

use crate::Cause;

pub(super) fn bytes<'a>(message: &'a Message, part: &MessagePart) -> Result<Cow<'a, [u8]>, Cause> {
    let range = part.offset_body as usize..part.offset_end as usize;
    let transfer_encoding = part.content_transfer_encoding().map(str::to_ascii_lowercase);
    let bytes = message.raw_message.get(range).and_then(|raw| match transfer_encoding.as_deref() {
        Some("base64") => base64_decode(raw).map(Cow::Owned),
        Some("quoted-printable") => Some(Cow::Owned(unquote_printable(raw))),
        _ => Some(Cow::Borrowed(raw)),
    });
    bytes.ok_or(Cause::DamagedMail("body"))
}

/// Keeps a stray `=` as it is, as RFC 2045 advises; mail-parser gives up on the part, and the
/// quoted_printable crate drops bytes that are not ASCII.
fn unquote_printable(raw: &[u8]) -> Vec<u8> {
    let mut pieces = raw.split(|byte| *byte == b'=');
    let mut bytes = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let padding = piece.iter().take_while(|byte| b" \t\r".contains(byte)).count();
        if let [b'\n', after_soft_break @ ..] = &piece[padding..] {
            bytes.extend(after_soft_break);
        } else if let [high, low, rest @ ..] = piece
            && let Some(byte) = quoted_printable_decode_char(*high, *low)
        {
            bytes.push(byte);
            bytes.extend(rest);
        } else {
            bytes.push(b'=');
            bytes.extend(piece);
        }
    }
    bytes
}

pub(super) fn is_inline_text(part: &MessagePart) -> bool {
    part.content_type().is_none_or(|kind| kind.ctype() == "text")
        && !part.content_disposition().is_some_and(|disposition| disposition.is_attachment())
}

pub(super) fn is_html(part: &MessagePart) -> bool {
    matches!(part.body, PartType::Html(_)) || part.is_content_type("text", "html")
}

pub(super) fn charset<'a>(part: &'a MessagePart) -> Option<&'a str> {
    part.content_type()?.attribute("charset")
}

/// With `delsp=yes`, a line that ends in a space goes on in the next, perhaps within a word (RFC 3676).
pub(super) fn unflowed(part: &MessagePart, text: String) -> String {
    let is = |name, value: &str| {
        part.content_type()
            .and_then(|kind| kind.attribute(name))
            .is_some_and(|it| it.eq_ignore_ascii_case(value))
    };
    if !is("format", "flowed") || !is("delsp", "yes") {
        return text;
    }
    let (mut joined, mut open_depth) = (String::new(), None);
    for line in text.lines() {
        let unquoted = line.trim_start_matches('>');
        let depth = line.len() - unquoted.len();
        let line = unquoted.strip_prefix(' ').unwrap_or(unquoted);
        joined.extend((open_depth != Some(depth)).then_some('\n'));
        let cut = line.strip_suffix(' ').filter(|_| line != "-- ");
        joined.push_str(cut.unwrap_or(line));
        open_depth = cut.map(|_| depth);
    }
    joined
}
