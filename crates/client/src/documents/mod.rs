//! Documents: drafting, sending, reading, editing, sharing and deleting them.

mod batch;
mod body;
mod document;
mod draft;
mod file_name;
mod filing;
mod hashing;
mod import;
mod indexed;
mod journal;
mod new_index;
mod read;
mod receivers;
mod reindex;
mod repair;
mod resend;
mod send;
mod share;
mod spooled;
mod trash;
mod words;

pub use document::{Document, Sent};
pub use draft::Draft;
pub use file_name::{file_name, name_for_windows};
pub use import::{Import, Imported, Settled};
pub use journal::{Fate, Journal, Known, Sighting};
pub(crate) use read::Reader;
pub use receivers::{Estimate, Receivers};
pub use reindex::Reindexed;
pub(crate) use reindex::Reindexer;
pub use resend::Edit;
pub(crate) use resend::Resender;
pub(crate) use send::Sender;
pub use share::{Shared, Sharing};
pub(crate) use trash::Trash;
pub use trash::{Retention, Trashed};
