//! What the owner signs without changing the token: named invites, confirmations, the kind.

use baeks_api::{NewRoster, limits};
use baeks_protocol::card::check_name;
use baeks_protocol::invite::Named;
use baeks_protocol::keyword::normalise;
use baeks_protocol::random_secret;
use baeks_protocol::roster::{Change, Roster};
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
        let (token, name) = (self.owner_token("invite by name")?, check_name(name)?);
        let named = Named { name: name.into(), seed: random_secret() };
        let access = until_unchallenged(|_| {
            let View { directory, findings } = self.view_to_admit()?;
            if let Some(pin) = directory.pins.get(&normalise(name)) {
                let remedy = match directory.standing(pin) {
                    Standing::Unconfirmed | Standing::Flagged => {
                        "`baeks confirm` or `baeks remove --purge` that member"
                    }
                    _ => "choose another",
                };
                return Err(ErrorKind::Taken
                    .error(format!("the name \"{name}\" is taken; {remedy}"))
                    .into());
            }
            let invite = Change::Invite { name: name.into(), key: InviteKey::of(&named.seed) };
            let roster = self.sign(&directory, vec![invite])?;
            Ok(self.publish_roster(&token, &directory, &findings, &roster)?.access)
        })?;
        Ok(Invite { access, named: Some(named), ..self.folder.membership().invite.clone() })
    }

    pub(crate) fn confirm(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>> {
        let token = self.owner_token("confirm a member")?;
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
                                "\"{name}\" has been removed for good; invite them under a new name"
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
                true => self.replace_all(&token, &view, &roster, &directory.access, insists),
                false => self.publish_roster(&token, directory, &view.findings, &roster),
            }
        })?;
        names.iter().map(|name| Ok(directory.member(directory.named(name.as_ref())?))).collect()
    }

    pub(crate) fn move_up_to_text(&self) -> Result<()> {
        let token = self.owner_token("change the index")?;
        until_unchallenged(|_| {
            let View { directory, findings } = self.view_to_admit()?;
            let changes =
                Vec::from_iter((directory.allowed_kind() != Kind::Text).then_some(Change::Text));
            self.publish_roster(&token, &directory, &findings, &self.sign(&directory, changes)?)
        })?;
        let unmoved = || {
            ErrorKind::Untrusted
                .error("the server accepted the change and did not carry it out; try again")
        };
        (self.directory()?.kind() == Kind::Text).then_some(()).ok_or_else(unmoved)
    }

    /// What the owner's client does unasked. A failure must not stop the command that it is part of.
    pub(super) fn tend(&self, mut directory: Directory, findings: &Findings) -> Result<Directory> {
        let token = self.owner_token("keep the roster")?;
        let is_due =
            |directory: &Directory| !directory.roster.is_empty() && !directory.upkeep().is_empty();
        if findings.keeps_rosters && is_due(&directory) {
            let tended = until_unchallenged(|_| {
                let View { directory, findings } = self.fetch()?.undisputed()?;
                if !is_due(&directory) {
                    return Ok(directory);
                }
                self.publish_roster(
                    &token,
                    &directory,
                    &findings,
                    &self.sign(&directory, Vec::new())?,
                )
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

    pub(super) fn owner_token(&self, act: &str) -> Result<Zeroizing<String>> {
        self.session.owner_token().ok_or_else(|| {
            ErrorKind::Denied.error(format!("only the collection's owner can {act}; ask them"))
        })
    }

    /// The roster with one more entry, which does the upkeep first.
    pub(super) fn sign(&self, directory: &Directory, changes: Vec<Change>) -> Result<Roster> {
        let changes = [directory.upkeep(), changes].concat();
        if changes.is_empty() {
            return Ok(directory.roster.clone());
        }
        Ok(directory.roster.signed(&self.me, self.session.params()?, changes))
    }

    fn view_to_admit(&self) -> Result<View, Error> {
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
        token: &str,
        directory: &Directory,
        findings: &Findings,
        roster: &Roster,
    ) -> Answer<Directory> {
        let new = NewRoster {
            owner_version: findings.owner_version,
            sealed: roster.seal(&directory.access),
            text: roster.state().is_text,
        };
        self.session.routes.put_roster(token, &new)?;
        Ok(self.change(&directory.access, |known| Ok(known.roster(roster)))?.0)
    }
}

impl Directory {
    /// The changes that take no decision: they pin the cards that came by named invites, and follow
    /// a rekey that was made without the roster.
    fn upkeep(&self) -> Vec<Change> {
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
