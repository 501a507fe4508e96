//! What an owner signs without changing the token: named invites, confirmations, owners, teams, the kind.

use baeks_protocol::card::check_name;
use baeks_protocol::invite::Named;
use baeks_protocol::random_secret;
use baeks_protocol::roster::{Change, Roster};

use super::{Members, View, retry_on_conflict};
use crate::remote::{Answer, MemberRoutes};
use crate::storage::TrustStore;
use crate::trust::{Directory, Findings, Token};
use crate::{ErrorKind, Invite, Kind, Member, Result, message};

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    pub(crate) fn invite(&self, name: &str) -> Result<Invite> {
        let named = Named { name: check_name(name)?.into(), seed: random_secret() };
        let Directory { access, .. } =
            self.decide("invite by name", |directory| directory.invitation(&named))?;
        Ok(Invite { access, named: Some(named), ..self.store.membership().invite.clone() })
    }

    pub(crate) fn promote(&self, name: &str) -> Result<Member> {
        self.require_owner("promote a member")?;
        let directory = retry_on_conflict(|insists| {
            let view = self.fetch_to_admit()?;
            let roster = self.sign(&view.directory, view.directory.promotion(name)?)?;
            // The notice brings them the owner token.
            self.publish_with_notice(&view, &roster, &view.directory.access, insists)
        })?;
        Ok(directory.member(directory.named(name)?))
    }

    pub(crate) fn set_team(&self, name: &str, members: &[impl AsRef<str>]) -> Result<()> {
        let name = check_name(name.trim().trim_start_matches('@'))?;
        let team =
            |directory: &Directory| Ok(vec![Change::Team(directory.team_of(name, members)?)]);
        self.decide("set a team", team).map(drop)
    }

    pub(crate) fn confirm(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>> {
        self.require_owner("confirm a member")?;
        let directory = retry_on_conflict(|insists| {
            let view = self.fetch_to_admit()?;
            let (changes, has_flags) = view.directory.confirmations(names)?;
            let roster = self.sign(&view.directory, changes)?;
            match has_flags {
                // The flags must go, and those members may have missed the present token.
                true => self.publish_with_notice(&view, &roster, &view.directory.access, insists),
                false => self.publish_roster(&view, &roster),
            }
        })?;
        names.iter().map(|name| Ok(directory.member(directory.named(name.as_ref())?))).collect()
    }

    pub(crate) fn move_up_to_text(&self) -> Result<()> {
        self.decide("change the index", |directory| Ok(directory.move_up_to_text()))?;
        let unmoved = || {
            ErrorKind::Untrusted
                .error("the server accepted the change and did not carry it out; try again")
        };
        (self.directory()?.kind() == Kind::Text).then_some(()).ok_or_else(unmoved)
    }

    /// What an owner's client does unasked. A failure must not stop the command that it is part of.
    pub(super) fn do_owners_upkeep(
        &self,
        mut directory: Directory,
        findings: &Findings,
    ) -> Result<Directory> {
        if self.session.owner_token().is_none()
            && let Err(error) = self.session.fetch_owner_token()
        {
            self.events.warn(message!(
                "you have been made an owner, and the owner token did not arrive: ",
                error
            ));
        }
        if findings.keeps_rosters && directory.needs_upkeep() {
            match self.sign_upkeep() {
                Ok(signed) => directory = signed,
                Err(error) => {
                    self.events.warn(message!("the roster was not brought up to date: ", error));
                }
            }
        }
        if let Some(advice) = directory.advice_on_confirming() {
            self.events.warn(advice);
            self.store.change_directory(&directory.access, |known| {
                known.owner_knows_of_confirming = true;
                Ok(())
            })?;
        }
        Ok(directory)
    }

    fn sign_upkeep(&self) -> Result<Directory> {
        retry_on_conflict(|_| {
            let view = self.fetch_undisputed()?;
            if !view.directory.needs_upkeep() {
                return Ok(view.directory);
            }
            self.publish_roster(&view, &self.sign(&view.directory, Vec::new())?)
        })
    }

    pub(super) fn require_owner(&self, act: &str) -> Result<()> {
        // One who has just been promoted learns it here.
        if self.session.owner_token().is_none() {
            self.directory()?;
        }
        self.owner_token(act).map(drop)
    }

    /// Take it after a fetch, which may bring a new one.
    pub(super) fn owner_token(&self, act: &str) -> Result<Token> {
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
        retry_on_conflict(|_| {
            let view = self.fetch_to_admit()?;
            self.publish_roster(&view, &self.sign(&view.directory, changes(&view.directory)?)?)
        })
    }

    /// The roster with one more entry, unless there is nothing to sign.
    pub(super) fn sign(&self, directory: &Directory, decided: Vec<Change>) -> Result<Roster> {
        let changes = directory.next_entry(decided)?;
        if changes.is_empty() {
            return Ok(directory.roster.clone());
        }
        Ok(directory.roster.signed(&self.me, self.session.params()?, changes))
    }

    pub(super) fn fetch_to_admit(&self) -> Result<View> {
        let view = self.fetch_undisputed()?;
        view.directory.check_room(&view.findings).map(|()| view)
    }

    fn publish_roster(&self, view: &View, roster: &Roster) -> Answer<Directory> {
        self.put_roster(&self.owner_token("sign the roster")?, view, roster)?;
        Ok(self.keep_roster(&view.directory, &view.directory.access, roster)?)
    }
}
