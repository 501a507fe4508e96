//! What an owner signs without changing the token: named invites, confirmations, owners, teams, the kind.

use baeks_api::{Base64, NewRoster, limits};
use baeks_protocol::card::check_name;
use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::random_secret;
use baeks_protocol::roster::{Change, Roster, Team, TeamMember};
use baeks_protocol::voucher::InviteKey;
use zeroize::Zeroizing;

use super::{
    Directory, Findings, Joined, Member, Members, Pin, Standing, View, until_unchallenged,
};
use crate::routes::Answer;
use crate::{Error, ErrorKind, Invite, Kind, Result};

pub(super) const NO_ROSTER: &str =
    "the server keeps no roster, so nobody can be confirmed; ask its operator to upgrade it";
/// The rest is kept for removals.
const ROOM_FOR_ADMISSIONS: usize = limits::ROSTER_BYTES / 4 * 3;

impl Members {
    pub(crate) fn invite(&self, name: &str) -> Result<Invite> {
        let named = Named { name: check_name(name)?.into(), seed: random_secret() };
        let Directory { access, .. } = self.decide("invite by name", |directory| {
            let name = named.name.clone();
            let remedy = match directory
                .pins
                .get(&normalise(&name))
                .map(|pin| directory.standing(pin))
            {
                None => return Ok(vec![Change::Invite { name, key: InviteKey::of(&named.seed) }]),
                Some(Standing::Unconfirmed | Standing::Flagged) => {
                    "`baeks confirm` or `baeks remove --purge` that member"
                }
                Some(_) => "choose another, or give --replace if that same person needs a new key",
            };
            Err(ErrorKind::Taken.error(format!("the name \"{name}\" is taken; {remedy}")))
        })?;
        Ok(Invite { access, named: Some(named), ..self.folder.membership().invite.clone() })
    }

    pub(crate) fn promote(&self, name: &str) -> Result<Member> {
        self.require_owner("promote a member")?;
        let directory = until_unchallenged(|insists| {
            let view = self.view_to_admit()?;
            let (directory, pin) = (&view.directory, view.directory.named(name)?);
            let (fingerprint, name) = (pin.peer.card.fingerprint, &pin.peer.card.name);
            if !matches!(directory.standing(pin), Standing::Trusted | Standing::Invited) {
                let message = format!(
                    "\"{name}\" is not a confirmed member; compare fingerprints and `baeks confirm` them first"
                );
                return Err(ErrorKind::Input.error(message).into());
            }
            let promotion = Change::Promote(Base64::new(pin.peer.card.as_bytes()));
            let roster = self.sign(
                directory,
                Vec::from_iter((!directory.is_owner(fingerprint)).then_some(promotion)),
            )?;
            // The notice brings them the owner token.
            self.replace_all(&view, &roster, &directory.access, insists)
        })?;
        Ok(directory.member(directory.named(name)?))
    }

    pub(crate) fn set_team(&self, name: &str, members: &[impl AsRef<str>]) -> Result<()> {
        let name = check_name(name.trim().trim_start_matches('@'))?;
        let set = self.decide("set a team", |directory| {
            let (state, mut team) = (directory.roster.state(), Vec::new());
            if members.is_empty() && !state.teams.contains_key(&normalise(name)) {
                return Err(ErrorKind::NotFound
                    .error(format!("no team is called \"{name}\"; `baeks team` lists them")));
            }
            for member in members.iter().map(AsRef::as_ref) {
                team.push(match (directory.named(member), state.invites.get(&normalise(member))) {
                    (Err(_), Some((name, _))) => {
                        TeamMember { name: name.clone(), fingerprint: None }
                    }
                    (Err(unknown), None) => return Err(unknown),
                    (Ok(pin), _) if !directory.standing(pin).is_present() => {
                        return Err(ErrorKind::NotFound
                            .error(format!("\"{member}\" has been removed; leave them out")));
                    }
                    (Ok(Pin { peer, .. }), _) => TeamMember {
                        name: peer.card.name.clone(),
                        fingerprint: Some(peer.card.fingerprint),
                    },
                });
            }
            team.sort_by(|a, b| a.name.cmp(&b.name));
            team.dedup_by(|a, b| a.name == b.name);
            Ok(vec![Change::Team(Team { name: name.into(), members: team })])
        });
        set.map(drop)
    }

    pub(crate) fn confirm(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>> {
        self.require_owner("confirm a member")?;
        let directory = until_unchallenged(|insists| {
            let view = self.view_to_admit()?;
            let (directory, mut changes, mut has_flags) = (&view.directory, Vec::new(), false);
            for name in names {
                let pin = directory.named(name.as_ref())?;
                match directory.standing(pin) {
                    Standing::Removed => {
                        let name = &pin.peer.card.name;
                        return Err(ErrorKind::Input
                            .error(format!(
                                "\"{name}\" has been removed for good; give them a new key with `baeks invite --replace`"
                            ))
                            .into());
                    }
                    Standing::Trusted | Standing::Invited => continue,
                    standing => has_flags |= standing == Standing::Flagged,
                }
                changes.push(directory.confirmation(pin));
            }
            let roster = self.sign(directory, changes)?;
            match has_flags {
                // The flags must go, and those members may have missed the present token.
                true => self.replace_all(&view, &roster, &directory.access, insists),
                false => self.publish_roster(directory, &view.findings, &roster),
            }
        })?;
        names.iter().map(|name| Ok(directory.member(directory.named(name.as_ref())?))).collect()
    }

    pub(crate) fn move_up_to_text(&self) -> Result<()> {
        self.decide("change the index", |directory| {
            Ok(Vec::from_iter((directory.allowed_kind() != Kind::Text).then_some(Change::Text)))
        })?;
        let unmoved = || {
            ErrorKind::Untrusted
                .error("the server accepted the change and did not carry it out; try again")
        };
        (self.directory()?.kind() == Kind::Text).then_some(()).ok_or_else(unmoved)
    }

    /// What the owner's client does unasked. A failure must not stop the command that it is part of.
    pub(super) fn tend(&self, mut directory: Directory, findings: &Findings) -> Result<Directory> {
        if self.session.owner_token().is_none()
            && let Err(error) = self.session.fetch_owner_token()
        {
            self.events.warn(format!(
                "you have been made an owner, and the owner token did not arrive: {error}"
            ));
        }
        let is_due =
            |directory: &Directory| !directory.roster.is_empty() && !directory.upkeep().is_empty();
        if findings.keeps_rosters && is_due(&directory) {
            let tended = until_unchallenged(|_| {
                let View { directory, findings } = self.fetch()?.undisputed()?;
                if !is_due(&directory) {
                    return Ok(directory);
                }
                self.publish_roster(&directory, &findings, &self.sign(&directory, Vec::new())?)
            });
            match tended {
                Ok(tended) => directory = tended,
                Err(error) => {
                    self.events.warn(format!("the roster was not brought up to date: {error}"))
                }
            }
        }
        if !directory.trust.owner_knows_of_confirming
            && !directory.names(Standing::Unconfirmed).is_empty()
        {
            self.events.warn(
                "this collection has unconfirmed members, whose documents each reader now checks locally. Compare \
                 the fingerprints in `baeks members` with their owners, then run `baeks confirm NAME...`",
            );
            self.change(&directory.access, |known| {
                known.directory.trust.owner_knows_of_confirming = true;
                Ok(())
            })?;
        }
        Ok(directory)
    }

    pub(super) fn require_owner(&self, act: &str) -> Result<()> {
        // One who has just been promoted learns it here.
        if self.session.owner_token().is_none() {
            self.directory()?;
        }
        self.owner_token(act).map(drop)
    }

    /// Take it after a fetch, which may bring a new one.
    pub(super) fn owner_token(&self, act: &str) -> Result<Zeroizing<String>> {
        self.session.owner_token().ok_or_else(|| {
            ErrorKind::Denied.error(format!("only the collection's owner can {act}; ask them"))
        })
    }

    /// Signs and publishes the changes that follow from the latest directory.
    fn decide(
        &self,
        act: &str,
        changes: impl Fn(&Directory) -> Result<Vec<Change>>,
    ) -> Result<Directory> {
        self.require_owner(act)?;
        until_unchallenged(|_| {
            let View { directory, findings } = self.view_to_admit()?;
            self.publish_roster(
                &directory,
                &findings,
                &self.sign(&directory, changes(&directory)?)?,
            )
        })
    }

    /// The roster with one more entry, which does the upkeep first.
    pub(super) fn sign(&self, directory: &Directory, changes: Vec<Change>) -> Result<Roster> {
        let me = self.me.card.fingerprint;
        if !directory.is_owner(me) {
            return Err(
                ErrorKind::Denied.error("the roster does not have you as an owner; ask one")
            );
        }
        // Only the creator can have rekeyed without the roster, and only its own notice says who was left out.
        if !directory.is_current()
            && [directory.creator, directory.access_from.unwrap_or(me)] != [me; 2]
        {
            return Err(ErrorKind::Untrusted.error(
                "the server holds back the roster of the latest rekey; ask the owner who made it to run `baeks members`",
            ));
        }
        let changes = [directory.upkeep(), changes].concat();
        if changes.is_empty() {
            return Ok(directory.roster.clone());
        }
        Ok(directory.roster.signed(&self.me, self.session.params()?, changes))
    }

    pub(super) fn view_to_admit(&self) -> Result<View, Error> {
        let view = self.fetch()?.undisputed()?;
        if !view.findings.keeps_rosters {
            return Err(ErrorKind::Denied.error(NO_ROSTER));
        }
        if view.directory.roster.to_bytes().len() > ROOM_FOR_ADMISSIONS {
            return Err(ErrorKind::Limit.error(format!(
                "the roster is at its limit of {ROOM_FOR_ADMISSIONS} bytes; create a new collection"
            )));
        }
        Ok(view)
    }

    /// It is kept only once the server has it, so that losing a race forks nothing.
    fn publish_roster(
        &self,
        directory: &Directory,
        findings: &Findings,
        roster: &Roster,
    ) -> Answer<Directory> {
        let new = NewRoster {
            owner_version: findings.owner_version,
            sealed: roster.seal(&directory.access),
            text: roster.state().is_text,
        };
        self.session.routes.put_roster(&self.owner_token("sign the roster")?, &new)?;
        Ok(self.change(&directory.access, |known| Ok(known.roster(roster)))?.0)
    }
}

impl Directory {
    /// The changes that take no decision: they pin the cards that came by named invites, and follow
    /// a rekey that was made without the roster.
    pub(super) fn upkeep(&self) -> Vec<Change> {
        if self.is_current() {
            let invited = self.pins().filter(|pin| self.standing(pin) == Standing::Invited);
            return invited.map(|pin| self.confirmation(pin)).collect();
        }
        let state = self.roster.state();
        let is_still_in = |member| {
            self.pins()
                .any(|pin| pin.peer.card.fingerprint == member && self.standing(pin).is_present())
        };
        let confirmed = state.admissions.iter().filter(|(member, admission)| {
            !admission.is_suspended && !state.removed.contains(member)
        });
        let left_out = confirmed.map(|(&member, _)| member).filter(|&member| !is_still_in(member));
        left_out.map(Change::Suspend).chain([Change::Epoch(self.access.epoch)]).collect()
    }

    fn confirmation(&self, pin: &Pin) -> Change {
        let Member { name, fingerprint, joined, .. } = self.member(pin);
        Change::Confirm { name, fingerprint, invited: joined == Joined::NamedInvite }
    }
}
