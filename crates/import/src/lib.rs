//! Reads folders, tables, JSON Lines and mail as documents, and sends them; internal to baeks.
//!
//! Cell values and message text become secret keywords, so no error or reason quotes them.

mod error;
mod fields;
mod file;
mod folder;
mod forecast;
mod format;
mod jsonl;
mod mail;
mod record;
mod run;
mod table;
mod text;

use std::{fs, iter, path::Path};

use error::Cause;
pub use error::Error;
use fields::Selection;
pub use format::Format;
pub use record::{BadRecord, Body, Record};
pub use run::{Outcome, Run, Stopped, Tally, unless_blank};
pub use text::decode_text;

/// What to take from the input, and how to read it where detection is not enough.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Fields whose whole values become [`Record::keywords`].
    pub keywords_from: Vec<String>,
    /// Fields whose values become [`Record::texts`].
    pub words_from: Vec<String>,
    /// The input's format; detected if absent.
    pub format: Option<Format>,
    /// A WHATWG encoding label; detected if absent. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// A table's delimiter; detected if absent.
    pub delimiter: Option<char>,
}

type Records = Box<dyn Iterator<Item = Result<Record, BadRecord>>>;

/// Streams the records of a file or folder in a stable order, with bounded memory.
///
/// An `Err` means that nothing can be read. An `Err` item is one bad record; the rest go on.
pub fn read(
    path: &Path,
    options: &Options,
) -> Result<Box<dyn Iterator<Item = Result<Record, BadRecord>>>, Error> {
    open(path, options).map_err(|cause| cause.at(path))
}

fn open(path: &Path, options: &Options) -> Result<Records, Cause> {
    let encoding = text::encoding_named(options.encoding.as_deref())?;
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return folder::read(path, options, encoding);
    }
    // Detection reads the input more than once, which a pipe does not allow.
    if !metadata.is_file() {
        return Err(Cause::SpecialFile);
    }
    let format = match options.format {
        Some(format) => format,
        None => Format::detect(path, options, encoding)?,
    };
    match format {
        Format::Csv => table::read(path, options, encoding),
        Format::Jsonl => jsonl::read(path, options, encoding),
        Format::Mail => mail::read(path, &Selection::among(mail::FIELDS, options)?, encoding),
        Format::Files => {
            let selection = Selection::among(file::FIELDS, options)
                .map_err(|cause| Cause::ReadAsPlainFile(Box::new(cause)))?;
            let record = file::read(path, &selection, encoding)?;
            Ok(Box::new(iter::once(Ok(record))))
        }
    }
}
