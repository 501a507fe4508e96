//! What imports of folders have sent from this home, and which of it the server still has.
//!
//! Only this tells a deleted document from one that was never sent, so it is no cache. Paths, stamps
//! and contents are in it as keyed hashes.

use std::sync::Arc;

use baeks_protocol::{Me, Secret, sealed};
use rusqlite::{OptionalExtension, Transaction};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Receivers, Sender, Settled};
use crate::event::Events;
use crate::remote::Session;
use crate::storage::{Database, spoilt};
use crate::{ErrorKind, Id, Result, message};

const SCHEMA: &str =
    "CREATE TABLE IF NOT EXISTS entries (key BLOB PRIMARY KEY, sealed BLOB) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS on_server (document BLOB PRIMARY KEY) WITHOUT ROWID";
/// The key of the point in the server's history at which `on_server` holds.
const CURSOR: &[u8] = b"cursor";

/// A home's journal, for one set of receivers.
pub struct Journal {
    me: Arc<Me>,
    session: Arc<Session>,
    database: Database,
    key: Secret,
    events: Events,
    receivers: Id,
    /// Which documents are damaged, the server names only in part.
    knows_of_damage: bool,
    /// From before this run asked the server about any document.
    cursor: Option<String>,
}

/// A file at one moment.
pub struct Sighting {
    /// Stands for its path, and for how it is read.
    pub file: Vec<u8>,
    /// Changes with its content.
    pub stamp: Vec<u8>,
}

/// What became of a file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Fate {
    /// The server has acknowledged all that it holds.
    pub is_sent: bool,
    /// Its documents, if reading it again would find them all there and have nothing to report.
    pub settled: Option<Vec<Settled>>,
}

/// What the journal says of a file.
pub enum Known {
    /// Nothing.
    Not,
    /// It has changed since.
    Otherwise,
    /// It is unchanged.
    As(Fate),
}

#[derive(Serialize, Deserialize)]
struct FileEntry {
    stamp: Id,
    receivers: Id,
    fate: Fate,
}

impl Journal {
    /// It first learns what the server has lost since the last run.
    pub(crate) fn open(sender: &Sender, to: &Receivers) -> Result<Self> {
        let vault = &sender.folder.vault;
        let keys = to.identity().into_iter().flat_map(|key| key.0);
        let receivers = Vec::from_iter(
            keys.chain(to.kind.name().bytes()).chain(to.info.format_version.to_be_bytes()),
        );
        let mut journal = Self {
            receivers: sender.me.identity.derive.journal_hash(&receivers),
            me: sender.me.clone(),
            session: sender.session.clone(),
            database: Database { path: vault.dir.join("imports"), setup: SCHEMA },
            key: vault.key.clone(),
            events: sender.events.clone(),
            knows_of_damage: !to.info.damaged.is_empty(),
            cursor: None,
        };
        journal.cursor = journal.change(|transaction| journal.get(transaction, CURSOR))?;
        journal.note(&[], &[]).map(|()| journal)
    }

    /// One answer for each.
    pub fn files(&self, sightings: &[Sighting]) -> Result<Vec<Known>> {
        self.change(|transaction| {
            sightings.iter().map(|sighting| self.file(transaction, sighting)).collect()
        })
    }

    /// For each content, the id that it was once sent under, whatever has become of that.
    pub fn sent(&self, contents: &[&[u8]]) -> Result<Vec<Option<Id>>> {
        self.change(|transaction| {
            contents.iter().map(|content| self.get(transaction, content)).collect()
        })
    }

    /// Notes files and contents that the server has answered for.
    pub fn note(&mut self, files: &[(Sighting, Fate)], sent: &[(&[u8], Id)]) -> Result<()> {
        // Asked after the uploads, so that a restore to before any of them shows.
        let changes = self.cursor.as_deref().map(|cursor| self.session.changes(Some(cursor)));
        let changes = match changes.transpose() {
            Err(error) if error.kind() == ErrorKind::Restored => Ok(None),
            changes => changes,
        };
        let (cursor, gone) = match changes {
            Ok(Some(changes)) => (Some(changes.cursor), Some(changes.deleted)),
            Ok(None) => (self.session.changes(None).ok().map(|changes| changes.cursor), None),
            // What was sent stays noted even so, or its deletion would be undone.
            Err(_) => (None, None),
        };
        self.change(|transaction| {
            sent.iter().try_for_each(|(content, id)| self.put(transaction, content, id))?;
            for (sighting, fate) in files {
                let entry = FileEntry {
                    stamp: self.stamp(sighting),
                    receivers: self.receivers,
                    fate: fate.clone(),
                };
                self.put(transaction, &sighting.file, &entry)?;
                for document in fate.settled.iter().flatten() {
                    transaction
                        .prepare_cached("REPLACE INTO on_server VALUES (?)")?
                        .execute([self.hash(&document.id.0)])?;
                }
            }
            match &gone {
                Some(ids) => {
                    let mut delete =
                        transaction.prepare("DELETE FROM on_server WHERE document = ?")?;
                    ids.iter().try_for_each(|id| delete.execute([self.hash(&id.0)]).map(drop))?;
                }
                None => _ = transaction.execute("DELETE FROM on_server", [])?,
            }
            cursor.iter().try_for_each(|cursor| self.put(transaction, CURSOR, cursor))
        })?;
        self.cursor = cursor;
        Ok(())
    }

    /// For a file that has been moved away, so that the next of its name counts as new.
    pub fn forget(&self, files: &[Sighting]) -> Result<()> {
        self.change(|transaction| {
            let mut delete = transaction.prepare("DELETE FROM entries WHERE key = ?")?;
            files
                .iter()
                .try_for_each(|sighting| delete.execute([self.hash(&sighting.file)]).map(drop))
        })
    }

    fn file(&self, transaction: &Transaction, sighting: &Sighting) -> rusqlite::Result<Known> {
        let Some(FileEntry { stamp, receivers, mut fate }) =
            self.get(transaction, &sighting.file)?
        else {
            return Ok(Known::Not);
        };
        if stamp != self.stamp(sighting) {
            return Ok(if fate.is_sent { Known::Otherwise } else { Known::Not });
        }
        let mut select =
            transaction.prepare_cached("SELECT 1 FROM on_server WHERE document = ?")?;
        let mut holds = receivers == self.receivers && !self.knows_of_damage;
        for document in fate.settled.iter().flatten() {
            holds = holds && select.exists([self.hash(&document.id.0)])?;
        }
        fate.settled.take_if(|_| !holds);
        Ok(Known::As(fate))
    }

    fn stamp(&self, Sighting { file, stamp }: &Sighting) -> Id {
        Id(self.hash(&[&stamp[..], file].concat()))
    }

    fn hash(&self, bytes: &[u8]) -> [u8; 16] {
        self.me.identity.derive.journal_hash(bytes).0
    }

    fn get<T: DeserializeOwned>(
        &self,
        transaction: &Transaction,
        key: &[u8],
    ) -> rusqlite::Result<Option<T>> {
        let key = self.hash(key);
        let open = |row: &rusqlite::Row| {
            let json = sealed::open(&self.key, &place(key), row.get_ref(0)?.as_blob()?);
            json.and_then(|json| serde_json::from_slice(&json).ok()).ok_or_else(spoilt)
        };
        transaction
            .prepare_cached("SELECT sealed FROM entries WHERE key = ?")?
            .query_one([key], open)
            .optional()
    }

    fn put(
        &self,
        transaction: &Transaction,
        key: &[u8],
        value: &impl Serialize,
    ) -> rusqlite::Result<()> {
        let (key, json) = (self.hash(key), serde_json::to_vec(value).expect("keys are strings"));
        let row = (key, sealed::seal(&self.key, &place(key), &json));
        transaction.prepare_cached("REPLACE INTO entries VALUES (?, ?)")?.execute(row).map(drop)
    }

    fn change<T>(&self, work: impl Fn(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        let on_damage = |error| {
            self.events.warn(message!(
                "what was imported is forgotten, so deleted documents may come back: ",
                error
            ))
        };
        self.database.write(on_damage, work)
    }
}

/// Nothing else that the home key seals has a place that starts with this byte.
fn place(key: [u8; 16]) -> Vec<u8> {
    [&[2][..], &key].concat()
}
