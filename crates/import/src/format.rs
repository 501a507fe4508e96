//! Which reader a file gets.

use std::{path::Path, str::FromStr};

use crate::{Cause, Options, jsonl, mail, table, text::NamedEncoding};

/// How input is cut into documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One document a file, whatever it holds.
    Files,
    /// One document a row, with any delimiter.
    Csv,
    /// One document a line.
    Jsonl,
    /// One document a message, from single messages or mbox files.
    Mail,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_ascii_lowercase().as_str() {
            "files" => Ok(Self::Files),
            "csv" | "tsv" => Ok(Self::Csv),
            "jsonl" => Ok(Self::Jsonl),
            "mail" | "eml" | "mbox" => Ok(Self::Mail),
            _ => Err(format!(
                "unknown format {name:?}; use files, csv, tsv, jsonl, mail, eml or mbox"
            )),
        }
    }
}

impl Format {
    pub(crate) fn detect(
        path: &Path,
        options: &Options,
        encoding: NamedEncoding,
    ) -> Result<Self, Cause> {
        if mail::recognises(path)? {
            return Ok(Self::Mail);
        }
        Ok(match extension(path).as_str() {
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" | "numbers" => return Err(Cause::Spreadsheet),
            "csv" | "tsv" | "tab" => Self::Csv,
            "jsonl" | "ndjson" | "json" => Self::Jsonl,
            "eml" | "mbox" => Self::Mail,
            _ if options.delimiter.is_some() => Self::Csv,
            _ if jsonl::recognises(path, encoding) => Self::Jsonl,
            // Excel saves its tab-separated "Unicode Text" as .txt.
            _ if table::recognises(path, options, encoding) => Self::Csv,
            _ => Self::Files,
        })
    }
}

pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}
