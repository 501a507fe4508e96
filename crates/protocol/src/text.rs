//! Text for people: safe to print, and safe to copy.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

const CHECKSUM_LEN: usize = 4;
/// More pieces than any mail program would wrap an invite into.
const MOST_PIECES: usize = 64;

/// Escapes whatever in `text` could steer a terminal, break a line or reverse the reading order.
/// Names and keywords come from other members: print them through this.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Whether [`printable`] escapes it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One word for copying: `baeks1-KIND-`, then the payload and a checksum in base64url.
pub fn to_line(kind: &str, payload: &[u8]) -> Zeroizing<String> {
    let bytes = Zeroizing::new([payload, &Sha256::digest(payload)[..CHECKSUM_LEN]].concat());
    let mut line = Zeroizing::new(String::with_capacity(32 + 2 * bytes.len()));
    line.extend(["baeks1-", kind, "-"]);
    BASE64_URL_SAFE_NO_PAD.encode_string(&*bytes, &mut line);
    line
}

/// Finds such a line in `text`, even when it is quoted, wrapped or surrounded by other words. The
/// error completes the sentence "the invite …".
pub fn from_line(kind: &str, text: &str) -> Result<Zeroizing<Vec<u8>>, &'static str> {
    let Some((_, rest)) = text.split_once(&format!("baeks1-{kind}-")) else {
        let other_version = text.contains(&format!("-{kind}-")) && text.contains("baeks");
        return Err(if other_version {
            "is of a newer format; upgrade baeks"
        } else {
            "is not one that baeks made"
        });
    };
    let pieces = rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_');
    let mut encoded = Zeroizing::new(String::with_capacity(rest.len()));
    for piece in pieces.filter(|piece| !piece.is_empty()).take(MOST_PIECES) {
        encoded.push_str(piece);
        let bytes = Zeroizing::new(BASE64_URL_SAFE_NO_PAD.decode(&*encoded).unwrap_or_default());
        if let Some((payload, checksum)) = bytes.split_last_chunk::<CHECKSUM_LEN>()
            && Sha256::digest(payload).starts_with(checksum)
        {
            return Ok(Zeroizing::new(payload.to_vec()));
        }
    }
    Err("is cut short or damaged; copy it again, whole")
}

/// The ASCII in a file that should hold nothing else. That undoes a byte-order mark, UTF-16 and
/// Windows line ends alike.
pub fn ascii(bytes: &[u8]) -> Zeroizing<String> {
    let mut text = Zeroizing::new(String::with_capacity(bytes.len()));
    text.extend(
        bytes.iter().filter(|b| b.is_ascii_graphic() || b" \n".contains(b)).map(|&b| char::from(b)),
    );
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_codes_are_escaped_and_other_text_is_kept() {
        assert_eq!(printable("a\x1b[2J\r\n\u{9b}\u{202e}"), r"a\u{1b}[2J\r\n\u{9b}\u{202e}");
        assert_eq!(printable("Müller's 部屋"), "Müller's 部屋");
    }

    #[test]
    fn a_line_is_found_however_it_was_pasted() {
        let line = to_line("invite", &[7; 90]);
        let (start, end) = line.split_at(50);
        let utf16: Vec<u8> =
            format!("\u{feff}{}\r\n", *line).encode_utf16().flat_map(u16::to_le_bytes).collect();
        for pasted in [
            format!("Hello,\n\"{}\". Bye", *line),
            format!("> {start}\r\n> {end}\r\nBye"),
            ascii(&utf16).to_string(),
        ] {
            assert_eq!(*from_line("invite", &pasted).unwrap(), [7; 90]);
        }
        assert!(from_line("invite", start).unwrap_err().contains("cut short"));
        assert!(
            from_line("invite", &line.replace("baeks1", "baeks2")).unwrap_err().contains("newer")
        );
        assert!(from_line("backup", &line).unwrap_err().contains("not one"));
    }
}
