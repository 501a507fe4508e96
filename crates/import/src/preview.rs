//! A document's content in a form that a page can show without running any of it.

use std::collections::BTreeSet;

use baeks_extract::{Input, Kind, Sandbox, Sheet};

use crate::content::{Content, Origin};
use crate::{format, mail, text};

const MOST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 200;
/// Of all sheets together, but for the one that passes it. A tiny file can have a cell in every row and column.
const MOST_CELLS: usize = 40_000;

/// What there is to show.
pub enum Preview {
    /// Its words.
    Text(String),
    /// A workbook's sheets, or the one of a CSV file.
    Tables(Vec<Table>),
    /// One message.
    Mail {
        /// Names and values.
        headers: Vec<(String, String)>,
        /// Without markup.
        text: String,
        /// In their order.
        attachments: Vec<Attachment>,
    },
    /// [`Self::picture`] gives it.
    Picture,
    /// [`Self::picture`] gives each page.
    Pdf {
        /// How many.
        pages: usize,
        /// For those who cannot see them.
        text: String,
    },
    /// Why not, worded to follow "it".
    Nothing(String),
}

/// The start of a table.
pub struct Table {
    /// A sheet's, or empty.
    pub name: String,
    /// There is at least one, and all have the same number of cells.
    pub rows: Vec<Vec<String>>,
    /// Whether it has more rows or columns, or more sheets follow.
    pub is_cut: bool,
}

/// A file in a message.
pub struct Attachment {
    /// As the sender gave it.
    pub name: String,
    /// `None` if it is damaged.
    pub bytes: Option<Vec<u8>>,
}

impl Attachment {
    /// Those of a message, in the order of its [`Preview`].
    pub fn all_of(body: &[u8], sandbox: &Sandbox) -> Vec<Self> {
        match Kind::of(text::head_of(body)) {
            Some(kind @ Kind::Compound) => {
                let inner = sandbox.text(kind, Input::Bytes(body)).inner;
                inner.first().map_or_else(Vec::new, |message| mail::attachments(&message.bytes))
            }
            _ => mail::attachments(body),
        }
    }
}

impl Table {
    fn of_sheets(sheets: Vec<Sheet>) -> Vec<Self> {
        let (mut tables, mut cells) = (Vec::<Self>::new(), 0);
        for table in sheets.into_iter().filter_map(Self::of_sheet) {
            if let Some(last) = tables.last_mut().filter(|_| cells > MOST_CELLS) {
                last.is_cut = true;
                break;
            }
            // A sheet's frame counts as a row.
            cells += table.rows.len() * table.rows[0].len() + MOST_COLUMNS;
            tables.push(table);
        }
        tables
    }

    /// Without its empty rows and columns.
    fn of_sheet(Sheet { name, cells, .. }: Sheet) -> Option<Self> {
        let columns = Vec::from_iter(BTreeSet::from_iter(cells.iter().map(|cell| cell.column)));
        let (shown, mut all) =
            (&columns[..columns.len().min(MOST_COLUMNS)], cells.chunk_by(|a, b| a.row == b.row));
        let rows = Vec::from_iter(all.by_ref().take(MOST_ROWS).map(|cells| {
            let mut row = vec![String::new(); shown.len()];
            for cell in cells {
                if let Ok(place) = shown.binary_search(&cell.column) {
                    row[place] = cell.text.clone().unwrap_or_default();
                }
            }
            row
        }));
        let is_cut = all.next().is_some() || shown.len() < columns.len();
        (!rows.is_empty()).then_some(Self { name, rows, is_cut })
    }
}

impl Preview {
    /// By its content, and by its name where that cannot tell.
    pub fn of(body: Vec<u8>, name: &str, sandbox: &Sandbox) -> Self {
        let extension = format::extension(name.as_ref());
        if picture_type(&body).is_some() {
            return Self::Picture;
        }
        if let Some(kind) = Kind::of(text::head_of(&body)) {
            return Self::of_sandboxed(kind, &body, sandbox);
        }
        if let Some(preview) = mail::preview(&body, &extension).or_else(|| table(&body, &extension))
        {
            return preview;
        }
        let mut content = Content::default();
        match content.add_text(&body, Origin { extension: &extension, ..Origin::default() }) {
            Ok(()) if !body.is_empty() => Self::Text(content.texts.swap_remove(0)),
            Ok(()) => Self::Nothing("is empty".into()),
            Err(_) => Self::Nothing("is in a format that baeks does not show".into()),
        }
    }

    fn of_sandboxed(kind: Kind, body: &[u8], sandbox: &Sandbox) -> Self {
        if matches!(kind, Kind::Zip | Kind::Compound | Kind::FlatOpenDocument) {
            let tables = Table::of_sheets(sandbox.sheets(body).unwrap_or_default());
            if !tables.is_empty() {
                return Self::Tables(tables);
            }
        }
        let reading = sandbox.text(kind, Input::Bytes(body));
        if let (Kind::Compound, [message]) = (kind, &reading.inner[..])
            && let Some(preview) = mail::preview(&message.bytes, &message.extension)
        {
            return preview;
        }
        let (pages, why) = (reading.pages, reading.unread.first().cloned());
        let text = Content::of_reading(reading, sandbox).texts.join("\n\n");
        match why {
            _ if pages > 0 => Self::Pdf { pages, text },
            _ if kind == Kind::Picture => {
                Self::Nothing("is a kind of picture that browsers do not show".into())
            }
            Some(why) if text.is_empty() => Self::Nothing(why.to_string()),
            _ => Self::Text(text),
        }
    }

    /// The media type and the bytes of a picture, or of a PDF's page from 1.
    pub fn picture(
        body: Vec<u8>,
        page: usize,
        sandbox: &Sandbox,
    ) -> Option<(&'static str, Vec<u8>)> {
        match picture_type(&body) {
            Some(media_type) => Some((media_type, body)),
            None => Some(("image/svg+xml", sandbox.draw(&body, page).ok()?.into())),
        }
    }
}

fn picture_type(body: &[u8]) -> Option<&'static str> {
    let is_svg = || {
        let head = text::readable_head(body);
        let first_element =
            head.split('<').skip(1).find(|tag| tag.starts_with(char::is_alphabetic));
        head.trim_start().starts_with('<')
            && first_element.is_some_and(|tag| tag.starts_with("svg"))
    };
    match (Kind::of(text::head_of(body)), body.first()?) {
        (Some(Kind::Picture), 0x89) => Some("image/png"),
        (Some(Kind::Picture), 0xff) => Some("image/jpeg"),
        (Some(Kind::Picture), b'G') => Some("image/gif"),
        (Some(Kind::Picture), b'R') => Some("image/webp"),
        (Some(Kind::Picture), b'B') => Some("image/bmp"),
        (None, _) if is_svg() => Some("image/svg+xml"),
        _ => None,
    }
}

fn table(body: &[u8], extension: &str) -> Option<Preview> {
    let text = ["csv", "tsv"].contains(&extension).then(|| text::decode(body, None).ok())??;
    let heading = text.lines().next()?;
    let delimiter = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&delimiter| heading.matches(char::from(delimiter)).count())?;
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let cells = |row: csv::StringRecord| {
        (row.len() <= MOST_COLUMNS).then(|| row.iter().map(String::from).collect())
    };
    let mut rows: Vec<Vec<_>> = reader
        .into_records()
        .take(MOST_ROWS + 1)
        .map(|row| cells(row.ok()?))
        .collect::<Option<_>>()?;
    let is_cut = rows.len() > MOST_ROWS;
    rows.truncate(MOST_ROWS);
    let width = rows.iter().map(Vec::len).max()?;
    rows.iter_mut().for_each(|row| row.resize(width, String::new()));
    (rows.len() > 1).then(|| Preview::Tables(vec![Table { name: String::new(), rows, is_cut }]))
}

#[cfg(test)]
mod tests {
    use baeks_extract::Cell;

    use super::*;

    #[test]
    fn a_workbook_of_diagonals_gives_few_cells_and_says_that_it_is_cut() {
        let diagonal = |_| {
            let mut sheet = Sheet::default();
            let cell = |place| Cell {
                row: place,
                column: 2 * place,
                text: Some("x".into()),
                ..Cell::default()
            };
            sheet.cells = (0..200).map(cell).collect();
            sheet
        };
        let [table] = &Table::of_sheets((0..50).map(diagonal).collect())[..] else {
            panic!("not one table")
        };
        assert_eq!(
            (&table.rows[1][..3], table.is_cut),
            (&["", "x", ""].map(String::from)[..], true)
        );
    }
}
