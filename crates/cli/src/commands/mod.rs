//! The commands, each with its flags.

pub(crate) mod admin;
#[cfg(feature = "server")]
pub(crate) mod demo;
pub(crate) mod documents;
pub(crate) mod enrol;
pub(crate) mod get;
pub(crate) mod home;
pub(crate) mod import;
pub(crate) mod index;
pub(crate) mod members;
pub(crate) mod search;
pub(crate) mod send;

use baeks_client::Id;

/// Ids are pasted, often with space or a line end around them.
fn parse_id(text: &str) -> Result<Id, baeks_api::NotAnId> {
    text.trim().parse()
}
