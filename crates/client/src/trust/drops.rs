//! Drops from an archive that this member's roster lacks. They hold whichever fork wins.
//!
//! A drop names the holder's term, so that it does not outlast their being let in again.

use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, Team};

use super::Directory;
use crate::Fingerprint;

impl Directory {
    /// From another roster, or from an owner's letter.
    pub(super) fn note_drops(
        &mut self,
        team: &str,
        former_holders: impl IntoIterator<Item = (Fingerprint, u32)>,
    ) {
        let Some(archive) = self.roster.state().archives.get(team) else { return };
        let holders =
            former_holders.into_iter().filter(|(member, _)| archive.holders.contains(member));
        self.dropped_in_forks.extend(holders.map(|(member, term)| (team.to_owned(), member, term)));
        self.forget_settled_drops();
    }

    /// An owner would get the key again unasked, so their drop lasts until they are removed.
    pub(super) fn forget_settled_drops(&mut self) {
        let state = self.roster.state();
        self.dropped_in_forks.retain(|(team, member, term)| {
            state.archives.get(team).is_some_and(|archive| {
                archive.terms.get(member).is_some_and(|own| own <= term)
                    && (archive.holders.contains(member) || state.is_owner(*member))
            })
        });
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
        let state = self.roster.state();
        state.teams.iter().filter_map(|(name, team): (&String, &Team)| {
            let mut smaller = team.clone();
            smaller.members.retain(|member| {
                let key = state.holders.get(&normalise(&member.name));
                self.dropped_elsewhere(name).all(|dropped| Some(&dropped) != key)
            });
            (smaller.members.len() < team.members.len()).then_some(Change::Team(smaller))
        })
    }
}
