//! The record of the revisions and bodies that this member has been shown.
//!
//! No server could give it back, so it is kept apart from the caches. It holds keyed hashes in
//! place of ids and of bodies' hashes, and so may outlast a document.

use std::sync::Arc;

use baeks_protocol::Me;
use rusqlite::{OptionalExtension, Transaction};

use super::revisions::{Alarm, Record, Sighting};
use crate::event::Events;
use crate::storage::{Database, Vault};
use crate::{Document, Id, message};

const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS seen (
    document BLOB PRIMARY KEY, last_revision INTEGER, highest_revision INTEGER, body BLOB,
    has_had_another_body INTEGER) WITHOUT ROWID";
/// Of one list. Opening a document tells of it in any case.
const MOST_ALARMS: usize = 10;

pub(crate) struct Seen {
    me: Arc<Me>,
    database: Database,
    events: Events,
}

/// What [`Seen`] needs of a document.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub id: Id,
    pub revision: u64,
    pub plain_sha256: Option<[u8; 32]>,
}

impl Shown {
    pub(crate) fn of(Document { id, revision, plain_sha256, .. }: &Document) -> Self {
        Self { id: *id, revision: *revision, plain_sha256: *plain_sha256 }
    }
}

impl Seen {
    pub(crate) fn new(me: Arc<Me>, vault: &Vault, events: Events) -> Self {
        Self { me, database: Database { path: vault.dir.join("state"), schema: SCHEMA }, events }
    }

    /// Warns of what has changed since these documents were last shown.
    pub(crate) fn note(&self, documents: impl IntoIterator<Item = Shown>) {
        self.note_then(Vec::from_iter(documents), |new, _| new);
    }

    /// Warns of all that has ever been amiss with the document, and says whether anything has.
    pub(crate) fn note_opened(&self, document: &Document) -> bool {
        self.note_then(vec![Shown::of(document)], |_, record| record.alarms())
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
            for &Shown { id, revision, plain_sha256 } in &documents {
                // With the id in it, the record does not show which documents have one body.
                let body = plain_sha256.map(|hash| derive.seen_hash(&[&id.0[..], &hash].concat()));
                let (new, record) =
                    see(transaction, derive.seen_hash(&id.0), Sighting { revision, body })?;
                alarms.extend(to_tell(new, &record).into_iter().map(|alarm| alarm.about(id)));
            }
            Ok(alarms)
        };
        let on_damage = |error| {
            self.events.warn(message!("earlier changes of documents are forgotten: ", error))
        };
        match self.database.write(on_damage, see_all) {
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
}

fn see(
    transaction: &Transaction,
    document: Id,
    sighting: Sighting,
) -> rusqlite::Result<(Vec<Alarm>, Record)> {
    let read = |row: &rusqlite::Row| {
        Ok(Record {
            last_revision: row.get::<_, i64>(1)?.cast_unsigned(),
            highest_revision: row.get::<_, i64>(2)?.cast_unsigned(),
            body: row.get::<_, Option<_>>(3)?.map(Id),
            has_had_another_body: row.get(4)?,
        })
    };
    let mut select = transaction.prepare_cached("SELECT * FROM seen WHERE document = ?")?;
    let before = select.query_one([document.0], read).optional()?.unwrap_or_default();
    let mut record = before;
    let alarms = record.see(sighting);
    if record != before {
        transaction.prepare_cached("REPLACE INTO seen VALUES (?, ?, ?, ?, ?)")?.execute((
            document.0,
            record.last_revision.cast_signed(),
            record.highest_revision.cast_signed(),
            record.body.map(|body| body.0),
            record.has_had_another_body,
        ))?;
    }
    Ok((alarms, record))
}
