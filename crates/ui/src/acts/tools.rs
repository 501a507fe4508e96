//! The buttons above a document, and above a selection.

use baeks_client::Document;
use baeks_client::internal::{HIDDEN, UNREAD};
use maud::{Markup, html};

use crate::app::Handle;
use crate::parts::Icon;

/// Where there is little room, only its icon shows.
fn face(icon: Icon, title: &str) -> Markup {
    html! { (icon) span.word { (title) } }
}

fn asking(act: &str, icon: Icon, title: &str) -> Markup {
    html! { button type="button" data-ask=(act) title=(title) { (face(icon, title)) } }
}

fn marking(label: &str, adds: bool) -> Markup {
    let (icon, title) = match (label, adds) {
        (HIDDEN, true) => (Icon::HIDDEN, "Hide"),
        (HIDDEN, false) => (Icon::INBOX, "Unhide"),
        (_, true) => (Icon::UNREAD, "Mark unread"),
        (_, false) => (Icon::READ, "Mark read"),
    };
    let change = if adds { "add" } else { "drop" };
    html! { button type="button" data-do="mark" data-fields={ (change) "=" (label) } title=(title) { (face(icon, title)) } }
}

pub(crate) fn tools_for_one(handle: &Handle, document: &Document, labels: &[String]) -> Markup {
    let (can_edit, lacks) =
        (handle.can_edit(document), |wanted| labels.iter().all(|label| label != wanted));
    html! {
        a.button.primary download href={ "download?id=" (document.id) } title="Download" { (face(Icon::DOWNLOAD, "Download")) }
        (asking("share", Icon::SHARE, "Share"))
        (asking("label", Icon::LABEL, "Label"))
        @if can_edit { (asking("move", Icon::FOLDER, "Move")) (asking("edit", Icon::EDIT, "Edit")) }
        span.icons {
            @if !handle.is_own(document) { (marking(UNREAD, lacks(UNREAD))) }
            (marking(HIDDEN, lacks(HIDDEN)))
            @if can_edit || handle.is_owner() { (asking("delete", Icon::TRASH, "Delete")) }
        }
    }
}

/// Of two opposite marks, the page shows the one that changes something.
pub(crate) fn tools_for_several() -> Markup {
    html! {
        a.button #download-selected download href="download" title="Download" { (face(Icon::DOWNLOAD, "Download")) }
        (asking("share", Icon::SHARE, "Share"))
        (asking("label", Icon::LABEL, "Label"))
        (asking("move", Icon::FOLDER, "Move"))
        @for label in [UNREAD, HIDDEN] { (marking(label, true)) (marking(label, false)) }
        (asking("delete", Icon::TRASH, "Delete"))
    }
}
