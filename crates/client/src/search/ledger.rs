//! What a search has covered and found, kept so that a repeat scans only what is new.

use std::collections::{BTreeMap, HashSet};

use baeks_protocol::Manifest;
use serde::{Deserialize, Serialize};

use super::Finder;
use crate::{Document, Id};
use crate::{ErrorKind, Result};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// Deletions are applied up to here, and no search goes past it. So while the server knows this
    /// cursor, all the others hold too.
    pub cursor: Option<String>,
    /// How far each sender, by name, has been searched. A new member has no entry.
    pub searched: BTreeMap<String, String>,
    pub hits: Vec<Hit>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Hit {
    pub id: Id,
    pub from: String,
    pub manifest: Manifest,
    /// Only in the list of what this member sent.
    pub to: Vec<String>,
}

impl Hit {
    pub(super) fn document(&self) -> Document {
        Document::new(self.id, &self.from, self.manifest.clone())
    }
}

impl Finder {
    /// Runs `work` on the stored ledger of `search`, brought up to the present, and stores it again.
    pub(super) fn with_ledger<T>(
        &self,
        search: &[u8],
        fresh: bool,
        work: impl FnOnce(&mut Ledger) -> Result<T>,
    ) -> Result<T> {
        let file = format!("searches/{}", self.me.identity.derive.cache_name(search));
        // A ledger only saves time, so one that cannot be read is simply made again.
        let stored = if fresh { None } else { self.folder.vault.read_json(&file).ok().flatten() };
        let mut ledger: Ledger = stored.unwrap_or_default();
        let before = (ledger.cursor.clone(), ledger.searched.clone());
        match self.advance(&mut ledger) {
            Err(error) if error.kind() == ErrorKind::Restored => {
                self.events.warn("the server's history has changed, as after a restore from a backup; searching it all again");
                ledger = Ledger::default();
                self.advance(&mut ledger)?;
            }
            advanced => advanced?,
        }
        let result = work(&mut ledger);
        if (&ledger.cursor, &ledger.searched) != (&before.0, &before.1)
            && let Err(error) = self.folder.vault.write_json(&file, &ledger)
        {
            self.events.warn(format!("this search was not remembered: {error}"));
        }
        result
    }

    /// Moves the ledger's cursor to the present, and drops the hits that were deleted on the way.
    pub(super) fn advance(&self, ledger: &mut Ledger) -> Result<()> {
        loop {
            let changes = self
                .session
                .call(|routes, token| routes.changes(token, ledger.cursor.as_deref()))?;
            let deleted: HashSet<_> = changes.deleted.into_iter().collect();
            ledger.hits.retain(|hit| !deleted.contains(&hit.id));
            ledger.cursor = Some(changes.cursor);
            if !changes.more {
                return Ok(());
            }
        }
    }
}
