//! What has been deleted and can be brought back.

use baeks_client::{Error, Trashed, printable};
use baeks_workflows::fate_of_deleted;
use maud::{Markup, html};

use super::{layout, rows};
use crate::acts;
use crate::app::Handle;
use crate::form::Form;
use crate::parts::{
    Icon, ask_button, do_button, heading_of, local, moment, shortened, size, text, warnings,
};

const SHOWN_AT_FIRST: usize = 100;

pub(crate) fn page(handle: &Handle, form: &Form) -> Result<Markup, Error> {
    handle.members()?;
    let count = form.text("count").parse().unwrap_or(SHOWN_AT_FIRST);
    let (deleted, retention) = (handle.deleted_last(count)?, handle.retention()?);
    Ok(layout(
        handle,
        "trash",
        "Trash",
        html! {
            h1 { "Trash" }
            p.lead { (fate_of_deleted(retention)) @if deleted.is_empty() { " Nothing is here for you to bring back." } }
            (warnings(handle))
            @if !deleted.is_empty() {
                div.card.flush {
                    div.bar {
                        input #all type="checkbox" aria-label="Select all";
                        p #unselected .hint { "Tick what you want to bring back." }
                        div #selected hidden data-of-selection {
                            span #selected-count {}
                            div.tools {
                                (do_button("undelete", &[], html! { (Icon::RESTORE) "Restore" }))
                                @if handle.is_owner() { (ask_button("erase", &[], html! { (Icon::TRASH) "Erase" })) }
                            }
                        }
                    }
                    ul #rows aria-label="Deleted documents" { @for trashed in &deleted { (row(trashed)) } }
                }
            }
            @if deleted.len() == count { a.button href={ "trash?count=" (count.saturating_mul(2)) } { "Show more" } }
        },
    ))
}

fn row(trashed @ Trashed { id, document, removed_at, expires_at, .. }: &Trashed) -> Markup {
    let name = document.as_ref().map_or("A document that was not for you", heading_of);
    html! {
        li {
            input type="checkbox" name="entry" value=(acts::entry(*id, document.as_ref())) aria-label={ "Select " (printable(&shortened(name))) };
            div.row {
                (document.as_ref().map_or(Icon::of_file(""), rows::icon))
                span.name { (text(name)) }
                time { (moment(*removed_at)) }
                span.who {
                    @if let Some(document) = document {
                        span.person { @match document.sent_to.as_deref() {
                            Some(to @ [_, ..]) => { "To " (text(&to.join(", "))) },
                            _ => (text(&document.from)),
                        } }
                        (rows::location(document))
                    }
                    span { "· " (size(trashed.size)) @if let Some(end) = *expires_at { " · kept until " (local(end, "%-d %B %Y")) } }
                }
            }
        }
    }
}
