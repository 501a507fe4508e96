//! The tag index as stored: a narrow row for each document, so that it is read without the slots.

use baeks_api::tags::{Nonce, Tag};

use super::checksum::{Narrow, checksum};
use super::sql::{Tx, sql};
use super::{Range, Store};
use crate::error::Result;

const WITHOUT_WORDS: u8 = 1;
const WITH_WORDS: u8 = 2;

/// The sound rows of a range, joined. Each carries its own position and length.
pub(crate) struct StoredTags(Vec<u8>);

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
    pub(crate) fn rows(&self) -> Vec<TagRow<'_>> {
        let mut rest = &self.0[..];
        let mut rows: Vec<_> = std::iter::from_fn(|| next_row(&mut rest)).collect();
        rows.sort_by_key(|row| row.position);
        rows
    }
}

/// The nonce with the tags, and any word tags, if `bytes` are a whole row of that position.
pub(super) fn as_uploaded(bytes: &[u8], position: i64) -> Option<(Vec<u8>, Option<&[u8]>)> {
    let row = next_row(&mut &bytes[..])?;
    let tags = [row.nonce, row.tags.as_flattened()].concat();
    let words = (bytes[0] == WITH_WORDS).then_some(row.words.as_flattened());
    (encode(position, &tags, words) == bytes).then_some((tags, words))
}

fn encode(position: i64, tags: &[u8], words: Option<&[u8]>) -> Vec<u8> {
    let version = if words.is_some() { WITH_WORDS } else { WITHOUT_WORDS };
    let mut bytes = [&[version][..], &position.to_be_bytes()].concat();
    for field in [tags].into_iter().chain(words) {
        bytes.extend((field.len() as u32).to_be_bytes());
        bytes.extend(field);
    }
    bytes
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
        let skip = |bytes: &mut &[u8]| next_row(bytes).map(|row| row.position);
        self.sound_rows(Narrow::Tags, collection, range.span(), skip).await.map(StoredTags)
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
        let bytes = encode(position, tags, words);
        let sum = checksum(position, &[&bytes]);
        self.run(sql!(
            "INSERT INTO tags VALUES ($1, $2, $3, $4)",
            collection,
            position,
            &bytes,
            sum
        ))
        .await
    }
}
