//! Why a file gave no words, or not all. No cause quotes the file.

use serde::{Deserialize, Serialize};

use crate::{FILE_BYTES, MEMORY_BYTES, OUTPUT_BYTES};

/// A cause, worded to follow the file's name. Where a setting is the remedy, the caller names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Unread {
    #[error("is protected by a password; save a copy without one")]
    Password,
    #[error("has text that only OCR can read on {0} page(s), as in a scan")]
    Scan(usize),
    #[error("is a picture and has no text")]
    Picture,
    #[error("has no text")]
    NoText,
    #[error("is in a format that baeks does not read: {0}")]
    Format(String),
    #[error("holds {0} embedded file(s) that were not read in full; save them apart")]
    Embedded(usize),
    #[error("has {0} part(s) that are damaged, or only linked; save them apart with Outlook")]
    MessageParts(usize),
    #[error("is in a folder whose name or place cannot be read; repair the file with scanpst")]
    Folder,
    #[error("has a damaged index, so messages may be missing; repair it with scanpst")]
    Index,
    #[error("was not unpacked, since its archive holds more than {} MiB; unpack it", OUTPUT_BYTES >> 20)]
    NotUnpacked,
    #[error("has formulas without results; open the workbook and save it again")]
    NoResults,
    #[error("is damaged; open it and save it again")]
    Damaged,
    #[error("is, or unpacks to, more than the limit of {} MiB; split it", FILE_BYTES >> 20)]
    TooLarge,
    #[error("has more text than the limit of {} MiB; split it", OUTPUT_BYTES >> 20)]
    TooMuchText,
    #[error("was not read within the limit of {0} s")]
    TooSlow(u64),
    #[error("crashed its reader, or passed the limit of {} GiB of memory", MEMORY_BYTES >> 30)]
    Crashed,
    #[error("could not be read by OCR: {0}")]
    Ocr(String),
    #[error("could not be read: {0}")]
    Io(String),
    #[error("has these sheets: {0:?}")]
    WhichSheet(Vec<String>),
}

impl Unread {
    pub(crate) fn format(what: &str) -> Self {
        Self::Format(what.into())
    }

    /// A parser's own message may quote the file.
    pub(crate) fn damaged<E>(_: E) -> Self {
        Self::Damaged
    }
}

impl From<std::io::Error> for Unread {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error.to_string())
    }
}
