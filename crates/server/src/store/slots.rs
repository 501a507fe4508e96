//! Slots as stored: checked on upload, and kept in a form that is cheap to load.

use baeks_api::limits;
use baeks_scheme::Slot;

use super::documents::Positioned;
use super::sql::{Tx, row, sql};
use super::{Range, Store};
use crate::error::{Refusal, Result};

const VERSION: u8 = 1;
/// A document's slots are stored in rows of this many, so that a large one is never read whole.
pub(crate) const PART_SLOTS: usize = 256;

/// Some slots of one document, still encoded.
pub(crate) struct Part {
    pub position: i64,
    number: usize,
    pub(super) bytes: Vec<u8>,
    checksum: Option<i64>,
}

/// It covers the document's count of slots too, which says how many parts to read.
pub(super) fn checksum(position: i64, slot_count: usize, part: usize, bytes: &[u8]) -> i64 {
    let [slot_count, part] = [slot_count, part].map(|number| (number as u32).to_be_bytes());
    super::checksum::checksum(position, &[&slot_count, &part, bytes])
}

/// Each slot of a row, as it was uploaded.
pub(super) fn as_uploaded(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    bytes.get(1..).unwrap_or_default().chunks(Slot::TRUSTED_LEN).map(Vec::from)
}

impl Part {
    pub(crate) fn is_sound(&self, slot_count: usize) -> bool {
        self.checksum == Some(checksum(self.position, slot_count, self.number, &self.bytes))
    }

    /// All of them, if it has as many as it should.
    pub(super) fn slots(&self, slot_count: usize) -> Option<&[u8]> {
        let count = (slot_count - self.number * PART_SLOTS).min(PART_SLOTS);
        self.bytes.strip_prefix(&[VERSION]).filter(|slots| slots.len() == count * Slot::TRUSTED_LEN)
    }

    pub(crate) fn slot(&self, index: usize) -> Result<Slot> {
        let bytes = self.bytes[1..].chunks(Slot::TRUSTED_LEN).nth(index);
        let slot = bytes.and_then(|bytes| Slot::from_trusted_bytes(bytes).ok());
        slot.ok_or_else(|| Refusal::internal("a slot that has its checksum does not decode"))
    }
}

impl Store {
    /// The position and slot count of each document in the range, and the positions of damaged ones.
    pub(crate) async fn slot_counts(
        &self,
        collection: i64,
        range: Range,
    ) -> Result<(Vec<(i64, i64)>, Vec<i64>)> {
        let counts = self.all::<(i64, i64)>(sql!(
            "SELECT position, slot_count FROM documents
             WHERE collection = $1 AND position > $2 AND position <= $3 ORDER BY position",
            collection,
            range.after.position,
            range.until.position,
        ));
        let mut counts = counts.await?;
        counts.retain(|(_, count)| (1..=limits::SLOTS as i64).contains(count));
        let found = counts.iter().map(|(position, _)| *position).collect();
        Ok((counts, self.gaps(collection, range.span(), found).await?))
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
            "SELECT position, bytes, checksum FROM slots
             WHERE collection = $1 AND position >= $2 AND position <= $3 AND part = $4
             ORDER BY position",
            collection,
            first,
            last,
            part,
        ));
        let new = |(position, bytes, checksum)| Part { position, number: part, bytes, checksum };
        Ok(rows.await?.into_iter().map(new).collect())
    }
}

impl Tx {
    pub(super) async fn insert_slots(
        &mut self,
        collection: i64,
        documents: &[Positioned<'_>],
    ) -> Result<()> {
        let mut rows = Vec::new();
        for &Positioned { position, upload, .. } in documents {
            for (part, some) in upload.slots.chunks(PART_SLOTS).enumerate() {
                let mut bytes = vec![VERSION];
                some.iter().for_each(|slot| bytes.extend(slot));
                let sum = checksum(position, upload.slots.len(), part, &bytes);
                rows.push(row![collection, position, part, bytes, sum]);
            }
        }
        self.insert("slots", rows).await
    }
}
