//! Slots and tags as stored: checked on upload, and kept in a form that is cheap to load.

use baeks_api::tags::{Nonce, Tag};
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

/// One document's entry in the tag index.
pub(crate) struct TagRow {
    pub position: i64,
    bytes: Vec<u8>,
}

impl TagRow {
    fn new((position, bytes): (i64, Vec<u8>)) -> Result<Self> {
        if bytes.first() != Some(&VERSION) || bytes.len() < 21 || bytes.len() % 4 != 1 {
            return Err(damaged(position));
        }
        Ok(Self { position, bytes })
    }

    pub(crate) fn nonce(&self) -> &Nonce {
        self.bytes[1..].first_chunk().expect("the length was checked")
    }

    pub(crate) fn tags(&self) -> &[Tag] {
        self.bytes[17..].as_chunks().0
    }
}

fn damaged(position: i64) -> Refusal {
    Refusal::internal(format!("the stored slots or tags at position {position} are damaged"))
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

    pub(crate) async fn tags(&self, collection: i64, range: Range) -> Result<Vec<TagRow>> {
        let rows = self.all(sql!(
            "SELECT position, bytes FROM tags
             WHERE collection = $1 AND position > $2 AND position <= $3 ORDER BY position",
            collection,
            range.after.position,
            range.until.position,
        ));
        rows.await?.into_iter().map(TagRow::new).collect()
    }
}

impl Tx {
    /// `slots` are each [`Slot::to_trusted_bytes`], and `tags` is the nonce and then the tags.
    pub(super) async fn insert_slots(
        &mut self,
        collection: i64,
        position: i64,
        slots: &[Vec<u8>],
        tags: Option<&[u8]>,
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
        if let Some(tags) = tags {
            let bytes = [&[VERSION], tags].concat();
            self.run(sql!("INSERT INTO tags VALUES ($1, $2, $3)", collection, position, &bytes))
                .await?;
        }
        Ok(())
    }
}
