//! Slots as stored: checked on upload, and kept in a form that is cheap to load.

use baeks_scheme::Slot;

use super::sql::{Tx, sql};
use super::{Range, Store};
use crate::error::{Refusal, Result};

const VERSION: u8 = 1;
/// A document's slots are stored in rows of this many, so that a large one is never read whole.
pub(crate) const PART_SLOTS: usize = 256;

/// Some slots of one document, still encoded.
pub(crate) struct Part {
    pub position: i64,
    bytes: Vec<u8>,
}

impl Part {
    fn new((position, bytes): (i64, Vec<u8>)) -> Result<Self> {
        if bytes.first() != Some(&VERSION) || bytes.len() % Slot::TRUSTED_LEN != 1 {
            return Err(damaged(position));
        }
        Ok(Self { position, bytes })
    }

    pub(crate) fn slot(&self, index: usize) -> Result<Slot> {
        let bytes = self.bytes[1..].chunks(Slot::TRUSTED_LEN).nth(index);
        let slot = bytes.and_then(|bytes| Slot::from_trusted_bytes(bytes).ok());
        slot.ok_or_else(|| damaged(self.position))
    }
}

fn damaged(position: i64) -> Refusal {
    Refusal::internal(format!("the stored slots at position {position} are damaged"))
}

impl Store {
    /// The position and slot count of each document in the range.
    pub(crate) async fn slot_counts(
        &self,
        collection: i64,
        range: Range,
    ) -> Result<Vec<(i64, i64)>> {
        self.all(sql!(
            "SELECT position, slot_count FROM documents
             WHERE collection = $1 AND position > $2 AND position <= $3 ORDER BY position",
            collection,
            range.after.position,
            range.until.position,
        ))
        .await
    }

    /// One part of each document from position `first` to `last` that has it.
    pub(crate) async fn parts(
        &self,
        collection: i64,
        first: i64,
        last: i64,
        part: usize,
    ) -> Result<Vec<Part>> {
        let rows = self.all(sql!(
            "SELECT position, bytes FROM slots
             WHERE collection = $1 AND position >= $2 AND position <= $3 AND part = $4
             ORDER BY position",
            collection,
            first,
            last,
            part,
        ));
        rows.await?.into_iter().map(Part::new).collect()
    }
}

impl Tx {
    /// `slots` are each [`Slot::to_trusted_bytes`].
    pub(super) async fn insert_slots(
        &mut self,
        collection: i64,
        position: i64,
        slots: &[Vec<u8>],
    ) -> Result<()> {
        for (part, slots) in slots.chunks(PART_SLOTS).enumerate() {
            let mut bytes = vec![VERSION];
            slots.iter().for_each(|slot| bytes.extend(slot));
            self.run(sql!(
                "INSERT INTO slots VALUES ($1, $2, $3, $4)",
                collection,
                position,
                part,
                &bytes
            ))
            .await?;
        }
        Ok(())
    }
}
