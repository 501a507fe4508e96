//! Which encoding some bytes are in, and whether they are text at all.

use std::io::BufRead;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{MAX_LINE_BYTES, NamedEncoding, read_line, western};
use crate::Cause;

const SAMPLE_BYTES: usize = 64 << 10;
/// Binary formats that can start with long stretches free of control bytes.
const BINARY_MAGIC: [&[u8]; 5] =
    [b"%PDF-", b"PK\x03\x04", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b"];

/// The encoding of `whole`, which starts with `head`.
pub(super) fn encoding(
    head: &[u8],
    whole: impl BufRead,
    named: NamedEncoding,
) -> Result<&'static Encoding, Cause> {
    if is_utf32(head) {
        return Err(Cause::Utf32);
    }
    if is_binary(head, named) {
        return Err(Cause::Binary);
    }
    let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
    // The label `utf-16` leaves the byte order open, so the content goes first.
    match marked.or_else(|| utf16(head)).or(named) {
        Some(encoding) => Ok(encoding),
        None => utf8_or_legacy(whole),
    }
}

pub(crate) fn is_binary(head: &[u8], named: NamedEncoding) -> bool {
    if BINARY_MAGIC.iter().any(|magic| head.starts_with(magic)) {
        return true;
    }
    if is_utf32(head) || utf16(head).is_some() || named == Some(UTF_16LE) || named == Some(UTF_16BE)
    {
        return false;
    }
    // A tenth of random bytes are controls; a stray one in text is only damage.
    let controls = head.iter().filter(|byte| is_control((**byte).into())).count();
    controls * 20 > head.len()
}

/// UTF-16 by its mark, or by the zero bytes of its ASCII spaces, digits and line ends.
pub(crate) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return (encoding != UTF_8).then_some(encoding);
    }
    if !head.contains(&0) {
        return None;
    }
    let ascii_count = |encoding: &'static Encoding| {
        let (text, _) = encoding.decode_without_bom_handling(head);
        // The head may end inside a character.
        let text = text.trim_end_matches('\u{fffd}');
        let clean = !text.contains(|c| is_control(c) || c == '\u{fffd}');
        if clean { text.bytes().filter(u8::is_ascii).count() } else { 0 }
    };
    let (little, big) = (ascii_count(UTF_16LE), ascii_count(UTF_16BE));
    let (encoding, count, other) =
        if little > big { (UTF_16LE, little, big) } else { (UTF_16BE, big, little) };
    // One stray NUL in 8-bit text must not pass for UTF-16.
    (count > 2 * other && count >= 2 && count * 40 >= head.len()).then_some(encoding)
}

fn is_utf32(head: &[u8]) -> bool {
    head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff")
}

fn is_control(c: char) -> bool {
    c < ' ' && !matches!(c, '\t'..='\r' | '\x1a' | '\x1b')
}

/// Reads everything, because the first accent may be on the last line.
fn utf8_or_legacy(mut whole: impl BufRead) -> Result<&'static Encoding, Cause> {
    let (mut lines, mut damaged_lines, mut valid, mut invalid) = (0, 0, 0, 0);
    let (mut line, mut sample) = (Vec::new(), Vec::new());
    while read_line(&mut whole, &mut line, MAX_LINE_BYTES)? > 0 {
        lines += 1;
        if line.is_ascii() {
            continue;
        }
        let invalid_before = invalid;
        for chunk in line.utf8_chunks() {
            valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            invalid += usize::from(!chunk.invalid().is_empty());
        }
        damaged_lines += usize::from(invalid > invalid_before);
        let first_evidence = line.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
        let evidence = &line[first_evidence.saturating_sub(100)..];
        sample.extend(evidence.iter().take(SAMPLE_BYTES - sample.len()));
    }
    // Other encodings form valid UTF-8 sequences only by accident.
    if valid >= invalid {
        return Ok(UTF_8);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    detector.feed(b"\n", true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    if valid * 20 < invalid && western::is_plausible(&sample, guess) {
        return Ok(WINDOWS_1252);
    }
    // A few damaged lines are reported one by one, and do not hold up the rest.
    if damaged_lines == 1 || damaged_lines * 10 <= lines {
        return Ok(UTF_8);
    }
    Err(Cause::UncertainEncoding(guess.name()))
}
