//! Excel's workbooks. They store values and number formats, and not what is shown.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{
    Data, ExcelDateTime, NumberFormat, Reader, SheetType, SheetVisible, Xlsx, XlsxError,
};
use ssfmt::DateSystem;

use super::{Cell, Sheet, number_format};
use crate::Unread;
use crate::office::Package;

pub(crate) fn open_xml(file: &[u8]) -> Result<Vec<Sheet>, Unread> {
    let mut workbook = Xlsx::new(Cursor::new(file)).map_err(Unread::damaged)?;
    let settings = Package::open(file)?.bytes("xl/workbook.xml")?;
    let is_uncalculated = String::from_utf8_lossy(&settings).contains("fullCalcOnLoad=\"1\"");
    let mut sheets = empty_sheets(&workbook);
    for sheet in &mut sheets {
        sheet.cells =
            cells(&mut workbook, &sheet.name, is_uncalculated).map_err(Unread::damaged)?;
    }
    Ok(sheets)
}

/// For .xls and .xlsb, whose number formats calamine does not give.
pub(crate) fn unformatted<'a, R: Reader<Cursor<&'a [u8]>>>(
    file: &'a [u8],
) -> Result<Vec<Sheet>, Unread> {
    let unread =
        |error| if format!("{error:?}") == "Password" { Unread::Password } else { Unread::Damaged };
    let mut workbook = R::new(Cursor::new(file)).map_err(unread)?;
    let mut sheets = empty_sheets(&workbook);
    for sheet in &mut sheets {
        let range = workbook.worksheet_range(&sheet.name).map_err(Unread::damaged)?;
        let cell = |(row, column, value)| {
            cell((row as u32, column as u32), value, None, DateSystem::Date1900)
        };
        sheet.cells = range.used_cells().map(cell).collect();
    }
    Ok(sheets)
}

fn empty_sheets<'a>(workbook: &impl Reader<Cursor<&'a [u8]>>) -> Vec<Sheet> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets = sheets.map(|sheet| Sheet {
        name: sheet.name.clone(),
        is_visible: sheet.visible == SheetVisible::Visible,
        cells: Vec::new(),
    });
    sheets.collect()
}

/// Cell by cell, because a range would take memory for every place between two far corners.
fn cells(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    is_uncalculated: bool,
) -> Result<Vec<Cell>, XlsxError> {
    let (mut formulas, mut reader) = (HashSet::new(), workbook.worksheet_cells_reader(sheet)?);
    while let Some(formula) = reader.next_formula()? {
        formulas.extend((!formula.get_value().is_empty()).then(|| formula.get_position()));
    }
    drop(reader);
    let epoch = if workbook.has_1904_epoch() { DateSystem::Date1904 } else { DateSystem::Date1900 };
    let (mut cells, mut reader) = (Vec::new(), workbook.worksheet_cells_reader(sheet)?);
    while let Some((stored, style)) = reader.next_cell_with_style_id()? {
        let (place @ (row, column), value) =
            (stored.get_position(), Data::from(stored.get_value().clone()));
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        match value {
            // Some programs write this in place of every result.
            Data::Float(0.0) if is_uncalculated && formulas.contains(&place) => {
                cells.push(Cell { row, column, text: None, date: None })
            }
            Data::Empty => cells.extend(formulas.contains(&place).then_some(Cell {
                row,
                column,
                text: None,
                date: None,
            })),
            value => cells.push(cell(place, &value, format, epoch)),
        }
    }
    cells.retain(|cell| cell.text.as_deref() != Some(""));
    cells.sort_by_key(|cell| (cell.row, cell.column));
    Ok(cells)
}

fn cell(
    (row, column): (u32, u32),
    value: &Data,
    format: Option<&NumberFormat>,
    epoch: DateSystem,
) -> Cell {
    let code = number_format::code(format);
    let shown = |number| number_format::number(number, code, epoch);
    let (text, date) = match value {
        Data::Int(number) => (shown(*number as f64), None),
        Data::Float(number) => (shown(*number), None),
        Data::DateTime(time) if time.is_duration() => (shown(time.as_f64()), None),
        Data::DateTime(time) if format.is_none() => (iso(time), None),
        Data::DateTime(time) => {
            let is_a_day = time.as_f64() >= 1.0 && code.contains(['d', 'D', 'y', 'Y']);
            (shown(time.as_f64()), is_a_day.then(|| iso(time)))
        }
        Data::String(text) => (number_format::text(text, code), None),
        Data::DateTimeIso(date) => (date.clone(), Some(date.clone())),
        Data::Bool(truth) => (truth.to_string().to_uppercase(), None),
        other => (other.to_string(), None),
    };
    Cell { row, column, text: Some(text.trim().into()), date }
}

fn iso(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    if (hour, minute, second) == (0, 0, 0) {
        date
    } else {
        format!("{date} {hour:02}:{minute:02}:{second:02}")
    }
}
