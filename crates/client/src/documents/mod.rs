//! Documents: drafting, sending, reading, editing, sharing and deleting them.

mod batch;
mod body;
mod document;
mod draft;
mod import;
mod indexed;
mod read;
mod receivers;
mod repair;
mod resend;
mod send;
mod spooled;
mod trash;
mod words;

pub use document::{Document, Sent};
pub use draft::Draft;
pub use import::{Import, Imported};
pub(crate) use read::Reader;
pub use receivers::{Estimate, Receivers};
pub(crate) use resend::Resender;
pub use resend::{Edit, Shared, Sharing};
pub(crate) use send::Sender;
pub(crate) use trash::Trash;
pub use trash::{Retention, Trashed};
