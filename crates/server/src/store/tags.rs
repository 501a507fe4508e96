//! The tag index as stored: a narrow row for each document, so that it is read without the slots.

use super::checksum::{Narrow, checksum};
use super::documents::Positioned;
use super::sql::{Tx, row, sql};
use super::tag_format::{TagRow, encode, next_row};
use super::{Range, Store};
use crate::error::Result;

/// As many as [`Store::tags_at`] has placeholders.
const POSITIONS_AT_ONCE: usize = 64;

/// Sound rows, joined. Each carries its own position and length.
pub(crate) struct StoredTags(Vec<u8>);

impl StoredTags {
    /// By ascending position.
    pub(crate) fn rows(&self) -> Vec<TagRow<'_>> {
        let mut rest = &self.0[..];
        let mut rows: Vec<_> = std::iter::from_fn(|| next_row(&mut rest)).collect();
        rows.sort_by_key(|row| row.position);
        rows
    }
}

impl Store {
    pub(crate) async fn tags(&self, collection: i64, range: Range) -> Result<StoredTags> {
        let skip = |bytes: &mut &[u8]| next_row(bytes).map(|row| row.position);
        self.sound_rows(Narrow::Tags, collection, range.span(), skip).await.map(StoredTags)
    }

    /// Leaves out the positions without a sound row.
    pub(crate) async fn tags_at(&self, collection: i64, positions: &[i64]) -> Result<StoredTags> {
        let mut joined = Vec::new();
        for positions in positions.chunks(POSITIONS_AT_ONCE) {
            let mut sql = sql!(
                "SELECT position, bytes, checksum FROM tags WHERE collection = $1 AND position IN (
                     $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17,
                     $18, $19, $20, $21, $22, $23, $24, $25, $26, $27, $28, $29, $30, $31, $32, $33,
                     $34, $35, $36, $37, $38, $39, $40, $41, $42, $43, $44, $45, $46, $47, $48, $49,
                     $50, $51, $52, $53, $54, $55, $56, $57, $58, $59, $60, $61, $62, $63, $64, $65)",
                collection,
            );
            let padded = (0..POSITIONS_AT_ONCE).map(|index| positions.get(index).copied().into());
            sql.values.extend(padded);
            for (position, bytes, stored) in self.all::<(i64, Vec<u8>, Option<i64>)>(sql).await? {
                if stored == Some(checksum(position, &[&bytes])) {
                    joined.extend(bytes);
                }
            }
        }
        Ok(StoredTags(joined))
    }
}

impl Tx {
    pub(super) async fn insert_tags(
        &mut self,
        collection: i64,
        documents: &[Positioned<'_>],
    ) -> Result<()> {
        let mut rows = Vec::new();
        for &Positioned { position, upload, .. } in documents {
            let Some(tags) = &upload.tags else { continue };
            let bytes = encode(position, tags, upload.words.as_deref());
            let sum = checksum(position, &[&bytes]);
            rows.push(row![collection, position, bytes, sum]);
        }
        self.insert("tags", rows).await
    }
}
