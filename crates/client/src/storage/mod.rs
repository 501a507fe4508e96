//! The files of one collection in the home folder. Nothing here reaches the network.

mod cache;
mod database;
mod folder;
mod membership;
mod settings;
mod stored_trust;
pub(crate) mod vault;
pub mod whole_file;

pub(crate) use cache::{Cache, Cached, Emptied, Items, spoilt};
pub(crate) use database::Database;
pub use database::{after_fork, before_fork};
pub(crate) use folder::{Folder, TrustStore};
pub(crate) use membership::{Backup, EarlierIdentity, Membership};
pub use settings::Fetch;
pub(crate) use stored_trust::StoredTrust;
pub(crate) use vault::{Vault, cannot_use};
