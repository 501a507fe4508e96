//! Setting a team, and looking after its archive.

use baeks_client::internal::normalise;
use baeks_client::{Error, ErrorKind, Kind, Reindexed, Team};
use maud::{Markup, html};

use super::{Done, Question, note};
use crate::app::Handle;
use crate::form::Form;
use crate::parts::{ask_button, count, text, upgrade_notice};

/// The team that a new collection starts with, and that an invite puts people into unless that is unticked.
pub(crate) const EVERYONE: &str = "everyone";

fn find(handle: &Handle, name: &str) -> Result<Option<Team>, Error> {
    let name = normalise(name.trim().trim_start_matches('@'));
    Ok(handle.roster()?.teams.into_iter().find(|team| normalise(&team.name) == name))
}

/// The members, and those whose invites still work.
fn eligible_names(handle: &Handle) -> Result<Vec<String>, Error> {
    let present =
        handle.members()?.into_iter().filter(|member| !member.is_removed).map(|member| member.name);
    Ok(present.chain(handle.roster()?.unused_invites).collect())
}

/// A team still names those whose invites have lapsed, and cannot be set with them.
pub(super) fn add_to(handle: &Handle, team: &str, name: &str) -> Result<(), Error> {
    let mut names = eligible_names(handle)?;
    // Listing the members has fetched what another owner may have changed.
    let present = find(handle, team)?.map(|team| team.members).unwrap_or_default();
    names.retain(|other| other == name || present.contains(other));
    handle.set_team(team, &names)
}

pub(super) fn question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let names = eligible_names(handle)?;
    let team = find(handle, form.text("team"))?;
    let has_archive = team.as_ref().is_some_and(|team| team.archive.is_some());
    let content = html! {
        @if team.is_none() { label { "Its name" input name="new" required autofocus spellcheck="false" placeholder="such as accounts"; } }
        fieldset.choices {
            legend { "Its people" }
            @for name in &names {
                label { input type="checkbox" name="member" value=(name) checked[team.as_ref().is_some_and(|team| team.members.contains(name))]; (text(name)) }
            }
        }
        @if has_archive {
            p.hint { "Whoever you add gets its whole past. Whoever you take out opens nothing that is filed from then on. Without people, the archive stays with the owners." }
        } @else if handle.kind() == Kind::Text {
            label.check { input type="checkbox" name="archive" checked[team.is_none()]; "Give it an archive" small { "this cannot be undone" } }
            p.hint { "What is filed there belongs to the team, and every owner can read it too. Members with an earlier version of baeks must upgrade." }
            (upgrade_notice(&handle.members_to_upgrade()?))
        }
    };
    Ok(Question::new(
        team.map_or(html! { "New team" }, |team| html! { "The team " (text(&team.name)) }),
        "Save the team",
        content,
    ))
}

pub(super) fn set(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let (name, members) = (form.get("new").unwrap_or(form.text("team")), form.all("member"));
    handle.members()?;
    let keys = || {
        Ok::<_, Error>(
            find(handle, name)?.map(|team| team.archive.map_or(1, |archive| archive.keys)),
        )
    };
    let before = keys()?;
    match form.has("new") {
        true if before.is_some() => Err(ErrorKind::Taken
            .error("there is a team of that name; change that one, or choose another name")),
        true if members.is_empty() => {
            Err(ErrorKind::Input.error("a team needs people; tick at least one"))
        }
        _ if form.has("archive") => handle.set_team_with_archive(name, &members),
        _ => handle.set_team(name, &members),
    }?;
    Ok(match keys()? > before.or(Some(1)) {
        true => Done::Dialog { title: "The team is saved", content: offer_of_reindex(name) },
        false => note("The team is saved."),
    })
}

pub(super) fn offer_of_reindex(team: &str) -> Markup {
    html! {
        p { "The archive of " (text(team)) " has a new key. Searches are slower until what was filed before has been reindexed." }
        div.actions { (ask_button("reindex", &[("team", team)], html! { "Reindex " (text(team)) })) }
    }
}

pub(super) fn reindex_question(handle: &Handle, form: &Form) -> Result<Question, Error> {
    let team = form.text("team");
    let content = html! {
        p {
            "Every computer now downloads and checks " (count(handle.awaiting_reindex(Some(team))?, "document")) " of this archive itself. "
            "Reindexing lets the server search them again. It takes about as long as adding them did, and can be stopped and taken up later."
        }
        p.hint { "The price: if the server’s operator sides with someone who has left, the two can work out which of those documents’ words you search for." }
        @if handle.is_owner() {
            label.check { input type="checkbox" name="recover"; "Recover" small { "also takes documents that were hidden from the team, or filed by someone who had left" } }
        }
    };
    Ok(Question::new(html! { "Reindex " (text(team)) }, "Start", content))
}

pub(super) fn reindex(handle: &Handle, form: &Form) -> Result<Done, Error> {
    let team = form.text("team");
    let Reindexed { count: done, recovered, .. } =
        if form.has("recover") { handle.recover(team) } else { handle.reindex(Some(team)) }?;
    let done = format!("Reindexed {}.", count(done, "document"));
    if recovered.is_empty() {
        return Ok(note(&done));
    }
    let content = html! {
        p { (done) " These were hidden or refused. Look at each, since someone who had left may have filed it." }
        ul { @for id in recovered { li { (handle.document(id).map_or(html! { (id) }, |document| text(&document.name))) } } }
    };
    Ok(Done::Dialog { title: "Recovered", content })
}

pub(super) fn find_folders(handle: &Handle) -> Result<Done, Error> {
    let mut overview = handle.overview();
    overview.look_at_archives(handle, usize::MAX)?;
    handle.keep_overview(overview);
    Ok(note("The sidebar has all folders now."))
}
