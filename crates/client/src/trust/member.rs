//! Members as programs see them.

use std::collections::BTreeSet;

use baeks_protocol::roster::{Archive, State};
use baeks_protocol::voucher::InviteKey;

use super::{Directory, Pin, Standing};
use crate::Fingerprint;

/// A member of a collection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// As the member gave it. It holds no control codes.
    pub name: String,
    /// Of the name and the keys.
    pub fingerprint: Fingerprint,
    /// Whether this member is the creator or has been promoted, and is still present.
    pub is_owner: bool,
    /// A removed member can get nothing more, and what they sent stays findable.
    pub is_removed: bool,
    /// Removed only by a flag on the card, which nobody has signed. The owner is to confirm or
    /// remove this member.
    pub is_flagged: bool,
    /// Confirmed on the word of removed owners alone. An owner is to confirm this member again, or
    /// to remove them.
    pub needs_reconfirming: bool,
    /// How far the member is trusted.
    pub state: MemberState,
    /// How the member came in.
    pub joined: Joined,
}

/// How far a member is trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberState {
    /// The creator, or one whom the owner has invited by name or confirmed.
    Confirmed,
    /// Sends and receives, but no search makes a trapdoor for this member.
    Unconfirmed,
    /// Gets neither documents nor trapdoors.
    Removed,
}

/// How a member came in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Joined {
    /// By creating the collection.
    Creator,
    /// By an invite that the owner made for this name.
    NamedInvite,
    /// By the invite that any member can pass on.
    OpenInvite,
}

impl MemberState {
    /// Its name in JSON and in lists.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Unconfirmed => "unconfirmed",
            Self::Removed => "removed",
        }
    }
}

impl Joined {
    /// Its name in JSON and in lists.
    pub fn name(self) -> &'static str {
        match self {
            Self::Creator => "creator",
            Self::NamedInvite => "named invite",
            Self::OpenInvite => "open invite",
        }
    }
}

/// The owner's signed decisions, as far as this member has seen them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RosterSummary {
    /// How many there are.
    pub entries: usize,
    /// A hash of them all. If the owner sees another, the server is holding something back.
    pub head: String,
    /// The names whose invites are still open.
    pub unused_invites: Vec<String>,
    /// By name.
    pub teams: Vec<Team>,
    /// Whether an owner has [ended open invites](crate::Collection::end_open_invites).
    pub is_closed: bool,
}

/// Members who are addressed together, as `@name`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Team {
    /// Without the `@`.
    pub name: String,
    /// Their names, without those who have been removed.
    pub members: Vec<String>,
    /// If the team has a key of its own.
    pub archive: Option<ArchiveSummary>,
}

/// A team's archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ArchiveSummary {
    /// The names of those who have its present key: the team's confirmed members, and the owners.
    pub holders: Vec<String>,
    /// How many keys it has had. It gets a new one whenever a holder leaves.
    pub keys: usize,
}

/// Whom a [rekey](crate::Collection::rekey) leaves out. The default is nobody.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Removal {
    /// Members, or names with an unused invite.
    pub names: Vec<String>,
    /// Also everyone who is unconfirmed or flagged. In a closed collection, they go with any name.
    pub unconfirmed: bool,
    /// Drops their cards too, which frees their names and places. What they sent then verifies only
    /// for members who have seen the card. It is refused for anyone who was ever confirmed.
    pub purge: bool,
}

/// What a [rekey](crate::Collection::rekey) did, in names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rekeyed {
    /// Those who were left out.
    pub removed: Vec<String>,
    /// Those whose unused invites no longer work.
    pub cancelled_invites: Vec<String>,
    /// The unconfirmed members who remain, and have the new token.
    pub unconfirmed: Vec<String>,
    /// The owners who remain.
    pub owners: Vec<String>,
    /// The teams whose archives got a new key, and should be [reindexed](crate::Collection::reindex).
    pub renewed_archives: Vec<String>,
}

impl Directory {
    pub(crate) fn members(&self) -> Vec<Member> {
        let doubted = self.roster.state().vouched_for_by_removed(self.me);
        self.pins().map(|pin| self.describe(pin, &doubted)).collect()
    }

    pub(crate) fn member(&self, pin: &Pin) -> Member {
        self.describe(pin, &self.roster.state().vouched_for_by_removed(self.me))
    }

    fn describe(&self, pin: &Pin, doubted: &BTreeSet<Fingerprint>) -> Member {
        let (fingerprint, standing) = (pin.fingerprint(), self.standing(pin));
        let admission = self.roster.state().admissions.get(&fingerprint);
        let joined = if fingerprint == self.creator {
            Joined::Creator
        } else if standing == Standing::Invited || admission.is_some_and(|it| it.invited) {
            Joined::NamedInvite
        } else {
            Joined::OpenInvite
        };
        Member {
            name: pin.name().into(),
            fingerprint,
            is_owner: self.is_owner(fingerprint) && standing.is_present(),
            is_removed: !standing.is_present(),
            is_flagged: standing == Standing::Flagged,
            needs_reconfirming: standing.is_present() && doubted.contains(&fingerprint),
            state: standing.state(),
            joined,
        }
    }

    pub(crate) fn summary(&self) -> RosterSummary {
        let State { teams, archives, .. } = self.roster.state();
        let names = BTreeSet::from_iter(teams.keys().chain(archives.keys()));
        let team = |name: &String| {
            let (team, archive) = (teams.get(name), archives.get(name));
            let members = team
                .into_iter()
                .flat_map(|team| &team.members)
                .filter(|member| !self.has_left(member));
            let summary = |archive: &Archive| {
                let holders =
                    self.pins().filter(|pin| archive.holders.contains(&pin.fingerprint()));
                ArchiveSummary {
                    holders: holders.map(|pin| pin.name().into()).collect(),
                    keys: archive.keys().count(),
                }
            };
            Team {
                name: team
                    .map(|team| &team.name)
                    .or(archive.map(|archive| &archive.name))
                    .unwrap_or(name)
                    .clone(),
                members: members.map(|member| member.name.clone()).collect(),
                archive: archive.map(summary),
            }
        };
        RosterSummary {
            entries: self.roster.len(),
            head: Fingerprint(self.roster.head()).to_string(),
            unused_invites: self.unused_invites().map(|(name, _)| name.clone()).collect(),
            teams: names.into_iter().map(team).collect(),
            is_closed: self.is_closed(),
        }
    }

    /// The named invites that nobody has joined with, each as its name and key.
    pub(super) fn unused_invites(&self) -> impl Iterator<Item = &(String, InviteKey)> {
        let is_used =
            |name| self.pins.get(name).is_some_and(|pin| self.standing(pin) == Standing::Invited);
        let invites = self.roster.state().invites.iter();
        invites
            .filter(move |(name, _)| self.is_current() && !is_used(*name))
            .map(|(_, invite)| invite)
    }
}
