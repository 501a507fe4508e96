//! A workbook's sheet, as the CSV that a spreadsheet would save of it.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use baeks_extract::{Cell, Kind, Unread};

use crate::text::{self, Line};
use crate::{Cause, Options};

const MOST_COLUMNS: u32 = 1 << 14;
const WIDEST_GAP: usize = 256;

/// The cells that are not empty, by row from 1.
#[derive(Clone)]
pub(super) struct Workbook {
    rows: Rc<BTreeMap<u64, Vec<Cell>>>,
    first_column: u32,
    width: usize,
}

pub(crate) fn recognises(path: &Path) -> std::io::Result<bool> {
    Ok(matches!(
        Kind::of(&text::head(&path.into())?),
        Some(Kind::Zip | Kind::Compound | Kind::FlatOpenDocument)
    ))
}

impl Workbook {
    pub(super) fn open(path: &Path, options: &Options) -> Result<Self, Cause> {
        let sandbox = options.sandbox.as_ref().ok_or(Unread::Format("a workbook".into()))?;
        let cells = sandbox.sheet(path, options.sheet.as_deref())?.cells;
        let columns = || cells.iter().map(|cell| cell.column);
        let (first_column, last_column) =
            columns().min().zip(columns().max()).ok_or(Cause::Empty)?;
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        cells
            .into_iter()
            .for_each(|cell| rows.entry(u64::from(cell.row) + 1).or_default().push(cell));
        if last_column >= MOST_COLUMNS {
            return Err(Unread::Damaged.into());
        }
        // One stray cell far to the right must not make every row as long.
        let width_of = |cells: &Vec<Cell>| {
            cells
                .iter()
                .map(|cell| (cell.column - first_column) as usize + 1)
                .filter(|width| *width < cells.len() + WIDEST_GAP)
                .max()
        };
        let width = rows.values().filter_map(width_of).max().unwrap_or(1);
        Ok(Self { rows: rows.into(), first_column, width })
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = Line> + use<> {
        let workbook = self.clone();
        Vec::from_iter(self.rows.keys().copied())
            .into_iter()
            .map(move |number| workbook.line(number))
    }

    fn line(&self, number: u64) -> Line {
        let (mut texts, mut flaw) = (vec![String::new(); self.width], None);
        for Cell { column, text, .. } in &self.rows[&number] {
            texts.resize(texts.len().max((column - self.first_column) as usize + 1), String::new());
            match text {
                Some(text) => {
                    texts[(column - self.first_column) as usize] =
                        format!("\"{}\"", text.replace('"', "\"\""))
                }
                None => flaw = Some(Cause::NoResult(*column as usize + 1)),
            }
        }
        Line { number, text: texts.join(",").replace("\r\n", "\n"), flaw }
    }

    /// A date cell's value, which does not depend on how it is shown.
    pub(super) fn date(&self, line: u64, column: usize) -> Option<String> {
        self.cells(line).find(|(place, _)| *place == column)?.1.date.clone()
    }

    /// A row's texts, with each time as it reads if it is not rounded.
    pub(super) fn unrounded(&self, line: u64, texts: &[String]) -> Vec<String> {
        let mut texts = texts.to_vec();
        for (column, cell) in self.cells(line) {
            if let Some((text, unrounded)) = texts.get_mut(column).zip(cell.unrounded.as_ref()) {
                text.clone_from(unrounded);
            }
        }
        texts
    }

    /// Each with its column in the table.
    fn cells(&self, line: u64) -> impl Iterator<Item = (usize, &Cell)> {
        let cells = self.rows.get(&line).into_iter().flatten();
        cells.map(|cell| ((cell.column - self.first_column) as usize, cell))
    }
}
