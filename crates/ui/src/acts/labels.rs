//! Labels, and the two that the page has buttons for.
//!
//! No document is fetched here, since that would tell the server which one is labelled.

use baeks_client::Error;
use baeks_client::internal::{HIDDEN, UNREAD, normalise};
use maud::html;

use super::{Done, Question, note};
use crate::app::Handle;
use crate::form::Form;
use crate::parts::{count, do_button, text};

pub(super) fn question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let (documents, labels) = (handle.labels_by_id(&form.all("id"))?, handle.known_labels());
    let present = Vec::from_iter(documents.iter().flat_map(|(_, labels)| labels));
    let known = Vec::from_iter(
        labels.counts().into_iter().map(|(label, _)| label).filter(|label| label != HIDDEN),
    );
    let content = html! {
        @if !known.is_empty() {
            fieldset.choices {
                legend { "Your labels" }
                @for label in &known {
                    @let having = present.iter().filter(|other| **other == label).count();
                    // The page sends a box that is still mixed as `keep`.
                    label { input type="checkbox" name="label" value=(label) checked[having == documents.len()] data-mixed[(1..documents.len()).contains(&having)]; (text(label)) }
                    input type="hidden" name="offered" value=(label);
                }
            }
        }
        label { "New label" input name="new" autofocus spellcheck="false" placeholder="such as to do"; }
        p.hint { "Only you see your labels, on all your computers. They are written in small letters, and a comma separates two." }
    };
    Ok(Question::new(html! { "Label " (count(documents.len(), "document")) }, "Apply", content))
}

pub(super) fn choose(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let (add, keep, mut drop) =
        ([form.all("label"), form.list("new")].concat(), form.all("keep"), form.all("offered"));
    let is_named = |names: &[String], label: &str| {
        names.iter().any(|name| normalise(name) == normalise(label))
    };
    drop.retain(|label| !is_named(&add, label) && !is_named(&keep, label));
    handle.change_labels_by_id(&form.all("id"), &add, &drop).map(|()| note("Labels saved."))
}

pub(super) fn mark(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let ids = form.all("id");
    handle.change_labels_by_id(&ids, &form.all("add"), &form.all("drop"))?;
    let number = count(ids.len(), "document");
    let undoing =
        Vec::from_iter(ids.iter().map(|id| ("id", id.as_str())).chain([("drop", HIDDEN)]));
    Ok(Done::Note(match (form.text("add"), form.text("drop")) {
        (HIDDEN, _) => {
            html! { (number) " hidden from your inbox. " (do_button("mark", &undoing, html! { "Undo" })) }
        }
        (_, HIDDEN) => html! { (number) " back in your inbox." },
        (UNREAD, _) => html! { (number) " marked as unread." },
        _ => html! { (number) " marked as read." },
    }))
}
