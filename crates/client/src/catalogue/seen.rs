//! The record of the revisions and bodies that this member has been shown, and of who named
//! each version 1 body first.
//!
//! No server could give it back, so it is kept apart from the caches. It holds keyed hashes in
//! place of ids and of bodies' hashes, and so may outlast a document. Times and revisions are sealed.

use std::sync::Arc;
use std::time::SystemTime;

use baeks_protocol::{Fields, Me, Secret, sealed};
use rusqlite::{OptionalExtension, Transaction};

use super::revisions::{Alarm, Record, Sighting};
use crate::event::Events;
use crate::storage::{Database, Vault, spoilt};
use crate::{Document, Fingerprint, Id, Result, message};

const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS seen (document BLOB PRIMARY KEY, sealed BLOB) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS unlisted_uploads (document BLOB PRIMARY KEY, sealed BLOB) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS first_to_name (body BLOB PRIMARY KEY, sender BLOB) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS certificates (hash BLOB PRIMARY KEY) WITHOUT ROWID";
/// Of the documents that are noted together. Opening a document tells of it in any case.
const MOST_ALARMS: usize = 10;

pub(crate) struct Seen {
    me: Arc<Me>,
    database: Database,
    key: Secret,
    events: Events,
}

/// What [`Seen`] needs of a document.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub id: Id,
    pub revision: u64,
    pub sent_at: SystemTime,
    pub plain_sha256: Option<[u8; 32]>,
    pub as_of: SystemTime,
}

impl Shown {
    pub(crate) fn of(
        Document { id, revision, sent_at, plain_sha256, as_of, .. }: &Document,
    ) -> Self {
        Self {
            id: *id,
            revision: *revision,
            sent_at: *sent_at,
            plain_sha256: *plain_sha256,
            as_of: *as_of,
        }
    }
}

impl Seen {
    pub(crate) fn new(me: Arc<Me>, vault: &Vault, events: Events) -> Self {
        Self {
            me,
            database: Database { path: vault.dir.join("state"), setup: SCHEMA },
            key: vault.key.clone(),
            events,
        }
    }

    /// Warns of what has changed since these documents were last shown.
    pub(crate) fn note(&self, documents: impl IntoIterator<Item = Shown>) {
        self.note_then(Vec::from_iter(documents), |new, _| new);
    }

    /// Warns of all that has ever been amiss with the document, and says whether anything has.
    pub(crate) fn note_opened(&self, document: &Document) -> bool {
        self.note_then(vec![Shown::of(document)], |_, record| record.alarms())
    }

    /// 0 if the document has never been shown.
    pub(crate) fn highest_revision(&self, id: Id) -> Result<u64> {
        self.change(|transaction| Ok(self.record(transaction, self.hash(id))?.highest_revision))
    }

    /// Notes who has named each body without a commitment, by its hash, unless another was first.
    pub(super) fn note_named(&self, named: &[([u8; 32], Fingerprint)]) -> Result<()> {
        if named.is_empty() {
            return Ok(());
        }
        self.change(|transaction| {
            let mut insert =
                transaction.prepare("INSERT OR IGNORE INTO first_to_name VALUES (?, ?)")?;
            named
                .iter()
                .try_for_each(|(body, sender)| insert.execute(self.naming(body, *sender)).map(drop))
        })
    }

    /// `None` if nobody has named it.
    pub(super) fn was_first_to_name(
        &self,
        sender: Fingerprint,
        body: &[u8; 32],
    ) -> Result<Option<bool>> {
        let select = "SELECT sender = ?2 FROM first_to_name WHERE body = ?1";
        self.change(|transaction| {
            transaction.query_one(select, self.naming(body, sender), |row| row.get(0)).optional()
        })
    }

    fn naming(&self, body: &[u8; 32], sender: Fingerprint) -> [[u8; 16]; 2] {
        [&body[..], &[*body, sender.0].concat()]
            .map(|named| self.me.identity.derive.seen_hash(named).0)
    }

    /// Whether a record's certificate has been found valid before. Checking each author's again would
    /// take longer than all the rest of a search.
    pub(super) fn has_certificate(&self, sha256: &[u8; 32]) -> bool {
        let hash = self.me.identity.derive.seen_hash(sha256);
        self.change(|transaction| {
            transaction.prepare("SELECT 1 FROM certificates WHERE hash = ?")?.exists([hash.0])
        })
        .unwrap_or(false)
    }

    pub(super) fn note_certificate(&self, sha256: &[u8; 32]) {
        let hash = self.me.identity.derive.seen_hash(sha256);
        let _ = self.change(|transaction| {
            transaction.execute("INSERT OR IGNORE INTO certificates VALUES (?)", [hash.0])
        });
    }

    /// Until this member next lists its documents, nothing else would show that a restore took these.
    pub(crate) fn note_uploaded(&self, ids: &[Id]) {
        let now = micros(SystemTime::now()).to_be_bytes();
        let row = |id: &Id| self.row(self.hash(*id), &[&id.0[..], &now].concat());
        let insert = |transaction: &Transaction| {
            let mut insert = transaction.prepare("REPLACE INTO unlisted_uploads VALUES (?, ?)")?;
            ids.iter().try_for_each(|id| insert.execute(row(id)).map(drop))
        };
        // The upload has succeeded, whatever becomes of this.
        let _ = self.change(insert);
    }

    pub(crate) fn note_deleted(&self, id: Id) {
        let _ = self.change(|transaction| {
            transaction
                .execute("DELETE FROM unlisted_uploads WHERE document = ?", [self.hash(id).0])
        });
    }

    /// Those that were noted before that time. They are then forgotten.
    pub(super) fn take_uploaded(&self, before: SystemTime) -> Vec<Id> {
        let parse = |bytes: &[u8]| {
            let mut fields = Fields(bytes);
            Some((Id(fields.array()?), i64::from_be_bytes(fields.array()?)))
        };
        let take = |transaction: &Transaction| {
            let mut select = transaction.prepare("SELECT * FROM unlisted_uploads")?;
            let all = select
                .query_map([], |row| self.open(row, parse))?
                .collect::<rusqlite::Result<Vec<_>>>()?;
            let mut delete =
                transaction.prepare("DELETE FROM unlisted_uploads WHERE document = ?")?;
            let due = all.into_iter().filter(|(_, stored_at)| *stored_at < micros(before));
            due.map(|(id, _)| delete.execute([self.hash(id).0]).map(|_| id)).collect()
        };
        self.change(take).unwrap_or_default()
    }

    fn change<T>(&self, work: impl Fn(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        let on_damage = |error| {
            self.events.warn(message!("earlier changes of documents are forgotten: ", error))
        };
        self.database.write(on_damage, work)
    }

    fn note_then(
        &self,
        documents: Vec<Shown>,
        to_tell: impl Fn(Vec<Alarm>, &Record) -> Vec<Alarm>,
    ) -> bool {
        if documents.is_empty() {
            return false;
        }
        let derive = &self.me.identity.derive;
        let see_all = |transaction: &Transaction| {
            let mut alarms = Vec::new();
            for &Shown { id, revision, sent_at, plain_sha256, as_of } in &documents {
                // With the id in it, the record does not show which documents have one body.
                let body = plain_sha256.map(|hash| derive.seen_hash(&[&id.0[..], &hash].concat()));
                let (new, record) = self.see(
                    transaction,
                    id,
                    Sighting { revision, sent_at: micros(sent_at), body, as_of: micros(as_of) },
                )?;
                alarms.extend(to_tell(new, &record).into_iter().map(|alarm| alarm.about(id)));
            }
            Ok(alarms)
        };
        match self.change(see_all) {
            Ok(alarms) => {
                let has_alarms = !alarms.is_empty();
                let more = alarms.len().saturating_sub(MOST_ALARMS);
                alarms.into_iter().take(MOST_ALARMS).for_each(|alarm| self.events.warn(alarm));
                if more > 0 {
                    self.events.warn(format!(
                        "{more} more like these; opening a document tells if it is one"
                    ));
                }
                has_alarms
            }
            Err(error) => {
                self.events.warn(message!("changes of documents go unnoticed: ", error));
                false
            }
        }
    }

    fn see(
        &self,
        transaction: &Transaction,
        id: Id,
        sighting: Sighting,
    ) -> rusqlite::Result<(Vec<Alarm>, Record)> {
        let document = self.hash(id);
        let before = self.record(transaction, document)?;
        let mut record = before;
        let alarms = record.see(sighting, micros(SystemTime::now()));
        if record != before {
            transaction
                .prepare_cached("REPLACE INTO seen VALUES (?, ?)")?
                .execute(self.row(document, &record.to_bytes()))?;
        }
        Ok((alarms, record))
    }

    fn record(&self, transaction: &Transaction, document: Id) -> rusqlite::Result<Record> {
        let mut select = transaction.prepare_cached("SELECT * FROM seen WHERE document = ?")?;
        let record = select.query_one([document.0], |row| self.open(row, Record::parse));
        Ok(record.optional()?.unwrap_or_default())
    }

    fn hash(&self, id: Id) -> Id {
        self.me.identity.derive.seen_hash(&id.0)
    }

    fn row(&self, document: Id, content: &[u8]) -> ([u8; 16], Vec<u8>) {
        (document.0, sealed::seal(&self.key, &place(document.0), content))
    }

    fn open<T>(&self, row: &rusqlite::Row, parse: fn(&[u8]) -> Option<T>) -> rusqlite::Result<T> {
        let content = sealed::open(&self.key, &place(row.get(0)?), row.get_ref(1)?.as_blob()?);
        content.and_then(|content| parse(&content)).ok_or_else(spoilt)
    }
}

/// No file's name and no cached item's place starts with this byte.
fn place(document: [u8; 16]) -> Vec<u8> {
    [&[1][..], &document].concat()
}

fn micros(time: SystemTime) -> i64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_micros() as i64)
}
