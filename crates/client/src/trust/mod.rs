//! The rules of trust: whom this member believes, sends to and makes trapdoors for.
//!
//! Nothing here reaches the disk or the network. A rule takes what is known and what the server
//! listed, and gives the new state, warnings, or changes for an owner to sign. `members` carries
//! those out. docs/security.md has the reasons.

mod archives;
mod decisions;
mod directory;
mod drops;
mod epochs;
mod holders;
mod listing;
mod member;
mod names;
mod notices;
mod parties;
mod removal;
mod senders;
mod standing;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
mod verifier;

pub(crate) use archives::HeldSince;
pub(crate) use archives::TeamArchive;
pub(crate) use decisions::{NO_ROSTER, name_taken};
pub(crate) use directory::{Directory, Pin};
pub(crate) use epochs::Epoch;
pub(crate) use holders::{ArchiveAim, ArchiveStep};
pub(crate) use listing::Findings;
pub use member::{
    ArchiveSummary, Joined, Member, MemberState, Rekeyed, Removal, RosterSummary, Team,
};
pub(crate) use names::Addressees;
pub(crate) use notices::Author;
pub(crate) use removal::Aim;
pub use senders::SenderState;
pub(crate) use standing::Standing;
pub(crate) use tokens::{Token, Tokens};
pub(crate) use verifier::Verifier;
