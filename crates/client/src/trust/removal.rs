//! What a rekey signs: who leaves, which forks it settles, and whether it begins an epoch.

use std::collections::BTreeMap;

use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::roster::{Change, Team};

use super::archives::TeamArchive;
use super::decisions::invite;
use super::{Directory, Epoch, Findings, Pin, Rekeyed, Removal, Standing};
use crate::{ErrorKind, Fingerprint, Message, Remedy, Result, message};

/// What an owner asks of a rekey.
#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    Remove(&'a Removal),
    /// Retires the key that holds this name, if one does, and invites the next.
    Replace(&'a Named),
    /// Ends open invites for good. It removes nobody.
    Close,
    /// Voids the unused invite for this name, and so all others. It removes nobody.
    CancelInvite(&'a str),
}

pub(crate) struct RekeyPlan {
    /// The same for a repeated removal. That only repairs the server, and leaves newer invites alone.
    pub epoch: Epoch,
    pub changes: Vec<Change>,
    /// An epoch voids the invites before it, so a new one must follow it.
    pub after_epoch: Vec<Change>,
    removed: Vec<String>,
    cancelled_invites: Vec<String>,
}

impl RekeyPlan {
    /// What to report, once the rekey has led from one directory to the other.
    pub(crate) fn outcome(self, before: &Directory, after: &Directory) -> Rekeyed {
        let is_renewed = |archive: &TeamArchive| {
            before.archive(archive.handle).is_some_and(|old| old.state.key != archive.state.key)
        };
        let owners = after.pins().filter(|pin| after.is_owner(pin.fingerprint()));
        Rekeyed {
            removed: self.removed,
            cancelled_invites: self.cancelled_invites,
            unconfirmed: names(after.with_standing(Standing::Unconfirmed)),
            owners: names(owners),
            renewed_archives: after
                .archives()
                .filter(is_renewed)
                .map(|archive| archive.state.name.clone())
                .collect(),
        }
    }
}

impl Directory {
    /// The name as its key spelt it. A key that is retired already counts too, because its
    /// successor's invite may have been lost or cancelled.
    pub(crate) fn name_to_replace(&self, name: &str) -> Result<&str> {
        let is_retired = |pin: &&Pin| {
            pin.card().normalised_name == normalise(name) && self.is_retired(pin.card())
        };
        let pin =
            self.named(name).or_else(|unknown| self.former.iter().find(is_retired).ok_or(unknown));
        pin.map(Pin::name)
    }

    /// `was_overtaken` says that another owner has rekeyed a restored server, which undid this
    /// owner's latest epoch.
    pub(crate) fn plan_rekey(
        &self,
        aim: Aim,
        findings: &Findings,
        was_overtaken: bool,
    ) -> Result<RekeyPlan> {
        let state = self.roster.state();
        let leaving = self.leaving(aim)?;
        let is_asked_for = matches!(aim, Aim::Remove(Removal { unconfirmed: true, .. }));
        if !findings.forks.is_empty()
            && !is_asked_for
            && self.takes_unvouched(aim)
            && self.unvouched().next().is_some()
        {
            return Err(ErrorKind::Untrusted.error(message!(
                "the roster has forked, and this would remove members whom its other side may have \
                 confirmed; first ",
                Remedy::Rekey
            )));
        }
        let farewell = |pin: &&Pin| match (aim, pin.fingerprint()) {
            (Aim::Replace(named), fingerprint)
                if normalise(&named.name) == pin.card().normalised_name =>
            {
                Some(Change::Retire { name: pin.name().into(), fingerprint })
            }
            (Aim::Remove(Removal { purge: true, .. }), member) => Some(Change::Purge(member)),
            (_, member) => (!state.removed.contains(&member)).then_some(Change::Remove(member)),
        };
        let mut changes: Vec<_> = leaving.values().filter_map(farewell).collect();
        changes
            .extend(self.removed_in_forks.difference(&state.removed).copied().map(Change::Remove));
        // An owner on the way out may have promoted a key that no list of members shows.
        if leaving.keys().chain(&self.removed_in_forks).any(|&member| state.was_owner(member)) {
            let is_hidden =
                |owner: &Fingerprint| self.pins().all(|pin| pin.fingerprint() != *owner);
            changes.extend(state.owners().filter(is_hidden).map(Change::Remove));
        }
        changes.extend(findings.forks.union(&findings.void_forks).copied().map(Change::Settle));
        changes.extend(self.teams_without_the_uninvited(aim));

        if !state.is_closed && (self.is_closed() || matches!(aim, Aim::Close)) {
            changes.push(Change::Close);
        }

        let is_repeat = changes.is_empty()
            && !was_overtaken
            && state.epoch <= Some(self.access.epoch)
            && matches!(aim, Aim::Remove(removal) if self.names_only_members(removal));
        let cancelled = self.unused_invites().filter(|_| !is_repeat);
        let mut removed = names(leaving.into_values());
        removed.sort();
        Ok(RekeyPlan {
            epoch: if is_repeat { Epoch::Same } else { Epoch::Fresh },
            changes,
            after_epoch: match aim {
                Aim::Replace(successor) => vec![invite(successor)],
                Aim::Remove(_) | Aim::Close | Aim::CancelInvite(_) => Vec::new(),
            },
            removed,
            cancelled_invites: cancelled.map(|(name, _)| name.clone()).collect(),
        })
    }

    /// A name whose invite is cancelled leaves its teams, or the next to be invited under it would get
    /// their archives.
    fn teams_without_the_uninvited(&self, aim: Aim) -> Vec<Change> {
        let names: Vec<_> = match aim {
            Aim::CancelInvite(name) => vec![normalise(name)],
            Aim::Remove(Removal { names, .. }) => {
                names.iter().filter(|it| self.is_only_invited(it)).map(|it| normalise(it)).collect()
            }
            Aim::Replace(_) | Aim::Close => Vec::new(),
        };
        if names.is_empty() {
            return Vec::new();
        }
        // The upkeep comes first in the entry, and what it takes from a team must stay out.
        let teams = self.roster.state().after(self.me, self.upkeep()).teams;
        let smaller = |mut team: Team| {
            let before = team.members.len();
            team.members.retain(|member| !names.contains(&normalise(&member.name)));
            (team.members.len() < before).then_some(Change::Team(team))
        };
        teams.into_values().filter_map(smaller).collect()
    }

    /// Names those who are confirmed on the word of removed owners alone.
    pub(crate) fn warning_of_invitees(&self) -> Option<Message> {
        let doubted = self.roster.state().vouched_for_by_removed(self.me);
        let pins =
            self.pins().filter(|pin| doubted.contains(&pin.fingerprint()) && self.is_present(pin));
        let names = Some(names(pins).join(", ")).filter(|names| !names.is_empty())?;
        let archives = if self.archives().next().is_some() {
            "They get no new key of an archive until they are confirmed again. "
        } else {
            ""
        };
        Some(message!(
            "these members were let in by an owner's key that has been removed, and its holder may \
             be among them: {names}. {archives}Compare each one's fingerprint with them, then ",
            Remedy::Confirm,
            " or ",
            Remedy::Remove
        ))
    }

    /// Whether the removal asks for nothing but that these very members be out.
    fn names_only_members(&self, Removal { names, unconfirmed, .. }: &Removal) -> bool {
        !names.is_empty() && !unconfirmed && !names.iter().any(|name| self.is_only_invited(name))
    }

    fn is_only_invited(&self, name: &str) -> bool {
        let name = normalise(name);
        self.roster.state().invites.contains_key(&name) && !self.pins.contains_key(&name)
    }

    pub(super) fn leaving(&self, aim: Aim) -> Result<BTreeMap<Fingerprint, &Pin>> {
        let (mut pins, purges) = match aim {
            Aim::Close => return Ok(BTreeMap::new()),
            Aim::CancelInvite(name) => return self.check_unused(name).map(|()| BTreeMap::new()),
            Aim::Replace(named) => (Vec::from_iter(self.pins.get(&normalise(&named.name))), false),
            Aim::Remove(removal) => {
                let members = removal.names.iter().filter(|name| !self.is_only_invited(name));
                (members.map(|name| self.named(name)).collect::<Result<_>>()?, removal.purge)
            }
        };
        if self.takes_unvouched(aim) {
            pins.extend(self.unvouched());
        }
        pins.iter().try_for_each(|pin| self.check_may_leave(pin, purges))?;
        Ok(pins.into_iter().map(|pin| (pin.fingerprint(), pin)).collect())
    }

    fn check_unused(&self, name: &str) -> Result<()> {
        if self.unused_invites().any(|(invited, _)| normalise(invited) == normalise(name)) {
            return Ok(());
        }
        Err(ErrorKind::NotFound.error(match self.named(name) {
            Ok(pin) if self.is_present(pin) => {
                message!("\"{name}\" has joined already; to take them out, ", Remedy::Remove)
            }
            _ => message!(
                "no unused invite is for \"{name}\"; to see them all, ",
                Remedy::ListMembers
            ),
        }))
    }

    /// Any member can publish a second card, and would outlast their removal under that name.
    fn takes_unvouched(&self, aim: Aim) -> bool {
        match aim {
            Aim::Remove(removal) => {
                removal.unconfirmed || self.is_closed() && !removal.names.is_empty()
            }
            Aim::Replace(_) => self.is_closed(),
            Aim::Close | Aim::CancelInvite(_) => false,
        }
    }

    /// Those who are unconfirmed or flagged.
    fn unvouched(&self) -> impl Iterator<Item = &Pin> {
        self.with_standing(Standing::Unconfirmed).chain(self.with_standing(Standing::Flagged))
    }

    fn check_may_leave(&self, pin: &Pin, is_purged: bool) -> Result<()> {
        let (name, member, state) = (pin.name(), pin.fingerprint(), self.roster.state());
        if member == self.me {
            return Err(ErrorKind::Input.error(message!(
                "the owner cannot be removed by their own command; ask another owner, or first choose \
                 a member and ", Remedy::Promote
            )));
        }
        let was_confirmed = state.was_owner(member)
            || state.admissions.contains_key(&member)
            || self.standing(pin) == Standing::Invited;
        if is_purged && was_confirmed {
            return Err(ErrorKind::Input.error(message!(
                "\"{name}\" was confirmed, and their documents need their card; ",
                Remedy::RemoveWithoutPurging
            )));
        }
        Ok(())
    }
}

fn names<'a>(pins: impl Iterator<Item = &'a Pin>) -> Vec<String> {
    pins.map(|pin| pin.name().into()).collect()
}
