//! CSV, its relatives and workbooks: one document a row.

mod layout;
mod rows;
pub(crate) mod workbook;

use std::{
    io,
    path::{Path, PathBuf},
};

use encoding_rs::Encoding;

use crate::{
    Body, Cause, DateOrder, IdSource, Options, Record, Records,
    fields::{self, Selection},
    record,
    text::{self, Line, Lines, NamedEncoding},
};
use layout::Layout;
use rows::{Row, Rows};
use workbook::Workbook;

enum Source {
    Text(PathBuf, &'static Encoding),
    Sheet(Workbook),
}

impl Source {
    fn lines(&self) -> io::Result<Box<dyn Iterator<Item = Line>>> {
        Ok(match self {
            Self::Text(path, encoding) => Box::new(Lines::open(path, encoding)?),
            Self::Sheet(workbook) => Box::new(workbook.lines()),
        })
    }

    /// Those below the header.
    fn rows(&self, layout: &Layout) -> io::Result<impl Iterator<Item = Row> + use<>> {
        let header_line = layout.header_line;
        Ok(Rows::new(
            self.lines()?.skip_while(move |line| line.number < header_line),
            layout.delimiter,
        )
        .skip(1))
    }

    fn date(&self, line: u64, cells: &[String], column: usize) -> String {
        let stored =
            if let Self::Sheet(workbook) = self { workbook.date(line, column) } else { None };
        stored.unwrap_or_else(|| cells[column].clone())
    }
}

pub(crate) fn read(path: &Path, options: &Options, named: NamedEncoding) -> Result<Records, Cause> {
    let (source, delimiter) = match workbook::recognises(path)? {
        true => (Source::Sheet(Workbook::open(path, options)?), Some(',')),
        false if options.sheet.is_some() => return Err(Cause::NoWorkbook),
        false => (Source::Text(path.into(), text::encoding_of(path, named)?), options.delimiter),
    };
    let layout = Layout::detect(source.lines()?, &Options { delimiter, ..options.clone() })?;
    let selection = Selection::resolve(options, |name| find_column(&layout, name))?;
    let dates = options.date_from.as_ref().map(|name| {
        let column = find_column(&layout, name.trim())?;
        let values = source.rows(&layout)?.filter_map(|row| {
            Some(source.date(row.line, under(&layout.header, &row.cells.ok()?).ok()?, column))
        });
        Ok::<_, Cause>((column, options.date_order.map_or_else(|| DateOrder::of(values), Ok)?))
    });
    let (dates, path) = (dates.transpose()?, path.to_owned());

    // Bad rows are counted too, so that correcting one renames no other.
    Ok(Box::new(source.rows(&layout)?.zip(1..).map(move |(row, ordinal)| {
        let place = match source {
            Source::Text(..) => record::line_place(&path, row.line),
            Source::Sheet(_) => format!("{} row {}", path.display(), row.line),
        };
        let record = row.cells.and_then(|cells| {
            let cells = under(&layout.header, &cells)?;
            let name = record::numbered_name(&path, ordinal, "csv");
            let record_of = |header: &[String], cells: &[String]| {
                let body = Body::Bytes(canonical_body(header, cells)?);
                let values_of = |column: &usize| Ok(vec![cells[*column].clone()]);
                selection.record(place.clone(), name.clone(), body, values_of)
            };
            let mut record = record_of(&layout.header, cells)?;
            // Stored rows have ids that derive from times as they read without rounding.
            if let Source::Sheet(workbook) = &source {
                let header = workbook.unrounded(layout.header_line, &layout.header);
                let unrounded = workbook.unrounded(row.line, cells);
                if header != layout.header || unrounded != cells {
                    let Record { body, keywords, texts, .. } = record_of(&header, &unrounded)?;
                    record.known_as = vec![IdSource { body: Some(body), keywords, texts }];
                }
            }
            if let Some((column, order)) = dates {
                record.date = order.read(&source.date(row.line, cells, column))?;
            }
            Ok(record)
        });
        let for_a_sheet = |cause| match (cause, &source) {
            (Cause::CellCount { .. }, Source::Sheet(_)) => Cause::NoHeading,
            (cause, _) => cause,
        };
        record.map_err(|cause| for_a_sheet(cause).bad_record(place))
    })))
}

/// Whether a file with no telling extension is a table with the requested columns.
pub(crate) fn recognises(path: &Path, options: &Options, named: NamedEncoding) -> bool {
    text::encoding_of(path, named)
        .and_then(|encoding| Layout::detect(Lines::open(path, encoding)?, options))
        .is_ok_and(|layout| layout.is_convincing())
}

fn find_column(layout: &Layout, name: &str) -> Result<usize, Cause> {
    let header = &layout.header;
    let mut columns: Vec<_> = (0..header.len()).filter(|i| header[*i] == name).collect();
    if columns.is_empty() {
        columns
            .extend((0..header.len()).filter(|i| fields::fold(&header[*i]) == fields::fold(name)));
    }
    match columns[..] {
        [column] => Ok(column),
        [first, second, ..] => {
            Err(Cause::DuplicateColumn { name: name.into(), first: first + 1, second: second + 1 })
        }
        [] if layout.is_quotable => Err(fields::unknown(name, header)),
        // Listing the "columns" of a table without a header would print a row of secrets.
        [] => Err(Cause::DoubtfulHeader { name: name.into(), line: layout.header_line }),
    }
}

/// One cell for each column of the header.
fn under<'a>(header: &[String], cells: &'a [String]) -> Result<&'a [String], Cause> {
    if !rows::has_width(cells, header.len()) {
        return Err(Cause::CellCount { found: cells.len(), expected: header.len() });
    }
    let cells = &cells[..header.len()];
    if header.len() > 1 && cells == header {
        return Err(Cause::RepeatedHeader);
    }
    Ok(cells)
}

/// Document ids derive from these bytes: a change here makes every rerun import its rows again.
fn canonical_body(header: &[String], cells: &[String]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(header)?;
    writer.write_record(cells)?;
    writer.into_inner().map_err(|error| error.into_error())
}
