//! What the server's search has covered and found, kept so that a repeat scans only what is new.

use std::collections::{BTreeMap, HashSet};

use baeks_protocol::{Manifest, Peer};
use serde::{Deserialize, Serialize};

use super::{Finder, Search};
use crate::trust::Directory;
use crate::{Document, ErrorKind, Id, Result, Snippet};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// Deletions are applied up to here, and no search goes past it. So while the server knows this
    /// cursor, all the others hold too.
    pub cursor: Option<String>,
    /// How far each sender, by name, has been searched. A new member has no entry.
    pub searched: BTreeMap<String, String>,
    pub hits: Vec<Hit>,
    /// [`Directory::names_released`] when those names were noted.
    #[serde(default)]
    names_freed: u32,
    /// False if version 1 wrote it, which passes over what only a text matches.
    #[serde(default)]
    knows_texts: bool,
    /// Its cursors have passed a damaged document, so it must not be stored.
    #[serde(skip)]
    pub is_incomplete: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Hit {
    pub id: Id,
    #[serde(default)]
    pub position: u64,
    pub from: String,
    pub manifest: Manifest,
    pub snippet: Option<Snippet>,
}

impl Ledger {
    pub(super) fn at(cursor: Option<String>) -> Self {
        Self { cursor, ..Self::default() }
    }

    /// The furthest cursor, if version 1 got there.
    pub(super) fn searched_by_version_1(&self) -> Option<&str> {
        let cursors = self.searched.values().filter(|_| !self.knows_texts);
        cursors.max_by_key(|cursor| baeks_api::position_of(cursor)).map(String::as_str)
    }

    /// Starts again unless it `is_sound` and each name still stands for the same card. The `silent` have sent nothing so
    /// far, so their first trapdoor need not go over the past.
    pub(super) fn follow(&mut self, directory: &Directory, silent: &[String], is_sound: bool) {
        if self.names_freed != directory.names_released || !is_sound {
            *self = Self { names_freed: directory.names_released, ..Self::at(self.cursor.take()) };
        }
        self.knows_texts = true;
        if let Some(cursor) = &self.cursor {
            self.searched.extend(silent.iter().map(|name| (name.clone(), cursor.clone())));
        }
    }

    pub(super) fn hits_from(
        &self,
        senders: &[Peer],
        directory: &Directory,
    ) -> impl Iterator<Item = (u64, Document)> {
        self.hits.iter().filter_map(move |hit| {
            let sender = senders.iter().find(|peer| peer.card.name == hit.from)?;
            Some((
                hit.position,
                Document::new(
                    hit.id,
                    &sender.card,
                    directory.sender_state(sender.card.fingerprint),
                    hit.manifest.clone(),
                )
                .with(hit.snippet.clone()),
            ))
        })
    }
}

impl Finder {
    /// Runs `work` on the stored ledger of `search`, brought up to the present, and stores it again.
    pub(super) fn with_ledger(
        &self,
        search: &Search,
        work: impl FnOnce(&mut Ledger) -> Result<()>,
    ) -> Result<()> {
        let file =
            format!("searches/{}", self.me.identity.derive.cache_name(&search.query.canonical()));
        // A ledger only saves time, so one that cannot be read is simply made again.
        let stored =
            if search.fresh { None } else { self.folder.vault.read_json(&file).ok().flatten() };
        let mut ledger: Ledger = stored.unwrap_or_default();
        let outline = |ledger: &Ledger| {
            (ledger.cursor.clone(), ledger.searched.clone(), ledger.names_freed, ledger.knows_texts)
        };
        let before = outline(&ledger);
        match self.advance(&mut ledger) {
            Err(error) if error.kind() == ErrorKind::Restored => {
                self.events.warn("the server's history has changed, as after a restore from a backup; searching it all again");
                ledger = Ledger::default();
                self.advance(&mut ledger)?;
            }
            advanced => drop(advanced?),
        }
        let result = work(&mut ledger);
        if outline(&ledger) != before
            && !ledger.is_incomplete
            && let Err(error) = self.folder.vault.write_json(&file, &ledger)
        {
            self.events.warn(format!("this search was not remembered: {error}"));
        }
        result
    }

    /// Moves the ledger's cursor to the present, and drops the hits among what was deleted on the way.
    pub(super) fn advance(&self, ledger: &mut Ledger) -> Result<HashSet<Id>> {
        let (cursor, deleted) = self.session.changes(ledger.cursor.as_deref())?;
        ledger.hits.retain(|hit| !deleted.contains(&hit.id));
        ledger.cursor = Some(cursor);
        Ok(deleted)
    }
}
