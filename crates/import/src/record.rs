//! What an import yields, and how records are named.

use std::path::{Path, PathBuf};

/// The longest file name that common file systems take.
const MAX_NAME_BYTES: usize = 255;

/// A document's content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// A row, line or message.
    Bytes(Vec<u8>),
    /// A whole file, left on disk because it may be large.
    File(PathBuf),
}

/// One file, row or message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Where it came from, for messages: `x.csv line 12`.
    pub place: String,
    /// The file name that a receiver saves it as, at most 255 bytes.
    pub name: String,
    /// Its content.
    pub body: Body,
    /// Whole values, trimmed; blank ones are left out.
    pub keywords: Vec<String>,
    /// Texts to be split into words.
    pub texts: Vec<String>,
}

impl Record {
    pub(crate) fn bytes_in_memory(&self) -> usize {
        let body = if let Body::Bytes(bytes) = &self.body { bytes.len() } else { 0 };
        body + self.texts.iter().chain(&self.keywords).map(String::len).sum::<usize>()
    }
}

/// A file, row or message that cannot be imported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadRecord {
    /// Where it is: `x.csv line 12`.
    pub place: String,
    /// The cause and the remedy, worded to follow the place.
    pub reason: String,
}

pub(crate) fn line_place(path: &Path, line: u64) -> String {
    format!("{} line {line}", path.display())
}

pub(crate) fn own_name(path: &Path) -> String {
    fit(&path.file_name().unwrap_or_default().to_string_lossy(), "")
}

/// `conditions-12.csv` for the twelfth record of `conditions.tsv`.
pub(crate) fn numbered_name(path: &Path, ordinal: u64, extension: &str) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    fit(&stem, &format!("-{ordinal}.{extension}"))
}

fn fit(stem: &str, suffix: &str) -> String {
    let end = stem.floor_char_boundary(MAX_NAME_BYTES - suffix.len());
    format!("{}{suffix}", &stem[..end])
}
