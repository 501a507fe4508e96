//! What the mailbox remembers. It only saves time, so a file that cannot be read is made again.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::{Duration, Instant};

use baeks_protocol::Manifest;
use serde::{Deserialize, Serialize};

use crate::home::Vault;
use crate::{Fingerprint, Id, Result};

const ARRIVALS: &str = "arrivals";
const SHELF: &str = "manifests";

/// Which documents are this member's, and from whom. Every search reads it, so it is small.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Arrivals {
    pub cursor: Option<String>,
    /// Whose marks have been looked for, up to the cursor.
    pub looked_for: BTreeSet<Fingerprint>,
    /// A sender stays when its documents are deleted. If it went, so would its trapdoors, and the
    /// server would learn whose documents those were.
    pub by_sender: BTreeMap<Fingerprint, Vec<Arrival>>,
    /// What this member sent to others only.
    pub sent: Vec<Arrival>,
    /// Whom manifests without marks named as their sender, when there was no such card.
    pub strangers: BTreeSet<Fingerprint>,
}

/// A document's position and id.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Arrival(pub u64, pub Id);

/// The manifests that have been opened.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Shelf {
    /// How far the documents with marks have been read. The others are read as they arrive.
    pub cursor: Option<String>,
    /// By position.
    pub documents: BTreeMap<u64, (Id, Option<Shelved>)>,
    /// For each body without a commitment, by its hash in hex, the first sender to name it.
    pub first_to_name: BTreeMap<String, Fingerprint>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Shelved {
    pub sender: Fingerprint,
    pub manifest: Manifest,
    /// If this member sent it, the other readers' names.
    pub to: Vec<String>,
}

pub(super) struct Files {
    pub arrivals: Arrivals,
    /// Loaded only when it is needed.
    shelf: Option<Shelf>,
    pub has_new_arrivals: bool,
    has_new_shelf: bool,
    saved_at: Instant,
}

impl Arrivals {
    pub(super) fn all(&self) -> impl Iterator<Item = Arrival> {
        self.by_sender.values().flatten().chain(&self.sent).copied()
    }
}

impl Shelf {
    /// `Some(None)` if it was read and did not open.
    pub(super) fn get(&self, Arrival(position, id): Arrival) -> Option<Option<&Shelved>> {
        let (shelved_id, shelved) = self.documents.get(&position)?;
        (*shelved_id == id).then_some(shelved.as_ref())
    }
}

impl Files {
    pub(super) fn load(vault: &Vault) -> Self {
        let arrivals = vault.read_json(ARRIVALS).ok().flatten().unwrap_or_default();
        Self {
            arrivals,
            shelf: None,
            has_new_arrivals: false,
            has_new_shelf: false,
            saved_at: Instant::now(),
        }
    }

    pub(super) fn with_shelf(&mut self, vault: &Vault) -> (&Arrivals, &Shelf) {
        let load = || vault.read_json(SHELF).ok().flatten().unwrap_or_default();
        (&self.arrivals, self.shelf.get_or_insert_with(load))
    }

    pub(super) fn change_shelf(&mut self, vault: &Vault) -> &mut Shelf {
        self.with_shelf(vault);
        self.has_new_shelf = true;
        self.shelf.get_or_insert_default()
    }

    /// Keeps only who named a body first, which no server can be asked again.
    pub(super) fn start_again(&mut self, vault: &Vault) {
        let shelf = self.change_shelf(vault);
        *shelf =
            Shelf { first_to_name: std::mem::take(&mut shelf.first_to_name), ..Shelf::default() };
        (self.arrivals, self.has_new_arrivals) = (Arrivals::default(), true);
    }

    pub(super) fn forget(&mut self, vault: &Vault, deleted: &HashSet<Id>) {
        if deleted.is_empty() || !self.arrivals.all().any(|Arrival(_, id)| deleted.contains(&id)) {
            return;
        }
        for list in self.arrivals.by_sender.values_mut().chain([&mut self.arrivals.sent]) {
            list.retain(|Arrival(_, id)| !deleted.contains(id));
        }
        self.has_new_arrivals = true;
        self.change_shelf(vault).documents.retain(|_, (id, _)| !deleted.contains(id));
    }

    /// Saves what has changed, unless it did so less than `pause` ago.
    pub(super) fn save(&mut self, vault: &Vault, pause: Duration) -> Result<()> {
        if self.saved_at.elapsed() < pause {
            return Ok(());
        }
        self.saved_at = Instant::now();
        // The shelf first: after a crash between the two, nothing has to be fetched twice.
        if std::mem::take(&mut self.has_new_shelf) {
            vault.write_json(SHELF, &self.shelf)?;
        }
        if std::mem::take(&mut self.has_new_arrivals) {
            vault.write_json(ARRIVALS, &self.arrivals)?;
        }
        Ok(())
    }
}
