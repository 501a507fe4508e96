//! The text of a message's parts.

use baeks_extract::Kind;
use mail_parser::{Message, MessagePart, MimeHeaders};

use super::{attached, headers, part, version_1};
use crate::content::{Content, Origin};
use crate::text::{self, NamedEncoding};
use crate::{Attachment, Cause, format};

/// A picture that the HTML shows and that is smaller than this is a logo or an icon.
const DECORATION_BYTES: usize = 32 << 10;

/// What version 1 took: the plain parts, or else the HTML. Keywords and ids still come from this.
pub(super) fn first_texts(
    message: &Message,
    encoding: NamedEncoding,
) -> Result<Vec<String>, Cause> {
    let shown: std::collections::HashSet<_> = message.text_body.iter().collect();
    let attached = attached::in_digests(message);
    let parts = (0..).zip(&message.parts).filter(|(index, part)| {
        // The parser files a body as an attachment when its closing boundary is missing.
        let is_damaged_body = part.is_encoding_problem && part::is_inline_text(part);
        !attached.contains(index) && (is_damaged_body || shown.contains(index) && part.is_text())
    });
    let texts = parts.map(|(_, part)| {
        let text =
            text::decode_declared(&part::bytes(message, part)?, part::charset(part), encoding)?;
        Ok(if part::is_html(part) { version_1::html_text(&text) } else { text })
    });
    texts.collect()
}

/// The HTML if there is any, since the plain part may be only a stub.
pub(super) fn for_reading(message: &Message) -> String {
    let parts = message
        .html_body
        .iter()
        .filter_map(|&index| message.part(index))
        .filter(|part| part.is_text());
    let texts = parts.filter_map(|part| {
        let mut content = Content::default();
        add_shown(&mut content, message, part, Origin::default()).ok()?;
        content.texts.into_iter().next()
    });
    Vec::from_iter(texts).join("\n\n")
}

pub(super) fn attachment_names(message: &Message, encoding: NamedEncoding) -> Vec<String> {
    message.parts.iter().filter_map(|part| headers::file_name(message, part, encoding)).collect()
}

/// Every part that is not the message's own text.
pub(super) fn attachments(message: &Message) -> Vec<Attachment> {
    let in_digests = attached::in_digests(message);
    let parts = (0..).zip(&message.parts).filter(|(_, part)| !part.is_multipart());
    let attachments = parts.filter_map(|(index, part)| {
        let is_message = in_digests.contains(&index) || attached::is_message(part);
        let name = match headers::file_name(message, part, None) {
            Some(name) if is_message && format::extension(name.as_ref()) != "eml" => name + ".eml",
            Some(name) => name,
            None if is_message => format!("message {index}.eml"),
            None if part::is_inline_text(part) => return None,
            None => format!("part {index}"),
        };
        Some(Attachment { name, bytes: part::bytes(message, part).ok().map(Vec::from) })
    });
    attachments.collect()
}

/// Signatures are none, and neither are the pictures that the HTML shows.
pub(super) fn has_attachment(message: &Message) -> bool {
    message.parts.iter().skip(usize::from(message.parts[0].is_multipart())).any(|part| {
        let is_declared = part.content_disposition().is_some_and(|it| it.is_attachment());
        let is_shown = part.content_id().is_some()
            && !is_declared
            && part.content_type().is_some_and(|it| it.ctype() == "image");
        let is_a_signature = part
            .content_type()
            .and_then(|it| it.subtype())
            .is_some_and(|it| it.ends_with("-signature"));
        (is_declared || part.attachment_name().is_some() || attached::is_message(part))
            && !is_shown
            && !is_a_signature
    })
}

/// Adds the attachments with their names, and `with_shown` every alternative of the message's own
/// text too. Says whether all of that text could be decoded.
pub(super) fn add(
    content: &mut Content,
    message: &Message,
    with_shown: bool,
    origin: Origin,
) -> bool {
    let (in_digests, mut is_whole) = (attached::in_digests(message), true);
    for (index, part) in (0..).zip(&message.parts).filter(|(_, part)| !part.is_multipart()) {
        let name = headers::file_name(message, part, origin.encoding);
        let is_message = in_digests.contains(&index) || attached::is_message(part);
        if name.is_none() && !is_message && part::is_inline_text(part) {
            if with_shown && let Err(cause) = add_shown(content, message, part, origin) {
                content.skip(origin.part, cause);
                is_whole = false;
            }
            continue;
        }
        let label = name
            .as_ref()
            .map_or_else(|| format!("part {index}"), |name| format!("attachment {name}"));
        let label = origin.part_called(&label);
        let extension = match () {
            () if is_message => "eml".into(),
            () if part::is_html(part) => "html".into(),
            () => format::extension(name.as_deref().unwrap_or_default().as_ref()),
        };
        let origin =
            Origin { part: &label, extension: &extension, charset: part::charset(part), ..origin };
        if let Err(cause) = add_attached(content, message, part, origin) {
            content.skip(&label, cause);
        }
        content.texts.extend(name);
    }
    is_whole
}

fn add_shown(
    content: &mut Content,
    message: &Message,
    part: &MessagePart,
    origin: Origin,
) -> Result<(), Cause> {
    let (bytes, charset) = (part::bytes(message, part)?, part::charset(part));
    if part::is_html(part) {
        return content.add_text(&bytes, Origin { extension: "html", charset, ..origin });
    }
    if Kind::of(&bytes) == Some(Kind::Rtf) {
        return content.add(bytes.into(), origin);
    }
    let decoded = text::decode_declared(&bytes, charset, origin.encoding);
    let text = content.despite_stray_bytes(decoded, &bytes, Origin { charset, ..origin })?;
    content.add_plain(part::unflowed(part, text));
    Ok(())
}

fn add_attached(
    content: &mut Content,
    message: &Message,
    part: &MessagePart,
    origin: Origin,
) -> Result<(), Cause> {
    let bytes = part::bytes(message, part)?;
    let (kind, subtype) = part
        .content_type()
        .map_or(("", ""), |kind| (kind.ctype(), kind.subtype().unwrap_or_default()));
    let is_decoration = kind == "image"
        && !part.content_disposition().is_some_and(|it| it.is_attachment())
        && part.content_id().is_some()
        && bytes.len() < DECORATION_BYTES;
    match subtype.trim_start_matches("x-") {
        "pkcs7-mime" if Kind::of(&bytes) == Some(Kind::Signed) => content.add(bytes.into(), origin),
        "pkcs7-mime" | "pgp-encrypted" => Err(Cause::SealedMail),
        "pkcs7-signature" | "pgp-signature" => Ok(()),
        _ if is_decoration => Ok(()),
        _ => content.add(bytes.into(), origin),
    }
}
