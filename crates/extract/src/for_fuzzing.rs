//! Runs the parsers in this process, where alone a fuzzer sees their coverage.
//!
//! They give only how much they found, so that no other caller can use them to bypass the sandbox.

use std::io::Cursor;

use crate::outlook::pst;
use crate::{Plain, child, office};

/// Counts the texts and inner files of any format but .pst.
pub fn file(file: &[u8]) -> usize {
    child::read(file.into(), 0).map_or(0, |reading| reading.texts.len() + reading.inner.len())
}

/// Counts the messages of a .pst file.
pub fn mailbox(file: &[u8]) -> usize {
    let open = || Ok(Box::new(Cursor::new(file.to_vec())) as Box<dyn Plain>);
    pst::read(open, 0).map_or(0, |(_, messages)| messages.flatten().count())
}

/// Counts the texts of one part of an Office file, in every dialect.
pub fn office_xml(part: &[u8]) -> usize {
    office::count_texts(part)
}
