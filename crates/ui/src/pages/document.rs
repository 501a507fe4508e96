//! One document: who sent it, who has it, and what can be done with it.

use baeks_client::internal::UNREAD;
use baeks_client::{Document, Error, Trashed};
use maud::{Markup, html};

use super::rows::{label_chips, location};
use crate::acts;
use crate::app::Handle;
use crate::form::Form;
use crate::parts::{
    do_button, heading_of, moment, problem, sentence, size, state_badge, text, warnings,
};
use crate::remedies::on_the_page;

const KEYWORDS_SHOWN: usize = 40;

/// With the field `opens`, it is no longer unread.
pub(crate) fn facts(handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let document = handle.document(form.id()?)?;
    let mut labels = handle.labels()?.of(&document);
    if form.has("opens") && labels.iter().any(|label| label == UNREAD) {
        // It stays unread if that fails, and can be read all the same.
        if handle.change_labels(std::slice::from_ref(&document), &[], &[UNREAD.into()]).is_ok() {
            labels.retain(|label| label != UNREAD);
        }
    }
    if form.has("opens") {
        handle.keep_opened(document.clone());
    }
    let Document { title, name, keywords, .. } = &document;
    Ok(html! {
        div.tools data-fields={ "id=" (document.id) } { (acts::tools_for_one(handle, &document, &labels)) }
        h2 { (text(heading_of(&document))) " " (label_chips(&labels)) }
        (sender(handle, &document))
        dl {
            dt { "Who has it" } dd { div #holders { (holders(handle, &document)) } (own_shares(handle, &document)) }
            @if let Some(first) = &document.forwarded_from {
                dt { "Forwarded" } dd { "First sent by " (text(first)) @if !handle.is_own(&document) { small { "That is only the forwarder’s word." } } }
            }
            dt { "File" }
            dd { @if !title.is_empty() { (text(name)) " · " } (size(document.size)) }
            @if document.archive.is_some() || !document.path.is_empty() { dt { "Folder" } dd { (location(&document)) } }
            @if !keywords.is_empty() {
                dt { "Keywords" }
                dd.chips {
                    @for keyword in keywords.iter().take(KEYWORDS_SHOWN) { span.chip { (text(keyword)) } }
                    @if let more @ 1.. = keywords.len().saturating_sub(KEYWORDS_SHOWN) { span.hint { "and " (more) " more" } }
                }
            }
            @if document.revision > 0 { dt { "Revisions" } dd #revisions { (revisions(handle, &document)) } }
        }
        (warnings(handle))
    })
}

/// The reason to doubt a sender stands open, and the reason to believe one is a click away.
fn sender(handle: &Handle, document: &Document) -> Markup {
    let (doubt, is_own) = (handle.doubt_about_sender(document), handle.is_own(document));
    html! {
        details.sender open[doubt.is_some() || document.has_changed] {
            summary {
                strong { (text(&document.from)) }
                @match &doubt {
                    Some(_) => (state_badge(document)),
                    None if document.has_changed => span.badge.removed { "changed" },
                    None => span.badge.confirmed { @if is_own { "you" } @else { "verified" } },
                }
                time { (moment(document.date)) }
            }
            p.hint {
                @match &doubt {
                    Some(doubt) => (sentence(&doubt.worded(on_the_page))),
                    None if document.has_changed => "Sent with this key, and not as you saw it before.",
                    None if is_own => "Verified as sent with your own key.",
                    None => "Verified as sent with this member’s key, which an owner has vouched for.",
                }
                " Sent " (moment(document.sent_at)) ". " code { (document.sender_fingerprint()) }
            }
        }
    }
}

fn holders(handle: &Handle, document: &Document) -> Markup {
    let names = |names: &[String]| {
        let others = names.iter().map(String::as_str).filter(|name| *name != handle.name());
        let me = names.iter().any(|name| name == handle.name()).then_some("You");
        text(&Vec::from_iter(me.into_iter().chain(others)).join(", "))
    };
    if let Some(team) = &document.archive {
        let teams = handle.roster().map(|roster| roster.teams).unwrap_or_default();
        let archive =
            teams.into_iter().find(|known| known.name == *team).and_then(|team| team.archive);
        return html! {
            @if let Some(archive) = &archive { (names(&archive.holders)) }
            small {
                "The team “" (text(team)) "” and the owners."
                @if archive.is_some_and(|archive| archive.keys > 1) { " Those who have left may still open what was filed before they did." }
            }
        };
    }
    match handle.is_own(document).then(|| handle.receiver_names(document.id)) {
        Some(Ok(receivers)) => names(&[&receivers[..], &[handle.name().into()]].concat()),
        Some(Err(error)) => problem(&error),
        None => {
            html! { (names(&[document.from.clone(), handle.name().into()])) small { "Only its sender knows who else got it." } }
        }
    }
}

/// Nobody can know of the copies that others have shared.
fn own_shares(handle: &Handle, document: &Document) -> Markup {
    html! {
        @match handle.shared_with(document) {
            Ok(names) if names.is_empty() => {}
            Ok(names) => small #shares { "You shared a copy with " (text(&names.join(", "))) "." },
            Err(error) => (problem(&error)),
        }
    }
}

/// The present one, and those that the trash keeps for this member.
fn revisions(handle: &Handle, document: &Document) -> Markup {
    let title = |it: &Document| match (it.revision, &it.edited_by) {
        (0, _) => html! { "As first sent" },
        (number, editor) => {
            html! { "Revision " (number) ", by " (text(editor.as_ref().unwrap_or(&it.from))) }
        }
    };
    let earlier = if handle.can_edit(document) {
        handle.revisions_in_trash(document.id)
    } else {
        Ok(Vec::new())
    };
    html! {
        p { (title(document)) }
        @match earlier {
            Err(error) => (problem(&error)),
            Ok(earlier) => @for Trashed { document: old, removed_at, .. } in earlier {
                @if let Some(old) = old {
                    p.earlier {
                        (title(&old)) " " (do_button("undelete", &[("entry", &acts::entry(old.id, Some(&old)))], html! { "Restore" }))
                        small {
                            (text(&old.name)) @if !old.path.is_empty() { " in " (text(&old.path)) }
                            @if let Some(to @ [_, ..]) = old.sent_to.as_deref() { " · for " (text(&to.join(", "))) }
                            " · replaced on " (moment(removed_at))
                        }
                    }
                }
            },
        }
    }
}
