//! Who is in a collection: the pinned directory, and removal.

mod directory;
mod removal;

pub(crate) use directory::{Directory, Pin};

use std::sync::Arc;

use baeks_protocol::card::Listed;
use baeks_protocol::{Card, Me, Peer};
use rayon::prelude::*;

use crate::event::Events;
use crate::home::Folder;
use crate::routes::Routes;
use crate::session::Session;
use crate::{Error, ErrorKind, Fingerprint, Result};

/// A member of a collection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// As the member gave it. It holds no control codes.
    pub name: String,
    /// Of the name and the keys.
    pub fingerprint: Fingerprint,
    /// Whether this member created the collection.
    pub is_owner: bool,
    /// A removed member can get nothing more, and what they sent stays findable.
    pub is_removed: bool,
}

/// Keeps the pinned directory in step with the server's.
#[derive(Clone)]
pub(crate) struct Members {
    me: Arc<Me>,
    folder: Arc<Folder>,
    session: Arc<Session>,
    events: Events,
}

/// What the server's directory was like, beside what is now pinned.
struct Absorbed {
    pub directory: Directory,
    /// About the first card that contradicts its pin.
    pub conflict: Option<Error>,
    pub has_me: bool,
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
        let owner = self.folder.membership().invite.owner;
        let member = |pin: &Pin| Member {
            name: pin.peer.card.name.clone(),
            fingerprint: pin.peer.card.fingerprint,
            is_owner: pin.peer.card.fingerprint == owner,
            is_removed: pin.removed,
        };
        Ok(self.directory()?.all().map(member).collect())
    }

    /// Fetches the whole directory, pins what is new, and publishes this member's card if it is
    /// missing: on joining, or after the server was restored from a backup.
    pub(crate) fn directory(&self) -> Result<Directory> {
        let Absorbed { directory, conflict, has_me } =
            self.absorb(&self.session.call(Routes::directory)?)?;
        conflict.map_or(Ok(()), Err)?;
        if has_me {
            return Ok(directory);
        }
        let (owner, access) = {
            let invite = &self.folder.membership().invite;
            (invite.owner, invite.access.clone())
        };
        if owner != self.me.card.fingerprint && directory.card(owner).is_none() {
            return Err(ErrorKind::Untrusted.error(
                "the server's directory lacks the owner that the invite names; ask the owner to run `baeks members`",
            ));
        }
        let taken = || {
            ErrorKind::Taken
                .error(format!("the name \"{}\" is taken; choose another", self.me.card.name))
        };
        let card = Listed { card: self.me.card.clone(), removed: false }
            .seal(&access, self.me.collection());
        // With this token or not at all: the card is sealed under the secret that goes with it.
        let published = self.session.routes.add_card(&access.token, &card);
        published
            .map_err(Error::from)
            .map_err(|error| if error.kind() == ErrorKind::Taken { taken() } else { error })?;
        Ok(self.absorb(&baeks_api::Directory { version: 0, cards: vec![card] })?.directory)
    }

    fn absorb(&self, listed: &baeks_api::Directory) -> Result<Absorbed> {
        let access = self.folder.membership().invite.access.clone();
        let cards: Vec<_> = listed
            .cards
            .iter()
            .filter_map(|card| Listed::open(card, &access, self.me.collection()))
            .collect();
        let mut invalid = listed.cards.len() - cards.len();
        let has_me = cards.iter().any(|listed| self.me.is(&listed.card));

        let _lock = self.folder.vault.lock()?;
        let mut directory = Directory::load(&self.folder)?;
        let (mut conflict, mut changed, mut new) = (None, false, Vec::new());
        for Listed { card, removed } in cards {
            match directory.pins.get_mut(&card.normalised_name) {
                None => new.push((card, removed)),
                Some(pin) if pin.peer.card.fingerprint != card.fingerprint => {
                    conflict = conflict.or(Some(key_changed(pin, &card)))
                }
                Some(pin) if removed && !pin.removed => (pin.removed, changed) = (true, true),
                Some(_) => {}
            }
        }
        if !new.is_empty() {
            let params = self.session.params()?;
            let verify = |(card, removed): (Card, bool)| {
                Some(Pin {
                    peer: Peer { key: card.verify(self.me.collection(), params)?, card },
                    removed,
                })
            };
            for pin in new.into_par_iter().map(verify).collect::<Vec<_>>() {
                let Some(pin) = pin else {
                    invalid += 1;
                    continue;
                };
                directory.pins.entry(pin.peer.card.normalised_name.clone()).or_insert(pin);
                changed = true;
            }
        }
        if changed {
            directory.save(&self.folder)?;
        }
        if invalid > 0 {
            self.events
                .warn(format!("ignored {invalid} card(s) in the directory that fail verification"));
        }
        Ok(Absorbed { directory, conflict, has_me })
    }
}

fn key_changed(pin: &Pin, card: &Card) -> Error {
    let (name, old, new) = (&pin.peer.card.name, pin.peer.card.fingerprint, card.fingerprint);
    ErrorKind::KeyChanged.error(format!(
        "THE KEY OF \"{name}\" HAS CHANGED, from {old} to {new}. Someone may be posing as them, so nothing was \
         done; tell the collection's owner, who can run `baeks remove` on that name"
    ))
}
