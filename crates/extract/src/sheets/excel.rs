//! Excel's workbooks. They store values and number formats, and not what is shown.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{
    Data, ExcelDateTime, NumberFormat, Reader, SheetType, SheetVisible, Xlsx, XlsxError,
};
use ssfmt::DateSystem;

use super::repack::{Shared, repack};
use super::{Cell, Sheet, number_format};
use crate::office::{Event, Package, attribute, walk};
use crate::{Reading, Unread};

pub(super) fn open_xml(package: &mut Package, shared: &[Shared]) -> Result<Vec<Sheet>, Unread> {
    let file = repack(package, shared)?;
    let mut workbook = Xlsx::new(Cursor::new(&file[..])).map_err(Unread::damaged)?;
    let is_uncalculated = is_uncalculated(package);
    let mut sheets = empty_sheets(&workbook);
    for sheet in &mut sheets {
        sheet.is_damaged = read_cells(&mut workbook, sheet, is_uncalculated).is_err();
        sheet.cells.retain(|cell| cell.text.as_deref() != Some(""));
        sheet.cells.sort_by_key(|cell| (cell.row, cell.column));
    }
    Ok(sheets)
}

/// The text of all the cells that can be read, without their formats if those are damaged.
pub(crate) fn salvage(package: &mut Package) -> Reading {
    if let Ok(sheets) = open_xml(package, &[Shared::Strings, Shared::Styles]) {
        return super::reading(&sheets);
    }
    let sheets = open_xml(package, &[Shared::Strings]).unwrap_or_default();
    Reading { unread: vec![Unread::Damaged], ..super::reading(&sheets) }
}

fn is_uncalculated(package: &mut Package) -> bool {
    let mut is_uncalculated = false;
    let note = |event: Event| {
        if let Event::Open("calcPr", tag) = event {
            is_uncalculated = attribute(tag, "fullCalcOnLoad").as_deref() == Some("1");
        }
    };
    // calamine has judged whether the part is sound.
    let _ = package.parts.xml(&package.main).and_then(|settings| walk(settings, note));
    is_uncalculated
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
        ..Sheet::default()
    });
    sheets.collect()
}

/// Cell by cell, because a range would take memory for every place between two far corners.
fn read_cells(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &mut Sheet,
    is_uncalculated: bool,
) -> Result<(), XlsxError> {
    let mut formulas = HashSet::new();
    let found_formulas = find_formulas(workbook, &sheet.name, &mut formulas);
    let epoch = if workbook.has_1904_epoch() { DateSystem::Date1904 } else { DateSystem::Date1900 };
    let mut reader = workbook.worksheet_cells_reader(&sheet.name)?;
    while let Some((stored, style)) = reader.next_cell_with_style_id()? {
        let place @ (row, column) = stored.get_position();
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let without_result =
            formulas.contains(&place).then(|| Cell { row, column, ..Cell::default() });
        sheet.cells.extend(match Data::from(stored.get_value().clone()) {
            // Some programs write this in place of every result.
            Data::Float(0.0) if is_uncalculated && without_result.is_some() => without_result,
            Data::Empty => without_result,
            value => Some(cell(place, &value, format, epoch)),
        });
    }
    found_formulas
}

fn find_formulas(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    places: &mut HashSet<(u32, u32)>,
) -> Result<(), XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    while let Some(formula) = reader.next_formula()? {
        places.extend((!formula.get_value().is_empty()).then(|| formula.get_position()));
    }
    Ok(())
}

fn cell(
    (row, column): (u32, u32),
    value: &Data,
    format: Option<&NumberFormat>,
    epoch: DateSystem,
) -> Cell {
    let code = number_format::code(format);
    let mut unrounded = None;
    let mut shown = |number: f64| {
        let rounded = number_format::with_rounded_time(number, code);
        let text = number_format::number(rounded, code, epoch);
        unrounded = (rounded != number)
            .then(|| number_format::number(number, code, epoch))
            .filter(|unrounded| *unrounded != text);
        text
    };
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
    Cell {
        row,
        column,
        text: Some(text.trim().into()),
        date,
        unrounded: unrounded.map(|text| text.trim().into()),
    }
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
