//! Checksums against accidents. They are no defence against anyone who can write to the database.

use super::Store;
use super::sql::sql;
use crate::error::Result;

/// CRC-32 plus the position, so that a row in another's place fails too.
pub(super) fn checksum(position: i64, fields: &[&[u8]]) -> i64 {
    let mut crc = crc32fast::Hasher::new();
    fields.iter().for_each(|field| crc.update(field));
    i64::from(crc.finalize()).wrapping_add(position)
}

/// Of the columns of `documents` that a listing gives or goes by.
pub(super) fn of_document(
    position: i64,
    id: &[u8],
    body: Option<&[u8]>,
    marked: i64,
    manifest: Option<&[u8]>,
) -> i64 {
    let flags = [marked as u8, manifest.is_some().into()];
    checksum(position, &[&flags, id, body.unwrap_or_default(), manifest.unwrap_or_default()])
}

pub(super) fn of_text(position: i64, text: Option<&[u8]>) -> i64 {
    checksum(position, &[&[text.is_some().into()], text.unwrap_or_default()])
}

/// A table with a small row for each document, which starts with a version and its position.
#[derive(Clone, Copy)]
pub(super) enum Narrow {
    Tags,
    Marks,
}

impl Store {
    /// The rows past `after` and up to `until` that have their checksums, joined in any order. `skip`
    /// takes one row from the front, and gives its position.
    pub(super) async fn sound_rows(
        &self,
        table: Narrow,
        collection: i64,
        (after, until): (i64, i64),
        skip: fn(&mut &[u8]) -> Option<i64>,
    ) -> Result<Vec<u8>> {
        macro_rules! select {
            ($columns:literal) => {
                match table {
                    Narrow::Tags => select!($columns, "tags"),
                    Narrow::Marks => select!($columns, "marks"),
                }
            };
            ($columns:literal, $table:literal) => {
                sql!(
                    concat!(
                        "SELECT ",
                        $columns,
                        " FROM ",
                        $table,
                        " WHERE collection = $1 AND position > $2 AND position <= $3"
                    ),
                    collection,
                    after,
                    until
                )
            };
        }
        // Joined by the database, because taking the rows one by one would be most of a search's time.
        let joined = select!("string_agg(bytes, ''), CAST(sum(checksum % 4294967296) AS BIGINT)");
        let joined = self.first::<(Option<Vec<u8>>, Option<i64>)>(joined).await?;
        let (bytes, stored_sum) = joined.unwrap_or_default();
        let bytes = bytes.unwrap_or_default();
        let (mut rest, mut sum) = (&bytes[..], 0);
        loop {
            let row = rest;
            match skip(&mut rest) {
                Some(position) if after < position && position <= until => {
                    sum += checksum(position, &[&row[..row.len() - rest.len()]]) % (1 << 32);
                }
                None if row.is_empty() && sum == stored_sum.unwrap_or(0) => return Ok(bytes),
                _ => break,
            }
        }
        let rows = self.all::<(i64, Vec<u8>, Option<i64>)>(select!("position, bytes, checksum"));
        let mut rows = rows.await?;
        rows.retain(|(position, bytes, stored)| *stored == Some(checksum(*position, &[bytes])));
        Ok(rows.into_iter().flat_map(|(_, bytes, _)| bytes).collect())
    }
}
