//! A document's content. It reaches the page as escaped text or as a picture, and never as markup.

use std::ops::Range;

use baeks_client::{Error, ErrorKind, Query, printable};
use baeks_import::{Attachment, Preview, Table};
use maud::{Markup, html};

use super::list::query_of;
use crate::app::{App, Handle};
use crate::downloads;
use crate::form::{Form, Part};
use crate::parts::{Icon, explanation, marked, sentence, shortened, size, text};

const MOST_PAGES: usize = 30;
const MOST_TEXT_BYTES: usize = 200_000;
const MOST_EXCERPTS: usize = 5;
const MOST_ATTACHMENTS: usize = 100;

/// Shows text with the matches of the search that found it.
struct Marker(Option<Query>);

pub(crate) fn pane(app: &App, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let part = form.part()?;
    let just_opened = handle.take_opened(part.id).filter(|_| form.has("opens"));
    let document = just_opened.map_or_else(|| handle.document(part.id), Ok)?;
    let (name, bytes) = match downloads::open_within(app, handle, document, &part) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            return Ok(html! { p.hint { (explanation(&error)) } });
        }
        opened => opened?,
    };
    handle.keep_shown(part.clone(), bytes[..].into());
    let query = query_of(form).ok().flatten();
    let marker =
        Marker(if form.has("order") { query } else { query.and_then(|query| query.ranked()) });
    let picture = format!("picture?{}", part.fields());
    Ok(html! {
        @if let Some((_, outer)) = part.path.split_last() {
            div.attached {
                button.quiet type="button" data-part=(Part { id: part.id, path: outer.into() }.fields()) { (Icon::BACK) "Message" }
                h3 { (text(&name)) }
                a.button download href={ "download?" (part.fields()) } { (Icon::DOWNLOAD) "Save" span.unseen { " the attachment" } }
            }
        }
        @match Preview::of(bytes, &name, &app.sandbox) {
            Preview::Text(words) => div.sheet { (marker.running(&words)) },
            Preview::Mail { mut headers, text, attachments } => div.sheet {
                // The pane's heading is the subject already.
                @let () = headers.retain(|(name, _)| name != "Subject" || !part.path.is_empty());
                (marker.fields(headers.iter().map(|(name, value)| (name, value))))
                (files(&part, &attachments))
                hr; (marker.running(&text))
            },
            Preview::Tables(tables) => @for table in &tables { (marker.table(table)) },
            Preview::Picture => img.page src=(picture) alt="The picture";,
            Preview::Pdf { pages, text } => {
                (marker.excerpts(&text))
                @for page in 1..=pages.min(MOST_PAGES) {
                    img.page.pdf src={ (picture) "&page=" (page) } alt={ "Page " (page) } loading="lazy";
                }
                @if pages > MOST_PAGES { p.hint { "Download it for the other " (pages - MOST_PAGES) " pages." } }
                details { summary { "Its text" } div.sheet { (marker.running(&text)) } }
            },
            Preview::Nothing(why) => p.hint { "No preview. " (sentence(&format!("it {why}"))) },
        }
    })
}

fn files(message: &Part, attachments: &[Attachment]) -> Markup {
    html! {
        @if !attachments.is_empty() {
            ul.attachments aria-label="Attachments" {
                @for (number, Attachment { name, bytes }) in attachments.iter().enumerate().take(MOST_ATTACHMENTS) {
                    @let fields = message.attachment(number).fields();
                    li {
                        button.quiet type="button" data-part=(fields) disabled[bytes.is_none()] {
                            (Icon::of_file(name)) (text(name)) small { (bytes.as_ref().map_or("damaged".into(), |bytes| size(bytes.len() as u64))) }
                        }
                        @if bytes.is_some() { a.button.quiet download href={ "download?" (fields) } title="Save" aria-label={ "Save " (printable(&shortened(name))) } { (Icon::DOWNLOAD) } }
                    }
                }
            }
            @if attachments.len() > MOST_ATTACHMENTS { p.hint { "Download the message for the other attachments." } }
        }
    }
}

impl Marker {
    fn places(&self, text: &str) -> Vec<Range<usize>> {
        self.0.as_ref().map_or_else(Vec::new, |query| query.places_in(text))
    }

    fn line(&self, text: &str) -> Markup {
        let text = shortened(text).replace(['\n', '\r', '\t'], " ");
        html! { bdi { (marked(&text, &self.places(&text), printable)) } }
    }

    fn running(&self, words: &str) -> Markup {
        let (shown, rest) = words.split_at(words.floor_char_boundary(MOST_TEXT_BYTES));
        let shown = shown.trim();
        html! {
            pre dir="auto" { (marked(shown, &self.places(shown), str::to_owned)) }
            @if !rest.is_empty() { p.hint { "Download it for the rest." } }
        }
    }

    /// A page is a picture, so the lines that match stand above the pages.
    fn excerpts(&self, text: &str) -> Markup {
        let line_around = |place: Range<usize>| {
            let start = text[..place.start].rfind('\n').map_or(0, |end| end + 1);
            let end = text[place.end..].find('\n').map_or(text.len(), |end| place.end + end);
            text.floor_char_boundary(start.max(place.start.saturating_sub(100)))
                ..text.floor_char_boundary(end.min(place.end + 100))
        };
        let mut lines = Vec::from_iter(self.places(text).into_iter().map(line_around));
        lines.dedup_by(|next, last| next.start < last.end);
        html! {
            @if !lines.is_empty() {
                ul.sheet.excerpts aria-label="Matches" {
                    @for line in lines.iter().take(MOST_EXCERPTS) { li { (self.line(&text[line.clone()])) } }
                    @if lines.len() > MOST_EXCERPTS { li.hint { "More are marked in its text, below the pages." } }
                }
            }
        }
    }

    fn fields<'a>(&self, fields: impl Iterator<Item = (&'a String, &'a String)>) -> Markup {
        html! { dl.fields { @for (name, value) in fields { dt { (text(name)) } dd { (self.line(value)) } } } }
    }

    fn table(&self, Table { name, rows, is_cut }: &Table) -> Markup {
        let (heading, rows) = (&rows[0], &rows[1..]);
        // An imported table's documents are its heading and one row each.
        if let ([row], "") = (rows, name.as_str()) {
            return html! { div.sheet { (self.fields(heading.iter().zip(row))) } };
        }
        let numeric = Vec::from_iter(
            (0..heading.len())
                .map(|column| is_numeric(rows.iter().map(|row| row[column].as_str()))),
        );
        html! {
            @if !name.is_empty() { h3 { (text(name)) } }
            div.sheet.scrolls tabindex="0" role="group" aria-label="Table" { table {
                thead { tr { @for (cell, &is_numeric) in heading.iter().zip(&numeric) { th.number[is_numeric] { (self.line(cell)) } } } }
                tbody { @for row in rows { tr { @for (cell, &is_numeric) in row.iter().zip(&numeric) { td.number[is_numeric] { (self.line(cell)) } } } } }
            } }
            @if *is_cut { p.hint { "Download it for the rest." } }
        }
    }
}

/// Whether most of a column's filled cells are numbers, which then stand on the right.
fn is_numeric<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let is_a_number =
        |cell: &str| cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic);
    cells
        .filter(|cell| !cell.is_empty())
        .map(|cell| if is_a_number(cell) { 1 } else { -1 })
        .sum::<isize>()
        > 0
}
