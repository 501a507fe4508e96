//! The places that the sidebar leads to. Each is a search, which the search box then shows.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::time::SystemTime;

use baeks_client::internal::HIDDEN;
use baeks_client::{Error, printable};
use maud::{Markup, html};

use super::collection_name;

use crate::app::Handle;
use crate::overview::{MOST_FOLDERS, MOST_UNREAD, Overview, held_teams};
use crate::parts::{Icon, ask_button, count, do_button, local, text};

/// From so many documents on, searches are slower for them.
const PILED_UP: usize = 200;

/// The fields of a search, and the values that every collection has.
const TERMS: [(&str, &str); 21] = [
    ("from:", "A colleague, or a message’s sender"),
    ("to:", "Whom it was sent to"),
    ("subject:", "Words of a message’s subject"),
    ("name:", "Words of the file’s name"),
    ("in:", "A folder"),
    ("team:", "A team’s archive"),
    ("label:", "One of your labels"),
    ("type:", "A kind of file"),
    ("after:", "From a year, month or day on"),
    ("before:", "Before a year, month or day"),
    ("is:", "Unread, or sent by you"),
    ("has:", "An attachment"),
    ("type:pdf", "PDF"),
    ("type:mail", "Mail"),
    ("type:word", "Text document"),
    ("type:sheet", "Spreadsheet"),
    ("type:slides", "Slides"),
    ("type:image", "Picture"),
    ("is:unread", "Not opened yet"),
    ("is:sent", "Sent by you"),
    ("has:attachment", "With an attachment"),
];

/// What stands for a search in an address, since the browser keeps those. It means nothing after this run.
pub(super) fn place_id(query: &str) -> String {
    static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    format!("{:016x}", KEY.hash_one(query))
}

/// As it would be typed.
pub(super) fn term(field: &str, value: &str) -> String {
    match value.chars().all(|c| c.is_alphanumeric() || "/-_@.".contains(c)) {
        true => format!("{field}:{value}"),
        false => format!("{field}:\"{}\"", value.replace('"', "\"\"")),
    }
}

pub(super) fn folder_query(team: &str, path: &str) -> String {
    let folder = (!path.is_empty()).then(|| term("in", &format!("/{path}/")));
    Vec::from_iter([term("team", team)].into_iter().chain(folder)).join(" ")
}

pub(crate) fn refreshed(mut handle: Handle) -> Result<Markup, Error> {
    handle.work_quietly();
    Overview::refresh(&handle).map(|()| places(&handle))
}

/// It makes no request.
pub(super) fn places(handle: &Handle) -> Markup {
    let (overview, teams) = (handle.overview(), held_teams(handle));
    let unread = match overview.unread {
        0 => None,
        unread @ ..=MOST_UNREAD => Some(unread.to_string()),
        _ => Some(format!("{MOST_UNREAD}+")),
    };
    let (hidden, labels): (Vec<_>, Vec<_>) =
        overview.labels.iter().partition(|(label, _)| label == HIDDEN);
    let awaited =
        handle.roster().map(|roster| roster.teams).unwrap_or_default().into_iter().filter(|team| {
            team.archive.is_some()
                && team.members.iter().any(|name| name == handle.name())
                && teams.iter().all(|held| held.name != team.name)
        });
    html! {
        ul data-collection=(printable(&collection_name(handle))) {
            li { (place("", Icon::INBOX, "Inbox", html! { @if let Some(unread) = unread { b #unread { (unread) span.unseen { " unread" } } } })) }
            li { (place("is:sent", Icon::SENT, "Sent", html! {})) }
            @if !hidden.is_empty() { li { (place(&term("label", HIDDEN), Icon::HIDDEN, "Hidden", html! {})) } }
        }
        @if !teams.is_empty() {
            h2 { "Team archives" }
            ul.tree {
                @for team in &teams {
                    li {
                        (place(&folder_query(&team.name, ""), Icon::ARCHIVE, &team.name, html! {}))
                        @if let Some(paths) = overview.folders.get(&team.name) {
                            (folders(&team.name, paths, ""))
                            @if paths.len() == MOST_FOLDERS { p.offer { "It has more folders than fit here. A search with " code { "in:" } " finds any." } }
                        }
                    }
                }
            }
            @if !overview.has_all_folders && !overview.folders.is_empty() { p.offer { (do_button("find-folders", &[], html! { "Find older folders" })) } }
        }
        @for team in awaited { p.offer { "The archive of " (text(&team.name)) " opens for you when an owner next uses baeks." } }
        @for (team, &awaiting) in overview.awaiting_reindex.iter().filter(|(_, awaiting)| **awaiting >= PILED_UP) {
            p.offer { (count(awaiting, "document")) " of " (text(team)) " slow searches down. " (ask_button("reindex", &[("team", team)], html! { "Reindex" })) }
        }
        @if !labels.is_empty() {
            h2 { "Labels" }
            ul { @for (label, count) in labels { li { (place(&term("label", label), Icon::LABEL, label, html! { small { (count) } })) } } }
        }
        (terms(&overview))
    }
}

fn place(query: &str, icon: Icon, title: &str, after: Markup) -> Markup {
    html! {
        a href={ "inbox" @if !query.is_empty() { "#" (place_id(query)) } } data-query=(query) { (icon) span { (text(title)) } (after) }
    }
}

/// Those whose path is `start` and one more level.
fn folders(team: &str, paths: &BTreeSet<String>, start: &str) -> Markup {
    let below =
        paths.range(start.to_owned()..).map_while(|path| Some((path, path.strip_prefix(start)?)));
    let mut children =
        Vec::from_iter(below.filter(|(_, name)| !name.is_empty() && !name.contains('/')));
    children.sort_by_cached_key(|(_, name)| name.to_lowercase());
    html! {
        @if !children.is_empty() {
            ul { @for (path, name) in children {
                li { (place(&folder_query(team, path), Icon::FOLDER, name, html! {})) (folders(team, paths, &format!("{path}/"))) }
            } }
        }
    }
}

/// What the search box and the fields for a folder offer.
fn terms(Overview { members, labels, folders, .. }: &Overview) -> Markup {
    let (paths, now) = (BTreeSet::from_iter(folders.values().flatten()), SystemTime::now());
    html! {
        datalist #terms {
            @for (term, meaning) in TERMS { option value=(term) label=(meaning) {} }
            @for field in ["after", "before"] {
                @for (format, meaning) in [("%Y", "This year’s start"), ("%Y-%m", "This month’s start"), ("%F", "Today’s start")] {
                    option value=(term(field, &local(now, format))) label=(meaning) {}
                }
            }
            @for field in ["from", "to"] { @for member in members { option value=(term(field, &member.name)) label=(member.name) {} } }
            @for team in folders.keys() { option value=(term("team", team)) label="Team archive" {} }
            @for (label, _) in labels { option value=(term("label", label)) label="Your label" {} }
            @for path in &paths { option value=(term("in", &format!("/{path}/"))) label="Folder" {} }
        }
        datalist #folders { @for path in &paths { option value=(path) {} } }
    }
}

#[cfg(test)]
mod tests {
    use baeks_client::Query;

    use super::*;

    #[test]
    fn a_name_stays_one_value_of_its_field_whatever_it_holds() {
        for name in ["plain", "a OR b", "12\" pipe", "(x) -y", "label:z"] {
            let understood = Query::parse_line(&term("name", name)).unwrap().to_string();
            assert_eq!(
                understood,
                format!("name:\"{}\"", name.to_lowercase().replace('"', "\"\""))
            );
        }
    }
}
