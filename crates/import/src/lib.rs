//! Reads folders, tables, JSON Lines and mail as documents, sends them, and exports them; internal to baeks.
//!
//! Cell values and message text become secret keywords, so no error or reason quotes them.

mod clutter;
mod content;
mod dates;
mod error;
mod export;
mod fields;
mod file;
mod folder;
mod forecast;
mod format;
mod html;
mod jsonl;
mod mail;
mod preview;
mod record;
mod run;
mod table;
mod text;

use std::{fs, iter, path::Path};

pub use baeks_extract::{Sandbox, serve as serve_sandbox};
pub use content::Unread;
pub use dates::{DateOrder, period};
use error::Cause;
pub use error::Error;
pub use export::Export;
use fields::Selection;
pub use format::Format;
pub use preview::Preview;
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
    /// A workbook's sheet; if absent, its only one.
    pub sheet: Option<String>,
    /// The column or key that becomes [`Record::date`].
    pub date_from: Option<String>,
    /// How to read those dates; detected if absent.
    pub date_order: Option<DateOrder>,
    /// What files and mail give if no field is named.
    pub unnamed: Unnamed,
    /// Reads workbooks.
    pub sandbox: Option<Sandbox>,
}

impl Options {
    /// The fields of files and mail that hold words.
    pub const WORDS_BY_DEFAULT: [&str; 3] = ["name", "subject", "body"];
}

/// What to take where no field is named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unnamed {
    /// Words are too dear.
    #[default]
    Nothing,
    /// The words of names, subjects and bodies.
    Words,
    /// The same, for documents that keywords would find anyway.
    WordsBesideKeywords,
}

impl Unnamed {
    /// For a collection of this kind. `None` if nothing could find the documents.
    pub fn choose(kind: baeks_client::Kind, has_keywords: bool) -> Option<Self> {
        match (kind == baeks_client::Kind::Text, has_keywords) {
            (true, true) => Some(Self::WordsBesideKeywords),
            (true, false) => Some(Self::Words),
            (false, _) => has_keywords.then_some(Self::Nothing),
        }
    }
}

type Records = Box<dyn Iterator<Item = Result<Record, BadRecord>>>;

/// Streams the records of a file or folder in a stable order, with bounded memory.
///
/// An `Err` means that nothing can be read. An `Err` item is one bad record; the rest go on.
pub fn read(
    path: &Path,
    options: &Options,
) -> Result<Box<dyn Iterator<Item = Result<Record, BadRecord>>>, Error> {
    let (records, unnamed) =
        (open(path, options).map_err(|cause| cause.at(path))?, options.unnamed);
    Ok(Box::new(records.map(move |mut record| {
        if let (Ok(record), Unnamed::WordsBesideKeywords) = (&mut record, unnamed) {
            record.keep_words_out_of_id();
        }
        record
    })))
}

/// A file as one record, whatever it holds, and with a sandbox all the words that can be read of it.
pub fn read_file(
    path: &Path,
    with_words: Option<&Sandbox>,
    encoding: Option<&str>,
) -> Result<Record, Error> {
    let options = Options {
        words_from: Vec::from_iter(with_words.map(|_| "body".into())),
        ..Options::default()
    };
    let read = || {
        file::read(
            path,
            &Selection::among(file::FIELDS, &options)?,
            text::encoding_named(encoding)?,
        )
    };
    let mut record = read().map_err(|cause| cause.at(path))?;
    with_words.into_iter().for_each(|sandbox| record.read_files(sandbox));
    Ok(record)
}

fn open(path: &Path, options: &Options) -> Result<Records, Cause> {
    let encoding = text::encoding_named(options.encoding.as_deref())?;
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() && options.sheet.is_some() {
        return Err(Cause::NoWorkbook);
    }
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
        Format::Csv | Format::Jsonl if options.unnamed == Unnamed::Words => Err(Cause::NoField),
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
