//! What an owner signs without locking anyone out: invites, confirmations, owners, teams,
//! the title and the kind.

use baeks_protocol::card::{check_name, check_new_name};
use baeks_protocol::invite::Named;
use baeks_protocol::random_secret;
use baeks_protocol::roster::Change;

use super::publish::Entry;
use super::{Members, View, retry_on_conflict};
use crate::remote::MemberRoutes;
use crate::storage::TrustStore;
use crate::trust::{Directory, Epoch, Findings, Token};
use crate::{ErrorKind, Invite, Kind, Member, Remedy, Result, message};

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    pub(crate) fn invite(&self, name: &str) -> Result<Invite> {
        let named = Named { name: check_new_name(name)?.into(), seed: random_secret() };
        let Directory { access, .. } =
            self.decide("invite by name", |directory| directory.invitation(&named))?;
        Ok(Invite { access, named: Some(named), ..self.store.membership().invite.clone() })
    }

    pub(crate) fn promote(&self, name: &str) -> Result<Member> {
        self.require_owner("promote a member")?;
        let directory = retry_on_conflict(|insists| {
            let view = self.fetch_to_admit()?;
            let promotion = view.directory.promotion(name)?;
            // The notice brings them the owner token.
            self.publish_with_notice(&view, Entry::of(promotion, Epoch::Same), insists)
        })?;
        Ok(directory.member(directory.named(name)?))
    }

    /// A team that has an archive keeps it, whatever `with_archive` says.
    pub(crate) fn set_team(
        &self,
        name: &str,
        members: &[impl AsRef<str>],
        with_archive: bool,
    ) -> Result<()> {
        let name = check_name(name.trim().trim_start_matches('@'))?;
        self.require_owner("set a team")?;
        let set = |insists| {
            let view = self.fetch_to_admit()?;
            let team = view.directory.team_of(name, members)?;
            let begins = with_archive && view.directory.archive_named(name).is_none();
            view.directory.check_archive_fits(&team, begins)?;
            let epoch = if view.directory.shrinks(&team) { Epoch::Continued } else { Epoch::Same };
            let mut entry = Entry::of(vec![Change::Team(team)], epoch);
            entry.archives.begins = begins.then(|| name.into());
            self.publish(&view, entry, insists)
        };
        retry_on_conflict(set).map(drop)
    }

    pub(crate) fn confirm(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>> {
        self.require_owner("confirm a member")?;
        let directory = retry_on_conflict(|insists| {
            let view = self.fetch_to_admit()?;
            let (changes, has_flags) = view.directory.confirmations(names)?;
            match has_flags {
                // The flags must go, and those members may have missed the present token.
                true => self.publish_with_notice(&view, Entry::of(changes, Epoch::Same), insists),
                false => self.publish(&view, Entry::of(changes, Epoch::Same), insists),
            }
        })?;
        names.iter().map(|name| Ok(directory.member(directory.named(name.as_ref())?))).collect()
    }

    pub(crate) fn set_title(&self, title: &str) -> Result<()> {
        self.decide("give it a title", |directory| directory.retitling(title)).map(drop)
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
        match self.replace_exposed_owner_token(&directory, findings) {
            Ok(replaced) => directory = replaced.unwrap_or(directory),
            Err(error) => self.events.warn(message!(
                "any member may have got hold of the owner token, and it was not replaced: ",
                error
            )),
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
        retry_on_conflict(|insists| {
            let view = self.fetch_undisputed()?;
            if !view.directory.needs_upkeep() {
                return Ok(view.directory);
            }
            self.publish(&view, Entry::of(Vec::new(), Epoch::Same), insists)
        })
    }

    /// The new directory, if there was a need.
    fn replace_exposed_owner_token(
        &self,
        directory: &Directory,
        findings: &Findings,
    ) -> Result<Option<Directory>> {
        if !self.is_owner_token_exposed(directory, findings)? {
            return Ok(None);
        }
        // Else a server that accepts each rekey and carries out none could have the roster filled.
        if !self.store.membership().tokens.doubtful_tokens.is_empty() {
            return Err(ErrorKind::Untrusted
                .error(message!("the server did not carry out the last rekey; ", Remedy::Rekey)));
        }
        let replaced = retry_on_conflict(|insists| {
            self.publish_with_notice(
                &self.fetch_to_admit()?,
                Entry::of(Vec::new(), Epoch::Continued),
                insists,
            )
        })?;
        self.events.warn(
            "an earlier baeks may have left the owner token within the members' reach, so the tokens \
             have been changed; every owner should upgrade, and so must whoever holds an unused invite",
        );
        Ok(Some(replaced))
    }

    pub(crate) fn require_owner(&self, act: &str) -> Result<()> {
        // One who has just been promoted learns it here.
        if self.session.owner_token().is_none() {
            self.directory()?;
        }
        self.owner_token(act).map(drop)
    }

    /// Take it after a fetch, which may bring a new one.
    pub(crate) fn owner_token(&self, act: &str) -> Result<Token> {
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
        retry_on_conflict(|insists| {
            let view = self.fetch_to_admit()?;
            self.publish(&view, Entry::of(changes(&view.directory)?, Epoch::Same), insists)
        })
    }

    pub(super) fn fetch_to_admit(&self) -> Result<View> {
        let view = self.fetch_undisputed()?;
        view.directory.check_room(&view.findings).map(|()| view)
    }
}
