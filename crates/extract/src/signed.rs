//! The content inside an S/MIME signature (RFC 5652, `SignedData`). The signature is not checked.
//!
//! Mail programs write it with BER's open lengths and in pieces, which DER libraries refuse.

use crate::Unread;

/// The object identifier 1.2.840.113549.1.7.2, with its tag and length.
const SIGNED_DATA: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02";
const SEQUENCE: u8 = 0x30;
const OCTETS: u8 = 0x04;
const CONSTRUCTED: u8 = 0x20;
const DEEPEST: usize = 32;

pub(crate) fn recognises(head: &[u8]) -> bool {
    matches!(header(head), Some((SEQUENCE, _, inside)) if inside.starts_with(SIGNED_DATA))
}

pub(crate) fn content(file: &[u8]) -> Result<Vec<u8>, Unread> {
    let mut content = Vec::new();
    encapsulated(file).and_then(|it| skip(it, 0, &mut content)).ok_or(Unread::Damaged)?;
    // A signature can also stand apart from what it signs.
    if content.is_empty() { Err(Unread::NoText) } else { Ok(content) }
}

/// The bytes from `encapContentInfo` on.
fn encapsulated(file: &[u8]) -> Option<&[u8]> {
    let enter = |bytes| header(bytes).map(|(_, _, inside)| inside);
    let pass = |bytes| skip(bytes, 0, &mut Vec::new());
    let tagged = pass(enter(file)?)?;
    let version = enter(enter(tagged)?)?;
    let digest_algorithms = pass(version)?;
    pass(digest_algorithms)
}

/// What follows the first element. All strings of octets within that element go to `octets`.
fn skip<'a>(bytes: &'a [u8], depth: usize, octets: &mut Vec<u8>) -> Option<&'a [u8]> {
    let (tag, length, mut rest) = header(bytes).filter(|_| depth < DEEPEST)?;
    let Some(length) = length else {
        while !rest.starts_with(&[0, 0]) {
            rest = skip(rest, depth + 1, octets)?;
        }
        return Some(&rest[2..]);
    };
    let (mut inside, rest) = rest.split_at_checked(length)?;
    if tag == OCTETS {
        octets.extend(inside);
    }
    while tag & CONSTRUCTED != 0 && !inside.is_empty() {
        inside = skip(inside, depth + 1, octets)?;
    }
    Some(rest)
}

/// An element's tag, its length unless that is open, and the bytes after those.
fn header(bytes: &[u8]) -> Option<(u8, Option<usize>, &[u8])> {
    let ([tag, first], rest) = bytes.split_first_chunk().map(|(start, rest)| (*start, rest))?;
    match first {
        ..0x80 => Some((tag, Some(first.into()), rest)),
        0x80 => Some((tag, None, rest)),
        0x81..=0x84 => {
            let (digits, rest) = rest.split_at_checked((first - 0x80).into())?;
            let length = digits.iter().fold(0, |length, &digit| length << 8 | usize::from(digit));
            Some((tag, Some(length), rest))
        }
        _ => None,
    }
}
