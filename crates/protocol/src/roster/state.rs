//! What the roster's entries say, taken together.

use std::collections::{BTreeMap, BTreeSet};

use baeks_api::Base64;
use serde::{Deserialize, Serialize};

use super::Archive;
use super::entry::Entry;
use super::sponsors::Sponsors;
use crate::keyword::normalise;
use crate::voucher::InviteKey;
use crate::{Card, Fingerprint};

/// How far the epoch may rise for each entry. No owner can then use up all epochs, because a full
/// roster has fewer than 2¹⁵ entries.
pub const EPOCHS_PER_ENTRY: u32 = 1 << 16;

/// No team's name has a comma.
const TITLE_PREFIX: &str = ",title,";

/// An entry is a list of these.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    /// The access is now of this epoch. Unused invites are void.
    Epoch(u32),
    /// A named invite, in place of any earlier one for the name.
    Invite {
        name: String,
        key: InviteKey,
    },
    /// `invited` is whether the member came by a named invite.
    Confirm {
        name: String,
        fingerprint: Fingerprint,
        invited: bool,
    },
    /// Takes a confirmation back, until the next.
    Suspend(Fingerprint),
    Remove(Fingerprint),
    /// Removes, and drops the card from the directory.
    Purge(Fingerprint),
    /// Removes, and frees the name for a new key. The card stays, to verify what it sent.
    Retire {
        name: String,
        fingerprint: Fingerprint,
    },
    /// Makes a confirmed member an owner. With their whole card, the roster verifies by itself.
    Promote(Base64),
    /// In place of any earlier one of that name. Without members, there is none.
    Team(Team),
    /// The collection is a `text` one from here on.
    Text,
    /// Members join by named invites alone from here on, and each removal takes the unconfirmed too.
    Close,
    /// The owner has seen the fork whose first entry has this hash, and gives it up.
    Settle(#[serde(with = "crate::hex_field")] [u8; 32]),
    /// The team's archive has this key from here on, and only the signer holds it.
    ArchiveKey {
        team: String,
        key: Fingerprint,
        /// The position at which the key before it ends.
        since: u64,
        /// So do all earlier keys, because a restore or a fork has made their ends meaningless.
        ends_all: bool,
    },
    /// These, and the signer, hold the present key of the team's archive too.
    Holders {
        team: String,
        added: Vec<Fingerprint>,
        /// The history's last position. What was filed up to there is not unread to a new holder.
        #[serde(default, skip_serializing_if = "is_zero")]
        since: u64,
    },
}

impl Change {
    /// Gives the collection this title, or with an empty one none. To a client that knows no titles
    /// it dissolves a team that cannot exist, where a new kind of change would stop that client.
    pub fn title(title: &str) -> Self {
        Self::Team(Team { name: format!("{TITLE_PREFIX}{title}"), members: Vec::new() })
    }
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Team {
    pub name: String,
    pub members: Vec<TeamMember>,
}

/// The name, for as long as this card or a confirmed one holds it.
#[derive(Clone, Serialize, Deserialize)]
pub struct TeamMember {
    pub name: String,
    pub fingerprint: Option<Fingerprint>,
}

/// A member whom the owner has confirmed at some time.
#[derive(Clone, Copy)]
pub struct Admission {
    pub invited: bool,
    pub is_suspended: bool,
}

#[derive(Clone, Default)]
pub struct State {
    /// `None` in an empty roster.
    pub epoch: Option<u32>,
    /// The unused ones, by normalised name.
    pub invites: BTreeMap<String, (String, InviteKey)>,
    pub admissions: BTreeMap<Fingerprint, Admission>,
    /// The confirmed key of each normalised name.
    pub holders: BTreeMap<String, Fingerprint>,
    pub removed: BTreeSet<Fingerprint>,
    pub purged: BTreeSet<Fingerprint>,
    pub retired: BTreeSet<Fingerprint>,
    /// Normalised. Only an owner can give such a name to a card.
    pub retired_names: BTreeSet<String>,
    /// By normalised name.
    pub teams: BTreeMap<String, Team>,
    /// By their teams' normalised names. An archive outlasts its team.
    pub archives: BTreeMap<String, Archive>,
    /// What the owners call the collection.
    pub title: Option<String>,
    pub is_text: bool,
    pub is_closed: bool,
    pub settled: BTreeSet<[u8; 32]>,
    /// All who ever were owners, with the cards of all but the creator.
    promoted: BTreeMap<Fingerprint, Option<Card>>,
    signing_keys: BTreeSet<(Fingerprint, [u8; 32])>,
    sponsors: Sponsors,
    /// The highest that the entries so far allow.
    highest_epoch: u32,
}

impl State {
    pub(super) fn new(creator: Fingerprint) -> Self {
        Self { promoted: [(creator, None)].into(), ..Self::default() }
    }

    pub fn is_owner(&self, member: Fingerprint) -> bool {
        let is_suspended =
            self.admissions.get(&member).is_some_and(|admission| admission.is_suspended);
        self.was_owner(member) && !self.removed.contains(&member) && !is_suspended
    }

    /// And so has had the owner token.
    pub fn was_owner(&self, member: Fingerprint) -> bool {
        self.promoted.contains_key(&member)
    }

    /// Whether the unused invite for the card's name is the one with this key.
    pub fn has_invite(&self, card: &Card, key: Option<InviteKey>) -> bool {
        self.invites.get(&card.normalised_name).is_some_and(|(_, invited)| Some(*invited) == key)
    }

    /// With those who are suspended.
    pub fn owners(&self) -> impl Iterator<Item = Fingerprint> {
        self.promoted.keys().copied().filter(|member| !self.removed.contains(member))
    }

    /// The confirmed members whom only removed owners have vouched for, directly or through other
    /// owners. Each may be such an owner under another name.
    ///
    /// Only the creator and `me` need nobody's word. Whoever removed the creator may be the creator
    /// again, so after that only an owner can tell, and only for themselves.
    pub fn vouched_for_by_removed(&self, me: Fingerprint) -> BTreeSet<Fingerprint> {
        let creator = self.promoted.iter().find(|(_, card)| card.is_none()).map(|(key, _)| *key);
        let roots =
            BTreeSet::from_iter(creator.into_iter().chain([me]).filter(|&key| self.is_owner(key)));
        if roots.is_empty() {
            return roots;
        }
        let backed = self.sponsors.backed_by(roots, |member| self.is_owner(member));
        let is_unbacked =
            |member: &Fingerprint| !backed.contains(member) && !self.removed.contains(member);
        self.admissions.keys().copied().filter(is_unbacked).collect()
    }

    /// Who may hold the archive of the team with this normalised name: the owners, and the confirmed
    /// keys of its members.
    pub fn rightful_holders(&self, team: &str) -> BTreeSet<Fingerprint> {
        let members = self.teams.get(team).into_iter().flat_map(|team| &team.members);
        let keys = members.filter_map(|member| self.holders.get(&normalise(&member.name)).copied());
        let is_confirmed = |key: &Fingerprint| {
            !self.removed.contains(key)
                && self.admissions.get(key).is_some_and(|it| !it.is_suspended)
        };
        keys.filter(is_confirmed)
            .chain(self.owners().filter(|&owner| self.is_owner(owner)))
            .collect()
    }

    /// The highest epoch that the next entry may begin.
    pub fn highest_next_epoch(&self) -> u32 {
        self.highest_epoch.saturating_add(EPOCHS_PER_ENTRY)
    }

    /// A fork that was given up may have had another.
    pub fn has_had_several_owners(&self) -> bool {
        self.promoted.len() > 1 || !self.settled.is_empty()
    }

    pub(super) fn promoted_card(&self, owner: Fingerprint) -> Option<&Card> {
        self.promoted.get(&owner)?.as_ref()
    }

    pub(super) fn has_certified(&self, entry: &Entry) -> bool {
        self.signing_keys.contains(&(entry.signer, entry.key))
    }

    /// What it would be with these changes, which are yet to be signed.
    pub fn after(&self, signer: Fingerprint, changes: Vec<Change>) -> Self {
        let mut next = self.clone();
        next.apply_changes(signer, changes);
        next
    }

    pub(super) fn apply(&mut self, entry: &Entry, changes: Vec<Change>) {
        self.signing_keys.insert((entry.signer, entry.key));
        self.apply_changes(entry.signer, changes);
    }

    fn apply_changes(&mut self, signer: Fingerprint, changes: Vec<Change>) {
        self.highest_epoch = self.highest_next_epoch();
        for change in changes {
            self.sponsors.note(signer, &change, &self.invites);
            self.change(signer, change);
        }
    }

    fn change(&mut self, signer: Fingerprint, change: Change) {
        match change {
            Change::Epoch(epoch) => {
                self.epoch = self.epoch.max((epoch <= self.highest_epoch).then_some(epoch));
                self.invites.clear();
            }
            Change::Invite { name, key } => _ = self.invites.insert(normalise(&name), (name, key)),
            Change::Confirm { name, fingerprint, invited } => {
                let name = normalise(&name);
                self.invites.remove(&name);
                self.holders.insert(name, fingerprint);
                self.admissions.insert(fingerprint, Admission { invited, is_suspended: false });
            }
            Change::Suspend(member) => {
                self.admissions.entry(member).and_modify(|admission| admission.is_suspended = true);
            }
            Change::Remove(member) => _ = self.removed.insert(member),
            Change::Purge(member) => {
                self.removed.insert(member);
                self.purged.insert(member);
            }
            Change::Retire { name, fingerprint: member } => {
                self.retired_names.insert(normalise(&name));
                self.removed.insert(member);
                self.retired.insert(member);
                self.holders.retain(|_, holder| *holder != member);
            }
            Change::Promote(card) => {
                let card = card.decode().and_then(|bytes| Card::parse(&bytes));
                card.into_iter().for_each(|card| {
                    _ = self.promoted.entry(card.fingerprint).or_insert(Some(card))
                });
            }
            Change::Team(team) if team.members.is_empty() => {
                match team.name.strip_prefix(TITLE_PREFIX) {
                    Some(title) => self.title = (!title.is_empty()).then(|| title.into()),
                    None => _ = self.teams.remove(&normalise(&team.name)),
                }
            }
            Change::Team(team) => _ = self.teams.insert(normalise(&team.name), team),
            Change::Text => self.is_text = true,
            Change::Close => self.is_closed = true,
            Change::Settle(fork) => _ = self.settled.insert(fork),
            Change::ArchiveKey { team, key, since, ends_all } => {
                let archive = self.archives.entry(normalise(&team));
                let archive = archive
                    .and_modify(|archive| archive.begin_key(team.clone(), key, since, ends_all));
                archive.or_insert_with(|| Archive::new(team, key, since)).add_holder(signer);
            }
            Change::Holders { team, mut added, since } => {
                added.push(signer);
                self.archives
                    .entry(normalise(&team))
                    .and_modify(|archive| archive.add_holders(&added, since));
            }
        }
    }
}
