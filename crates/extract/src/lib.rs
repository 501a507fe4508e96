//! Reads PDF, Office and Outlook files, archives and pictures in a child process; internal to baeks.
//!
//! Their parsers can hang, crash and take all memory. So [`Sandbox`] only looks at a file's first
//! bytes, and all else runs in [`serve`].

mod archive;
mod child;
mod edges;
#[doc(hidden)]
pub mod for_fuzzing;
mod kind;
mod limits;
mod mailbox;
mod ocr;
mod office;
mod outlook;
mod pdf;
mod pipe;
mod rtf;
mod sandbox;
mod sheets;
mod signed;
mod source;
mod unread;

pub use child::serve;
pub use edges::{EDGE, both_readings};
pub use kind::Kind;
pub use mailbox::{Mailbox, StoredMessage};
pub use sandbox::{Input, Sandbox};
pub use sheets::{Cell, Sheet};
pub use source::{Plain, Source};
pub use unread::Unread;

use serde::{Deserialize, Serialize};

const MEMORY_BYTES: u64 = 2 << 30;
/// Of a file, and of what it unpacks to.
const FILE_BYTES: u64 = 512 << 20;
/// Of what the child may answer.
const OUTPUT_BYTES: u64 = 128 << 20;

/// What a file says, and what of it could not be read.
#[derive(Default, Serialize, Deserialize)]
pub struct Reading {
    /// No phrase goes from one into the next.
    pub texts: Vec<String>,
    /// Empty if all was read.
    pub unread: Vec<Unread>,
    /// Files inside it, which the caller reads as it would any other.
    pub inner: Vec<InnerFile>,
    /// Of a PDF.
    pub pages: usize,
    /// A PDF's pages that only OCR can read, from 1.
    scanned_pages: Vec<usize>,
}

/// A file in an archive, a signed message's content, or a part that Word merges into its text.
#[derive(Serialize, Deserialize)]
pub struct InnerFile {
    /// Its path in an archive, and otherwise empty.
    pub name: String,
    /// What its name or its start says of its format.
    pub extension: String,
    /// Why it has no bytes.
    pub unread: Option<Unread>,
    /// They follow the JSON through the pipe.
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl InnerFile {
    /// MIME and fragments of HTML cannot be recognised for sure, but here they are expected.
    fn unnamed(mut bytes: Vec<u8>) -> Self {
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii_start();
        let start = text[..text.len().min(16)].to_ascii_lowercase();
        let extension = if start.starts_with(b"content-") || start.starts_with(b"mime-version:") {
            bytes = [b"MIME-Version: 1.0\r\n", text].concat();
            "eml"
        } else if start.starts_with(b"<") {
            "html"
        } else {
            ""
        };
        Self::of_format(extension, bytes)
    }

    fn of_format(extension: &str, bytes: Vec<u8>) -> Self {
        Self { name: String::new(), extension: extension.into(), unread: None, bytes }
    }
}

impl Reading {
    fn around(file: InnerFile) -> Self {
        Self { inner: vec![file], ..Self::default() }
    }

    /// Says so if there is no word yet, before a title or the like can hide that.
    fn note_if_empty(&mut self) {
        let has_words = self.texts.iter().any(|text| text.contains(char::is_alphanumeric));
        let has_more_to_read = !self.scanned_pages.is_empty() || !self.inner.is_empty();
        if !has_words && !has_more_to_read && self.unread.is_empty() {
            self.unread.push(Unread::NoText);
        }
    }
}

/// What the child is asked to do with its standard input.
#[derive(Serialize, Deserialize)]
enum Job {
    Text,
    /// The message of a .msg file.
    Message,
    /// The messages of a .pst file, but for so many at its start.
    Mailbox {
        skip: usize,
    },
    Sheet(Option<String>),
    /// All of a workbook's that are not hidden.
    Sheets,
    /// A PDF's page as SVG, from 1.
    Draw(usize),
    /// Of a PDF's page, or of a picture.
    Ocr {
        page: Option<usize>,
        languages: String,
    },
}
