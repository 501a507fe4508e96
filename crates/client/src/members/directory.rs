//! The member directory. Each name is pinned to the first key seen for it.

use std::collections::BTreeMap;

use baeks_api::{Base64, SealedCard};
use baeks_scheme::PublicKey;
use rayon::prelude::*;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::{Access, Card, Fingerprint};
use crate::crypto::{derive, sealed};
use crate::error::{Error, ErrorKind, Result};
use crate::http::json_body;
use crate::keyword::normalise;
use crate::{Collection, Id};

pub(crate) const PINS_FILE: &str = "members";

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

/// A card that has been verified.
#[derive(Clone)]
pub(crate) struct Pin {
    pub card: Card,
    pub key: PublicKey,
    pub removed: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredPin {
    card: Base64,
    /// In the form that loads without checks.
    key: Base64,
    removed: bool,
}

/// Every card ever verified, by normalised name. The server cannot take one away.
pub(crate) struct Directory {
    pub(super) pins: BTreeMap<String, Pin>,
}

impl Directory {
    pub(crate) fn all(&self) -> impl Iterator<Item = &Pin> {
        self.pins.values()
    }

    pub(crate) fn with_fingerprint(&self, fingerprint: Fingerprint) -> Option<&Pin> {
        self.all().find(|pin| pin.card.fingerprint == fingerprint)
    }

    pub(crate) fn named(&self, name: &str) -> Result<&Pin> {
        let wanted = normalise(name);
        self.pins.get(&wanted).ok_or_else(|| {
            let nearest = self
                .pins
                .iter()
                .min_by_key(|(known, _)| strsim::damerau_levenshtein(known, &wanted));
            let hint = nearest.map(|(_, pin)| format!("did you mean \"{}\"? ", pin.card.name));
            let hint = hint.unwrap_or_default();
            ErrorKind::NotFound
                .error(format!("no member is called \"{name}\"; {hint}`baeks members` lists them"))
        })
    }
}

/// What the server's directory was like, beside what is now pinned.
pub(super) struct Absorbed {
    pub directory: Directory,
    /// About the first card that contradicts its pin.
    pub conflict: Option<Error>,
    pub has_me: bool,
}

impl Collection {
    /// All members, by name, after fetching the directory.
    pub fn members(&self) -> Result<Vec<Member>> {
        let owner = self.membership().invite.owner;
        let member = |pin: &Pin| Member {
            name: pin.card.name.clone(),
            fingerprint: pin.card.fingerprint,
            is_owner: pin.card.fingerprint == owner,
            is_removed: pin.removed,
        };
        Ok(self.directory()?.all().map(member).collect())
    }

    /// Fetches the whole directory, pins what is new, and publishes this member's card if it is
    /// missing: on joining, or after the server was restored from a backup.
    pub(crate) fn directory(&self) -> Result<Directory> {
        let Absorbed { directory, conflict, has_me } = self.absorb(&self.fetch("/members")?)?;
        conflict.map_or(Ok(()), Err)?;
        if has_me {
            return Ok(directory);
        }
        let (owner, access) = {
            let invite = &self.membership().invite;
            (invite.owner, invite.access.clone())
        };
        if owner != self.me.fingerprint && directory.with_fingerprint(owner).is_none() {
            return Err(ErrorKind::Untrusted.error(
                "the server's directory lacks the owner that the invite names; ask the owner to run `baeks members`",
            ));
        }
        let taken = || {
            ErrorKind::Taken
                .error(format!("the name \"{}\" is taken; choose another", self.me.name))
        };
        let card = seal_card(&self.me, false, &access, self.id());
        // With this token or not at all: the card is sealed under the secret that goes with it.
        let published =
            self.http.send(&Method::POST, &self.path("/members"), &access.token, &json_body(&card));
        published
            .map_err(Error::from)
            .map_err(|error| if error.kind() == ErrorKind::Taken { taken() } else { error })?;
        Ok(self.absorb(&baeks_api::Directory { version: 0, cards: vec![card] })?.directory)
    }

    pub(super) fn absorb(&self, listed: &baeks_api::Directory) -> Result<Absorbed> {
        let access = self.membership().invite.access.clone();
        let cards: Vec<_> =
            listed.cards.iter().filter_map(|card| open_card(card, &access, self.id())).collect();
        let mut invalid = listed.cards.len() - cards.len();
        let has_me = cards.iter().any(|(card, _)| card.fingerprint == self.me.fingerprint);

        let _lock = self.vault.lock()?;
        let mut directory = self.pinned()?;
        let (mut conflict, mut changed, mut new) = (None, false, Vec::new());
        for (card, removed) in cards {
            match directory.pins.get_mut(&card.normalised_name) {
                None => new.push((card, removed)),
                Some(pin) if pin.card.fingerprint != card.fingerprint => {
                    conflict = conflict.or(Some(key_changed(pin, &card)))
                }
                Some(pin) if removed && !pin.removed => (pin.removed, changed) = (true, true),
                Some(_) => {}
            }
        }
        if !new.is_empty() {
            let params = self.params()?;
            let verify = |(card, removed): (Card, bool)| {
                Some(Pin { key: card.verify(self.id(), params)?, card, removed })
            };
            for pin in new.into_par_iter().map(verify).collect::<Vec<_>>() {
                let Some(pin) = pin else {
                    invalid += 1;
                    continue;
                };
                directory.pins.entry(pin.card.normalised_name.clone()).or_insert(pin);
                changed = true;
            }
        }
        if changed {
            self.store_pins(&directory)?;
        }
        if invalid > 0 {
            self.warn(format!("ignored {invalid} card(s) in the directory that fail verification"));
        }
        Ok(Absorbed { directory, conflict, has_me })
    }

    /// The directory as last seen, without any request.
    pub(crate) fn pinned(&self) -> Result<Directory> {
        let load = |stored: &StoredPin| {
            let card = Card::parse(&stored.card.decode()?)?;
            let key = PublicKey::from_trusted_bytes(&stored.key.decode()?).ok()?;
            Some((card.normalised_name.clone(), Pin { card, key, removed: stored.removed }))
        };
        let pins = self.stored_pins()?.iter().map(load).collect::<Option<_>>();
        Ok(Directory { pins: pins.ok_or_else(|| self.vault.damaged(PINS_FILE))? })
    }

    pub(crate) fn stored_pins(&self) -> Result<Vec<StoredPin>> {
        self.vault.read_json(PINS_FILE)?.ok_or_else(|| self.vault.damaged(PINS_FILE))
    }

    fn store_pins(&self, directory: &Directory) -> Result<()> {
        let store = |pin: &Pin| StoredPin {
            card: Base64::new(pin.card.as_bytes()),
            key: Base64::new(pin.key.to_trusted_bytes()),
            removed: pin.removed,
        };
        self.vault.write_json(PINS_FILE, &directory.all().map(store).collect::<Vec<_>>())
    }
}

fn key_changed(pin: &Pin, card: &Card) -> Error {
    let (name, old, new) = (&pin.card.name, pin.card.fingerprint, card.fingerprint);
    ErrorKind::KeyChanged.error(format!(
        "THE KEY OF \"{name}\" HAS CHANGED, from {old} to {new}. Someone may be posing as them, so nothing was \
         done; tell the collection's owner, who can run `baeks remove` on that name"
    ))
}

pub(super) fn seal_card(card: &Card, removed: bool, access: &Access, collection: Id) -> SealedCard {
    let handle = derive::card_handle(&access.secret, collection, &card.normalised_name);
    let plain = [&[u8::from(removed)], card.as_bytes()].concat();
    let sealed = sealed::seal(&derive::card_key(&access.secret, collection), &handle.0, &plain);
    SealedCard { handle, sealed: Base64::new(sealed) }
}

fn open_card(listed: &SealedCard, access: &Access, collection: Id) -> Option<(Card, bool)> {
    let key = derive::card_key(&access.secret, collection);
    let plain = sealed::open(&key, &listed.handle.0, &listed.sealed.decode()?)?;
    let (&removed, card) = plain.split_first()?;
    let card = Card::parse(card)?;
    // Under another handle, a member could slip a second card for a name past the server.
    let in_place =
        derive::card_handle(&access.secret, collection, &card.normalised_name) == listed.handle;
    in_place.then_some((card, removed != 0))
}
