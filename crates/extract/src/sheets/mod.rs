//! A workbook's cells, as they are shown.

pub(crate) mod excel;
mod number_format;
mod open_document;
mod repack;

use serde::{Deserialize, Serialize};

use crate::office::{self, Family, Package};
use crate::{Kind, Reading, Unread};
pub(crate) use repack::Shared;

/// One sheet of a workbook.
#[derive(Default, Serialize, Deserialize)]
pub struct Sheet {
    /// As on its tab.
    pub name: String,
    is_visible: bool,
    /// Its cells are only those before the damage.
    #[serde(skip)]
    is_damaged: bool,
    /// Those that are not empty, by row and then by column.
    pub cells: Vec<Cell>,
}

/// One cell.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cell {
    /// From 0.
    #[serde(rename = "r")]
    pub row: u32,
    /// From 0.
    #[serde(rename = "c")]
    pub column: u32,
    /// As shown. `None` for a formula that was saved without its result.
    #[serde(rename = "t")]
    pub text: Option<String>,
    /// Its value in ISO 8601, if it is a date.
    #[serde(rename = "d", skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    /// How it reads if its time is not rounded, where that differs. The ids of rows derive from this.
    #[serde(rename = "u", skip_serializing_if = "Option::is_none")]
    pub unrounded: Option<String>,
}

fn all(file: &[u8]) -> Result<Vec<Sheet>, Unread> {
    let not_as_a_table =
        || Unread::format("as a table, only .xlsx and .ods are read; save it as one of those");
    Ok(match Kind::of(file) {
        Some(Kind::Zip) => {
            let mut package = Package::open(file)?;
            match package.family {
                Family::Workbook => {
                    excel::open_xml(&mut package, &[Shared::Strings, Shared::Styles])?
                }
                Family::OpenDocument => open_document::read(package.parts.xml(&package.main)?)?,
                _ => return Err(not_as_a_table()),
            }
        }
        Some(Kind::FlatOpenDocument) => open_document::read(file)?,
        // Its number formats are not read, so `007` would pass for `7`.
        Some(Kind::Compound) => {
            return Err(office::check_old_workbook(file).err().unwrap_or_else(not_as_a_table));
        }
        _ => return Err(not_as_a_table()),
    })
}

/// It fails for a workbook with damage, whose words are better shown as a text.
pub(crate) fn shown(file: &[u8]) -> Result<Vec<Sheet>, Unread> {
    let mut sheets = match Kind::of(file) {
        Some(Kind::Compound) => office::check_old_workbook(file)
            .and_then(|()| excel::unformatted::<calamine::Xls<_>>(file)),
        _ => all(file),
    }?;
    sheets.retain(|sheet| sheet.is_visible);
    if sheets.iter().any(|sheet| sheet.is_damaged) { Err(Unread::Damaged) } else { Ok(sheets) }
}

pub(crate) fn choose(file: &[u8], name: Option<&str>) -> Result<Sheet, Unread> {
    let mut sheets = all(file)?;
    let names = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    sheets.retain(|sheet| match name {
        Some(name) => sheet.name.trim().to_lowercase() == name.trim().to_lowercase(),
        None => sheet.is_visible && (sheet.is_damaged || !sheet.cells.is_empty()),
    });
    match (sheets.pop(), name) {
        (Some(sheet), _) if sheets.is_empty() && sheet.is_damaged => Err(Unread::Damaged),
        (Some(sheet), _) if sheets.is_empty() => Ok(sheet),
        (None, None) => Err(Unread::NoText),
        _ => Err(Unread::WhichSheet(names)),
    }
}

/// For each sheet, its name and its rows.
pub(crate) fn reading(sheets: &[Sheet]) -> Reading {
    let line = |row: &[Cell]| {
        Vec::from_iter(row.iter().filter_map(|cell| cell.text.as_deref())).join("\t")
    };
    let text = |sheet: &Sheet| {
        Vec::from_iter(sheet.cells.chunk_by(|a, b| a.row == b.row).map(line)).join("\n")
    };
    let texts = sheets
        .iter()
        .filter(|sheet| !sheet.cells.is_empty())
        .flat_map(|sheet| [text(sheet), sheet.name.clone()]);
    let lacks_results =
        sheets.iter().flat_map(|sheet| &sheet.cells).any(|cell| cell.text.is_none());
    let is_damaged = sheets.iter().any(|sheet| sheet.is_damaged);
    let unread =
        [lacks_results.then_some(Unread::NoResults), is_damaged.then_some(Unread::Damaged)];
    Reading {
        texts: texts.collect(),
        unread: unread.into_iter().flatten().collect(),
        ..Reading::default()
    }
}
