//! The tag index as stored: a narrow row for each document, so that it is read without the slots.

use super::checksum::{Narrow, checksum};
use super::documents::Positioned;
use super::sql::{Tx, row, sql};
use super::tag_format::{TagRow, encode, next_row};
use super::{Range, Store};
use crate::error::Result;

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
        if !positions.is_empty() {
            let select =
                "SELECT position, bytes, checksum FROM tags WHERE collection = $1 AND position";
            let rows =
                self.all_among::<(i64, Vec<u8>, Option<i64>)>(sql!(select, collection), positions);
            let mut rows = rows.await?;
            rows.retain(|(position, bytes, stored)| *stored == Some(checksum(*position, &[bytes])));
            joined = Vec::from_iter(rows.into_iter().map(|(_, bytes, _)| bytes)).concat();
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
