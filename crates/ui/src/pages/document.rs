//! One document: who sent it, and what can be done with it.

use baeks_client::{Document, Edit, Error, ErrorKind, Id, Keyword, Member, MemberState};
use maud::{Markup, html};

use super::{local, notices, receivers, size, text};
use crate::app::Handle;
use crate::form::Form;
use crate::http::Reply;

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
    let is_own = handle.is_own(&document);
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
        h2 { (text(&document.name)) }
        (notices(handle, outcome))
        (facts(handle, &document, &members))
        div.actions.tools {
            a.button.primary href={ "download?id=" (id) } { "Download" }
            (action("share", "Share", html! {
                (receivers(handle, &members, "Send a copy to", false))
                button.primary { "Share a copy" }
            }))
            @if is_own {
                (action("edit", "Edit", html! {
                    label { "Name" input name="name" value=(document.name) spellcheck="false"; }
                    label { "Keywords, one a line" textarea name="keywords" rows="4" spellcheck="false" { (document.keywords.join("\n")) } }
                    (receivers(handle, &members, "New receivers (none ticked keeps the present ones)", true))
                    button.primary { "Save changes" }
                }))
            }
            @if is_own || is_owner {
                (action("delete", "Delete", html! {
                    p { "This deletes it for everyone. Copies that were shared or downloaded stay." }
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
            let (present, mut edit) = (handle.document(id)?.keywords, Edit::default());
            edit.add = form.keywords()?;
            edit.drop = present
                .iter()
                .filter_map(|text| Keyword::new(text).ok())
                .filter(|old| !edit.add.contains(old))
                .collect();
            (edit.name, edit.to) = (
                form.get("name").map(String::from),
                Some(form.all("to")).filter(|to| !to.is_empty()),
            );
            handle.edit(id, &edit).map(|()| "Saved.")?
        }
        _ => return Err(ErrorKind::Input.error("there is no such action")),
    };
    Ok(html! { (done) })
}

fn facts(handle: &Handle, document: &Document, members: &[Member]) -> Markup {
    let sender = members.iter().find(|member| member.fingerprint == document.sender_fingerprint());
    let (class, badge, how) = match sender.map(|member| member.state) {
        _ if handle.is_own(document) => ("confirmed", "you", "Verified as sent with your own key."),
        Some(MemberState::Confirmed) => (
            "confirmed",
            "verified",
            "Verified as sent with this member’s key, which an owner has vouched for.",
        ),
        Some(MemberState::Unconfirmed) => (
            "unconfirmed",
            "unconfirmed",
            "The key is verified, but no owner has checked whose it is. Anyone with an invite can take a name.",
        ),
        Some(_) => (
            "removed",
            "removed",
            "Verified as sent with the key of a member who has since been removed.",
        ),
        None => (
            "removed",
            "old key",
            "Verified as sent with a key that is no longer in use. It may have been lost or stolen.",
        ),
    };
    let when = |time| local(time, "%-d %B %Y, %H:%M");
    html! {
        dl {
            dt { "From" }
            dd {
                (text(&document.from)) span.badge.(class) { (badge) }
                small { (how) " " code { (document.sender_fingerprint()) } }
            }
            @if let Some(first) = &document.forwarded_from {
                dt { "Forwarded" } dd { "First sent by " (text(first)) small { "That is only the forwarder’s word." } }
            }
            dt { "Date" } dd { (when(document.date)) small { "Sent " (when(document.sent_at)) " · " (size(document.size)) } }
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
