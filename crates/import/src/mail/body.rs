//! The text that a reader of a message sees.
//!
//! mail-parser finds the parts, but replaces undecodable bytes silently, so their text is decoded
//! here.

use std::{borrow::Cow, collections::HashSet};

use encoding_rs::Encoding;
use mail_parser::{
    Message, MessagePart, MimeHeaders, PartType,
    decoders::{
        base64::base64_decode, charsets::map::charset_decoder,
        quoted_printable::quoted_printable_decode_char,
    },
};

use super::{attached, html};
use crate::{
    Cause,
    text::{self, NamedEncoding},
};

pub(super) fn texts(message: &Message, encoding: NamedEncoding) -> Result<Vec<String>, Cause> {
    let shown: HashSet<_> = message.text_body.iter().collect();
    let attached = attached::in_digests(message);
    let parts = (0..).zip(&message.parts).filter(|(index, part)| {
        // The parser files a body as an attachment when its closing boundary is missing.
        let is_damaged_body = part.is_encoding_problem && is_inline_text(part);
        !attached.contains(index) && (is_damaged_body || shown.contains(index) && part.is_text())
    });
    parts.map(|(_, part)| text_of(message, part, encoding)).collect()
}

pub(super) fn first_charset<'a>(message: &'a Message) -> Option<&'a str> {
    message.parts.iter().find_map(charset_of)
}

/// Trusts `charset` unless the bytes contradict it, as they do in much real mail.
pub(super) fn decode(
    bytes: &[u8],
    charset: Option<&str>,
    encoding: NamedEncoding,
) -> Result<String, Cause> {
    let label = charset.unwrap_or("utf-8").to_ascii_lowercase();
    if !bytes.is_ascii()
        && !label.starts_with("utf-16")
        && let Ok(text) = str::from_utf8(bytes)
    {
        return Ok(text.into());
    }
    decode_as(&label, bytes).map_or_else(|| text::decode(bytes, encoding), Ok).map_err(|cause| {
        match cause {
            // A line of the decoded part is no line of the file.
            Cause::OnLine(_, cause) => *cause,
            cause => cause,
        }
    })
}

fn decode_as(label: &str, bytes: &[u8]) -> Option<String> {
    // The web reads this label as Windows-1252; in mail it only means "not declared".
    let label = if label.contains("ascii") { "utf-8" } else { label };
    if let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) {
        let (text, _, damaged) = encoding.decode(bytes);
        return (!damaged).then(|| text.into_owned());
    }
    // UTF-7 and the DOS code pages.
    let text = charset_decoder(label.as_bytes())?(bytes);
    (!text.contains('\u{fffd}')).then_some(text)
}

fn text_of(
    message: &Message,
    part: &MessagePart,
    encoding: NamedEncoding,
) -> Result<String, Cause> {
    let range = part.offset_body as usize..part.offset_end as usize;
    let transfer_encoding = part.content_transfer_encoding().map(str::to_ascii_lowercase);
    let bytes = message.raw_message.get(range).and_then(|raw| match transfer_encoding.as_deref() {
        Some("base64") => base64_decode(raw).map(Cow::Owned),
        Some("quoted-printable") => Some(Cow::Owned(unquote_printable(raw))),
        _ => Some(Cow::Borrowed(raw)),
    });
    let text = decode(&bytes.ok_or(Cause::DamagedMail("body"))?, charset_of(part), encoding)?;
    let is_html = matches!(part.body, PartType::Html(_)) || part.is_content_type("text", "html");
    Ok(if is_html { html::to_text(&text) } else { text })
}

/// Keeps a stray `=` as it is, as RFC 2045 advises; mail-parser gives up on the part.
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

fn is_inline_text(part: &MessagePart) -> bool {
    part.content_type().is_none_or(|kind| kind.ctype() == "text")
        && !part.content_disposition().is_some_and(|disposition| disposition.is_attachment())
}

fn charset_of<'a>(part: &'a MessagePart) -> Option<&'a str> {
    part.content_type()?.attribute("charset")
}
