//! Objects in the body store that no row names. A refused upload, a crash or a restore leaves them.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use baeks_api::Id;
use tokio::runtime::Handle;

use super::Outside;
use crate::body_store::ListedPart;
use crate::error::Result;
use crate::store::damage::as_id;
use crate::store::sql::sql;
use crate::store::{Store, now};

pub(super) const EVERY: Duration = Duration::from_secs(86_400);
/// A younger object may belong to an upload whose transaction has yet to commit.
const SETTLED_AFTER: Duration = Duration::from_secs(86_400);

/// Bodies that one request has written, with their sizes. When it is dropped, it removes those that
/// have no row. Otherwise refused uploads could fill the store, past any quota.
pub(in crate::store) struct Unrecorded {
    store: Store,
    collection: i64,
    bodies: Vec<(Id, i64)>,
}

impl Unrecorded {
    pub(super) fn new(store: &Store, collection: i64, bodies: Vec<(Id, i64)>) -> Self {
        Self { store: store.clone(), collection, bodies }
    }

    /// Spares the check, when all are known to have their rows.
    pub(in crate::store) fn keep_all(&mut self) {
        self.bodies.clear();
    }

    /// Does what dropping does, and waits for it. What a failure leaves is found as an orphan.
    pub(in crate::store) async fn remove(mut self) {
        let bodies = std::mem::take(&mut self.bodies);
        if !bodies.is_empty() {
            let _ = self.store.remove_unrecorded(self.collection, bodies).await;
        }
    }
}

impl Drop for Unrecorded {
    fn drop(&mut self) {
        let (store, collection) = (self.store.clone(), self.collection);
        let bodies = std::mem::take(&mut self.bodies);
        if let Some(runtime) = Handle::try_current().ok().filter(|_| !bodies.is_empty()) {
            runtime.spawn(async move { store.remove_unrecorded(collection, bodies).await });
        }
    }
}

impl Store {
    async fn remove_unrecorded(&self, collection: i64, bodies: Vec<(Id, i64)>) -> Result<()> {
        let (mut tx, mut unrecorded) = (self.begin().await?, Vec::new());
        // It takes the collection's lock, and so waits for a commit whose answer never came.
        self.charge(&mut tx, collection, 0).await?;
        for (id, size) in bodies {
            // An erased body's row does not count: its removal may have come before this write.
            let recorded = sql!(
                "SELECT 1 FROM bodies WHERE id = $1
                 UNION ALL SELECT 1 FROM discarded_bodies WHERE id = $1 AND is_erased = 0",
                &id
            );
            let is_recorded = tx.first::<()>(recorded).await?.is_some();
            unrecorded.extend((!is_recorded).then_some((id, size)));
        }
        drop(tx);
        Ok(self.outside()?.objects.remove_bodies(&unrecorded).await?)
    }

    /// Treats each orphan as a body that is deleted now. A later backup than the one that this
    /// database was restored from may still need it.
    pub(super) async fn discard_orphans(&self, outside: &Outside) -> Result<()> {
        let mut count = 0;
        for shard in outside.objects.shards().await? {
            let parts = outside.objects.parts_in(shard).await?;
            let [first, last] = shard.first_and_last_id();
            // One statement, so that it cannot miss a body on its way from one table to the other.
            let recorded = sql!(
                "SELECT id FROM bodies WHERE id >= $1 AND id <= $2
                 UNION ALL SELECT id FROM discarded_bodies WHERE id >= $1 AND id <= $2",
                &first,
                &last
            );
            let recorded = self.all::<(Vec<u8>,)>(recorded).await?;
            let recorded = recorded.iter().filter_map(|(id,)| as_id(id)).collect();
            for (id, size) in orphans_among(&parts, &recorded, now()) {
                self.write::<()>(sql!(
                    "INSERT INTO discarded_bodies (id, size, discarded_at) VALUES ($1, $2, $3)
                     ON CONFLICT DO NOTHING",
                    &id,
                    size,
                    now()
                ))
                .await?;
                count += 1;
            }
            outside.objects.remove_unfinished(shard, SETTLED_AFTER).await?;
        }
        tracing::info!(orphans = count, "looked for bodies that the database does not name");
        Ok(())
    }
}

/// Each with a size that covers all its parts.
fn orphans_among(parts: &[ListedPart], recorded: &BTreeSet<Id>, now: i64) -> BTreeMap<Id, i64> {
    let mut sizes = BTreeMap::new();
    for part in parts.iter().filter(|part| !recorded.contains(&part.body)) {
        let size = sizes.entry(part.body).or_insert(0);
        *size = part.end.max(*size);
    }
    let settled = now - SETTLED_AFTER.as_secs() as i64;
    for young in parts.iter().filter(|part| part.written_at > settled) {
        sizes.remove(&young.body);
    }
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_orphan_has_no_row_and_no_young_part() {
        let [recorded, orphan, arriving] = [1, 2, 3].map(|byte| Id([byte; 16]));
        let (old, now) = (0, 100_000);
        let parts = [
            (recorded, 4, old),
            (orphan, 12, old),
            (orphan, 4, old),
            (arriving, 4, old),
            (arriving, 8, now - 60),
        ];
        let parts = parts.map(|(body, end, written_at)| ListedPart { body, end, written_at });
        assert_eq!(orphans_among(&parts, &[recorded].into(), now), [(orphan, 12)].into());
    }
}
