//! The bytes of a row of the tag index.

use baeks_api::tags::{Nonce, Tag};

const WITHOUT_WORDS: u8 = 1;
const WITH_WORDS: u8 = 2;

/// One document's entry.
pub(crate) struct TagRow<'a> {
    pub position: i64,
    pub nonce: &'a Nonce,
    pub tags: &'a [Tag],
    /// Sorted.
    pub words: &'a [Tag],
}

/// The nonce with the tags, and any word tags, if `bytes` are a whole row of that position.
pub(super) fn as_uploaded(bytes: &[u8], position: i64) -> Option<(Vec<u8>, Option<&[u8]>)> {
    let row = next_row(&mut &bytes[..])?;
    let tags = [row.nonce, row.tags.as_flattened()].concat();
    let words = (bytes[0] == WITH_WORDS).then_some(row.words.as_flattened());
    (encode(position, &tags, words) == bytes).then_some((tags, words))
}

pub(super) fn encode(position: i64, tags: &[u8], words: Option<&[u8]>) -> Vec<u8> {
    let version = if words.is_some() { WITH_WORDS } else { WITHOUT_WORDS };
    let mut bytes = [&[version][..], &position.to_be_bytes()].concat();
    for field in [tags].into_iter().chain(words) {
        bytes.extend((field.len() as u32).to_be_bytes());
        bytes.extend(field);
    }
    bytes
}

pub(super) fn next_row<'a>(bytes: &mut &'a [u8]) -> Option<TagRow<'a>> {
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
