//! What members write and verify. It does no I/O, and reads beside docs/formats.md.
//!
//! Internal to baeks: use `baeks-client`, which exports the stable types of this crate. Their items
//! that only the client needs are hidden from the documentation.

#![allow(missing_docs, reason = "docs/formats.md describes it")]

mod about;
pub mod age_file;
pub mod analysis;
pub mod archive;
pub mod body;
mod bytes;
pub mod card;
mod channel;
pub mod dates;
pub mod derive;
mod error;
mod fold;
mod hex_field;
mod identity;
pub mod invite;
pub mod key_file;
pub mod keyword;
pub mod labels;
mod letter;
mod listed;
mod manifest;
pub mod marks;
mod message;
pub mod notice;
mod numbers;
pub mod query;
mod reader_key;
pub mod record;
pub mod roster;
pub mod sealed;
pub mod slots;
#[cfg(test)]
mod snapshots;

pub mod stored_text;
pub mod terms;
pub mod text;
pub mod trapdoors;
pub mod voucher;

pub use about::{About, Field, media_type_of};
pub use archive::ArchiveKey;
pub use baeks_api::{Id, Index, Kind};
pub use card::{Card, Fingerprint, Peer};
pub use channel::Channel;
pub use error::{Error, ErrorKind, Result};
pub use identity::{Identity, Me};
pub use invite::{Access, Invite};
pub use keyword::Keyword;
pub use letter::{Letter, Topic};
pub use listed::Listed;
pub use manifest::{DATES, Fault, Filed, Manifest, Opened};
pub use message::{Message, Remedy, Wording};
pub use query::{Query, Snippet, probes};
pub use reader_key::ReaderKey;
pub use text::printable;

pub use bytes::Fields;

/// α: a keyword is a SHA-256.
pub const KEYWORD_BITS: usize = 256;

/// A symmetric key or a seed.
pub type Secret = zeroize::Zeroizing<[u8; 32]>;

/// Straight from the operating system, so that no generator's state is left in memory.
pub fn random_secret() -> Secret {
    let mut secret = Secret::default();
    rand::TryRng::try_fill_bytes(&mut rand::rngs::SysRng, &mut *secret)
        .expect("the operating system provides randomness");
    secret
}
