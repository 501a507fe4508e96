//! Every message of the crate. None may hold a cell value or message text.

use std::{io, path::Path};

use baeks_extract::Unread;
use baeks_protocol::{Error, ErrorKind, Message, Remedy, message};

use crate::BadRecord;

/// It displays without those remedies that are settings. Its [`Message`] has them.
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
    #[error("is a folder, and the formats csv and jsonl read one file; name the file")]
    FolderAsRows,
    #[error("has a name that is not valid Unicode; rename it")]
    FileName,
    #[error("holds no data; check that it is the right file")]
    Empty,
    #[error("is over the limit of {} MiB for {what}; split it", limit >> 20)]
    TooLarge { what: &'static str, limit: usize },

    #[error("unknown encoding {0:?}; use a name such as utf-8, utf-16le or windows-1250")]
    UnknownEncoding(String),
    #[error("is binary data, not text; save it as UTF-8 text")]
    Binary,
    #[error("is UTF-32, which is not supported; save it as UTF-8")]
    Utf32,
    #[error("is not UTF-8, and its code page is uncertain (perhaps {0}); save the file as UTF-8")]
    UncertainEncoding(&'static str),
    #[error("has bytes that are not {0} text; correct them")]
    Undecodable(&'static str),
    #[error("has {0} byte(s) that are not {1} text, so a word there may be missed; correct them")]
    StrayBytes(usize, &'static str),
    #[error("line {0} {1}")]
    OnLine(usize, Box<Cause>),

    #[error("has no field {name:?}{hint}; it has: {known}")]
    UnknownField { name: String, hint: String, known: String },
    #[error("{0}")]
    ReadAsPlainFile(Box<Cause>),

    #[error("{0}")]
    Unread(#[from] Unread),
    #[error("is no workbook, so it has no sheets")]
    NoWorkbook,
    #[error("has a formula without a result in column {0}; open the workbook and save it again")]
    NoResult(usize),
    #[error("has a value to the right of the last heading; move it, or give its column a heading")]
    NoHeading,
    #[error("has its own dates, unlike a table or JSON Lines")]
    OwnDates,
    #[error(
        "has no date before 9999-12-30 in the field for its date; write it as in \
         2024-03-05, or format the column as dates"
    )]
    NoDate,
    #[error("has dates whose day and month, or day and year, could be either way round")]
    AmbiguousDates,
    #[error("has dates with the day first and others with the month first; correct them")]
    MixedDates,
    #[error("gives no keyword and no word, so nobody could find its rows")]
    NoField,
    #[error("could be delimited by {0:?} or by {1:?}")]
    AmbiguousDelimiter(char, char),
    #[error("a quote or line end cannot separate cells; choose another delimiter")]
    UnusableDelimiter,
    #[error("has no readable header; check the quotes in its first row")]
    NoHeader,
    #[error(
        "has no column {name:?} in line {line}, which may be data and so is not shown; add a row of \
         column names above it"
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
         array)"
    )]
    WholeJson,
    #[error("has no line that is a JSON object; write one object a line")]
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

    #[error("does not start with mail headers")]
    NotMail,
    #[error("has a damaged {0}; correct it, or take no keywords or words from it")]
    DamagedMail(&'static str),
    #[error("is encrypted with S/MIME or PGP; save it decrypted")]
    SealedMail,
}

impl From<Cause> for Message {
    fn from(cause: Cause) -> Self {
        use Remedy::*;
        let remedy = match cause {
            Cause::OnLine(line, cause) => return message!("line {line} ", *cause),
            Cause::ReadAsPlainFile(cause) => {
                let hint =
                    message!(" (it is read as one plain file; for rows or mail, ", GiveFormat, ")");
                return message!(*cause, hint);
            }
            Cause::Binary
            | Cause::UncertainEncoding(_)
            | Cause::Undecodable(_)
            | Cause::StrayBytes(..) => {
                message!(", or ", GiveEncoding)
            }
            Cause::UnknownField { .. } => message!("; ", ChooseFields, " among those"),
            Cause::NoField => message!("; ", ChooseFields, ", or ", GiveKeyword),
            Cause::NoWorkbook => message!("; ", LeaveOutSheet),
            Cause::OwnDates => message!("; ", LeaveOutDateField),
            Cause::AmbiguousDates => message!("; ", GiveDateOrder, " as dmy, mdy or ymd"),
            Cause::MixedDates => message!(", or ", GiveDateOrder),
            Cause::AmbiguousDelimiter(..) => message!("; ", GiveDelimiter),
            Cause::NoHeader => message!(", or ", GiveDelimiter),
            Cause::DoubtfulHeader { .. } => message!(", ", GiveDelimiter, " or ", GiveFormat),
            Cause::WholeJson => message!(", or ", ReadAsFiles),
            Cause::NoJsonObjects => message!(", or ", GiveFormat),
            Cause::NotMail => message!("; to take it as it is, ", ReadAsFiles),
            Cause::Unread(Unread::Scan(_) | Unread::Picture) => message!("; ", UseOcr),
            Cause::Unread(Unread::TooSlow(_)) => message!("; if it is sound, ", RaiseReadTimeout),
            Cause::Unread(Unread::WhichSheet(_)) => message!("; ", ChooseSheet),
            _ => Self::default(),
        };
        message!(cause.to_string(), remedy)
    }
}

impl Cause {
    pub(crate) fn at(self, path: &Path) -> Error {
        ErrorKind::Input.error(message!(path.display().to_string(), ": ", self))
    }

    /// For text that came without a path; the caller knows where it is from.
    pub(crate) fn in_text(self) -> Error {
        match self {
            Self::UnknownEncoding(_) | Self::OnLine(..) => ErrorKind::Input.error(self),
            _ => ErrorKind::Input.error(message!("the text ", self)),
        }
    }

    pub(crate) fn bad_record(self, place: String) -> BadRecord {
        let is_clutter = matches!(self, Self::Clutter | Self::Deleted);
        BadRecord { place, reason: self.into(), is_clutter }
    }
}
