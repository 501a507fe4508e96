//! Carries out what `trust` decides: fetches the directory, stores what was learnt, and publishes.

mod archives;
#[cfg(test)]
mod model;
mod owner;
mod publish;
mod rekey;

use std::sync::Arc;

use baeks_api::{Code, NewRoster};
use baeks_protocol::roster::Roster;
use baeks_protocol::voucher::Voucher;
use baeks_protocol::{Listed, Me};

use crate::event::Events;
use crate::remote::{Answer, MemberRoutes, Routes, Session};
use crate::storage::{Folder, TrustStore};
use crate::trust::{Directory, Findings, NO_ROSTER, name_taken};
use crate::{Error, Fingerprint, Member, Result, message};

/// How often an owner starts again when someone joins in the middle.
const POLITE_TRIES: usize = 3;

/// Keeps what this client knows of the members in step with the server.
pub(crate) struct Members<R = Routes, S = Folder> {
    me: Arc<Me>,
    store: Arc<S>,
    session: Arc<Session<R, S>>,
    events: Events,
}

/// The directory just after a fetch.
struct View {
    directory: Directory,
    findings: Findings,
}

impl<R: MemberRoutes, S: TrustStore> Members<R, S> {
    pub(crate) fn new(
        me: Arc<Me>,
        store: Arc<S>,
        session: Arc<Session<R, S>>,
        events: Events,
    ) -> Self {
        Self { me, store, session, events }
    }

    pub(crate) fn list(&self) -> Result<Vec<Member>> {
        let directory = self.directory()?;
        directory.warnings_of_lookalikes().for_each(|warning| self.events.warn(warning));
        Ok(directory.members())
    }

    /// The directory as last seen, without any request.
    pub(crate) fn pinned(&self) -> Result<Directory> {
        self.store.directory(&self.store.access())
    }

    /// Publishes a new member's card, if its invite and its name are still good.
    pub(crate) fn join(&self) -> Result<()> {
        let View { directory, .. } = self.fetch_undisputed()?;
        directory.check_joining(&self.me.card, self.voucher().map(|voucher| voucher.key))?;
        self.publish_card(&directory)
    }

    /// Fetches the cards and the roster, and gives the server back what it lacks of this member's
    /// knowledge, as it does after a restore from a backup.
    pub(crate) fn directory(&self) -> Result<Directory> {
        let mut view = self.fetch()?;
        if view.findings.lacks_entries {
            // Another process may just have been quicker.
            view = self.fetch()?;
        }
        // In a fork too, for that is how the owner gets to see it.
        if view.findings.lacks_entries {
            self.give_back_roster(&view);
            view = self.fetch()?;
        }
        let View { mut directory, findings } = view;
        findings.check_undisputed()?;
        if !findings.has_my_card {
            self.publish_card(&directory)?;
            directory = self.fetch_undisputed()?.directory;
        }
        if directory.is_owner(directory.me) {
            directory = self.do_owners_upkeep(directory, &findings)?;
        }
        self.events.warn_of_lasting(directory.lasting_warnings(&findings));
        Ok(directory)
    }

    /// Forgets the cards that have lost their name, unless they are still `needed`.
    pub(crate) fn forget_former(
        &self,
        directory: &Directory,
        needed: impl Fn(Fingerprint) -> bool,
    ) -> Result<()> {
        let idle: Vec<_> = directory.forgettable().filter(|&card| !needed(card)).collect();
        if !idle.is_empty() {
            self.store.change_directory(&directory.access, |known| {
                known.former.retain(|pin| !idle.contains(&pin.fingerprint()));
                Ok(())
            })?;
        }
        Ok(())
    }

    fn fetch(&self) -> Result<View> {
        let (listing, access) = self
            .session
            .with_access(|routes, access| Ok((routes.directory(&access.token)?, access.clone())))?;
        let (directory, mut findings) = self.store.change_directory(&access, |known| {
            known.take_listing(&listing, &*self.session.verifier)
        })?;
        findings.warnings.drain(..).for_each(|warning| self.events.warn(warning));
        // Settling a fork replaces the keys on the server, which may be those of its other side.
        let has_forked_archives =
            !findings.forks.is_empty() && directory.archives().next().is_some();
        if has_forked_archives || directory.archives_lacking_keys().next().is_some() {
            let directory =
                self.keep_archive_keys(directory, self.session.call(R::archive_keys))?;
            return Ok(View { directory, findings });
        }
        Ok(View { directory, findings })
    }

    fn fetch_undisputed(&self) -> Result<View> {
        let view = self.fetch()?;
        view.findings.check_undisputed().map(|()| view)
    }

    /// Stores the roster that this owner has signed, and its keys. That waits until the server has it, so that
    /// losing a race forks nothing.
    fn keep_signed(&self, listed: &Directory) -> Result<Directory> {
        let mut warnings = Vec::new();
        let (directory, _) = self.store.change_directory(&listed.access, |known| {
            let new_keys = listed
                .archive_keys
                .iter()
                .filter(|key| known.archive_key(key.fingerprint).is_none());
            known.archive_keys.extend(Vec::from_iter(new_keys.cloned()));
            known.archive_peers.extend(listed.archive_peers.clone());
            Ok(known.take_roster(&listed.roster, &mut warnings))
        })?;
        warnings.into_iter().for_each(|warning| self.events.warn(warning));
        Ok(Directory {
            listed: listed.listed.clone(),
            has_texts: listed.has_texts,
            text_since: listed.text_since,
            ..directory
        })
    }

    fn publish_card(&self, directory: &Directory) -> Result<()> {
        directory.check_has_creator()?;
        let (card, access) = (self.me.card.clone(), &directory.access);
        let listed = Listed { card, is_flagged: false, is_retired: false, voucher: self.voucher() };
        // The token is not renewed, because the card is sealed under the secret that goes with it.
        match self
            .session
            .routes
            .add_card(&access.token, &listed.seal(access, directory.collection))
        {
            Err(failure) if failure.code == Some(Code::NameTaken) => {
                return Err(name_taken(&listed.card, listed.voucher.is_some()));
            }
            // Only the answer may have been lost.
            Err(_) if self.fetch().is_ok_and(|view| view.findings.has_my_card) => {}
            published => published?,
        }
        // It is done now. If the disk is full, the next fetch pins the card.
        let _ = self.store.change_directory(access, |known| {
            known.take_cards(vec![listed], &*self.session.verifier, &mut Findings::default())
        });
        Ok(())
    }

    fn voucher(&self) -> Option<Voucher> {
        let bytes = self.store.membership().voucher.as_ref()?.decode()?;
        Voucher::verify(&bytes, self.me.collection(), &self.me.card.fingerprint)
    }

    fn give_back_roster(&self, view: &View) {
        if !view.findings.keeps_rosters {
            return self.events.warn(NO_ROSTER);
        }
        // The owner's copy is out of the members' reach. In a fork it holds the other side, which
        // must stay there until it is settled.
        let owner_token = self.session.owner_token().filter(|_| view.findings.forks.is_empty());
        let token = owner_token.as_ref().unwrap_or(&view.directory.access.token);
        self.events.warn(match self.put_roster(token, view, &view.directory.roster) {
            Ok(()) => message!(
                "the server lacked part of the roster, as after a restore from a backup, and was \
                 given it again"
            ),
            Err(failure) => message!(
                "the server lacks part of the roster and did not take it: ",
                Error::from(failure)
            ),
        });
    }

    fn put_roster(&self, token: &str, view: &View, roster: &Roster) -> Answer<()> {
        let new = NewRoster {
            owner_version: view.findings.owner_version,
            sealed: roster.seal(&view.directory.access),
            text: roster.state().is_text,
        };
        self.session.routes.put_roster(token, &new)
    }
}

/// Repeats an owner's change while the directory moves on under it. `attempt` is told when to
/// insist, which drops the cards that came in meanwhile: a member could else hold up its removal.
fn retry_on_conflict<T>(mut attempt: impl FnMut(bool) -> Answer<T>) -> Result<T> {
    let mut tries = 1;
    loop {
        match attempt(tries > POLITE_TRIES) {
            Err(failure) if failure.code == Some(Code::Conflict) && tries < 2 * POLITE_TRIES => {
                tries += 1
            }
            outcome => return Ok(outcome?),
        }
    }
}
