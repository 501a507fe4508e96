//! Who is in a collection, and how far each is trusted.

mod absorb;
mod directory;
mod member;
mod names;
mod owner;
mod rekey;
#[cfg(test)]
mod tests;

pub(crate) use directory::{Directory, Pin, Standing};
pub use member::{Joined, Member, MemberState, Rekeyed, Removal, RosterSummary, Team};

use std::sync::Arc;

use baeks_api::{Code, NewRoster};
use baeks_protocol::voucher::Voucher;
use baeks_protocol::{Access, Listed, Me};

use crate::event::Events;
use crate::home::Folder;
use crate::routes::Answer;
use crate::session::Session;
use crate::{Error, ErrorKind, Fingerprint, Kind, Result};
use absorb::{Absorbing, Findings};

/// How often to start again when someone joins in the middle.
const POLITE_TRIES: usize = 3;

/// Keeps what this client knows of the members in step with the server.
#[derive(Clone)]
pub(crate) struct Members {
    me: Arc<Me>,
    folder: Arc<Folder>,
    session: Arc<Session>,
    events: Events,
}

/// The directory just after a fetch.
struct View {
    directory: Directory,
    findings: Findings,
}

impl Members {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        events: Events,
    ) -> Self {
        Self { me, folder, session, events }
    }

    pub(crate) fn list(&self) -> Result<Vec<Member>> {
        let directory = self.directory()?;
        Ok(directory.pins().map(|pin| directory.member(pin)).collect())
    }

    pub(crate) fn summary(&self) -> Result<RosterSummary> {
        Ok(self.pinned()?.summary())
    }

    /// As last seen, without any request.
    pub(crate) fn pinned(&self) -> Result<Directory> {
        Directory::load(&self.folder, self.folder.access())
    }

    /// Publishes a new member's card, if its invite and its name are still good.
    pub(crate) fn join(&self) -> Result<()> {
        let View { directory, .. } = self.fetch()?.undisputed()?;
        let (name, state) = (&self.me.card.name, directory.roster.state());
        let normalised = &self.me.card.normalised_name;
        let invite =
            state.invites.get(normalised).filter(|_| directory.is_current()).map(|(_, key)| *key);
        match self.voucher().map(|voucher| voucher.key) {
            _ if directory.pins.contains_key(normalised) || state.holders.contains_key(normalised) => Err(self.name_taken()),
            Some(key) if invite != Some(key) => Err(ErrorKind::Denied.error("the invite has been cancelled or replaced; ask the owner for a new one")),
            None if invite.is_some() || state.retired_names.contains(normalised) => Err(ErrorKind::Taken.error(format!(
                "the name \"{name}\" is taken by a named invite or kept for one; join with that one, or choose another"
            ))),
            _ => self.publish_card(&directory),
        }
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
        let View { mut directory, findings } = view.undisputed()?;
        if !findings.has_me {
            self.publish_card(&directory)?;
            directory = self.fetch()?.undisputed()?.directory;
        }
        if !findings.void_forks.is_empty() {
            self.events.warn(
                "the server shows a roster that rests on a removed owner, and it was ignored; ask an owner to run \
                 `baeks rekey`, and compare the roster's head in `baeks members` with theirs",
            );
        }
        if directory.is_owner(self.me.card.fingerprint) {
            directory = self.tend(directory, &findings)?;
        }
        directory.has_texts = findings.keeps_rosters;
        // In a collection that never had another kind, the server could else have all of it read here.
        directory.text_since =
            if directory.created_as == Kind::Text { Some(0) } else { findings.text_since };
        if !directory.is_current() && !directory.roster.is_empty() {
            self.events.warn(
                "the roster lacks the latest rekey and may lack a removal, so searches make trapdoors for \
                 no confirmed member; ask the owner to run `baeks members`",
            );
        }
        Ok(directory)
    }

    /// Forgets the cards that have lost their name, unless they are still `needed`.
    pub(crate) fn forget_former(
        &self,
        directory: &Directory,
        needed: impl Fn(Fingerprint) -> bool,
    ) -> Result<()> {
        let former = directory
            .former
            .iter()
            .map(|pin| &pin.peer.card)
            .filter(|card| !directory.is_retired(card));
        let idle: Vec<_> = former
            .map(|card| card.fingerprint)
            .filter(|&card| card != directory.creator && !needed(card))
            .collect();
        if !idle.is_empty() {
            self.change(&directory.access, |known| {
                known.directory.former.retain(|pin| !idle.contains(&pin.peer.card.fingerprint));
                Ok(())
            })?;
        }
        Ok(())
    }

    fn fetch(&self) -> Result<View> {
        let (listing, access) = self
            .session
            .with_access(|routes, access| Ok((routes.directory(&access.token)?, access.clone())))?;
        let (directory, findings) = self.change(&access, |known| known.listing(&listing))?;
        Ok(View { directory, findings })
    }

    /// Changes the stored directory, which another process may have changed too.
    fn change<T>(
        &self,
        access: &Access,
        change: impl FnOnce(&mut Absorbing) -> Result<T>,
    ) -> Result<(Directory, T)> {
        let _lock = self.folder.vault.lock()?;
        let mut directory = Directory::load(&self.folder, access.clone())?;
        let before = directory.outline();
        let (me, session, events) = (&*self.me, &*self.session, &self.events);
        let outcome = change(&mut Absorbing { directory: &mut directory, me, session, events })?;
        if directory.outline() != before {
            directory.save(&self.folder)?;
        }
        Ok((directory, outcome))
    }

    fn publish_card(&self, directory: &Directory) -> Result<()> {
        if directory.creator != self.me.card.fingerprint
            && directory.card(directory.creator).is_none()
        {
            return Err(ErrorKind::Untrusted.error(
                "the server's directory lacks the owner that the invite names; ask the owner to run `baeks members`",
            ));
        }
        let (listed, access) = (
            Listed {
                card: self.me.card.clone(),
                is_flagged: false,
                is_retired: false,
                voucher: self.voucher(),
            },
            &directory.access,
        );
        // With this token or not at all: the card is sealed under the secret that goes with it.
        match self
            .session
            .routes
            .add_card(&access.token, &listed.seal(access, self.me.collection()))
        {
            Err(failure) if failure.code == Some(Code::NameTaken) => return Err(self.name_taken()),
            // Only the answer may have been lost.
            Err(_) if self.fetch().is_ok_and(|view| view.findings.has_me) => {}
            published => published?,
        }
        // It is done now. If the disk is full, the next fetch pins the card.
        let _ = self.change(access, |known| known.cards(vec![listed], &mut Findings::default()));
        Ok(())
    }

    fn voucher(&self) -> Option<Voucher> {
        let bytes = self.folder.membership().voucher.as_ref()?.decode()?;
        Voucher::verify(&bytes, self.me.collection(), &self.me.card.fingerprint)
    }

    fn name_taken(&self) -> Error {
        let remedy = match self.voucher() {
            Some(_) => {
                ", so this invite has been used or is of no use; unless that was you, tell the owner at once"
            }
            None => "; choose another",
        };
        ErrorKind::Taken.error(format!("the name \"{}\" is taken{remedy}", self.me.card.name))
    }

    fn give_back_roster(&self, View { directory, findings }: &View) {
        let roster = NewRoster {
            owner_version: findings.owner_version,
            sealed: directory.roster.seal(&directory.access),
            text: directory.roster.state().is_text,
        };
        // The owner's copy is out of the members' reach. In a fork it holds the other side, which
        // must stay there until it is settled.
        let owner_token = self.session.owner_token().filter(|_| findings.forks.is_empty());
        let token = owner_token.as_ref().unwrap_or(&directory.access.token);
        self.events.warn(match findings.keeps_rosters.then(|| self.session.routes.put_roster(token, &roster)) {
            Some(Ok(())) => "the server lacked part of the roster, as after a restore from a backup, and was given it again".into(),
            Some(Err(failure)) => format!("the server lacks part of the roster and did not take it: {}", Error::from(failure)),
            None => owner::NO_ROSTER.into(),
        });
    }
}

impl View {
    fn undisputed(mut self) -> Result<Self> {
        if !self.findings.forks.is_empty() {
            return Err(ErrorKind::Untrusted.error(
                "THE ROSTER HAS FORKED: owners' keys have signed two lists of members that contradict each \
                 other, so nothing was done; tell the owner, who can settle it with `baeks rekey`",
            ));
        }
        self.findings.conflict.take().map_or(Ok(self), Err)
    }
}

/// Repeats an owner's change while the directory moves on under it. `attempt` is told when to
/// insist, which drops the cards that came in meanwhile: a member could else hold up its removal.
fn until_unchallenged<T>(mut attempt: impl FnMut(bool) -> Answer<T>) -> Result<T> {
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
