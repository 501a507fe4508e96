//! Moving bodies from the database to the body store, while members go on using them.
//!
//! A body is copied, then marked as outside, and only then loses its chunks. A move that breaks off at
//! any point leaves it readable, and the next one takes it up again.

use std::time::{Duration, Instant};

use baeks_api::{Id, MoveBodies, MovedBodies};
use futures_util::{StreamExt, TryStreamExt, stream};

use super::orphans::Unrecorded;
use super::parts::{Cutter, PartWriter};
use super::read::CheckedReader;
use crate::body_store::PART_BYTES;
use crate::error::{Refusal, Result};
use crate::store::sql::sql;
use crate::store::{Store, stored_id};

/// A step begins no further body after this.
const STEP: Duration = Duration::from_secs(1);
/// Few, to leave the database to the members.
const BODIES_AT_ONCE: usize = 4;

/// Those past the id `$1`. Bodies that are still arriving or are being removed are left out.
macro_rules! select_movable {
    ($columns:literal, $ending:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM bodies WHERE id > $1 AND digest IS NOT NULL AND coalesce(expires_at, 1) > 0
                 AND (is_outside = 0 OR (SELECT min(start) FROM body_chunks WHERE body = bodies.id) IS NOT NULL) ",
            $ending
        )
    };
}

type Movable = (Vec<u8>, i64, i64, Vec<u8>, i64);

enum Outcome {
    Moved { bytes: u64 },
    Damaged,
    Deleted,
}

impl Store {
    pub(crate) async fn move_bodies(&self, request: MoveBodies) -> Result<MovedBodies> {
        let no_store = || Refusal::invalid("this server has no body store; start it with --bodies");
        self.outside.as_ref().ok_or_else(no_store)?.objects.check_marker().await?;
        let after = request.after.map_or(Vec::new(), |id| id.0.into());
        let total = match request.after {
            None => self.first(sql!(select_movable!("count(*)", ""), &after)).await?,
            Some(_) => None,
        };
        let movable = self.all::<Movable>(sql!(
            select_movable!("id, collection, size, digest, is_outside", "ORDER BY id LIMIT 1000"),
            &after
        ));
        let (movable, began) = (movable.await?, Instant::now());
        let mut outcomes = stream::iter(movable.into_iter().enumerate())
            .take_while(|(index, _)| std::future::ready(*index == 0 || began.elapsed() < STEP))
            .map(|(_, body)| self.move_body(body))
            .buffered(BODIES_AT_ONCE);
        let total = total.map(|(count,): (i64,)| count as u64);
        let mut step = MovedBodies { moved: 0, bytes: 0, damaged: 0, reached: None, total };
        while let Some((id, outcome)) = outcomes.try_next().await? {
            step.reached = Some(id);
            match outcome {
                Outcome::Moved { bytes } => {
                    step.moved += 1;
                    step.bytes += bytes;
                }
                Outcome::Damaged => step.damaged += 1,
                Outcome::Deleted => {}
            }
        }
        self.shrink().await;
        Ok(step)
    }

    async fn move_body(&self, body: Movable) -> Result<(Id, Outcome)> {
        let (id, collection, size, digest, is_outside) = body;
        let id = stored_id(&id)?;
        if is_outside == 0 {
            // If the body is deleted and removed meanwhile, later parts must not stay behind.
            let mut copy = Unrecorded::new(self, collection, vec![(id, size)]);
            let is_sound = self.copy_out(id, size, &digest).await?;
            let mark = || async {
                let mut tx = self.begin().await?;
                // The collection's lock comes first, as in every write.
                self.charge(&mut tx, collection, 0).await?;
                let marked = tx.first::<()>(sql!(
                    "UPDATE bodies SET is_outside = CASE WHEN $2 = 1 THEN 1 ELSE is_outside END
                     WHERE id = $1 AND coalesce(expires_at, 1) > 0 RETURNING 1",
                    &id,
                    i64::from(is_sound),
                ));
                let exists = marked.await?.is_some();
                tx.commit().await.map(|()| exists)
            };
            if !self.making_room(mark).await? {
                return Ok((id, Outcome::Deleted));
            }
            copy.keep_all();
            if !is_sound {
                return Ok((id, Outcome::Damaged));
            }
        }
        self.making_room(|| self.delete_chunks(id, size)).await?;
        Ok((id, Outcome::Moved { bytes: size as u64 }))
    }

    /// False if the body is not what was uploaded, or has been deleted.
    async fn copy_out(&self, id: Id, size: i64, digest: &[u8]) -> Result<bool> {
        // A copy of this database may have put sound parts under the same names, so none is written
        // before the hash is checked. A single part waits for that anyway.
        let has_several_parts = size > PART_BYTES as i64;
        if has_several_parts && self.body_flaw(id, size, digest).await?.is_some() {
            return Ok(false);
        }
        let mut reader = CheckedReader::new(id, size, digest);
        let (mut cutter, mut parts) =
            (Cutter::new(PART_BYTES), PartWriter::new(self.outside()?.clone(), id));
        loop {
            match reader.next(self).await? {
                Ok(Some(piece)) => cutter.push(&piece),
                Ok(None) => break,
                Err(_) => return parts.finish().await.map(|()| false),
            }
            while has_several_parts && let Some(part) = cutter.next_full() {
                parts.add(part).await?;
            }
        }
        parts.add(cutter.last()).await?;
        parts.finish().await.map(|()| true)
    }
}
