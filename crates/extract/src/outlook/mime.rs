//! An Outlook item as an Internet message. The same item always gives the same bytes.

use base64::prelude::{BASE64_STANDARD, Engine};
use encoding_rs::Encoding;

use super::properties::{self, Properties, id};
use super::{Attachment, Item, headers};
use crate::rtf;

/// What makes a line of 76 characters in base64.
const LINE_BYTES: usize = 57;

/// Adds to `missed` the number of parts that the message lacks.
pub(super) fn message(item: &Item, missed: &mut usize) -> Vec<u8> {
    *missed += item.missed;
    let narrow = item.properties.narrow_encoding();
    let mut parts = vec![multipart("alternative", alternatives(&item.properties, missed))];
    parts.extend(details(&item.properties).map(|text| plain(&text)));
    let markup = if item.attachments.is_empty() { String::new() } else { markup(&item.properties) };
    for attachment in &item.attachments {
        match attached(attachment, &markup, narrow, missed) {
            Some(part) => parts.push(part),
            None => *missed += 1,
        }
    }
    [headers::of(item).into_bytes(), multipart("mixed", parts)].concat()
}

/// At least one.
fn alternatives(properties: &Properties, missed: &mut usize) -> Vec<Vec<u8>> {
    let mut text = properties.text(id::BODY, properties.narrow_encoding());
    let html = html(properties);
    if let (None, None, Some(packed)) = (&text, &html, properties.bytes(id::COMPRESSED_RTF)) {
        text = unpacked_rtf(packed).map(|file| rtf::plain_text(&file));
        *missed += usize::from(text.is_none());
    }
    let text = text.or_else(|| html.is_none().then(String::new));
    text.map(|text| plain(&text)).into_iter().chain(html).collect()
}

fn html(properties: &Properties) -> Option<Vec<u8>> {
    if let Some(text) = properties.text(id::HTML, properties.narrow_encoding()) {
        return Some(part("Content-Type: text/html; charset=utf-8", text.as_bytes()));
    }
    let bytes = properties.bytes(id::HTML).filter(|bytes| !bytes.is_empty())?;
    let encoding = properties.integer(id::INTERNET_CODE_PAGE).and_then(properties::encoding);
    let charset = encoding.map(|it| format!("; charset={}", it.name())).unwrap_or_default();
    Some(part(&format!("Content-Type: text/html{charset}"), bytes))
}

/// Where the body names the pictures that it shows. Outlook often keeps HTML wrapped in RTF.
fn markup(properties: &Properties) -> String {
    properties.text(id::HTML, properties.narrow_encoding()).unwrap_or_else(|| {
        let html = properties.bytes(id::HTML).map(Vec::from);
        let bytes = html.or_else(|| unpacked_rtf(properties.bytes(id::COMPRESSED_RTF)?));
        String::from_utf8_lossy(&bytes.unwrap_or_default()).into()
    })
}

/// MS-OXRTFCP. The library takes neither padding nor a short header, and gives a character for each byte.
fn unpacked_rtf(packed: &[u8]) -> Option<Vec<u8>> {
    let (header, rest) = packed.split_first_chunk::<16>()?;
    if header[8..12] == *b"MELA" {
        return Some(rest.into());
    }
    let length = u32::from_le_bytes(*header.first_chunk()?) as usize + 4;
    let text = compressed_rtf::decompress_rtf(packed.get(..length.max(header.len()))?).ok()?;
    Some(text.chars().map(|c| c as u8).collect())
}

/// A contact's numbers and addresses, an appointment's place, and the like. Mail has none.
fn details(properties: &Properties) -> Option<String> {
    let narrow = properties.narrow_encoding();
    let class = properties.text(id::CLASS, narrow)?.to_ascii_lowercase();
    if class.starts_with("ipm.note") || !class.starts_with("ipm.") {
        return None;
    }
    let (of_a_person, named) = (0x3a00..=0x3aff, 0x8000..=0xfffe);
    let texts = [properties.texts(of_a_person, narrow), properties.texts(named, narrow)].concat();
    (!texts.is_empty()).then(|| texts.join("\r\n"))
}

/// `None` if the item has only a link to it, or an object that only its own program can save.
fn attached(
    Attachment { properties, message: inner }: &Attachment,
    markup: &str,
    narrow: &'static Encoding,
    missed: &mut usize,
) -> Option<Vec<u8>> {
    if let Some(inner) = inner {
        let headers = b"Content-Type: message/rfc822\r\nContent-Disposition: attachment\r\n\r\n";
        return Some([&headers[..], &message(inner, missed)].concat());
    }
    let bytes = properties.bytes(id::ATTACHED_DATA)?;
    let text = |ids: &[u16]| properties.first_text(ids, narrow).map(|it| headers::on_one_line(&it));
    let media_type = text(&[id::MEDIA_TYPE]).unwrap_or_default().to_ascii_lowercase();
    // Outlook keeps a signed message's parts as they came, with their own headers.
    if media_type == "multipart/signed" {
        return Some(bytes.into());
    }
    let is_usable = media_type.contains('/')
        && media_type.chars().all(|c| c.is_ascii_alphanumeric() || "/.+-_".contains(c))
        && !["multipart/", "message/"].iter().any(|start| media_type.starts_with(start));
    let media_type = if is_usable { &media_type } else { "application/octet-stream" };
    let disposition =
        match text(&[id::CONTENT_ID]).filter(|id| markup.contains(&format!("cid:{id}"))) {
            Some(id) => format!("Content-ID: <{id}>\r\nContent-Disposition: inline"),
            None => "Content-Disposition: attachment".into(),
        };
    let name = text(&[id::FILE_NAME, id::SHORT_FILE_NAME, id::DISPLAY_NAME]);
    let name = name.map(|name| file_name(&name)).unwrap_or_default();
    Some(part(&format!("Content-Type: {media_type}\r\n{disposition}{name}"), bytes))
}

/// As a parameter (RFC 2231).
fn file_name(name: &str) -> String {
    let escaped = name.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'.' | b'-' | b'_' => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    });
    format!(";\r\n filename*=utf-8''{}", String::from_iter(escaped))
}

fn plain(text: &str) -> Vec<u8> {
    part("Content-Type: text/plain; charset=utf-8", text.as_bytes())
}

fn part(headers: &str, content: &[u8]) -> Vec<u8> {
    let mut part = format!("{headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n");
    for line in content.chunks(LINE_BYTES) {
        BASE64_STANDARD.encode_string(line, &mut part);
        part.push_str("\r\n");
    }
    part.into()
}

fn multipart(subtype: &str, mut parts: Vec<Vec<u8>>) -> Vec<u8> {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    // A multipart within this one is shorter, and so has another boundary.
    let boundary = format!("=_{}_=", parts.iter().map(Vec::len).sum::<usize>());
    let mut whole =
        format!("Content-Type: multipart/{subtype}; boundary=\"{boundary}\"\r\n").into_bytes();
    for part in parts {
        whole.extend_from_slice(format!("\r\n--{boundary}\r\n").as_bytes());
        whole.extend_from_slice(&part);
    }
    whole.extend_from_slice(format!("\r\n--{boundary}--\r\n").as_bytes());
    whole
}
