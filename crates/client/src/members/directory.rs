//! The members as this client knows them. Each name is pinned to the first key seen for it.

use std::collections::BTreeMap;

use baeks_protocol::keyword::normalise;
use baeks_protocol::{Card, Peer};

use crate::home::{Folder, StoredPin};
use crate::{ErrorKind, Fingerprint, Result};

#[derive(Clone)]
pub(crate) struct Pin {
    pub peer: Peer,
    pub removed: bool,
}

/// Every card ever verified, by normalised name. The server cannot take one away.
pub(crate) struct Directory {
    pub(super) pins: BTreeMap<String, Pin>,
}

impl Directory {
    pub(super) fn load(folder: &Folder) -> Result<Self> {
        let load = |stored: &StoredPin| {
            let peer = stored.peer()?;
            Some((peer.card.normalised_name.clone(), Pin { peer, removed: stored.removed }))
        };
        let pins = folder.pins()?.iter().map(load).collect::<Option<_>>();
        Ok(Self { pins: pins.ok_or_else(|| folder.damaged_pins())? })
    }

    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        let pins: Vec<_> = self.all().map(|pin| StoredPin::new(&pin.peer, pin.removed)).collect();
        folder.keep_pins(&pins)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Pin> {
        self.pins.values()
    }

    pub(crate) fn card(&self, fingerprint: Fingerprint) -> Option<&Card> {
        self.all().map(|pin| &pin.peer.card).find(|card| card.fingerprint == fingerprint)
    }

    pub(crate) fn named(&self, name: &str) -> Result<&Pin> {
        let wanted = normalise(name);
        self.pins.get(&wanted).ok_or_else(|| {
            let nearest = self
                .pins
                .iter()
                .min_by_key(|(known, _)| strsim::damerau_levenshtein(known, &wanted));
            let hint = nearest.map(|(_, pin)| format!("did you mean \"{}\"? ", pin.peer.card.name));
            let hint = hint.unwrap_or_default();
            ErrorKind::NotFound
                .error(format!("no member is called \"{name}\"; {hint}`baeks members` lists them"))
        })
    }
}
