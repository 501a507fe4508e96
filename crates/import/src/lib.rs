//! Reads folders, tables, JSON Lines and mail as records; internal to baeks.
//!
//! Cell values and message text become secret keywords, so no error or reason quotes them.

mod clutter;
mod content;
mod dates;
mod error;
mod fields;
mod file;
mod folder;
mod format;
mod html;
mod jsonl;
mod mail;
mod preview;
mod record;
mod single;
mod stamp;
mod table;
mod text;

use std::{fs, iter, path::Path};

pub use baeks_extract::{Sandbox, Source, serve as serve_sandbox};
use baeks_protocol::{Error, ErrorKind, Kind, Remedy, message};
pub use content::Unread;
pub use dates::{DateOrder, moment};
use error::Cause;
use fields::Selection;
pub use folder::{Entry, Folder, read_upload};
pub use format::Format;
pub use preview::{Attachment, Preview, Table};
pub use record::{BadRecord, Body, IdSource, Record};
pub use single::Single;
pub use stamp::Stamp;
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
    /// The folder that the records go into, with their own folders below it.
    pub folder: String,
    /// Reads workbooks.
    pub sandbox: Option<Sandbox>,
}

impl Options {
    /// The fields of files and mail that hold most words. The ids of an import that names none derive from them.
    pub const WORDS_BY_DEFAULT: [&str; 3] = ["name", "subject", "body"];

    /// Whether neither [`Self::keywords_from`] nor [`Self::words_from`] names one.
    pub fn names_no_field(&self) -> bool {
        self.keywords_from.is_empty() && self.words_from.is_empty()
    }

    /// Sets [`Self::unnamed`] for a collection of this kind. Fails if nothing could find the documents.
    pub fn suit(&mut self, kind: Kind, has_keywords: bool) -> Result<(), Error> {
        self.unnamed = match (kind == Kind::Text, has_keywords) {
            _ if !self.names_no_field() => Unnamed::Nothing,
            (true, true) => Unnamed::WordsBesideKeywords,
            (true, false) => Unnamed::Words,
            (false, true) => Unnamed::Nothing,
            (false, false) => {
                return Err(ErrorKind::Input.error(message!(
                    "there is no keyword, so nobody could find these; ",
                    Remedy::ChooseFields,
                    ", or ",
                    Remedy::GiveKeyword
                )));
            }
        };
        Ok(())
    }
}

/// What to take where no field is named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unnamed {
    /// Words are too dear.
    #[default]
    Nothing,
    /// The words of every field, and of folders.
    Words,
    /// The same, for documents that keywords would find anyway.
    WordsBesideKeywords,
}

type Records = Box<dyn Iterator<Item = Result<Record, BadRecord>>>;

/// Streams the records of a file or folder in a stable order, with bounded memory.
///
/// An `Err` means that nothing can be read. An `Err` item is one bad record; the rest go on.
pub fn read(
    path: &Path,
    options: &Options,
) -> Result<Box<dyn Iterator<Item = Result<Record, BadRecord>>>, Error> {
    if let Some(folder) = Folder::open(path, options)? {
        return Ok(Box::new(
            folder.entries(|_| false).flat_map(move |entry| folder.records(&entry)),
        ));
    }
    Ok(Box::new(identified(open(path, options).map_err(|cause| cause.at(path))?, options)))
}

/// How many records [`read`] gives. None is an error.
///
/// This pass leaves PDF and Office files unread, and the rest is cheap beside encrypting.
pub fn count(path: &Path, options: &Options) -> Result<u64, Error> {
    unless_none(path, read(path, options)?.count())
}

/// Fails if the path has given no record.
pub fn unless_none(path: &Path, count: usize) -> Result<u64, Error> {
    match count {
        0 => Err(ErrorKind::Input
            .error(format!("{} holds nothing to import; check the path", path.display()))),
        count => Ok(count as u64),
    }
}

/// [`read`] for JSON objects that can be read only once. An `Err` says why a row has none.
///
/// They are read as the lines of a file called `name` are, but a date is never guessed from others.
pub fn read_rows<R: Iterator<Item = Result<String, String>>>(
    name: &str,
    rows: R,
    options: &Options,
) -> Result<impl Iterator<Item = Result<Record, BadRecord>> + use<R>, Error> {
    let records = jsonl::read_rows(name, rows, options).map_err(|cause| cause.at(name.as_ref()))?;
    Ok(identified(records, options))
}

/// In the folder of the options, and with ids as those ask.
fn identified<R: Iterator<Item = Result<Record, BadRecord>>>(
    records: R,
    options: &Options,
) -> impl Iterator<Item = Result<Record, BadRecord>> + use<R> {
    let (unnamed, folder) = (options.unnamed, options.folder.clone());
    records.map(move |record| {
        let mut record = record?;
        record.file_under(&folder, !folder.is_empty());
        if unnamed == Unnamed::WordsBesideKeywords {
            record.keep_words_out_of_id();
        }
        Ok(record)
    })
}

fn open(path: &Path, options: &Options) -> Result<Records, Cause> {
    let encoding = text::encoding_named(options.encoding.as_deref())?;
    let metadata = fs::metadata(path)?;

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
        Format::Mail => {
            mail::read(&path.into(), &Selection::among(mail::FIELDS, options)?, encoding)
        }
        Format::Files => {
            let selection = Selection::among(file::FIELDS, options)
                .map_err(|cause| Cause::ReadAsPlainFile(Box::new(cause)))?;
            let record = file::read(&path.into(), &selection, encoding)?;
            Ok(Box::new(iter::once(Ok(record))))
        }
    }
}
