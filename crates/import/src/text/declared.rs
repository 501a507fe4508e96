//! Text whose charset a header or a tag declares.

use encoding_rs::Encoding;
use mail_parser::decoders::charsets::map::charset_decoder;

use super::{NamedEncoding, decode};
use crate::Cause;

/// Trusts `charset` unless the bytes contradict it, as they do in much real mail.
pub(crate) fn decode_declared(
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
    decode_as(&label, bytes).map_or_else(|| decode(bytes, encoding), Ok).map_err(|cause| {
        match cause {
            // A line of the decoded part is no line of the file.
            Cause::OnLine(_, cause) => *cause,
            cause => cause,
        }
    })
}

pub(super) fn encoding_declared_as(label: &str) -> Option<&'static Encoding> {
    // The web reads this label as Windows-1252; in mail it only means "not declared".
    let label = if label.to_ascii_lowercase().contains("ascii") { "utf-8" } else { label };
    Encoding::for_label_no_replacement(label.as_bytes())
}

fn decode_as(label: &str, bytes: &[u8]) -> Option<String> {
    if let Some(encoding) = encoding_declared_as(label) {
        let (text, _, damaged) = encoding.decode(bytes);
        return (!damaged).then(|| text.into_owned());
    }
    // UTF-7 and the DOS code pages.
    let text = charset_decoder(label.as_bytes())?(bytes);
    (!text.contains('\u{fffd}')).then_some(text)
}
