//! OpenDocument's sheets. They store what each cell shows, which calamine leaves out.

use std::collections::HashSet;
use std::io::BufRead;

use super::{Cell, Sheet};
use crate::Unread;
use crate::office::{Collector, Event, attribute, open_document, walk};

#[derive(Default)]
struct Grid {
    sheets: Vec<Sheet>,
    style: Option<String>,
    hidden_styles: HashSet<Option<String>>,
    row: u32,
    column: u32,
    /// How often the open row and the open cell stand in the sheet.
    repeats: (u32, u32),
    row_cells: Vec<Cell>,
    date: Option<String>,
    lacks_result: bool,
}

pub(super) fn read(content: impl BufRead) -> Result<Vec<Sheet>, Unread> {
    let (mut grid, mut collector) = (Grid::default(), Collector::new(open_document));
    walk(content, |event| {
        collector.take(&event);
        grid.take(&event, &mut collector.text);
    })?;
    Ok(grid.sheets)
}

impl Grid {
    fn take(&mut self, event: &Event, text: &mut String) {
        let count =
            |tag, name| attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1);
        match *event {
            Event::Open("style", tag) => self.style = attribute(tag, "name"),
            Event::Open("table-properties", tag)
                if attribute(tag, "display").as_deref() == Some("false") =>
            {
                self.hidden_styles.insert(self.style.take());
            }
            Event::Open("table", tag) => {
                let is_visible = !self.hidden_styles.contains(&attribute(tag, "style-name"));
                self.sheets.push(Sheet {
                    name: attribute(tag, "name").unwrap_or_default(),
                    is_visible,
                    ..Sheet::default()
                });
                self.row = 0;
            }
            Event::Open("table-row", tag) => {
                (self.repeats.0, self.column) = (count(tag, "number-rows-repeated"), 0)
            }
            Event::Open("table-cell" | "covered-table-cell", tag) => {
                text.clear();
                self.repeats.1 = count(tag, "number-columns-repeated");
                self.date = attribute(tag, "date-value");
                self.lacks_result = attribute(tag, "formula").is_some();
            }
            Event::Open("p", _) => self.lacks_result = false,
            Event::Open("s", tag) => {
                text.extend(std::iter::repeat_n(' ', count(tag, "c").saturating_sub(1) as usize))
            }
            Event::Close(name @ ("table-cell" | "covered-table-cell")) => {
                self.end_cell(text.replace(crate::EDGE, "").trim(), name == "table-cell")
            }
            Event::Close("table-row") => self.end_row(),
            _ => {}
        }
    }

    fn end_cell(&mut self, text: &str, is_shown: bool) {
        let columns = self.column..self.column.saturating_add(self.repeats.1);
        self.column = columns.end;
        if is_shown && (self.lacks_result || !text.is_empty()) {
            let text = (!self.lacks_result).then(|| text.to_owned());
            self.row_cells.extend(columns.map(|column| Cell {
                column,
                text: text.clone(),
                date: self.date.clone(),
                ..Cell::default()
            }));
        }
    }

    fn end_row(&mut self) {
        let (rows, cells) = (
            self.row..self.row.saturating_add(self.repeats.0),
            std::mem::take(&mut self.row_cells),
        );
        self.row = rows.end;
        if let Some(sheet) = self.sheets.last_mut().filter(|_| !cells.is_empty()) {
            sheet.cells.extend(
                rows.flat_map(|row| cells.iter().map(move |cell| Cell { row, ..cell.clone() })),
            );
        }
    }
}
