//! Documents: drafting, sending, reading and deleting them.

mod body;
mod draft;
mod import;
mod manifest;
mod read;
mod send;
mod slots;

pub use draft::{Draft, Estimate, Receivers};
pub use import::{Import, Imported};
pub(crate) use manifest::Manifest;
pub use manifest::{Document, Sent};
