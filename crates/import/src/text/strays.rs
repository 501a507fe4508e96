//! Text in which only a few bytes cannot be decoded.

use std::io;

use encoding_rs::UTF_8;

use super::decoder::{Decoder, UNDECODABLE};
use super::{NamedEncoding, declared, detect, head_of};
use crate::Cause;

/// So many may be stray in any text, and one in a hundred characters of a longer one. More are a
/// sign of another encoding, in which most words would come out wrong.
const FEW: usize = 3;

/// The text with U+FFFD for each stray byte, and the report of them. `None` if there are too many.
pub(crate) fn around_stray_bytes(
    bytes: &[u8],
    charset: Option<&str>,
    named: NamedEncoding,
) -> Option<(String, Cause)> {
    let detected = match detect::encoding(head_of(bytes), bytes, named) {
        Ok(encoding) => encoding,
        Err(Cause::UncertainEncoding(_)) => UTF_8,
        Err(_) => return None,
    };
    let mut encodings =
        charset.and_then(declared::encoding_declared_as).into_iter().chain([detected]);
    encodings.find_map(|encoding| {
        let text = io::read_to_string(Decoder::new(bytes, encoding)).ok()?;
        let strays = text.matches(UNDECODABLE).count();
        let readable = text.chars().filter(|c| c.is_alphanumeric()).count();
        (strays <= FEW.max(readable / 100) && 2 * strays < readable).then(|| {
            (text.replace(UNDECODABLE, "\u{fffd}"), Cause::StrayBytes(strays, encoding.name()))
        })
    })
}
