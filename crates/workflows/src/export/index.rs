//! The table of what an export has written, in a form that a spreadsheet opens safely.

use std::io::{self, Write};

use baeks_client::{Document, Id, printable};
use jiff::Timestamp;

const COLUMNS: [&str; 14] = [
    "id",
    "file",
    "name",
    "from",
    "forwarded_from",
    "date",
    "sent_at",
    "size",
    "keywords",
    "from_state",
    "revision",
    "path",
    "title",
    "archive",
];
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A document's row, from `name` on.
pub(super) fn cells(document: &Document) -> Vec<String> {
    let time = |time| Timestamp::try_from(time).map(|time| time.to_string()).unwrap_or_default();
    vec![
        document.name.clone(),
        document.from.clone(),
        document.forwarded_from.clone().unwrap_or_default(),
        time(document.date),
        time(document.sent_at),
        document.size.to_string(),
        document.keywords.join("; "),
        document.from_state.name().into(),
        document.revision.to_string(),
        document.path.clone(),
        document.title.clone(),
        document.archive.clone().unwrap_or_default(),
    ]
}

/// Each row is an id, a file's name and its [`cells`].
pub(super) fn write<'a>(
    mut out: impl Write,
    rows: impl Iterator<Item = (Id, &'a str, &'a [String])>,
) -> io::Result<()> {
    // Excel takes a file without this mark for Windows-1252.
    writeln!(out, "\u{feff}{}", COLUMNS.join(","))?;
    let mut table = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(out);
    for (id, file, cells) in rows {
        let mut row = vec![id.to_string(), inert(file)];
        row.extend(cells.iter().map(|cell| inert(cell)));
        // An earlier version wrote fewer cells.
        row.resize(COLUMNS.len(), String::new());
        table.write_record(row)?;
    }
    table.flush()
}

/// With an apostrophe before whatever a spreadsheet would run, also one that splits at semicolons.
pub(super) fn inert(cell: &str) -> String {
    let parts = printable(cell)
        .split(';')
        .map(|part| {
            let (padding, rest) = part.split_at(
                part.len() - part.trim_start_matches(|c: char| c.is_whitespace() || c == '"').len(),
            );
            [padding, if rest.starts_with(FORMULA_STARTS) { "'" } else { "" }, rest].concat()
        })
        .collect::<Vec<_>>();
    parts.join(";")
}
