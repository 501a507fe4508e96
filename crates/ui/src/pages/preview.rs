//! A document's content. It reaches the page as escaped text or as a picture, and never as markup.

use baeks_client::{Document, Error, ErrorKind};
use baeks_import::Preview;
use maud::{Markup, html};

use super::{sentence, size, text};
use crate::app::{App, Handle};
use crate::form::Form;
use crate::guard::SANDBOX;
use crate::http::Reply;

const MOST_BYTES: u64 = 32 << 20;
const MOST_PAGES: usize = 30;
const MOST_TEXT_BYTES: usize = 200_000;

fn body(handle: &Handle, form: &Form) -> Result<(Document, Option<Vec<u8>>), Error> {
    let (document, mut body) = (handle.document(form.id()?)?, Vec::new());
    if document.size > MOST_BYTES {
        return Ok((document, None));
    }
    handle.read(&document, &mut body).map(|()| (document, Some(body)))
}

pub(crate) fn pane(app: &App, handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let (Document { id, name, .. }, body) = body(handle, form)?;
    let Some(body) = body else {
        return Ok(
            html! { p.hint { "Files above " (size(MOST_BYTES)) " have no preview. Download it to open it." } },
        );
    };
    handle.keep_shown(id, body.clone());
    let fields = |fields: &[(String, String)]| {
        html! {
            dl.fields { @for (name, value) in fields { dt { (text(name)) } dd { (text(value)) } } }
        }
    };
    Ok(match Preview::of(body, &name, &app.sandbox) {
        Preview::Text(words) => html! { div.sheet { (running(&words)) } },
        Preview::Mail { headers, text } => {
            html! { div.sheet { (fields(&headers)) hr; (running(&text)) } }
        }
        Preview::Table { rows, .. } if rows.len() == 2 => {
            html! { div.sheet { (fields(&Vec::from_iter(rows[0].iter().cloned().zip(rows[1].iter().cloned())))) } }
        }
        Preview::Table { rows, is_cut } => html! {
            div.sheet.scrolls tabindex="0" role="group" aria-label="Table" { table {
                thead { tr { @for cell in &rows[0] { th { (text(cell)) } } } }
                tbody { @for row in &rows[1..] { tr { @for cell in row { td { (text(cell)) } } } } }
            } }
            @if is_cut { p.hint { "Download it for the other rows." } }
        },
        Preview::Picture => html! { img.page src={ "picture?id=" (id) } alt="The picture"; },
        Preview::Pdf { pages, text } => html! {
            @for page in 1..=pages.min(MOST_PAGES) {
                img.page.pdf src={ "picture?id=" (id) "&page=" (page) } alt={ "Page " (page) } loading="lazy";
            }
            @if pages > MOST_PAGES { p.hint { "Download it for the other " (pages - MOST_PAGES) " pages." } }
            details { summary { "Its text" } div.sheet { (running(&text)) } }
        },
        Preview::Nothing(why) => {
            html! { p.hint { "No preview. " (sentence(&format!("it {why}"))) } }
        }
    })
}

fn running(words: &str) -> Markup {
    let shown = &words[..words.floor_char_boundary(MOST_TEXT_BYTES)];
    html! {
        pre dir="auto" { (shown.trim()) }
        @if shown.len() < words.len() { p.hint { "Download it for the rest." } }
    }
}

pub(crate) fn picture(
    app: &App,
    handle: &Handle,
    form: &Form,
    reply: &mut Reply,
) -> Result<(), Error> {
    let page = form.text("page").parse().unwrap_or(1);
    let body = handle
        .shown(form.id()?)
        .map_or_else(|| body(handle, form).map(|(_, body)| body), |body| Ok(Some(body)))?;
    let picture = body.and_then(|body| Preview::picture(body, page, &app.sandbox));
    let (content_type, bytes) =
        picture.ok_or_else(|| ErrorKind::Input.error("it cannot be shown as a picture"))?;
    reply.header("content-security-policy", SANDBOX);
    reply.send(content_type, bytes);
    Ok(())
}
