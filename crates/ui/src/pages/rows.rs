//! A document in a list.

use baeks_client::internal::{HIDDEN, UNREAD};
use baeks_client::{Document, printable};
use maud::{Markup, html};

use crate::parts::{Icon, day, heading_of, marked, moment, shortened, state_badge, text};

const KEYWORDS_SHOWN: usize = 2;

pub(super) fn row(document: &Document, labels: &[String]) -> Markup {
    let Document { id, from, keywords, snippet, date, .. } = document;
    let is_unread = labels.iter().any(|label| label == UNREAD);
    html! {
        li.unread[is_unread].is-hidden[labels.iter().any(|label| label == HIDDEN)] {
            input type="checkbox" name="id" value=(id) aria-label={ "Select " (printable(&shortened(heading_of(document)))) };
            button.row type="button" data-id=(id) {
                (icon(document))
                span.name { (text(heading_of(document))) @if is_unread { span.unseen { ", unread" } } }
                time title=(moment(*date)) { (day(*date)) }
                span.who {
                    span.person { @match document.sent_to.as_deref() {
                        None => { (text(from)) },
                        Some([]) => "To yourself",
                        Some(to) => { "To " (text(&to.join(", "))) },
                    } }
                    (state_badge(document))
                    (location(document))
                    @if document.forwarded_from.is_some() { span.badge { "forwarded" } }
                    (label_chips(labels))
                    @for keyword in keywords.iter().take(KEYWORDS_SHOWN) { span.chip { (text(keyword)) } }
                }
                @if let Some(snippet) = snippet { span.snippet dir="auto" { (marked(&snippet.text, &snippet.matches, printable)) } }
            }
        }
    }
}

/// A message from a mailbox may have any name, and only a message has a title.
pub(super) fn icon(document: &Document) -> Icon {
    Icon::of_file(if document.title.is_empty() { &document.name } else { ".eml" })
}

/// Its archive and its folder.
pub(super) fn location(Document { archive, path, .. }: &Document) -> Markup {
    let levels = Vec::from_iter(
        archive.as_deref().into_iter().chain(path.split('/')).filter(|level| !level.is_empty()),
    );
    html! { @if !levels.is_empty() { span.folder { (text(&levels.join(" › "))) } } }
}

pub(super) fn label_chips(labels: &[String]) -> Markup {
    html! { @for label in labels.iter().filter(|label| *label != UNREAD) { span.chip.label { (Icon::LABEL) (text(label)) } } }
}
