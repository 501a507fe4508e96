//! Telling damage from deletion, and reporting it.
//!
//! Positions have no gaps, and the history says which of them hold no document. So whoever reads a
//! stretch must find a sound row for every other one. A position never stops being vacant, which is
//! why that may be looked up afterwards.

use std::time::Duration;

use baeks_api::{Damaged, Flaw, Id, limits};

use super::history::{MISSING_STAMP, cursor};
use super::sql::{Sql, sql};
use super::{Store, stored_id};
use crate::error::{Refusal, Result};

/// Of one stretch. Only a damaged position could make more.
const MOST_GAPS: usize = 1 << 18;

/// What the history says of a position.
pub(super) struct Entry {
    collection: Id,
    position: i64,
    stamp: Option<i64>,
    pub is_vacant: bool,
    pub document: Option<Id>,
    /// The id in the document's own row.
    pub stored_id: Option<Vec<u8>>,
    pub has_tags: bool,
    /// It is among the `damaged_ids`.
    is_listed: bool,
}

impl Entry {
    pub(super) fn cursor(&self) -> String {
        cursor(self.position, self.stamp.unwrap_or(MISSING_STAMP))
    }

    fn id(&self) -> Option<Id> {
        self.document.or_else(|| as_id(self.stored_id.as_deref()?))
    }
}

pub(super) fn as_id(bytes: &[u8]) -> Option<Id> {
    bytes.try_into().ok().map(Id)
}

pub(super) fn unlist(collection: i64, id: &Id) -> Sql<'_> {
    sql!("DELETE FROM damaged_ids WHERE collection = $1 AND id = $2", collection, id)
}

/// The position of the document with this id, even if its row is lost.
pub(super) fn locate(collection: i64, id: &Id) -> Sql<'_> {
    sql!(
        "SELECT position, 0 FROM documents WHERE collection = $1 AND id = $2
         UNION ALL SELECT position, 1 FROM history
             WHERE collection = $1 AND document = $2 AND vacant_since IS NULL
         ORDER BY 2",
        collection,
        id,
    )
}

impl Store {
    /// Logs it, counts it, and lists it for its sender.
    pub(super) async fn report(&self, number: i64, entry: &Entry, flaws: &[Flaw]) -> Damaged {
        let Entry { collection, position, .. } = *entry;
        let damaged = Damaged { position: position as u64, id: entry.id() };
        tracing::error!(%collection, position, "{damaged} is damaged: {}", Flaw::describe(flaws));
        metrics::counter!("baeks_damage_found_total").increment(1);
        if let Some(id) = damaged.id.filter(|_| !entry.is_listed) {
            let list =
                sql!("INSERT INTO damaged_ids VALUES ($1, $2) ON CONFLICT DO NOTHING", number, &id);
            // A search must not wait on the writers. The next one tries again.
            let _ = tokio::time::timeout(Duration::from_millis(500), self.write::<()>(list)).await;
        }
        damaged
    }

    /// It may have been copied back from a backup.
    pub(super) async fn report_sound(&self, number: i64, entry: &Entry) {
        if let Some(id) = entry.id().filter(|_| entry.is_listed) {
            let _ = self.write::<()>(unlist(number, &id)).await;
        }
    }

    pub(crate) async fn damaged_ids(&self, collection: i64) -> Result<Vec<Id>> {
        let rows = self.all::<(Vec<u8>,)>(sql!(
            "SELECT id FROM damaged_ids WHERE collection = $1 LIMIT $2",
            collection,
            limits::DAMAGED_NAMED,
        ));
        Ok(rows.await?.iter().filter_map(|(id,)| as_id(id)).collect())
    }

    /// The positions past `after` and up to `until` that should have been `found`, and were not.
    pub(crate) async fn gaps(
        &self,
        collection: i64,
        (after, until): (i64, i64),
        mut found: Vec<i64>,
    ) -> Result<Vec<i64>> {
        let gaps = |found: &mut Vec<i64>| {
            found.sort();
            let (starts, ends) = ([&after].into_iter().chain(&*found), found.iter().copied());
            let between =
                starts.zip(ends.chain([until + 1])).flat_map(|(start, end)| start + 1..end);
            between.take(MOST_GAPS).collect::<Vec<_>>()
        };
        if gaps(&mut found).is_empty() {
            return Ok(Vec::new());
        }
        let vacant = self.all::<(i64,)>(sql!(
            "SELECT position FROM history
             WHERE collection = $1 AND position > $2 AND position <= $3 AND vacant_since IS NOT NULL",
            collection,
            after,
            until,
        ));
        found.extend(vacant.await?.into_iter().map(|(position,)| position));
        Ok(gaps(&mut found))
    }

    /// Reports the first of the `suspects` that were not simply deleted while they were read.
    pub(crate) async fn damage_among(
        &self,
        collection: i64,
        suspects: impl IntoIterator<Item = (i64, Flaw)>,
    ) -> Result<Vec<Damaged>> {
        let mut damaged = Vec::new();
        for (position, flaw) in suspects {
            let entry = self.entry_at(collection, position).await?;
            let flaw = if entry.stored_id.is_some() { flaw } else { Flaw::Lost };
            if !entry.is_vacant {
                damaged.push(self.report(collection, &entry, &[flaw]).await);
            }
            if damaged.len() == limits::DAMAGED_NAMED {
                break;
            }
        }
        Ok(damaged)
    }

    /// Why a part of a document could not be read.
    pub(super) async fn refusal_for(&self, collection: i64, position: i64, flaw: Flaw) -> Refusal {
        match self.damage_among(collection, [(position, flaw)]).await {
            Ok(damaged) if damaged.is_empty() => Refusal::no_document(),
            Ok(damaged) => {
                Refusal::damaged(format!("{} is damaged: {}", damaged[0], Flaw::describe(&[flaw])))
            }
            Err(refusal) => refusal,
        }
    }

    pub(crate) async fn position_of(&self, collection: i64, id: &Id) -> Result<i64> {
        let row = self.first::<(i64,)>(locate(collection, id)).await?;
        Ok(row.ok_or_else(Refusal::no_document)?.0)
    }

    pub(super) async fn entry_at(&self, collection: i64, position: i64) -> Result<Entry> {
        type Row = (Vec<u8>, Option<i64>, bool, Option<Vec<u8>>, Option<Vec<u8>>, bool, bool);
        let row = self.first::<Row>(sql!(
            "SELECT collections.id, stamp, vacant_since IS NOT NULL, document, documents.id,
                 index_kind <> 'scan' OR coalesce(text_since, $2) < $2,
                 EXISTS (SELECT 1 FROM damaged_ids
                     WHERE collection = $1 AND id = coalesce(document, documents.id))
             FROM collections
             LEFT JOIN history ON history.collection = $1 AND history.position = $2
             LEFT JOIN documents ON documents.collection = $1 AND documents.position = $2
             WHERE number = $1",
            collection,
            position,
        ));
        let (id, stamp, is_vacant, document, in_row, has_tags, is_listed) =
            row.await?.ok_or_else(Refusal::unknown_collection)?;
        Ok(Entry {
            collection: stored_id(&id)?,
            position,
            stamp,
            is_vacant,
            document: document.as_deref().and_then(as_id),
            stored_id: in_row,
            has_tags,
            is_listed,
        })
    }
}
