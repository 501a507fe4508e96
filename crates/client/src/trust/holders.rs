//! What an owner signs so that each archive is held by its team and the owners, and by nobody else.

use std::collections::BTreeSet;

use baeks_api::{Base64, NewArchive, limits};
use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, State, Team};
use baeks_protocol::{Me, archive};
use sha2::{Digest, Sha256};

use super::Directory;
use crate::{ErrorKind, Fingerprint, Kind, Remedy, Result, message};

/// What an owner asks of the archives, beyond what follows from an entry's other changes.
#[derive(Clone, Default)]
pub(crate) struct ArchiveAim {
    /// The team that gets an archive, unless it has one.
    pub begins: Option<String>,
    /// Replaces each key that this owner lacks.
    pub replaces_missing: bool,
    /// After a restore or a fork, positions and holders are in doubt.
    pub ends_all: bool,
}

/// What one archive needs.
pub(crate) struct ArchiveStep {
    pub team: String,
    pub handle: archive::Handle,
    pub begins_key: bool,
    added: Vec<Fingerprint>,
}

impl ArchiveStep {
    /// `key` is its new one, if it begins one.
    pub(crate) fn changes(
        self,
        key: Option<Fingerprint>,
        since: u64,
        ends_all: bool,
    ) -> Vec<Change> {
        let Self { team, added, .. } = self;
        let new_key =
            key.map(|key| Change::ArchiveKey { team: team.clone(), key, since, ends_all });
        new_key.into_iter().chain([Change::Holders { team, added, since }]).collect()
    }
}

impl Directory {
    /// What the archives need once the roster has these `changes`.
    pub(crate) fn archive_steps(&self, changes: Vec<Change>, aim: &ArchiveAim) -> Vec<ArchiveStep> {
        if self.roster.state().archives.is_empty() && aim.begins.is_none() {
            return Vec::new();
        }
        let state = &self.roster.state().after(self.me, changes);
        // Any of them may be a removed owner under another name.
        let mut doubted = state.vouched_for_by_removed(self.me);
        doubted.retain(|&member| !state.is_owner(member));

        let step = |name: &String| {
            let team = normalise(name);
            let due = &self.rightful_holders(state, &team) - &doubted;
            let archive = state.archives.get(&team);
            let has_key = archive.is_some_and(|archive| self.archive_key(archive.key).is_some());
            let begins_key = archive.is_none()
                || aim.ends_all
                || aim.replaces_missing && !has_key
                || self.has_wrongful_holder(state, &team);
            let added = archive
                .filter(|_| !begins_key)
                .map_or(due.clone(), |archive| &due - &archive.holders);
            (begins_key || has_key && !added.is_empty()).then(|| ArchiveStep {
                team: name.clone(),
                handle: self.handle_of(&team),
                begins_key,
                added: added.into_iter().collect(),
            })
        };
        let new = aim.begins.iter().filter(|name| !state.archives.contains_key(&normalise(name)));
        state.archives.values().map(|archive| &archive.name).chain(new).filter_map(step).collect()
    }

    fn rightful_holders(&self, state: &State, team: &str) -> BTreeSet<Fingerprint> {
        let barred = self.dropped_elsewhere(team).chain(self.removed_in_forks.iter().copied());
        &state.rightful_holders(team) - &barred.collect()
    }

    pub(super) fn has_wrongful_holder(&self, state: &State, team: &str) -> bool {
        let Some(archive) = state.archives.get(team) else { return false };
        let rightful = self.rightful_holders(state, team);
        let offered = self
            .offered_keys
            .iter()
            .filter(|(key, _)| *key == archive.key)
            .map(|(_, member)| member);
        archive.holders.iter().chain(offered).any(|holder| !rightful.contains(holder))
    }

    /// Notes whom the `next` roster gives a key that is in use now, and forgets what no longer matters.
    pub(crate) fn note_offered_keys(&mut self, next: &State) {
        let archives = &self.roster.state().archives;
        for (team, archive) in archives {
            let holders = next.archives.get(team).into_iter().flat_map(|next| &next.holders);
            self.offered_keys.extend(holders.map(|holder| (archive.key, *holder)));
        }
        self.offered_keys.retain(|(key, member)| {
            archives.values().any(|it| it.key == *key && !it.holders.contains(member))
        });
    }

    /// Fails unless the team can have these members and, if it `begins` one, an archive.
    pub(crate) fn check_archive_fits(&self, new: &Team, begins: bool) -> Result<()> {
        if begins && self.kind() != Kind::Text {
            return Err(ErrorKind::Input.error(message!(
                "only a `text` collection can have a team archive; first ",
                Remedy::MoveUpToText
            )));
        }
        let state = self.roster.state().after(self.me, vec![Change::Team(new.clone())]);
        let mut teams = BTreeSet::from_iter(state.archives.keys().cloned());
        teams.extend(begins.then(|| normalise(&new.name)));
        let holders = |team| {
            state.teams.get(team).map_or(0, |team: &Team| team.members.len())
                + state.owners().count()
        };
        let (most, most_holders) = (limits::ARCHIVES, limits::HOLDERS);
        let grows = begins || !self.shrinks(new) && teams.contains(&normalise(&new.name));
        if grows && (teams.len() > most || teams.iter().map(holders).sum::<usize>() > most_holders)
        {
            return Err(ErrorKind::Limit.error(format!("the limit is {most} archives, with {most_holders} holders in all; use fewer or smaller teams")));
        }
        Ok(())
    }

    /// For the server: each archive that this owner holds, with all its keys for its holders.
    pub(super) fn sealed_archives(&self, me: &Me) -> Result<Vec<NewArchive>> {
        let mut sealed = Vec::new();
        for archive in self.archives() {
            let Some(present) = self.archive_key(archive.state.key) else { continue };
            let mut keys = archive::Keys {
                seeds: self.keys_of(archive.handle).map(|key| key.derive.seed.clone()).collect(),
                former_holders: archive
                    .state
                    .former_holders()
                    .chain(self.terms_ended_elsewhere(archive.team))
                    .collect(),
            };
            keys.seeds.reverse();
            let holders =
                &archive.state.holders & &self.rightful_holders(self.roster.state(), archive.team);
            let holders =
                Vec::from_iter(holders.into_iter().filter_map(|holder| self.card(holder)));
            if !holders.is_empty() {
                sealed.push(NewArchive {
                    handle: Base64::new(archive.handle),
                    write_hash: Base64::new(Sha256::digest(present.derive.write_token())),
                    keys: Base64::new(archive::write_keys(me, archive.handle, &keys, &holders)?),
                });
            }
        }
        Ok(sealed)
    }
}
