//! A collection's history: one entry for each upload and each deletion, in commit order.
//!
//! A cursor is an entry's position and its random stamp. A database restored from a backup hands
//! out the same positions again but not the same stamps, so a cursor from before is refused.

use baeks_api::{Changes, Code, Id};
use serde::{Deserialize, Serialize};

use super::sql::{Tx, sql};
use super::{Store, stored_id};
use crate::error::{Refusal, Result};

const DELETIONS_PER_PAGE: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub position: i64,
    stamp: i64,
    /// Slots and word tags uploaded up to here, deleted ones included. It sizes a range unread.
    pub slots_so_far: i64,
}

/// The entries after one mark, up to and including another.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Range {
    pub after: Mark,
    pub until: Mark,
}

impl Mark {
    pub(crate) fn cursor(&self) -> String {
        cursor(self.position, self.stamp)
    }

    fn from_row(row: Option<(i64, i64, i64)>) -> Result<Self> {
        // A collection has an entry from its creation on.
        let (position, stamp, slots_so_far) = row.ok_or_else(Refusal::unknown_collection)?;
        Ok(Self { position, stamp, slots_so_far })
    }
}

impl Range {
    pub(crate) fn slots(&self) -> i64 {
        (self.until.slots_so_far - self.after.slots_so_far).max(0)
    }
}

pub(super) fn cursor(position: i64, stamp: i64) -> String {
    format!("{position}-{stamp:016x}")
}

macro_rules! last_entry {
    ($collection:expr) => {
        sql!(
            "SELECT position, stamp, slots_so_far FROM history WHERE collection = $1
             ORDER BY position DESC LIMIT 1",
            $collection,
        )
    };
}

impl Store {
    /// From `after` or the beginning, to `until` or the present.
    pub(crate) async fn range(
        &self,
        collection: i64,
        after: Option<&str>,
        until: Option<&str>,
    ) -> Result<Range> {
        let after = match after {
            Some(cursor) => self.resolve(collection, cursor).await?,
            None => self.mark_at(collection, 0).await?,
        };
        let until = match until {
            Some(cursor) => self.resolve(collection, cursor).await?,
            None => Mark::from_row(self.first(last_entry!(collection)).await?)?,
        };
        if until.position < after.position {
            return Err(Refusal::invalid("`until` lies before `after`"));
        }
        Ok(Range { after, until })
    }

    pub(crate) async fn resolve(&self, collection: i64, cursor: &str) -> Result<Mark> {
        let parsed = cursor.split_once('-').and_then(|(position, stamp)| {
            Some((position.parse().ok()?, u64::from_str_radix(stamp, 16).ok()? as i64))
        });
        let (position, stamp) = parsed
            .ok_or_else(|| Refusal::invalid("that is not a cursor; give one as it was returned"))?;
        match self.entry(collection, position).await? {
            Some(row) if row.1 == stamp => Mark::from_row(Some(row)),
            _ => Err(Refusal::new(
                Code::StaleCursor,
                "the cursor is not from this collection's history, which may have been restored \
                 from a backup; start again without it",
            )),
        }
    }

    pub(crate) async fn mark_at(&self, collection: i64, position: i64) -> Result<Mark> {
        Mark::from_row(self.entry(collection, position).await?)
    }

    async fn entry(&self, collection: i64, position: i64) -> Result<Option<(i64, i64, i64)>> {
        self.first(sql!(
            "SELECT position, stamp, slots_so_far FROM history WHERE collection = $1 AND position = $2",
            collection,
            position,
        ))
        .await
    }

    /// The first part of `range` that has `slots` slots or more, or all of it.
    pub(crate) async fn first_part(
        &self,
        collection: i64,
        range: Range,
        slots: i64,
    ) -> Result<Range> {
        if range.slots() <= slots {
            return Ok(range);
        }
        let end = self.first(sql!(
            "SELECT position, stamp, slots_so_far FROM history
             WHERE collection = $1 AND slots_so_far >= $2 ORDER BY slots_so_far, position LIMIT 1",
            collection,
            range.after.slots_so_far + slots,
        ));
        Ok(Range { until: Mark::from_row(end.await?)?, ..range })
    }

    pub(crate) async fn changes(&self, collection: i64, after: Option<&str>) -> Result<Changes> {
        let range = self.range(collection, after, None).await?;
        let mut rows: Vec<(i64, i64, Vec<u8>)> = Vec::new();
        if after.is_some() {
            let deletions = sql!(
                "SELECT position, stamp, deleted_id FROM history
                 WHERE collection = $1 AND position > $2 AND position <= $3
                     AND deleted_id IS NOT NULL
                 ORDER BY position LIMIT $4",
                collection,
                range.after.position,
                range.until.position,
                DELETIONS_PER_PAGE,
            );
            rows = self.all(deletions).await?;
        }
        let cut = rows.get(DELETIONS_PER_PAGE - 1);
        Ok(Changes {
            deleted: rows.iter().map(|row| stored_id(&row.2)).collect::<Result<_>>()?,
            cursor: cut.map_or_else(|| range.until.cursor(), |row| cursor(row.0, row.1)),
            more: cut.is_some(),
        })
    }
}

impl Tx {
    pub(super) async fn start_history(&mut self, collection: i64) -> Result<()> {
        self.insert_entry(collection, 0, 0, None).await
    }

    /// Adds an entry and gives its position. The collection must be locked.
    pub(super) async fn record(
        &mut self,
        collection: i64,
        new_slots: i64,
        deleted: Option<&Id>,
    ) -> Result<i64> {
        let last = Mark::from_row(self.first(last_entry!(collection)).await?)?;
        let (position, slots_so_far) = (last.position + 1, last.slots_so_far + new_slots);
        self.insert_entry(collection, position, slots_so_far, deleted).await?;
        Ok(position)
    }

    async fn insert_entry(
        &mut self,
        collection: i64,
        position: i64,
        slots_so_far: i64,
        deleted: Option<&Id>,
    ) -> Result<()> {
        let stamp: i64 = rand::random();
        self.run(sql!(
            "INSERT INTO history VALUES ($1, $2, $3, $4, $5)",
            collection,
            position,
            stamp,
            slots_so_far,
            deleted.map(|id| &id.0[..]),
        ))
        .await
    }
}
