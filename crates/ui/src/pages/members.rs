//! Members and teams, and what an owner can do about them.

use baeks_client::{Error, ErrorKind, Invite, Member, MemberState, Rekeyed, Removal};
use maud::{Markup, html};

use super::{layout, notices, text};
use crate::app::Handle;
use crate::form::Form;

pub(crate) fn page(handle: &Handle, is_post: bool, form: &Form) -> Result<Markup, Error> {
    let outcome = is_post.then(|| act(handle, form));
    // An invite must be shown even if the list cannot be.
    let members = match handle.members() {
        Err(error) if outcome.is_none() => return Err(error),
        members => members.unwrap_or_default(),
    };
    let (roster, is_me) =
        (handle.roster()?, |member: &Member| member.fingerprint == handle.fingerprint());
    let is_owner = members.iter().any(|member| member.is_owner && is_me(member));
    let unvouched = Vec::from_iter(members.iter().filter(|member| is_unvouched(member)));
    Ok(layout(
        handle,
        "members",
        html! {
            h1 { "Members" }
            (notices(handle, outcome))
            @if is_owner && members.len() > 1 && members.iter().filter(|member| member.is_owner).count() == 1 {
                p.notice.warning { "You are the only owner. If your keys are lost, nobody can invite or remove, so name a second one." }
            }
            @if is_owner {
                form.card.inline method="post" action="members" autocomplete="off" {
                    input type="hidden" name="act" value="invite";
                    label { "Invite a colleague by name" input name="name" required spellcheck="false"; }
                    button.primary { "Make an invite" }
                }
            }
            ul.card.people aria-label="Members" {
                @for member in &members {
                    li {
                        div {
                            strong { (text(&member.name)) }
                            span.badge.(member.state.name()) { @if member.is_flagged { "flagged" } @else { (member.state.name()) } }
                            @if member.needs_reconfirming { span.badge.unconfirmed { "let in by a removed owner" } }
                            @if member.is_owner { span.badge { "owner" } }
                            @if is_me(member) { span.badge { "you" } }
                            small { code { (member.fingerprint) } " · " (member.joined.name()) }
                        }
                        @if is_owner && !is_me(member) { (actions(member, &unvouched, roster.is_closed)) }
                    }
                }
                @for name in &roster.unused_invites { li { div { strong { (text(name)) } span.badge { "invited" } } } }
            }
            @if !roster.teams.is_empty() {
                section.card {
                    h2 { "Teams" }
                    dl { @for team in &roster.teams {
                        dt { "@" (text(&team.name)) }
                        dd {
                            (text(&team.members.join(", ")))
                            @if let Some(archive) = &team.archive {
                                small { "Its archive can be read by all these, since every owner holds it too: " (text(&archive.holders.join(", "))) "." }
                            }
                        }
                    } }
                }
            }
            @if roster.is_closed {
                p.hint { "The collection is closed: only invites by name work." }
            } @else if is_owner {
                div.actions.tools { details name="action" {
                    summary.button { "Close the collection" }
                    form.card method="post" action="members" data-slow="Working…" {
                        input type="hidden" name="act" value="close";
                        p { "Until then, any member can join again under another name. Afterwards only invites by name work, and each removal takes the unconfirmed too. Unused invites stop working, and members with an earlier version of baeks must upgrade." }
                        button.danger { "Close it for good" }
                    }
                } }
            }
            @if roster.entries > 0 {
                p.hint { "The roster is at entry " (roster.entries) ", " code { (roster.head) } ". Every member should see the same." }
            }
        },
    ))
}

fn is_unvouched(member: &Member) -> bool {
    member.state == MemberState::Unconfirmed || member.is_flagged
}

fn actions(member: &Member, unvouched: &[&Member], is_closed: bool) -> Markup {
    let others = unvouched.iter().filter(|other| other.fingerprint != member.fingerprint);
    let others = Vec::from_iter(others.map(|other| other.name.as_str())).join(", ");
    let is_unsure = is_unvouched(member) || member.needs_reconfirming;
    let is_confirmed = member.state == MemberState::Confirmed;
    let actions = [
        (
            is_unsure,
            "confirm",
            "Confirm",
            "Have them read you the fingerprint on their Keys page, in person or by phone.",
            "The fingerprints are the same",
        ),
        (
            is_confirmed && !member.is_owner,
            "promote",
            "Make owner",
            "An owner can remove any other, and delete any document or the collection.",
            "Make them an owner",
        ),
        (
            is_confirmed,
            "replace",
            "New key",
            "For a lost or stolen computer. The old key is locked out now, and you get an invite for the next.",
            "Lock the old key out",
        ),
        (
            is_confirmed || is_unsure,
            "remove",
            "Remove",
            "They get nothing more. What they sent stays, and unused invites stop working.",
            "Remove for good",
        ),
    ];
    html! {
        div.actions.tools {
            @for (_, act, title, explanation, button) in actions.into_iter().filter(|action| action.0) {
                details name="action" {
                    summary.button { (title) span.unseen { " " (member.name) } }
                    form.card method="post" action="members" data-slow="Working…" {
                        input type="hidden" name="act" value=(act);
                        input type="hidden" name="name" value=(member.name);
                        p { (explanation) }
                        @if act == "remove" && !others.is_empty() && is_closed {
                            p { "The unconfirmed go too: " (text(&others)) "." }
                        } @else if act == "remove" && !others.is_empty() {
                            label.check { input type="checkbox" name="unconfirmed"; span { "Remove the unconfirmed too, since any member can join again under another name: " (text(&others)) } }
                        }
                        button class=(if ["remove", "replace"].contains(&act) { "danger" } else { "primary" }) { (button) }
                    }
                }
            }
        }
    }
}

fn act(handle: &Handle, form: &Form) -> Result<Markup, Error> {
    let name = form.text("name");
    Ok(match form.text("act") {
        "invite" => invitation(&handle.invite_member(name)?),
        "replace" => handle
            .replace_member(name)
            .map(|(invite, rekeyed)| html! { (invitation(&invite)) (aftermath(&rekeyed)) })?,
        "confirm" => handle.confirm(&[name]).map(|_| html! { "Confirmed " (text(name)) "." })?,
        "promote" => handle.promote(name).map(|_| html! { (text(name)) " is now an owner." })?,
        "remove" => {
            let mut removal = Removal::default();
            removal.names = vec![name.into()];
            removal.unconfirmed = form.get("unconfirmed").is_some();
            aftermath(&handle.rekey(&removal)?)
        }
        "close" => handle
            .end_open_invites()
            .map(|rekeyed| html! { "The collection is closed." (aftermath(&rekeyed)) })?,
        _ => return Err(ErrorKind::Input.error("there is no such action")),
    })
}

fn invitation(invite: &Invite) -> Markup {
    html! {
        label {
            span { "Pass this to " (text(invite.name().unwrap_or_default())) " as you would a password. It is shown only now." }
            textarea #invite rows="4" readonly autocomplete="off" { (invite) }
        }
        button type="button" data-copy="invite" { "Copy" }
    }
}

fn aftermath(Rekeyed { removed, cancelled_invites, unconfirmed, .. }: &Rekeyed) -> Markup {
    html! {
        @if !removed.is_empty() { p { "Removed " (text(&removed.join(", "))) "." } }
        @if !cancelled_invites.is_empty() { p { "These need new invites: " (text(&cancelled_invites.join(", "))) "." } }
        @if !unconfirmed.is_empty() { p { "These unconfirmed members still have access: " (text(&unconfirmed.join(", "))) "." } }
    }
}
