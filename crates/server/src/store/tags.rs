//! The tag index as stored: a narrow row for each document, so that it is read without the slots.

use baeks_api::tags::{Nonce, Tag};

use super::sql::{Tx, sql};
use super::{Range, Store};
use crate::error::{Refusal, Result};

const WITHOUT_WORDS: u8 = 1;
const WITH_WORDS: u8 = 2;

/// The rows of a range, joined by the database. Taking them one by one would be most of a search's
/// time, so each row carries its own position and length.
pub(crate) struct StoredTags {
    rows: i64,
    bytes: Vec<u8>,
}

/// One document's entry.
pub(crate) struct TagRow<'a> {
    pub position: i64,
    pub nonce: &'a Nonce,
    pub tags: &'a [Tag],
    /// Sorted.
    pub words: &'a [Tag],
}

impl StoredTags {
    /// By ascending position.
    pub(crate) fn rows(&self) -> Result<Vec<TagRow<'_>>> {
        let mut rest = &self.bytes[..];
        let mut rows: Vec<_> = std::iter::from_fn(|| next_row(&mut rest)).collect();
        if rows.len() as i64 != self.rows || !rest.is_empty() {
            return Err(Refusal::internal("the stored tags are damaged"));
        }
        rows.sort_by_key(|row| row.position);
        Ok(rows)
    }
}

fn next_row<'a>(bytes: &mut &'a [u8]) -> Option<TagRow<'a>> {
    let version = *bytes.first().filter(|version| [WITHOUT_WORDS, WITH_WORDS].contains(version))?;
    let (position, mut rest) = bytes[1..].split_first_chunk()?;
    let mut counted = || {
        let (length, after) = rest.split_first_chunk()?;
        let field;
        (field, rest) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        Some(field)
    };
    let (nonce, tags) = counted()?.split_first_chunk()?;
    let words = if version == WITH_WORDS { counted()? } else { &[] };
    *bytes = rest;
    Some(TagRow {
        position: i64::from_be_bytes(*position),
        nonce,
        tags: tags.as_chunks().0,
        words: words.as_chunks().0,
    })
}

impl Store {
    pub(crate) async fn tags(&self, collection: i64, range: Range) -> Result<StoredTags> {
        let joined = self.first::<(i64, Option<Vec<u8>>)>(sql!(
            "SELECT count(*), string_agg(bytes, '') FROM tags
             WHERE collection = $1 AND position > $2 AND position <= $3",
            collection,
            range.after.position,
            range.until.position,
        ));
        let (rows, bytes) = joined.await?.unwrap_or_default();
        Ok(StoredTags { rows, bytes: bytes.unwrap_or_default() })
    }
}

impl Tx {
    /// `tags` is the nonce, then a tag for each slot.
    pub(super) async fn insert_tags(
        &mut self,
        collection: i64,
        position: i64,
        tags: &[u8],
        words: Option<&[u8]>,
    ) -> Result<()> {
        let version = if words.is_some() { WITH_WORDS } else { WITHOUT_WORDS };
        let mut bytes = [&[version][..], &position.to_be_bytes()].concat();
        for field in [tags].into_iter().chain(words) {
            bytes.extend((field.len() as u32).to_be_bytes());
            bytes.extend(field);
        }
        self.run(sql!("INSERT INTO tags VALUES ($1, $2, $3)", collection, position, &bytes)).await
    }
}
