//! What an owner does about members.

use baeks_client::internal::normalise;
use baeks_client::{Error, ErrorKind, Invite, Member, MemberState, Rekeyed, Removal, Team};
use maud::{Markup, html};

use super::{Done, EVERYONE, Question, teams};
use crate::app::Handle;
use crate::form::Form;
use crate::http::Out;
use crate::parts::{count, text};
use crate::remedies::on_the_page;

pub(crate) fn is_unvouched(member: &Member) -> bool {
    member.state == MemberState::Unconfirmed || member.is_flagged
}

fn about(verb: &str, form: &Form) -> Markup {
    html! { (verb) " " (text(form.text("name"))) }
}

pub(super) fn invite_question(handle: &Handle) -> Result<Question, Error> {
    let (pending, teams) = (handle.pending_invites()?, handle.roster()?.teams);
    let content = html! {
        label { "Their name" input name="name" required autofocus spellcheck="false"; small { "Colleagues see it, and it cannot be changed." } }
        @if !teams.is_empty() {
            fieldset.choices {
                legend { "Their teams" }
                @for Team { name, archive, .. } in &teams {
                    label { input type="checkbox" name="team" value=(name) checked[name == EVERYONE]; (text(name)) @if archive.is_some() { small { "with its whole archive" } } }
                }
            }
        }
        @if !pending.is_empty() { label.check { input type="checkbox" name="replace"; "If they have an unused invite, replace it" } }
    };
    Ok(Question::new(html! { "Invite a colleague" }, "Make the invite", content))
}

pub(super) fn invite(handle: &Handle, form: &Form, out: &Out) -> Result<Done, Error> {
    let is_pending = handle
        .pending_invites()?
        .iter()
        .any(|name| normalise(name) == normalise(form.text("name")));
    if is_pending && !form.has("replace") {
        return Err(ErrorKind::Taken.error(
            "they have an unused invite, which a new one would end; tick the box to replace it",
        ));
    }
    let invite = handle.invite_member(form.text("name"))?;
    for team in form.all("team") {
        // The invite is shown only now, so no later failure may hide it.
        if let Err(error) = teams::add_to(handle, &team, invite.name().unwrap_or_default()) {
            out.warn(&format!(
                "they are not in the team {team} yet: {}",
                error.message().worded(on_the_page)
            ));
        }
    }
    Ok(Done::Dialog { title: "The invite", content: invitation(handle, &invite) })
}

fn invitation(handle: &Handle, invite: &Invite) -> Markup {
    let name = invite.name().unwrap_or_default();
    let archive = handle
        .title()
        .map_or("our encrypted archive".into(), |title| format!("{title}, our encrypted archive"));
    let letter = format!(
        "Hello {name},\n\nthis is your invite to {archive}.\n\n\
         1. Start baeks on your computer (in a terminal: baeks ui).\n\
         2. Under “Join with an invite”, paste this whole message.\n\
         3. Save the backup that it offers, and then delete this message.\n\n\
         It works once, so tell me at once if it is refused.\n\n{}\n\n{invite}",
        handle.name()
    );
    html! {
        label {
            span { "Pass this to " (text(name)) " as you would a password. It is shown only now." }
            textarea #invite rows="13" readonly autocomplete="off" { (letter) }
        }
        div.actions { button.primary type="button" data-copy="invite" { "Copy" } }
    }
}

pub(super) fn cancel_invite_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let mut others = handle.pending_invites()?;
    others.retain(|other| other != form.text("name"));
    let content = html! {
        p { "Nobody can join with it afterwards." }
        @if !others.is_empty() { p.notice.warning { "The other unused invites stop working too, and must be made again: " (text(&others.join(", "))) "." } }
    };
    Ok(Question::new(about("Cancel the invite for", form), "Make it stop working", content)
        .dangerous())
}

pub(super) fn cancel_invite(handle: &Handle, form: &Form) -> Result<Done, Error> {
    handle.cancel_invite(form.text("name"))?;
    Ok(Done::Note(html! { (about("Cancelled the invite for", form)) "." }))
}

pub(super) fn confirm_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let members = handle.members()?;
    let content = html! {
        p { "Have them read you the fingerprint in their Settings, in person or by phone. It must be:" }
        @for member in members.iter().filter(|member| member.name == form.text("name")) { p { code { (member.fingerprint) } } }
    };
    Ok(Question::new(about("Confirm", form), "The fingerprints are the same", content))
}

pub(super) fn confirm(handle: &Handle, form: &Form) -> Result<Done, Error> {
    handle.confirm(&[form.text("name")])?;
    Ok(Done::Note(html! { (about("Confirmed", form)) "." }))
}

pub(super) fn promote_question(form: &Form) -> Question {
    let content = html! { p { "An owner can read every team archive, remove any other owner, and delete any document or the collection." } };
    Question::new(html! { (about("Make", form)) " an owner" }, "Make them an owner", content)
}

pub(super) fn promote(handle: &Handle, form: &Form) -> Result<Done, Error> {
    handle.promote(form.text("name"))?;
    Ok(Done::Note(html! { (text(form.text("name"))) " is now an owner." }))
}

pub(super) fn replace_question(form: &Form) -> Question {
    let content = html! {
        p { "For a lost or stolen computer, or someone who returns. The old key is locked out, and you get an invite for the next." }
        p { "Team archives come back by themselves. What was sent to them in person needs their backup." }
    };
    Question::new(about("A new key for", form), "Lock the old key out", content).dangerous()
}

pub(super) fn replace(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let (invite, rekeyed) = handle.replace_member(form.text("name"))?;
    Ok(aftermath("The old key is locked out", &rekeyed, invitation(handle, &invite)))
}

pub(super) fn remove_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let (name, members, roster) = (form.text("name"), handle.members()?, handle.roster()?);
    let others = members.iter().filter(|other| is_unvouched(other) && other.name != name);
    let others = Vec::from_iter(others.map(|other| other.name.as_str())).join(", ");
    let held = roster.teams.iter().filter(|team| {
        team.archive
            .as_ref()
            .is_some_and(|archive| archive.holders.iter().any(|holder| holder == name))
    });
    let held = Vec::from_iter(held.map(|team| team.name.as_str())).join(", ");
    let content = html! {
        p { "They get nothing more, and unused invites stop working. What they sent to others stays." }
        @if !held.is_empty() { p { "These team archives stay whole, and get a new key: " (text(&held)) "." } }
        div #only-theirs .notice.warning { (only_theirs(handle, name)) }
        @if !others.is_empty() && roster.is_closed {
            p { "The unconfirmed go too: " (text(&others)) "." }
        } @else if !others.is_empty() {
            label.check { input type="checkbox" name="unconfirmed"; span { "Remove the unconfirmed too, since any member can join again under another name: " (text(&others)) } }
        }
    };
    Ok(Question::new(about("Remove", form), "Remove for good", content).dangerous())
}

fn only_theirs(handle: &Handle, name: &str) -> Markup {
    html! {
        "What was sent only to " (text(name)) " stays encrypted for them alone, and not even an owner can see how much that is. "
        @if let Ok(number @ 1..) = handle.count_editable_only_by(name) { "Only they can correct " (count(number, "document")) " that they sent to you. " }
        "To keep anything for the office, have them share it with a team’s archive first."
    }
}

pub(super) fn remove(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let mut removal = Removal::default();
    (removal.names, removal.unconfirmed) =
        (vec![form.text("name").into()], form.has("unconfirmed"));
    Ok(aftermath("Removed", &handle.rekey(&removal)?, html! {}))
}

/// What a change of the collection's token has done beside that.
pub(super) fn aftermath(title: &'static str, rekeyed: &Rekeyed, first: Markup) -> Done {
    let Rekeyed { removed, cancelled_invites, unconfirmed, renewed_archives, .. } = rekeyed;
    let content = html! {
        (first)
        p { @if !removed.is_empty() { "Removed " (text(&removed.join(", "))) ". " } "The others get the new token by themselves." }
        @if !cancelled_invites.is_empty() { p { "These need new invites: " (text(&cancelled_invites.join(", "))) "." } }
        @if !unconfirmed.is_empty() { p { "These unconfirmed members still have access: " (text(&unconfirmed.join(", "))) "." } }
        @for team in renewed_archives { (teams::offer_of_reindex(team)) }
    };
    Done::Dialog { title, content }
}
