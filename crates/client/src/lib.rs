//! The client for baeks, a server that searches what it cannot read.
//!
//! All key generation, encryption and verification happen here. Calls block; in async code, wrap
//! them in `spawn_blocking`.
//!
//! ```no_run
//! use baeks_client::{Draft, Home, Keyword, NewMember, Query, Search};
//! # fn main() -> Result<(), baeks_client::Error> {
//! # let invite = "";
//! let collection = Home::new("keys").join(&invite.parse()?, &NewMember::new("alice"))?;
//!
//! let draft = Draft::from_file("report.pdf")?.keywords([Keyword::new("diabetes")?]);
//! collection.send(&collection.receivers(&["bob"])?, &draft)?;
//!
//! for hit in collection.search(&Search::new(Query::parse(&["flu OR covid"])?))? {
//!     let mut body = Vec::new();
//!     collection.read(&hit, &mut body)?;
//! }
//! # Ok(()) }
//! ```
//!
//! `examples/share.rs` runs against a server.

mod catalogue;
mod collection;
mod documents;
mod event;
mod handles;
mod home;
mod labels;
mod members;
mod owning;
mod remote;
mod search;
mod storage;
mod threads;
mod trust;

pub use baeks_api::{Id, Index, Kind};
pub use baeks_protocol::{
    Error, ErrorKind, Fingerprint, Invite, Keyword, Query, Snippet, printable,
};
#[doc(hidden)]
pub use catalogue::Readable;
pub use catalogue::{Latest, Selection};
pub use collection::Collection;
pub use documents::{
    Document, Draft, Edit, Estimate, Import, Imported, Receivers, Reindexed, Retention, Sent,
    Shared, Sharing, Trashed,
};
pub use event::{Event, Work};
pub use home::{Home, NewMember};
pub use labels::Labels;
pub use remote::Transport;
pub use search::Search;
pub use storage::Fetch;
pub use trust::{
    ArchiveSummary, Joined, Member, MemberState, Rekeyed, Removal, RosterSummary, SenderState, Team,
};

use baeks_protocol::{Message, Remedy, Result, message};

/// For the `baeks` program, the Python package and the fuzz targets. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::catalogue::drop_all_copies;
    pub use crate::documents::{
        Fate, Journal, Known, Settled, Sighting, file_name, name_for_windows,
    };
    pub use crate::handles::{Handles, Lent};
    pub use crate::remote::Admin;
    pub use crate::storage::{after_fork, before_fork, whole_file};
    pub use baeks_protocol::dates;
    pub use baeks_protocol::keyword::normalise;
    pub use baeks_protocol::labels::{HIDDEN, UNREAD};
    pub use baeks_protocol::text::is_unprintable;
    pub use baeks_protocol::{Field, Message, Remedy, Wording, message};

    /// Says whether the bytes parse as a card. Nothing is verified.
    pub fn parses_as_card(bytes: &[u8]) -> bool {
        baeks_protocol::Card::parse(bytes).is_some_and(|card| card.age_recipient().is_ok())
    }

    /// Says whether the bytes parse as a decrypted manifest. Nothing is verified.
    pub fn parses_as_manifest(bytes: &[u8]) -> bool {
        let letter = baeks_protocol::Letter::parse(bytes);
        letter.is_some_and(|letter| baeks_protocol::Manifest::parse(&letter.content).is_some())
    }

    /// Says whether the bytes parse as an identity file or a backup without a passphrase.
    pub fn parses_as_key_file(bytes: &[u8]) -> bool {
        use baeks_protocol::key_file::{read_backup, read_identity};
        read_identity(bytes, None).is_ok()
            | read_backup::<crate::storage::Backup>(bytes, None).is_ok()
    }
}
