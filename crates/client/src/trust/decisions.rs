//! Who may join, and what an owner signs to let them in: invites, confirmations, owners and teams.

use baeks_api::{Base64, limits};
use baeks_protocol::Card;
use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, Team, TeamMember};
use baeks_protocol::text::is_unprintable;
use baeks_protocol::voucher::InviteKey;

use super::{ArchiveAim, Directory, Findings, Joined, Member, Pin, Standing};
use crate::{Error, ErrorKind, Kind, Message, Remedy, Result, message};

/// The rest of the roster's room is kept for removals.
const ROOM_FOR_ADMISSIONS: usize = limits::ROSTER_BYTES / 4 * 3;

const TITLE_BYTES: usize = 200;

pub(crate) const NO_ROSTER: &str =
    "the server keeps no roster, so nobody can be confirmed; ask its operator to upgrade it";

impl Directory {
    /// Fails unless a newcomer's name is free and their invite still good. `invite_key` is that of
    /// a named invite.
    pub(crate) fn check_joining(&self, card: &Card, invite_key: Option<InviteKey>) -> Result<()> {
        let (name, state) = (&card.normalised_name, self.roster.state());
        if self.pins.contains_key(name) || state.holders.contains_key(name) {
            return Err(name_taken(card, invite_key.is_some()));
        }
        let is_reserved = self.is_current() && state.invites.contains_key(name);
        match invite_key {
            Some(_) if is_reserved && state.has_invite(card, invite_key) => Ok(()),
            Some(_) => Err(ErrorKind::Denied
                .error("the invite has been cancelled or replaced; ask the owner for a new one")),
            None if self.is_closed() => Err(closed()),
            None if is_reserved || state.retired_names.contains(name) => Err(ErrorKind::Taken
                .error(format!(
                    "the name \"{}\" is taken by a named invite or kept for one; join with that \
                     one, or choose another",
                    card.name
                ))),
            None => Ok(()),
        }
    }

    pub(crate) fn check_open(&self) -> Result<()> {
        if self.is_closed() { Err(closed()) } else { Ok(()) }
    }

    /// A card goes only into a directory that has the creator whom the invite names.
    pub(crate) fn check_has_creator(&self) -> Result<()> {
        if self.creator == self.me || self.sender(self.creator).is_some() {
            return Ok(());
        }
        Err(ErrorKind::Untrusted.error(message!(
            "the server's directory lacks the owner that the invite names; ask the owner to ",
            Remedy::ListMembers
        )))
    }

    /// Fails unless the roster can take an entry that is no removal.
    pub(crate) fn check_room(&self, findings: &Findings) -> Result<()> {
        if !findings.keeps_rosters {
            return Err(ErrorKind::Denied.error(NO_ROSTER));
        }
        if self.roster.to_bytes().len() > ROOM_FOR_ADMISSIONS {
            return Err(ErrorKind::Limit.error(format!(
                "the roster is at its limit of {ROOM_FOR_ADMISSIONS} bytes; create a new collection"
            )));
        }
        Ok(())
    }

    /// The changes of this owner's next entry: the upkeep, and then those that were `decided`.
    pub(crate) fn next_entry(&self, decided: Vec<Change>) -> Result<Vec<Change>> {
        self.check_may_sign().map(|()| [self.upkeep(), decided].concat())
    }

    pub(super) fn check_may_sign(&self) -> Result<()> {
        if !self.is_owner(self.me) {
            return Err(
                ErrorKind::Denied.error("the roster does not have you as an owner; ask one")
            );
        }
        // An owner adds no entry to a roster that is older than the token. The creator is the
        // exception, after a rekey of their own with a version 1 client, which keeps no roster.
        let is_own_rekey = self.access_from.is_none_or(|author| author == self.me)
            && !self.access.is_continued(self.collection);
        if !(self.is_current() || self.me == self.creator && is_own_rekey) {
            return Err(ErrorKind::Untrusted.error(message!(
                "the server holds back the roster of the latest rekey; ask the owner who \
                 made it to ",
                Remedy::ListMembers
            )));
        }
        Ok(())
    }

    /// Whether an owner's client should sign an entry without being asked.
    pub(crate) fn needs_upkeep(&self) -> bool {
        let are_holders_due = || !self.archive_steps(Vec::new(), &ArchiveAim::default()).is_empty();
        !self.roster.is_empty() && (!self.upkeep().is_empty() || are_holders_due())
    }

    /// The changes that take no decision: they confirm the cards that came by named invites, carry
    /// over drops from forks, and follow a rekey that was made without the roster.
    pub(super) fn upkeep(&self) -> Vec<Change> {
        let drops = self.teams_without_the_dropped();
        if self.is_current() {
            let invited = self.with_standing(Standing::Invited);
            return invited.map(|pin| self.confirmation(pin)).chain(drops).collect();
        }
        let state = self.roster.state();
        let confirmed = state.admissions.iter().filter(|(member, admission)| {
            !admission.is_suspended && !state.removed.contains(member)
        });
        let left_out = confirmed
            .map(|(&member, _)| member)
            .filter(|&member| !self.sender(member).is_some_and(|pin| self.is_present(pin)));
        let dissolve =
            |team: &Team| Change::Team(Team { name: team.name.clone(), members: Vec::new() });
        let changes =
            left_out.map(Change::Suspend).chain(drops).chain(self.doubtful_teams().map(dissolve));
        changes.chain([Change::Epoch(self.access.epoch)]).collect()
    }

    /// The teams that the upkeep dissolves. One of several missing epochs may have shrunk them.
    fn doubtful_teams(&self) -> impl Iterator<Item = &Team> {
        let state = self.roster.state();
        let missing_epochs = self.access.epoch.saturating_sub(state.epoch.unwrap_or(0));
        state.teams.values().filter(move |_| missing_epochs > 1)
    }

    /// For the creator who signs on from a roster that lacks a rekey of their own.
    pub(crate) fn warnings_of_signing_on(&self) -> Vec<Message> {
        if self.is_current() || self.roster.is_empty() {
            return Vec::new();
        }
        let dissolved = self.doubtful_teams().map(|Team { name, members }| {
            let members =
                Vec::from_iter(members.iter().map(|member| member.name.as_str())).join(", ");
            message!("@{name} ({members}) may have been changed, and is dissolved; set it again")
        });
        let signed_on = message!(
            "the server lacks the roster of a rekey that you made elsewhere, so this one takes its \
             place; if you closed the collection there, close it again"
        );
        [signed_on].into_iter().chain(dissolved).collect()
    }

    /// What to tell an owner, once, whose members joined before confirming existed.
    pub(crate) fn advice_on_confirming(&self) -> Option<Message> {
        self.with_standing(Standing::Unconfirmed).next()?;
        (!self.owner_knows_of_confirming).then(|| {
            message!(
                "this collection has unconfirmed members, whose documents each reader now checks \
                 locally; ",
                Remedy::ListMembers,
                ", compare each one's fingerprint with them, then ",
                Remedy::Confirm
            )
        })
    }

    pub(crate) fn invitation(&self, named: &Named) -> Result<Vec<Change>> {
        let name = &named.name;
        let remedy = match self.pins.get(&normalise(name)).map(|pin| self.standing(pin)) {
            None => return Ok(vec![invite(named)]),
            Some(Standing::Unconfirmed | Standing::Flagged) => {
                message!(
                    "if that member is who you mean, ",
                    Remedy::Confirm,
                    "; if not, ",
                    Remedy::Purge
                )
            }
            Some(_) => {
                message!(
                    "choose another, or if that same person needs a new key, ",
                    Remedy::ReplaceKey
                )
            }
        };
        Err(ErrorKind::Taken.error(message!("the name \"{name}\" is taken; ", remedy)))
    }

    /// The changes, and whether any of those members is flagged. Such a member needs a new notice.
    pub(crate) fn confirmations(&self, names: &[impl AsRef<str>]) -> Result<(Vec<Change>, bool)> {
        let (mut changes, mut has_flags) = (Vec::new(), false);
        let doubted = self.roster.state().vouched_for_by_removed(self.me);
        for name in names {
            let pin = self.named(name.as_ref())?;
            match self.standing(pin) {
                Standing::Removed => {
                    let name = pin.name();
                    return Err(ErrorKind::Input.error(message!(
                        "\"{name}\" has been removed for good; to give them a new key, ",
                        Remedy::ReplaceKey
                    )));
                }
                Standing::Trusted if doubted.contains(&pin.fingerprint()) => {}
                Standing::Trusted | Standing::Invited => continue,
                standing => has_flags |= standing == Standing::Flagged,
            }
            changes.push(self.confirmation(pin));
        }
        Ok((changes, has_flags))
    }

    fn confirmation(&self, pin: &Pin) -> Change {
        let Member { name, fingerprint, joined, .. } = self.member(pin);
        Change::Confirm { name, fingerprint, invited: joined == Joined::NamedInvite }
    }

    pub(crate) fn promotion(&self, name: &str) -> Result<Vec<Change>> {
        let pin = self.named(name)?;
        if !matches!(self.standing(pin), Standing::Trusted | Standing::Invited) {
            let name = pin.name();
            return Err(ErrorKind::Input.error(message!(
                "\"{name}\" is not a confirmed member; compare fingerprints and ",
                Remedy::Confirm,
                " first"
            )));
        }
        let promotion = Change::Promote(Base64::new(pin.card().as_bytes()));
        Ok(Vec::from_iter((!self.is_owner(pin.fingerprint())).then_some(promotion)))
    }

    /// The team with just these members, who may be invited and yet to join. One who is in it already
    /// may stay though their invite has lapsed.
    pub(crate) fn team_of(&self, name: &str, members: &[impl AsRef<str>]) -> Result<Team> {
        let state = self.roster.state();
        if members.is_empty() && !state.teams.contains_key(&normalise(name)) {
            return Err(ErrorKind::NotFound.error(message!(
                "no team is called \"{name}\"; to see them all, ",
                Remedy::ListTeams
            )));
        }
        let listed = |member: &str| {
            let members = &state.teams.get(&normalise(name))?.members;
            members.iter().find(|it| normalise(&it.name) == normalise(member)).cloned()
        };
        let member =
            |member: &str| match (self.named(member), state.invites.get(&normalise(member))) {
                (Ok(pin), _) if self.is_present(pin) => {
                    Ok(TeamMember { name: pin.name().into(), fingerprint: Some(pin.fingerprint()) })
                }
                (Ok(_), _) => Err(ErrorKind::NotFound
                    .error(format!("\"{member}\" has been removed; leave them out"))),
                (Err(_), Some((name, _))) => {
                    Ok(TeamMember { name: name.clone(), fingerprint: None })
                }
                (Err(unknown), None) => listed(member).ok_or(unknown),
            };
        let mut members =
            members.iter().map(|name| member(name.as_ref())).collect::<Result<Vec<_>>>()?;
        members.sort_by(|a, b| a.name.cmp(&b.name));
        members.dedup_by(|a, b| a.name == b.name);
        Ok(Team { name: name.into(), members })
    }

    /// An empty title takes the present one away.
    pub(crate) fn retitling(&self, title: &str) -> Result<Vec<Change>> {
        let title = title.trim();
        if title.len() > TITLE_BYTES {
            return Err(ErrorKind::Limit.error(format!(
                "the title is longer than the limit of {TITLE_BYTES} bytes; shorten it"
            )));
        }
        if title.contains(is_unprintable) || !title.is_empty() && normalise(title).is_empty() {
            return Err(ErrorKind::Input.error("a title is one line of visible text; give another"));
        }
        let is_new = self.roster.state().title.as_deref().unwrap_or_default() != title;
        Ok(Vec::from_iter(is_new.then(|| Change::title(title))))
    }

    pub(crate) fn move_up_to_text(&self) -> Vec<Change> {
        Vec::from_iter((self.allowed_kind() != Kind::Text).then_some(Change::Text))
    }
}

pub(super) fn invite(Named { name, seed }: &Named) -> Change {
    Change::Invite { name: name.clone(), key: InviteKey::of(seed) }
}

fn closed() -> Error {
    ErrorKind::Denied.error(message!(
        "the collection is closed, so it has no open invite; an owner must ",
        Remedy::InviteByName
    ))
}

pub(crate) fn name_taken(card: &Card, has_named_invite: bool) -> Error {
    let remedy = if has_named_invite {
        ", so this invite has been used or is of no use; unless that was you, tell the owner at once"
    } else {
        "; choose another"
    };
    ErrorKind::Taken.error(format!("the name \"{}\" is taken{remedy}", card.name))
}
