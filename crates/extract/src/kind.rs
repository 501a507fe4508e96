//! Tells a format by its first bytes.

use crate::signed;

/// A format that is neither plain text, HTML nor mail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// PDF.
    Pdf,
    /// Office Open XML and OpenDocument, or any other zip file.
    Zip,
    /// OpenDocument as one XML file.
    FlatOpenDocument,
    /// The container of older Office files, and of newer ones with a password.
    Compound,
    /// Rich Text Format.
    Rtf,
    /// What S/MIME has signed, together with the signature.
    Signed,
    /// Outlook's .pst, which holds folders of messages.
    Mailbox,
    /// One that tesseract reads.
    Picture,
    /// One that is not read: its name, and what to do.
    Other(&'static str),
}

const STARTS: [(&[u8], Kind); 16] = [
    (b"%PDF-", Kind::Pdf),
    (b"PK\x03\x04", Kind::Zip),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", Kind::Compound),
    (b"{\\rtf", Kind::Rtf),
    (b"\xef\xbb\xbf{\\rtf", Kind::Rtf),
    (b"\x89PNG\r\n\x1a\n", Kind::Picture),
    (b"\xff\xd8\xff", Kind::Picture),
    (b"II*\0", Kind::Picture),
    (b"MM\0*", Kind::Picture),
    (b"GIF87a", Kind::Picture),
    (b"GIF89a", Kind::Picture),
    (b"\0\0\0\x0cjP  \r\n", Kind::Picture),
    (b"\x78\x9f\x3e\x22", Kind::Other("Outlook's TNEF (winmail.dat); unpack it")),
    (b"\x1f\x8b\x08", Kind::Other("a gzip archive; unpack it")),
    (b"7z\xbc\xaf\x27\x1c", Kind::Other("a 7z archive; unpack it")),
    (b"Rar!\x1a\x07", Kind::Other("a RAR archive; unpack it")),
];

impl Kind {
    /// From a file's first few thousand bytes.
    pub fn of(head: &[u8]) -> Option<Self> {
        if let Some((_, kind)) = STARTS.iter().find(|(start, _)| head.starts_with(start)) {
            return Some(*kind);
        }
        let head = &head[..head.len().min(1024)];
        let has = |part: &[u8]| head.windows(part.len()).any(|window| window == part);
        match head {
            [b'B', b'M', _, _, _, _, 0, 0, 0, 0, _, _, _, 0, ..]
            | [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
                Some(Self::Picture)
            }
            [0, _, _, _, b'f', b't', b'y', b'p', b'h', b'e', b'i', ..] => {
                Some(Self::Other("a HEIC picture; save it as JPEG"))
            }
            [b'!', b'B', b'D', b'N', _, _, _, _, b'S', b'M', ..] => Some(Self::Mailbox),
            [b'!', b'B', b'D', b'N', ..] => {
                Some(Self::Other("Outlook's .ost cache; export it as .pst"))
            }
            _ if signed::recognises(head) => Some(Self::Signed),
            _ if has(b"<?xml") && has(b"<office:document ") => Some(Self::FlatOpenDocument),
            // Viewers allow some bytes before the header.
            _ if has(b"%PDF-") && has(b" 0 obj") => Some(Self::Pdf),
            _ => None,
        }
    }
}
