//! Every message of the crate. None may hold a cell value or message text.

use std::{io, path::Path};

use crate::BadRecord;

/// Why nothing can be read: one line that names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: String) -> Self {
        Self(message)
    }
}

impl From<Error> for baeks_client::Error {
    fn from(error: Error) -> Self {
        baeks_client::ErrorKind::Input.error(error.0)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("cannot be read: {0}; check the path and its permissions")]
    Io(#[from] io::Error),
    #[error("is a pipe, socket or device; save its content to a file and import that")]
    SpecialFile,
    #[error("is a symbolic link, which is not followed; import its target by name")]
    Symlink,
    #[error("is hidden, so it is left out; import it by name if you want it")]
    Hidden,
    #[error("is a system's or a mail program's own file")]
    Clutter,
    #[error("is marked as deleted")]
    Deleted,
    #[error("is a folder, and --format csv or jsonl reads one file; name the file")]
    FolderAsRows,
    #[error("has a name that is not valid Unicode; rename it")]
    FileName,
    #[error("holds no data; check that it is the right file")]
    Empty,
    #[error("is over the limit of {} MiB for {what}; split it", limit >> 20)]
    TooLarge { what: &'static str, limit: usize },

    #[error(
        "unknown encoding {0:?}; give --encoding a name such as utf-8, utf-16le or windows-1250"
    )]
    UnknownEncoding(String),
    #[error(
        "is binary data, not text; save it as UTF-8 text, or name its encoding with --encoding"
    )]
    Binary,
    #[error("is UTF-32, which is not supported; save it as UTF-8")]
    Utf32,
    #[error(
        "is not UTF-8, and its code page is uncertain (perhaps {0}); name it with --encoding, or \
         save the file as UTF-8"
    )]
    UncertainEncoding(&'static str),
    #[error("has bytes that are not {0} text; correct them, or name the encoding with --encoding")]
    Undecodable(&'static str),
    #[error("line {0} {1}")]
    OnLine(usize, Box<Cause>),

    #[error("has no field {name:?}{hint}; --keywords-from and --words-from can name: {known}")]
    UnknownField { name: String, hint: String, known: String },
    #[error("{0} (it is read as one plain file; for rows or mail, give --format)")]
    ReadAsPlainFile(Box<Cause>),

    #[error("{0}")]
    Workbook(#[from] baeks_extract::Unread),
    #[error("is no workbook, so it has no sheets; leave out --sheet")]
    NoWorkbook,
    #[error("has a formula without a result in column {0}; open the workbook and save it again")]
    NoResult(usize),
    #[error("has a value to the right of the last heading; move it, or give its column a heading")]
    NoHeading,
    #[error("has its own dates; --date-from is for tables and JSON Lines")]
    OwnDates,
    #[error(
        "has no date before 9999-12-30 where --date-from looks; write it as in 2024-03-05, or format the column as dates"
    )]
    NoDate,
    #[error(
        "has dates whose day and month, or day and year, could be either way round; say which with --date-order dmy, mdy or ymd"
    )]
    AmbiguousDates,
    #[error(
        "has dates with the day first and others with the month first; correct them, or give --date-order"
    )]
    MixedDates,
    #[error(
        "gives no keyword and no word, so nobody could find its rows; give --keywords-from, --words-from or --keyword"
    )]
    NoField,
    #[error("could be delimited by {0:?} or by {1:?}; choose one with --delimiter")]
    AmbiguousDelimiter(char, char),
    #[error("a quote or line end cannot separate cells; give --delimiter another character")]
    UnusableDelimiter,
    #[error("has no readable header; check the quotes in its first row, or give --delimiter")]
    NoHeader,
    #[error(
        "has no column {name:?} in line {line}, which may be data and so is not shown; add a row of \
         column names above it, or check --keywords-from, --words-from, --delimiter and --format"
    )]
    DoubtfulHeader { name: String, line: u64 },
    #[error("columns {first} and {second} are both called {name:?}; rename one of them")]
    DuplicateColumn { name: String, first: usize, second: usize },
    #[error(
        "has the wrong number of cells ({found}, where the header has {expected}); check its delimiters and quotes"
    )]
    CellCount { found: usize, expected: usize },
    #[error(
        "has an unclosed or stray quote in column {0}; close it, and double any quote inside a cell"
    )]
    Quote(usize),
    #[error("repeats the header; remove it")]
    RepeatedHeader,

    #[error(
        "is one JSON value, not JSON Lines; write one object a line (jq -c '.[]' does it for an \
         array), or give --format files"
    )]
    WholeJson,
    #[error("has no line that is a JSON object; write one object a line, or check --format")]
    NoJsonObjects,
    #[error("is not valid JSON at column {0}; correct it")]
    InvalidJson(usize),
    #[error("is not a JSON object; write one object a line")]
    NotAnObject,
    #[error("has a \\u escape that is half of a character; correct it")]
    JsonEscape,
    #[error("is nested more than {0} levels deep; flatten it")]
    TooDeep(usize),
    #[error("{0}")]
    NoJson(String),

    #[error("does not start with mail headers; give --format files to import it as it is")]
    NotMail,
    #[error("has a damaged {0}; correct it, or leave it out of --keywords-from and --words-from")]
    DamagedMail(&'static str),
    #[error("is sealed with S/MIME or PGP; save it decrypted")]
    SealedMail,
}

impl Cause {
    pub(crate) fn at(self, path: &Path) -> Error {
        Error(format!("{}: {self}", path.display()))
    }

    /// For text that came without a path; the caller knows where it is from.
    pub(crate) fn in_text(self) -> Error {
        match self {
            Self::UnknownEncoding(_) | Self::OnLine(..) => Error(self.to_string()),
            _ => Error(format!("the text {self}")),
        }
    }

    pub(crate) fn bad_record(self, place: String) -> BadRecord {
        BadRecord {
            place,
            reason: self.to_string(),
            is_clutter: matches!(self, Self::Clutter | Self::Deleted),
        }
    }
}
