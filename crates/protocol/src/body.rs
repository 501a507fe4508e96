//! What ties a body to its document. A hash alone does not: anyone can hash a file that they
//! cannot read, and name it in a manifest of their own.

use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Fingerprint, Id, Letter, Manifest, derive};

/// The random value in a body's commitment. The manifest holds it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Salt(#[serde(with = "crate::hex_field")] pub [u8; 32]);

impl Salt {
    pub fn commitment(&self, collection: Id, sender: &Fingerprint, document: Id) -> [u8; 32] {
        derive::body_commitment(collection, sender, document, &self.0)
    }
}

/// Whether a body without a commitment is really the owners' part of a version 2 rekey notice.
pub fn has_owner_token(plain: &[u8], owner_tokens: &[Zeroizing<String>]) -> bool {
    let is_token = |line: &[u8]| owner_tokens.iter().any(|token| token.as_bytes() == line);
    plain.split(|byte| *byte == b'\n').any(is_token)
}

/// Whether a body without a commitment is really a manifest or a rekey notice.
pub fn is_letter(plain: &[u8], is_member: impl Fn(Fingerprint) -> bool) -> bool {
    Letter::parse(plain).is_some_and(|letter| {
        is_member(letter.author) || Manifest::parse(&letter.content).is_some()
    })
}
