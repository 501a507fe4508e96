//! A collection's history: one entry for each upload and each deletion, in commit order.
//!
//! A cursor is an entry's position and its random stamp. A database restored from a backup hands
//! out the same positions again but not the same stamps, so a cursor from before is refused.

use baeks_api::{Changes, Code, Id};
use serde::{Deserialize, Serialize};

use super::Store;
use super::damage::as_id;
use super::sql::{Sql, Tx, row, sql};
use crate::error::{Refusal, Result};

/// A deletion has two: its own entry, and that of the upload.
const ENTRIES_PER_PAGE: usize = 20_000;
const MOST_LOST_AT_THE_END: i64 = 1 << 16;
/// Stands in for the stamp of an entry that is missing, so that every position has a cursor.
pub(super) const MISSING_STAMP: i64 = 0;

pub(super) enum Event<'a> {
    Upload {
        id: &'a Id,
        delete_hash: Option<&'a [u8]>,
        slots: i64,
    },
    Deletion(&'a Id),
    /// A deletion that an upload of the same content follows.
    Reindexing(&'a Id),
}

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

    /// From the last entry up to `position`.
    fn at(position: i64, entry: Option<(i64, i64, i64)>) -> Self {
        let (found, stamp, slots_so_far) = entry.unwrap_or_default();
        Self {
            position,
            stamp: if found == position { stamp } else { MISSING_STAMP },
            slots_so_far,
        }
    }
}

impl Range {
    pub(crate) fn span(&self) -> (i64, i64) {
        (self.after.position, self.until.position)
    }

    pub(crate) fn slots(&self) -> i64 {
        self.until.slots_so_far.saturating_sub(self.after.slots_so_far).max(0)
    }
}

pub(super) fn cursor(position: i64, stamp: i64) -> String {
    format!("{position}-{stamp:016x}")
}

type LastRow = (Option<i64>, Option<i64>, Option<i64>, Option<i64>, Option<i64>, i64);

/// With the other rows that show how far the history goes.
fn last_entry(collection: i64) -> Sql<'static> {
    sql!(
        "SELECT position, stamp, slots_so_far,
             (SELECT position FROM documents WHERE collection = $1 ORDER BY position DESC LIMIT 1),
             (SELECT vacant_since FROM history WHERE collection = $1 AND vacant_since IS NOT NULL
              ORDER BY vacant_since DESC LIMIT 1),
             last_position
         FROM collections LEFT JOIN (
             SELECT position, stamp, slots_so_far FROM history WHERE collection = $1
             ORDER BY position DESC LIMIT 1) last_entry ON true
         WHERE number = $1",
        collection,
    )
}

/// The history's last mark, or only its position if the last entry is not there.
///
/// Three places tell it. The greatest counts, since the others may have lost their last rows, unless
/// it lies far beyond both: one changed number must not open a vast gap.
fn end(row: Option<LastRow>) -> Result<Result<Mark, i64>> {
    let (entry, stamp, slots_so_far, document, deletion, counted) =
        row.ok_or_else(Refusal::unknown_collection)?;
    let mut ends = [entry.unwrap_or(0), document.max(deletion).unwrap_or(0), counted];
    ends.sort();
    let [_, middle, greatest] = ends;
    let is_near = greatest.saturating_sub(middle) <= MOST_LOST_AT_THE_END;
    let position = if is_near { greatest } else { middle };
    let entry = stamp.zip(slots_so_far).filter(|_| entry == Some(position));
    Ok(entry.map(|(stamp, slots_so_far)| Mark { position, stamp, slots_so_far }).ok_or(position))
}

fn entry_up_to(collection: i64, position: i64) -> Sql<'static> {
    sql!(
        "SELECT position, stamp, slots_so_far FROM history WHERE collection = $1 AND position <= $2
         ORDER BY position DESC LIMIT 1",
        collection,
        position,
    )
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
            None => self.present(collection).await?,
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
        let mark = self.mark_at(collection, position).await?;
        let exists = stamp != MISSING_STAMP
            || (0..=self.present(collection).await?.position).contains(&position);
        (exists && mark.stamp == stamp).then_some(mark).ok_or_else(|| {
            Refusal::new(
                Code::StaleCursor,
                "the cursor is not from this collection's history, which may have been restored \
                 from a backup; start again without it",
            )
        })
    }

    pub(super) async fn present(&self, collection: i64) -> Result<Mark> {
        match end(self.first(last_entry(collection)).await?)? {
            Ok(mark) => Ok(mark),
            Err(position) => self.mark_at(collection, position).await,
        }
    }

    pub(crate) async fn mark_at(&self, collection: i64, position: i64) -> Result<Mark> {
        Ok(Mark::at(position, self.first(entry_up_to(collection, position)).await?))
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
        let end = self.first::<(i64, i64, i64)>(sql!(
            "SELECT position, stamp, slots_so_far FROM history
             WHERE collection = $1 AND slots_so_far >= $2 ORDER BY slots_so_far, position LIMIT 1",
            collection,
            range.after.slots_so_far.saturating_add(slots),
        ));
        let (after, until) = range.span();
        let until = match end.await? {
            Some(end) if after < end.0 && end.0 <= until => Mark::at(end.0, Some(end)),
            // A count is damaged, and any cut will do.
            _ => self.mark_at(collection, until.min(after + 1 + slots / 16)).await?,
        };
        Ok(Range { until, ..range })
    }

    pub(crate) async fn changes(&self, collection: i64, after: Option<&str>) -> Result<Changes> {
        let range = self.range(collection, after, None).await?;
        let mut rows: Vec<(i64, Option<Vec<u8>>, i64)> = Vec::new();
        if after.is_some() {
            // Either entry is enough, so no deletion is missed for one damaged row.
            let deletions = sql!(
                "SELECT vacant_since, coalesce(deleted_id, document), is_reindexing FROM history
                 WHERE collection = $1 AND vacant_since > $2 AND vacant_since <= $3
                 ORDER BY vacant_since LIMIT $4",
                collection,
                range.after.position,
                range.until.position,
                ENTRIES_PER_PAGE,
            );
            rows = self.all(deletions).await?;
        }
        let cut = rows.get(ENTRIES_PER_PAGE - 1).map(|row| row.0);
        let reached = match cut {
            Some(position) => self.mark_at(collection, position).await?,
            None => range.until,
        };
        let id_of = |row: &(_, Option<Vec<u8>>, _)| as_id(row.1.as_deref()?);
        let reindexed = rows.iter().filter(|row| row.2 == 1).filter_map(id_of).collect();
        rows.dedup_by(|a, b| (a.0, &a.1) == (b.0, &b.1));
        Ok(Changes {
            format_version: baeks_api::FORMAT_VERSION,
            deleted: rows.iter().filter_map(id_of).collect(),
            reindexed,
            cursor: reached.cursor(),
            more: cut.is_some(),
        })
    }
}

impl Tx {
    pub(super) async fn start_history(&mut self, collection: i64) -> Result<()> {
        self.run(sql!(
            "INSERT INTO history (collection, position, stamp, slots_so_far, vacant_since)
             VALUES ($1, 0, $2, 0, 0)",
            collection,
            rand::random::<i64>(),
        ))
        .await
    }

    /// Adds an entry and gives its position. The collection must be locked.
    pub(super) async fn record(&mut self, collection: i64, event: Event<'_>) -> Result<i64> {
        self.record_all(collection, vec![event]).await
    }

    /// [`Self::record`] for one entry or more. Gives the position of the first.
    pub(super) async fn record_all(
        &mut self,
        collection: i64,
        events: Vec<Event<'_>>,
    ) -> Result<i64> {
        let last = match end(self.first(last_entry(collection)).await?)? {
            Ok(mark) => mark,
            Err(position) => {
                // An entry whose position has changed would stand in a later one's way.
                let strays = sql!(
                    "DELETE FROM history WHERE collection = $1 AND position > $2",
                    collection,
                    position
                );
                self.run(strays).await?;
                Mark::at(position, self.first(entry_up_to(collection, position)).await?)
            }
        };
        let first = last.position + 1;
        self.run(sql!(
            "UPDATE collections SET last_position = $2 WHERE number = $1",
            collection,
            last.position + events.len() as i64
        ))
        .await?;
        let (mut rows, mut slots_so_far) = (Vec::new(), last.slots_so_far);
        for (event, position) in events.into_iter().zip(first..) {
            let (slots, document, delete_hash, deleted) = match event {
                Event::Upload { id, delete_hash, slots } => {
                    (slots, Some(&id.0[..]), delete_hash, None)
                }
                Event::Deletion(id) | Event::Reindexing(id) => (0, None, None, Some(&id.0[..])),
            };
            slots_so_far = slots_so_far.saturating_add(slots);
            rows.push(row![
                collection,
                position,
                rand::random::<i64>(),
                slots_so_far,
                deleted,
                document,
                delete_hash,
                deleted.map(|_| position),
                i64::from(matches!(event, Event::Reindexing(_))),
            ]);
        }
        self.insert("history", rows).await.map(|()| first)
    }

    /// Notes that `position` has held no document since the entry at `since`.
    pub(super) async fn vacate(
        &mut self,
        collection: i64,
        position: i64,
        since: i64,
    ) -> Result<()> {
        let mark = Mark::at(position, self.first(entry_up_to(collection, position)).await?);
        self.run(sql!(
            "INSERT INTO history (collection, position, stamp, slots_so_far, vacant_since)
             VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (collection, position) DO UPDATE SET vacant_since = $5, delete_hash = NULL",
            collection,
            position,
            mark.stamp,
            mark.slots_so_far,
            since,
        ))
        .await
    }
}
