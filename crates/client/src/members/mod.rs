//! Who is in a collection: cards, invites, the pinned directory, and removal.

mod card;
mod directory;
mod invite;
mod removal;

pub use card::Fingerprint;
pub(crate) use card::{Card, check_name};
pub use directory::Member;
pub(crate) use directory::{Directory, PINS_FILE, Pin, StoredPin};
pub use invite::Invite;
pub(crate) use invite::{Access, as_text as invite_as_text};
