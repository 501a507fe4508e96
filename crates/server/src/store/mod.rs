//! The database. Each query is written once and runs on Postgres and on SQLite.
//!
//! Every write to a collection first takes its row's lock. That gives positions in commit order, so
//! a cursor can never pass a document that has yet to appear.

mod admin;
mod archives;
mod bodies;
mod checksum;
mod collections;
mod connection;
mod content_hash;
mod damage;
mod directory;
mod documents;
mod erasure;
mod examine;
mod history;
mod labels;
mod listing;
mod marks;
mod migrations;
mod open;
mod pages;
mod postgres_url;
mod reindex;
mod removal;
mod slots;
mod space;
mod sql;
mod tag_format;
mod tags;
mod trash;
mod verify;

pub use admin::Holding;
pub(crate) use archives::Archive;
pub(crate) use bodies::{BodyWriter, InlineBody};
pub(crate) use collections::Collection;
pub(crate) use directory::{Basis, Card, NewKeys};
pub(crate) use documents::{BodySource, Upload};
pub(crate) use history::{Mark, Range};
pub(crate) use listing::{AT_ONCE, Hits, Selection};
pub(crate) use reindex::Reindexed;
pub(crate) use slots::{PART_SLOTS, Part};
pub(crate) use tag_format::TagRow;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use baeks_api::Id;

use crate::error::{Refusal, Result};

#[derive(Clone)]
pub(crate) struct Store {
    pools: connection::Pools,
    /// For one statement. A database can go away without closing its connections.
    timeout: Duration,
    default_quota: Option<i64>,
    space: Arc<space::Space>,
    /// `None` if new bodies go into the database.
    outside: Option<Arc<bodies::Outside>>,
}

impl Store {
    pub(crate) fn with_default_quota(self, default_quota: Option<i64>) -> Self {
        Self { default_quota, ..self }
    }
}

/// In seconds since 1970.
fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64
}

fn stored_id(bytes: &[u8]) -> Result<Id> {
    let id = bytes.try_into().map(Id);
    id.map_err(|_| Refusal::internal("a stored id is damaged"))
}
