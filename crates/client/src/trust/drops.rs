//! Drops from an archive that this member's roster lacks. They hold whichever fork wins.
//!
//! A drop names the holder's term, so that it does not outlast their being let in again.

use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, Team};

use super::Directory;
use crate::{Fingerprint, Message, message};

impl Directory {
    /// From another roster, or from an owner's letter.
    pub(super) fn note_drops(
        &mut self,
        team: &str,
        former_holders: impl IntoIterator<Item = (Fingerprint, u32)>,
    ) {
        for (member, ended) in former_holders {
            // Under its number here, so that no letter can end the terms to come.
            let term = self
                .open_term(team, member)
                .filter(|term| *term <= ended && !self.is_owner(member));
            self.dropped_in_forks.extend(term.map(|term| (team.to_owned(), member, term)));
        }
    }

    /// An owner holds every archive, so only a removal can take one from them.
    pub(super) fn drops_an_owner(&self, team: &str, former_holders: &[(Fingerprint, u32)]) -> bool {
        former_holders.iter().any(|&(member, ended)| {
            self.is_owner(member)
                && !self.removed_in_forks.contains(&member)
                && self.open_term(team, member).is_some_and(|term| term <= ended)
        })
    }

    pub(super) fn forget_settled_drops(&mut self) {
        let mut drops = std::mem::take(&mut self.dropped_in_forks);
        drops.retain(|(team, member, term)| {
            self.open_term(team, *member) == Some(*term) && !self.is_owner(*member)
        });
        self.dropped_in_forks = drops;
    }

    /// The term that a holder is in, or that a member of the team is waiting for.
    fn open_term(&self, team: &str, member: Fingerprint) -> Option<u32> {
        let state = self.roster.state();
        let archive = state.archives.get(team)?;
        let begun = archive.terms.get(&member).copied().unwrap_or(0);
        if archive.holders.contains(&member) {
            return Some(begun);
        }
        let is_named = state.teams.get(team).is_some_and(|team| {
            team.members.iter().any(|named| self.key_of(&named.name) == Some(member))
        });
        (is_named || state.is_owner(member)).then_some(begun + 1)
    }

    fn key_of(&self, name: &str) -> Option<Fingerprint> {
        let name = normalise(name);
        self.roster
            .state()
            .holders
            .get(&name)
            .copied()
            .or_else(|| Some(self.pins.get(&name)?.fingerprint()))
    }

    pub(super) fn terms_ended_elsewhere(
        &self,
        team: &str,
    ) -> impl Iterator<Item = (Fingerprint, u32)> {
        let drops = self.dropped_in_forks.iter().filter(move |(name, ..)| name == team);
        drops.map(|(_, member, term)| (*member, *term))
    }

    pub(super) fn dropped_elsewhere(&self, team: &str) -> impl Iterator<Item = Fingerprint> {
        self.terms_ended_elsewhere(team).map(|(member, _)| member)
    }

    /// Takes them out of the teams here too.
    pub(super) fn teams_without_the_dropped(&self) -> impl Iterator<Item = Change> {
        self.roster.state().teams.iter().filter_map(|(name, team): (&String, &Team)| {
            let mut smaller = team.clone();
            smaller.members.retain(|member| {
                self.dropped_elsewhere(name)
                    .all(|dropped| Some(dropped) != self.key_of(&member.name))
            });
            (smaller.members.len() < team.members.len()).then_some(Change::Team(smaller))
        })
    }

    /// For the owner who signs that. The other side may only have replaced or doubted the key.
    pub(crate) fn warnings_of_drops(&self) -> impl Iterator<Item = Message> {
        self.dropped_in_forks.iter().filter_map(|(team, member, _)| {
            let name = &self.card(*member)?.name;
            Some(message!("{name} has lost the archive of @{team} in another fork of the roster, and so is taken out of that team; set the team again if they belong in it"))
        })
    }
}
