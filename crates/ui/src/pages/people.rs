//! Members, invites and teams, with the buttons that an owner has for them.

use baeks_client::{Error, Kind, Member, MemberState, Team};
use maud::{Markup, html};

use super::layout;
use crate::acts::is_unvouched;
use crate::app::Handle;
use crate::parts::{Icon, ask_button, count, text, upgrade_notice, warnings};

pub(crate) fn page(handle: &Handle) -> Result<Markup, Error> {
    let (mut members, roster, is_owner) = (handle.members()?, handle.roster()?, handle.is_owner());
    members.sort_by_key(|member| member.is_removed);
    let to_upgrade = if is_owner { handle.members_to_upgrade()? } else { Vec::new() };
    let is_alone = is_owner
        && members.len() > 1
        && members.iter().filter(|member| member.is_owner).count() == 1;
    Ok(layout(
        handle,
        "people",
        "People",
        html! {
            div.title {
                h1 { "People" }
                @if is_owner { button.primary type="button" data-ask="invite" { (Icon::ADD) "Invite" } }
            }
            (warnings(handle))
            @if is_alone { p.notice.warning { "You are the only owner. If your keys are lost, nobody can invite or remove, so name a second one." } }
            (upgrade_notice(&to_upgrade))
            ul.card.entries aria-label="Members" {
                @for member in &members { (person(handle, member)) }
                @for name in &roster.unused_invites {
                    li {
                        (initial(name))
                        div { strong { (text(name)) } span.badge { "invited" } small { "Has not joined yet." } }
                        @if is_owner { div.tools { (ask_button("cancel-invite", &[("name", name)], about("Cancel invite", name))) } }
                    }
                }
            }
            div.title {
                h2 { "Teams" }
                @if is_owner { (ask_button("team", &[], html! { (Icon::ADD) "New team" })) }
            }
            @if roster.teams.is_empty() {
                p.hint {
                    "A team is a name for several people."
                    @if handle.kind() == Kind::Text { " With an archive, what is filed belongs to the team, and whoever joins it gets its whole past." }
                }
            } @else {
                ul.card.entries aria-label="Teams" { @for each in &roster.teams { (team(handle, each)) } }
            }
            @if roster.entries > 0 {
                details.hint {
                    summary { "Check that the server hides no change" }
                    "This list has had " (count(roster.entries, "change")) ", and every member should see the same code for it: " code { (roster.head) }
                }
            }
        },
    ))
}

fn initial(name: &str) -> Markup {
    let letter =
        name.split_whitespace().last().and_then(|word| word.chars().find(|c| c.is_alphanumeric()));
    html! { span.initial aria-hidden="true" { (String::from_iter(letter.into_iter().flat_map(char::to_uppercase))) } }
}

/// Many buttons have this title, so a screen reader hears whose it is.
fn about(title: &str, name: &str) -> Markup {
    html! { (title) span.unseen { " " (name) } }
}

fn person(handle: &Handle, member: &Member) -> Markup {
    let (name, is_me) = (member.name.as_str(), member.fingerprint == handle.fingerprint());
    let (is_unsure, is_confirmed) =
        (is_unvouched(member) || member.needs_reconfirming, member.state == MemberState::Confirmed);
    let acts = [
        (is_unsure, "confirm", "Confirm"),
        (is_confirmed && !member.is_owner, "promote", "Make owner"),
        (is_confirmed || member.is_removed && !is_unsure, "replace", "New key"),
        (is_confirmed || is_unsure, "remove", "Remove"),
    ];
    html! {
        li {
            (initial(name))
            div {
                strong { (text(name)) }
                @if member.is_flagged { span.badge.removed { "flagged" } } @else if !is_confirmed { span.badge.(member.state.name()) { (member.state.name()) } }
                @if member.needs_reconfirming { span.badge.unconfirmed { "let in by a removed owner" } }
                @if member.is_owner { span.badge { "owner" } }
                @if is_me { span.badge.confirmed { "you" } }
                small { code { (member.fingerprint) } }
            }
            @if handle.is_owner() && !is_me {
                div.tools { @for (_, act, title) in acts.into_iter().filter(|act| act.0) { (ask_button(act, &[("name", name)], about(title, name))) } }
            }
        }
    }
}

fn team(handle: &Handle, Team { name, members, archive, .. }: &Team) -> Markup {
    let is_held = archive
        .as_ref()
        .is_some_and(|archive| archive.holders.iter().any(|holder| holder == handle.name()));
    let awaiting = if is_held { handle.awaiting_reindex(Some(name)).unwrap_or(0) } else { 0 };
    html! {
        li {
            span.initial { (if archive.is_some() { Icon::ARCHIVE } else { Icon::PEOPLE }) }
            div {
                strong { (text(name)) }
                @if archive.is_some() { span.badge { "archive" } }
                small { (text(&members.join(", "))) }
                @if let Some(archive) = archive {
                    @let owners = Vec::from_iter(archive.holders.iter().filter(|holder| !members.contains(holder)).map(String::as_str));
                    @let waiting = Vec::from_iter(members.iter().filter(|member| !archive.holders.contains(member)).map(String::as_str));
                    @if !owners.is_empty() { small { "Every owner can read an archive, and so also " (text(&owners.join(", "))) "." } }
                    @if !waiting.is_empty() { small { "Not open yet to " (text(&waiting.join(", "))) ", who must first have joined and be confirmed." } }
                }
                @if awaiting > 0 { small { (count(awaiting, "document")) " in it make searches slower. “Reindex” mends that." } }
            }
            div.tools {
                @if awaiting > 0 || is_held && handle.is_owner() { (ask_button("reindex", &[("team", name)], about("Reindex", name))) }
                @if handle.is_owner() { (ask_button("team", &[("team", name)], about("Change", name))) }
            }
        }
    }
}
