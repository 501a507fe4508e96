//! The rows of a [`MarksPage`](crate::MarksPage).

use crate::tags::{Nonce, Tag};
use crate::{Id, limits};

/// One document's row.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Grows with each upload.
    pub position: u64,
    /// The document.
    pub id: Id,
    /// As uploaded.
    pub marks: &'a [u8],
}

/// The nonce and the marks, if there is one for each of a possible number of readers.
pub fn split(marks: &[u8]) -> Option<(&Nonce, &[Tag])> {
    let (nonce, rest) = marks.split_first_chunk()?;
    let (values, rest) = rest.as_chunks();
    let is_whole = rest.is_empty() && (1..=limits::RECEIVERS + 1).contains(&values.len());
    is_whole.then_some((nonce, values))
}

impl<'a> Row<'a> {
    /// Appends it to `out`.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.position.to_be_bytes());
        out.extend(self.id.0);
        out.extend((self.marks.len() as u16).to_be_bytes());
        out.extend(self.marks);
    }

    /// Takes one from the front of `bytes`.
    pub fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        let (position, rest) = bytes.split_first_chunk()?;
        let (id, rest) = rest.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (marks, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
        *bytes = rest;
        Some(Self { position: u64::from_be_bytes(*position), id: Id(*id), marks })
    }

    /// `None` unless `bytes` are whole rows.
    pub fn read_all(mut bytes: &'a [u8]) -> Option<Vec<Self>> {
        let rows = std::iter::from_fn(|| Self::read(&mut bytes)).collect();
        bytes.is_empty().then_some(rows)
    }
}
