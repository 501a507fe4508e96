//! The form for adding documents.

use baeks_client::{Error, Kind};
use maud::{Markup, html};

use super::layout;
use super::sidebar::{folder_query, place_id};
use crate::app::Handle;
use crate::form::{Form, KEYWORDS_HINT};
use crate::overview::held_teams;
use crate::parts::{folder_field, receivers, warnings};
use crate::upload::ocr_languages;

pub(crate) fn page(handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let (members, is_text, languages) =
        (handle.members()?, handle.kind() == Kind::Text, ocr_languages());
    let (to, path) = place_called(handle, form.text("place")).unzip();
    Ok(layout(
        handle,
        "send",
        "Add documents",
        html! {
            h1 { "Add documents" }
            (warnings(handle))
            form #sending .card method="dialog" autocomplete="off" {
                div #drop {
                    p { strong { "Drop files or a folder here" } }
                    p.hint { "PDF, Office files, scans, mail and whole mailboxes. They are encrypted on this computer." }
                    div.actions {
                        label.button { "Choose files" input.unseen type="file" multiple; }
                        label.button { "Choose a folder" input.unseen type="file" webkitdirectory; }
                    }
                }
                (receivers(handle, &members, "For", true, to.as_slice()))
                p.hint { "You can always open and find what you send to people. Tick yourself to have it in your inbox too." }
                div.pair {
                    (folder_field(&path.unwrap_or_default(), false))
                    label { "Keywords" input name="keywords" spellcheck="false" placeholder="optional" title=(KEYWORDS_HINT); }
                }
                label.check {
                    input type="checkbox" name="words" checked[is_text];
                    "Make names and contents searchable"
                    @if !is_text { small { "slow in this collection" } }
                }
                label.check {
                    input type="checkbox" name="ocr" value=(languages) checked[!languages.is_empty()] disabled[languages.is_empty()];
                    "Read scans and pictures"
                    @if languages.is_empty() { small { "needs the program Tesseract, which is not installed" } }
                }
                div.status {
                    button.primary { "Add" }
                    button #cancel type="button" hidden { "Cancel" }
                    p #status role="status" {}
                }
            }
            ul #files aria-label="Files" {}
        },
    ))
}

/// The archive, as a receiver, and the folder that the user was in.
fn place_called(handle: &Handle, id: &str) -> Option<(String, String)> {
    let mut folders = handle.overview().folders;
    held_teams(handle).into_iter().find_map(|team| {
        let mut paths = folders.remove(&team.name).into_iter().flatten().chain([String::new()]);
        Some((
            format!("@{}", team.name),
            paths.find(|path| place_id(&folder_query(&team.name, path)) == id)?,
        ))
    })
}
