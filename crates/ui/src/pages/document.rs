//! One document: who sent it, and what can be done with it.

use std::collections::BTreeSet;

use baeks_client::{Document, Edit, Error, ErrorKind, Id, Keyword};
use maud::{Markup, html};

use super::{local, notices, receivers, sentence, size, state_badge, text};
use crate::app::Handle;
use crate::form::{Form, KEYWORDS_HINT};
use crate::http::Reply;
use crate::remedies::on_the_page;

const KEYWORDS_SHOWN: usize = 40;

pub(crate) fn pane(handle: &Handle, is_post: bool, form: &Form) -> Result<Markup, Error> {
    let (id, back) = (form.id()?, html! { button.back type="button" { "← Back" } });
    let outcome = is_post.then(|| act(handle, id, form)).transpose()?.map(Ok);
    let (document, members) =
        match handle.document(id).and_then(|document| Ok((document, handle.members()?))) {
            // As after deleting it. What was done must still be said.
            Err(_) if is_post => return Ok(html! { (back) (notices(handle, outcome)) }),
            found => found?,
        };
    let can_edit = handle.can_edit(&document);
    // Without them, the edit leaves the receivers as they are.
    let present =
        (can_edit && document.archive.is_none()).then(|| handle.receiver_names(id).ok()).flatten();
    let is_owner =
        members.iter().any(|member| member.is_owner && member.fingerprint == handle.fingerprint());
    let action = |act: &str, title: &str, fields: Markup| {
        html! {
            details name="action" {
                summary.button { (title) }
                form.card data-pane method="post" action="document" autocomplete="off" {
                    input type="hidden" name="id" value=(id);
                    input type="hidden" name="act" value=(act);
                    (fields)
                }
            }
        }
    };
    Ok(html! {
        (back)
        h2 { (text(if document.title.is_empty() { &document.name } else { &document.title })) }
        (notices(handle, outcome))
        (facts(handle, &document))
        div.actions.tools {
            a.button.primary download href={ "download?id=" (id) } { "Download" }
            (action("share", "Share", html! {
                (receivers(handle, &members, "Send a copy to", false, &[]))
                button.primary { "Share a copy" }
            }))
            @if can_edit {
                (action("edit", "Edit", html! {
                    label { "Name" input name="name" value=(document.name) spellcheck="false"; }
                    label { "Folder" input name="folder" value=(document.path) spellcheck="false" placeholder="Clients/Hartmann"; }
                    label { "Keywords" small { (KEYWORDS_HINT) } textarea name="keywords" rows="4" spellcheck="false" { (document.keywords.join("\n")) } }
                    @if let Some(present) = &present {
                        (receivers(handle, &members, "Receivers", true, present))
                        label.check { input type="checkbox" name="take_away"; "Take it from those whom I have unticked" }
                    }
                    button.primary { "Save changes" }
                }))
            }
            @if can_edit || is_owner {
                (action("delete", "Delete", html! {
                    p { "This deletes it for everyone. Copies that were shared or downloaded stay." }
                    @if let Ok(retention) = handle.retention() { p { (baeks_workflows::fate_of_deleted(retention)) } }
                    button.danger { "Delete for everyone" }
                }))
            }
        }
        div #preview data-from={ "preview?id=" (id) } { p.hint { "Opening…" } }
    })
}

fn act(handle: &Handle, id: Id, form: &Form) -> Result<Markup, Error> {
    let done = match form.text("act") {
        "share" if handle.sharing(&form.all("to"))?.share(id)?.is_new => {
            "Shared. The copy shows as forwarded by you."
        }
        "share" => "They have it already.",
        "delete" => handle.delete(id).map(|()| "Deleted.")?,
        "edit" => {
            let (Document { keywords: present, path, .. }, mut edit) =
                (handle.document(id)?, Edit::default());
            edit.folder = form.given("folder").filter(|folder| *folder != path).map(String::from);
            edit.add = form.keywords(&present)?;
            edit.drop = present
                .iter()
                .filter_map(|text| Keyword::new(text).ok())
                .filter(|old| !edit.add.contains(old))
                .collect();
            (edit.name, edit.to) =
                (form.get("name").map(String::from), new_receivers(handle, id, form)?);
            handle.edit(id, &edit).map(|()| "Saved.")?
        }
        _ => return Err(ErrorKind::Input.error("there is no such action")),
    };
    Ok(html! { (done) })
}

/// `None` if they stay. It fails if someone would lose the document unasked.
fn new_receivers(handle: &Handle, id: Id, form: &Form) -> Result<Option<Vec<String>>, Error> {
    let ticked = form.all("to");
    if ticked.is_empty() && form.get("take_away").is_none() {
        return Ok(None);
    }
    let (members, mut present) = (handle.members()?, handle.receiver_names(id)?);
    present.retain(|name| members.iter().any(|member| member.name == *name && !member.is_removed));
    if BTreeSet::from_iter(&ticked) == BTreeSet::from_iter(&present) {
        return Ok(None);
    }
    let teams = handle
        .roster()?
        .teams
        .into_iter()
        .filter(|team| ticked.contains(&format!("@{}", team.name)));
    let keeping = Vec::from_iter(teams.flat_map(|team| team.members).chain(ticked.clone()));
    present.retain(|name| !keeping.contains(name));
    if !present.is_empty() && form.get("take_away").is_none() {
        return Err(ErrorKind::Input.error(format!("this would take it from {}, so nothing was saved; tick them again, or tick the box that takes it from them", present.join(", "))));
    }
    Ok(Some(ticked))
}

fn facts(handle: &Handle, document: &Document) -> Markup {
    let doubt = handle.doubt_about_sender(document);
    let when = |time| local(time, "%-d %B %Y, %H:%M");
    html! {
        dl {
            dt { "From" }
            dd {
                (text(&document.from))
                @match (&doubt, handle.is_own(document)) {
                    (Some(_), _) => (state_badge(document)),
                    _ if document.has_changed => span.badge.removed { "changed" },
                    (None, true) => span.badge.confirmed { "you" },
                    (None, false) => span.badge.confirmed { "verified" },
                }
                small {
                    @match (&doubt, handle.is_own(document)) {
                        (Some(doubt), _) => (sentence(&doubt.worded(on_the_page))),
                        _ if document.has_changed => "Sent with this key, and not as you saw it before.",
                        (None, true) => "Verified as sent with your own key.",
                        (None, false) => "Verified as sent with this member’s key, which an owner has vouched for.",
                    }
                    " " code { (document.sender_fingerprint()) }
                }
            }
            @if let Some(first) = &document.forwarded_from {
                dt { "Forwarded" } dd { "First sent by " (text(first)) small { "That is only the forwarder’s word." } }
            }
            @if let Some(team) = &document.archive { dt { "Archive" } dd { "@" (text(team)) } }
            @if !document.title.is_empty() { dt { "File" } dd { (text(&document.name)) } }
            @if !document.path.is_empty() { dt { "Folder" } dd { (text(&document.path)) } }
            dt { "Date" } dd { (when(document.date)) small { "Sent " (when(document.sent_at)) " · " (size(document.size)) } }
            @if document.revision > 0 { dt { "Revision" } dd { (document.revision) small { @match &document.edited_by { Some(name) => { "The latest is signed by " (text(name)) "." }, None => "Its sender has edited it." } } } }
            @if !document.keywords.is_empty() {
                dt { "Keywords" }
                dd.chips {
                    @for keyword in document.keywords.iter().take(KEYWORDS_SHOWN) { span.chip { (text(keyword)) } }
                    @if let more @ 1.. = document.keywords.len().saturating_sub(KEYWORDS_SHOWN) { span.hint { "and " (more) " more" } }
                }
            }
        }
    }
}

pub(crate) fn download(handle: &Handle, form: &Form, reply: &mut Reply) -> Result<(), Error> {
    let document = handle.document(form.id()?)?;
    reply.attach(&document.file_name());
    reply.header("content-length", &document.size.to_string());
    handle.read(&document, reply)
}
