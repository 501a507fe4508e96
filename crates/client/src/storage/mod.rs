//! The files of one collection in the home folder. Nothing here reaches the network.

mod database;
mod folder;
mod membership;
mod stored_trust;
pub(crate) mod vault;

pub(crate) use database::Database;
pub use database::{after_fork, before_fork};
pub(crate) use folder::{Folder, TrustStore};
pub(crate) use membership::{Backup, EarlierIdentity, Membership};
pub(crate) use stored_trust::StoredTrust;
pub(crate) use vault::{Vault, cannot_use};
