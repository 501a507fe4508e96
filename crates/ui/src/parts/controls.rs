//! Fields and buttons that several pages have.

use baeks_client::internal::normalise;
use baeks_client::{Member, MemberState};
use maud::{Markup, html};

use super::{count, text};
use crate::app::Handle;

/// It opens the question of an [act](crate::acts).
pub(crate) fn ask_button(act: &str, fields: &[(&str, &str)], title: Markup) -> Markup {
    html! { button type="button" data-ask=(act) data-fields=(encoded(fields)) { (title) } }
}

/// It carries an [act](crate::acts) out at once.
pub(crate) fn do_button(act: &str, fields: &[(&str, &str)], title: Markup) -> Markup {
    html! { button type="button" data-do=(act) data-fields=(encoded(fields)) { (title) } }
}

fn encoded(fields: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish()
}

/// Checkboxes called `to`. A team's archive takes a document alone.
pub(crate) fn receivers(
    handle: &Handle,
    members: &[Member],
    legend: &str,
    with_me: bool,
    ticked: &[String],
) -> Markup {
    let teams = handle.roster().map(|roster| roster.teams).unwrap_or_default();
    let is_me = |member: &Member| member.fingerprint == handle.fingerprint();
    // A name that starts with `@` would be taken for a team's.
    let members = members
        .iter()
        .filter(|member| !member.is_removed && !normalise(&member.name).starts_with('@'));
    html! {
        fieldset.choices {
            legend { (legend) }
            @for team in teams {
                @let name = format!("@{}", team.name);
                label {
                    input type="checkbox" name="to" value=(name) checked[ticked.contains(&name)] data-alone[team.archive.is_some()];
                    (text(&name))
                    small { @if team.archive.is_some() { "team archive" } @else { (count(team.members.len(), "member")) } }
                }
            }
            @for member in members.filter(|member| with_me || !is_me(member)) {
                label {
                    input type="checkbox" name="to" value=(member.name) checked[ticked.contains(&member.name)];
                    (text(&member.name))
                    @if is_me(member) { small { "you" } }
                    @if member.state == MemberState::Unconfirmed { span.badge.unconfirmed { "unconfirmed" } }
                }
            }
        }
    }
}

/// It names those who would be shut out by closing the collection or by a team's archive.
pub(crate) fn upgrade_notice(members: &[Member]) -> Markup {
    let names = Vec::from_iter(members.iter().map(|member| member.name.as_str()));
    html! {
        @if !names.is_empty() {
            p.notice.warning.upgrade {
                "Last seen with a baeks before 0.3.0, which is too old for a closed collection or a team’s archive: "
                (text(&names.join(", "))) ". An upgrade shows here once your inbox has listed a newer document from them, and a second computer may not show at all."
            }
        }
    }
}

/// It offers the sidebar's folders.
pub(crate) fn folder_field(path: &str, is_required: bool) -> Markup {
    html! { label { "Folder" input name="folder" value=(path) required[is_required] list="folders" spellcheck="false" placeholder="such as Clients/Hartmann"; } }
}

pub(crate) fn passphrase_fields(label: &str) -> Markup {
    html! {
        div.pair {
            label { (label) input type="password" name="passphrase" autocomplete="new-password"; }
            label { "Again" input type="password" name="again" autocomplete="new-password"; }
        }
    }
}
