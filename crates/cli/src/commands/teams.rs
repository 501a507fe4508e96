//! `team` and `reindex`.

use anyhow::{Context as _, Result, ensure};
use baeks_client::internal::normalise;
use baeks_client::{Collection, Reindexed, Retention};
use clap::Args;

use super::members::note_earlier_clients;
use crate::context::Context;
use crate::output::{self, Incomplete, count};
use crate::progress;

/// Show the teams, or set one (owner only). `--to @NAME` sends to its archive, or else to its members at that moment
#[derive(Args)]
#[command(after_help = "\
A team with an archive has a key of its own. What is sent to it is the team's: its confirmed members and
all owners find, edit and delete all of it, however late they join.

Examples:
  baeks team cardiology bob,carol
  baeks team records bob,carol --archive
  baeks team cardiology
  baeks send ecg.pdf --to @cardiology --words")]
pub(crate) struct Team {
    /// The team [default: list them all]
    name: Option<String>,
    /// All its members from now on [default: print them, one a line]
    #[arg(value_delimiter = ',', value_name = "A,B")]
    members: Vec<String>,
    /// Give the team an archive, for good. It needs a text collection
    #[arg(long, requires = "name", conflicts_with = "delete")]
    archive: bool,
    /// Do away with the team. Its archive stays with the owners
    #[arg(long, requires = "name", conflicts_with = "members")]
    delete: bool,
}

impl Team {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        if let Some(name) =
            self.name.as_ref().filter(|_| self.delete || self.archive || !self.members.is_empty())
        {
            return self.set(&collection, name);
        }

        collection.members()?;
        let Some(name) = self.name else {
            let teams = collection.roster()?.teams;
            if teams.is_empty() {
                output::note("There is no team yet. An owner sets one with `baeks team NAME A,B`.");
            }
            return teams.iter().try_for_each(|team| {
                output::result(format!("@{}: {}", team.name, team.members.join(", ")))?;
                describe_archive(&collection, team);
                Ok(())
            });
        };
        let team = find(&collection, &name)?;
        let team =
            team.with_context(|| format!("no team is called \"{name}\"; `baeks team` lists them"))?;
        team.members.iter().try_for_each(output::result)?;
        describe_archive(&collection, &team);
        Ok(())
    }

    fn set(&self, collection: &Collection, name: &str) -> Result<()> {
        if self.archive {
            // The team may have one already.
            collection.members()?;
        }
        let (mut members, team) = (super::names(&self.members), find(collection, name)?);
        let (present, before) =
            team.map_or((Vec::new(), None), |team| (team.members, team.archive));
        if self.archive && self.members.is_empty() {
            members.clone_from(&present);
        }
        ensure!(
            self.delete || !members.is_empty(),
            "there is no member; name some, or give --delete"
        );
        if before.is_some() {
            agree_to_drop(present, &members)?;
        }
        if self.archive && before.is_none() {
            output::note(
                "Once a team has an archive, every member with an earlier version of baeks must upgrade. \
                 All owners can read the archive.",
            );
            note_earlier_clients(&collection.members_to_upgrade()?);
            ensure!(
                !output::can_ask() || output::is_agreed("Give it one, for good?")?,
                "nothing was done"
            );
        }
        match self.archive {
            true => collection.set_team_with_archive(name, &members),
            false => collection.set_team(name, &members),
        }?;

        let Some(baeks_client::Team { name, members, archive: Some(archive), .. }) =
            find(collection, name)?
        else {
            output::note("Done. What was sent before stays with those who got it.");
            return Ok(());
        };
        output::note(format!("The archive of @{name} is held by {}.", archive.holders.join(", ")));
        let waiting =
            Vec::from_iter(members.into_iter().filter(|member| !archive.holders.contains(member)));
        if !waiting.is_empty() {
            output::note(format!(
                "Not yet by {}: each gets it once they have joined and are confirmed. `baeks members` then passes it on.",
                waiting.join(", ")
            ));
        }
        if self.archive && before.is_none() {
            output::note(format!(
                "What was sent before stays with those who got it. `baeks share --to @{name}` brings it in."
            ));
            if collection.retention()? == Retention::Days(0) {
                output::note(
                    "There is no trash, so any holder's deletion is final. `baeks retain 30` gives it one.",
                );
            }
        } else if before.map_or(1, |before| before.keys) < archive.keys {
            note_new_key(&name);
        }
        Ok(())
    }
}

/// The list replaces the team, and someone who means to add one name would drop all the others.
fn agree_to_drop(mut leaving: Vec<String>, members: &[String]) -> Result<()> {
    leaving.retain(|name| members.iter().all(|member| normalise(member) != normalise(name)));
    if !leaving.is_empty() {
        output::note(format!("This takes {} out of the team.", leaving.join(", ")));
        ensure!(!output::can_ask() || output::is_agreed("Go on?")?, "nothing was done");
    }
    Ok(())
}

pub(super) fn find(collection: &Collection, name: &str) -> Result<Option<baeks_client::Team>> {
    let name = normalise(name.trim().trim_start_matches('@'));
    Ok(collection.roster()?.teams.into_iter().find(|team| normalise(&team.name) == name))
}

/// Scripts read the teams' lines, so this goes beside them.
fn describe_archive(
    collection: &Collection,
    baeks_client::Team { name, archive, .. }: &baeks_client::Team,
) {
    let Some(archive) = archive else { return };
    let waiting = collection.awaiting_reindex(Some(name)).unwrap_or(0);
    progress::clear();
    output::note(format!("  @{name} has an archive, held by {}.", archive.holders.join(", ")));
    if waiting > 0 {
        let documents = count(waiting as u64, "document");
        output::note(format!(
            "  Searches download and check {documents} of it, until `baeks reindex @{name}`."
        ));
    }
}

pub(super) fn note_new_key(team: &str) {
    output::note(format!(
        "The archive of @{team} has a new key. Whoever left opens nothing that is filed from now on. Until \
         `baeks reindex @{team}`, what was filed before stays in their lists if they are members, and each search downloads and checks it."
    ));
}

/// Let the server search documents that searches now download and check
#[derive(Args)]
#[command(after_help = "\
With a team, it moves the archive's documents to its present key, as after someone has left. Any holder can.
Without one, it brings what you have sent to people up to the text index and to today's way of reading words.
Ids, order and signatures stay, and no body is sent again. Run it again after an interruption.

Examples:
  baeks reindex @records
  baeks reindex")]
pub(crate) struct Reindex {
    /// A team with an archive [default: your own documents]
    #[arg(value_name = "@TEAM")]
    team: Option<String>,
    /// Take every document of the archive, also those that are hidden or came under a key that had ended. Prints their ids (owner only)
    #[arg(long, requires = "team")]
    recover: bool,
}

impl Reindex {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let collection = context.open()?;
        let Reindexed { count: done, left_out, recovered, .. } = match &self.team {
            Some(team) if self.recover => collection.recover(team),
            team => collection.reindex(team.as_deref()),
        }?;
        progress::clear();
        recovered.iter().try_for_each(output::receipt)?;
        output::note(format!("Reindexed {}.", count(done as u64, "document")));
        if !recovered.is_empty() {
            output::note(
                "Those listed were hidden or refused. Look at each: someone who had left may have filed it.",
            );
        }
        ensure!(left_out.is_empty(), Incomplete(left_out.len() as u64, "document"));
        Ok(())
    }
}
