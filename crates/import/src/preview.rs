//! A document's content in a form that a page can show without running any of it.

use baeks_extract::{Input, Kind, Sandbox};

use crate::content::{Content, Origin};
use crate::{format, mail, text};

const MOST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 200;

/// What there is to show.
pub enum Preview {
    /// Its words.
    Text(String),
    /// The heading, and one row or more.
    Table {
        /// Their cells.
        rows: Vec<Vec<String>>,
        /// Whether there are more.
        is_cut: bool,
    },
    /// One message.
    Mail {
        /// Names and values.
        headers: Vec<(String, String)>,
        /// Without markup.
        text: String,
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
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let cells = |row: csv::StringRecord| {
        (row.len() <= MOST_COLUMNS).then(|| row.iter().map(String::from).collect())
    };
    let mut rows: Vec<_> = reader
        .into_records()
        .take(MOST_ROWS + 1)
        .map(|row| cells(row.ok()?))
        .collect::<Option<_>>()?;
    let is_cut = rows.len() > MOST_ROWS;
    rows.truncate(MOST_ROWS);
    (rows.len() > 1).then_some(Preview::Table { rows, is_cut })
}
