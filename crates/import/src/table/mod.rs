//! CSV and its relatives: one document a row.

mod layout;
mod rows;

use std::{io, path::Path};

use crate::{
    Body, Cause, Options, Records,
    fields::{self, Selection},
    record,
    text::{self, Lines, NamedEncoding},
};
use layout::Layout;
use rows::Rows;

/// ZIP (.xlsx, .ods) and OLE (.xls).
const SPREADSHEET_MAGIC: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];

pub(crate) fn read(path: &Path, options: &Options, named: NamedEncoding) -> Result<Records, Cause> {
    let head = text::head(path)?;
    if SPREADSHEET_MAGIC.iter().any(|magic| head.starts_with(magic)) {
        return Err(Cause::Spreadsheet);
    }
    let encoding = text::encoding_of(path, named)?;
    let layout = Layout::detect(Lines::open(path, encoding)?, options)?;
    let selection = Selection::resolve(options, |name| find_column(&layout, name))?;

    let Layout { delimiter, header_line, header, .. } = layout;
    let lines = Lines::open(path, encoding)?.skip_while(move |line| line.number < header_line);
    let path = path.to_owned();
    // Bad rows are counted too, so that correcting one renames no other.
    let rows = Rows::new(lines, delimiter).skip(1).zip(1..);
    Ok(Box::new(rows.map(move |(row, ordinal)| {
        let place = record::line_place(&path, row.line);
        let record = row.cells.and_then(|cells| {
            let cells = under(&header, &cells)?;
            let name = record::numbered_name(&path, ordinal, "csv");
            let body = Body::Bytes(canonical_body(&header, cells)?);
            selection.record(place.clone(), name, body, |column| Ok(vec![cells[*column].clone()]))
        });
        record.map_err(|cause| cause.bad_record(place))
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
