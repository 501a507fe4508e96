//! A member's machine in memory, and checks that remember their slow answers.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use baeks_api::Base64;
use baeks_protocol::roster::Roster;
use baeks_protocol::{Access, Card, Peer};
use baeks_scheme::{Params, PublicKey};

use crate::storage::{Membership, TrustStore};
use crate::trust::tests::scene::{PARAMS, Person};
use crate::trust::{Directory, Verifier};
use crate::{Fingerprint, Id, Result};

pub(super) const NAMES: [&str; 6] = ["alice", "bob", "carol", "dave", "erin", "frank"];
const KEYS_FOR_EACH_NAME: usize = 3;

/// The first is the creator.
pub(super) static PEOPLE: LazyLock<Vec<Person>> = LazyLock::new(|| {
    let names = NAMES.into_iter().cycle().take(NAMES.len() * KEYS_FOR_EACH_NAME);
    names.zip(1..).map(|(name, seed)| Person::new(name, seed)).collect()
});

/// Planted, to see that the model notices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    ForgetsTheRoster,
    TakesAnyRosterForCurrent,
}

pub(super) struct Store {
    membership: Mutex<Membership>,
    directory: Mutex<Directory>,
    fault: Option<Fault>,
}

impl Store {
    pub(super) fn new(me: Fingerprint, membership: Membership, fault: Option<Fault>) -> Arc<Self> {
        let directory = Directory::new(me, &membership.invite).into();
        Arc::new(Self { membership: membership.into(), directory, fault })
    }

    pub(super) fn copy(&self) -> Arc<Self> {
        let (membership, directory) =
            (self.membership().clone(), self.directory.lock().unwrap().clone());
        Arc::new(Self {
            membership: membership.into(),
            directory: directory.into(),
            fault: self.fault,
        })
    }
}

impl TrustStore for Store {
    fn membership(&self) -> MutexGuard<'_, Membership> {
        self.membership.lock().unwrap()
    }

    fn change_membership<T>(&self, change: impl FnOnce(&mut Membership) -> T) -> Result<T> {
        Ok(change(&mut self.membership()))
    }

    fn directory(&self, access: &Access) -> Result<Directory> {
        let mut directory = self.directory.lock().unwrap().clone();
        (directory.access, directory.access_from) =
            (access.clone(), self.membership().tokens.access_from);
        if self.fault == Some(Fault::TakesAnyRosterForCurrent) {
            directory.access.epoch =
                access.epoch.min(directory.roster.state().epoch.unwrap_or(u32::MAX));
        }
        Ok(directory)
    }

    fn change_directory<T>(
        &self,
        access: &Access,
        change: impl FnOnce(&mut Directory) -> Result<T>,
    ) -> Result<(Directory, T)> {
        let mut directory = self.directory(access)?;
        if self.fault == Some(Fault::ForgetsTheRoster) {
            directory.roster = Roster::empty(directory.collection, &directory.creator);
        }
        let outcome = change(&mut directory)?;
        // As the home folder stores it.
        let mut stored = Directory { listed: Default::default(), ..directory.clone() };
        stored.pins.values_mut().for_each(|pin| pin.is_flagged = !directory.is_present(pin));
        *self.directory.lock().unwrap() = stored;
        Ok((directory, outcome))
    }
}

/// A sealed roster and its key.
type Sealed = (String, [u8; 32]);

/// One for all machines of a history, so that each certificate is verified about once.
#[derive(Default)]
pub(super) struct Checks {
    verified: Mutex<HashMap<Sealed, Option<Roster>>>,
    latest: Mutex<Option<Roster>>,
    /// The valid rosters that were shown since this was last emptied.
    pub shown: Mutex<Vec<Roster>>,
}

impl Verifier for Checks {
    fn params(&self) -> Result<&Params> {
        Ok(&PARAMS)
    }

    fn search_keys(&self, cards: &[&Card], collection: Id) -> Result<Vec<Option<PublicKey>>> {
        let owner_of = |card: &&Card| PEOPLE.iter().find(|person| person.me.is(card));
        // An archive's card is nobody's.
        let key_of = |card: &&Card| {
            owner_of(card)
                .map_or_else(|| card.verify(collection, &PARAMS), |it| Some(it.peer.key.clone()))
        };
        Ok(cards.iter().map(key_of).collect())
    }

    fn open_roster(
        &self,
        known: &Roster,
        copy: &Base64,
        access: &Access,
        creator: &Peer,
    ) -> Result<Option<Roster>> {
        let (mut verified, mut latest) =
            (self.verified.lock().unwrap(), self.latest.lock().unwrap());
        let roster = verified
            .entry((serde_json::to_string(copy).unwrap(), *access.secret))
            .or_insert_with(|| {
                let longer =
                    latest.as_ref().filter(|latest| latest.len() > known.len()).unwrap_or(known);
                longer.open(copy, access, creator, || self.params()).unwrap()
            });
        *latest = roster.clone().or(latest.take());
        self.shown.lock().unwrap().extend(roster.clone());
        Ok(roster.clone())
    }
}
