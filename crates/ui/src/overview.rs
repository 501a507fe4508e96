//! What the sidebar shows: it is found in the background, and kept so that no page waits for it.

use std::collections::{BTreeMap, BTreeSet};

use baeks_client::{Error, Latest, Member, Selection, Team};

use crate::app::Handle;

/// More than this many are shown as so many and a plus.
pub(crate) const MOST_UNREAD: usize = 999;
/// Folders are known only from their documents. So many of the latest are looked at unasked.
const LOOKED_AT_UNASKED: usize = 1000;
/// Of one archive. Senders choose the paths, and these three limits keep them from swamping the page.
pub(crate) const MOST_FOLDERS: usize = 3000;
const DEEPEST: usize = 8;
const LONGEST_PATH: usize = 256;

#[derive(Clone, Default)]
pub(crate) struct Overview {
    pub members: Vec<Member>,
    pub unread: usize,
    pub labels: Vec<(String, usize)>,
    /// The paths in each team's archive, with those that only hold others.
    pub folders: BTreeMap<String, BTreeSet<String>>,
    /// Whether every document has been looked at for them.
    pub has_all_folders: bool,
    /// For each team, how many of its documents every search has to check here.
    pub awaiting_reindex: BTreeMap<String, usize>,
    /// Where the history and the roster stood when the archives were looked at.
    as_of: String,
}

/// Those whose archive this member can read.
pub(crate) fn held_teams(handle: &Handle) -> Vec<Team> {
    let mut teams = handle.roster().map(|roster| roster.teams).unwrap_or_default();
    teams.retain(|team| {
        team.archive
            .as_ref()
            .is_some_and(|archive| archive.holders.iter().any(|name| name == handle.name()))
    });
    teams
}

impl Overview {
    /// Listing the members is also how an owner passes an archive's key to those who have joined.
    pub(crate) fn refresh(handle: &Handle) -> Result<(), Error> {
        handle.members()?;
        let mut overview = handle.overview();
        overview.labels = handle.labels()?.counts();
        overview.unread = handle.count_unread(MOST_UNREAD + 1).unwrap_or(overview.unread);
        let as_of = handle.mark()?;
        if overview.as_of != as_of {
            // A failure, as before a large download, leaves what was known.
            let _ = overview.look_at_archives(handle, LOOKED_AT_UNASKED);
            overview.as_of = as_of;
        }
        handle.keep_overview(overview);
        Ok(())
    }

    /// Looks at the `most` latest documents.
    pub(crate) fn look_at_archives(&mut self, handle: &Handle, most: usize) -> Result<(), Error> {
        let teams = held_teams(handle);
        let awaiting = teams
            .iter()
            .map(|team| Ok((team.name.clone(), handle.awaiting_reindex(Some(&team.name))?)));
        self.awaiting_reindex = awaiting.collect::<Result<_, Error>>()?;

        let (mut found, mut latest, mut is_at_end) =
            (BTreeSet::new(), Latest::new(LOOKED_AT_UNASKED), teams.is_empty());
        for _ in 0..most / latest.count {
            if is_at_end {
                break;
            }
            let mut selection = Selection::default();
            (selection.latest, selection.with_copies) = (Some(latest), true);
            let page = handle.readable_inbox(&selection)?.found;
            (latest.before, is_at_end) =
                (page.last().map(|last| last.place), page.len() < latest.count);
            found.extend(
                page.into_iter().filter_map(|document| Some((document.archive?, document.path))),
            );
        }
        if is_at_end {
            (self.folders, self.has_all_folders) = (BTreeMap::new(), true);
        }
        found.into_iter().for_each(|(team, path)| self.note_folder(team, &path));
        Ok(())
    }

    pub(crate) fn note_folder(&mut self, team: String, path: &str) {
        let ends = path.match_indices('/').map(|(end, _)| end).chain([path.len()]);
        let paths = self.folders.entry(team).or_default();
        for end in ends.filter(|end| (1..=LONGEST_PATH).contains(end)).take(DEEPEST) {
            if paths.len() < MOST_FOLDERS {
                paths.insert(path[..end].into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_senders_paths_make_the_sidebar_grow_without_end() {
        let mut overview = Overview::default();
        for path in ["", "a/b", &format!("c/{}/d", "x".repeat(LONGEST_PATH)), &"e/".repeat(100)] {
            overview.note_folder("t".into(), path);
        }
        let paths = Vec::from_iter(&overview.folders["t"]);
        assert_eq!(
            (&paths[..4], paths.len()),
            (&["a", "a/b", "c", "e"].map(String::from).each_ref()[..], 3 + DEEPEST)
        );
        (0..2 * MOST_FOLDERS)
            .for_each(|number| overview.note_folder("t".into(), &number.to_string()));
        assert_eq!(overview.folders["t"].len(), MOST_FOLDERS);
    }
}
