//! Which reader a file gets.

use std::{path::Path, str::FromStr};

use crate::{Cause, Options, fields, file, jsonl, mail, table, text::NamedEncoding};

/// How input is cut into documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One document a file, whatever it holds.
    Files,
    /// One document a row, of a workbook or with any delimiter.
    Csv,
    /// One document a line.
    Jsonl,
    /// One document a message, from single messages, mbox files or .pst files.
    Mail,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_ascii_lowercase().as_str() {
            "files" => Ok(Self::Files),
            "csv" | "tsv" | "xlsx" | "ods" => Ok(Self::Csv),
            "jsonl" => Ok(Self::Jsonl),
            "mail" | "eml" | "mbox" => Ok(Self::Mail),
            _ => Err(format!(
                "unknown format {name:?}; use files, csv, tsv, xlsx, ods, jsonl, mail, eml or mbox"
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
        let requested: Vec<_> = fields::requested(options).map(fields::fold).collect();
        if mail::recognises(&path.into())? {
            // A .msg is a file too, and only a file has the field `name`.
            let is_named = requested.iter().any(|name| name == "name") && extension(path) == "msg";
            return Ok(if is_named { Self::Files } else { Self::Mail });
        }
        let is_of_a_file = requested.iter().all(|name| file::FIELDS.contains(&name.as_str()));
        // A workbook may well have a column "Name".
        let names_columns =
            !(is_of_a_file && requested.iter().any(|name| name == "body") || requested.is_empty());
        Ok(match extension(path).as_str() {
            _ if options.sheet.is_some() => Self::Csv,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" | "fods" | "numbers" if names_columns => {
                Self::Csv
            }
            _ if table::workbook::recognises(path)? && names_columns && !is_of_a_file => Self::Csv,
            "csv" | "tsv" | "tab" => Self::Csv,
            "jsonl" | "ndjson" | "json" => Self::Jsonl,
            "eml" | "emlx" | "mbox" => Self::Mail,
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
