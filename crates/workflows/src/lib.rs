//! What the command line, the page and the Python package do alike; internal to baeks.
//!
//! A front end parses its arguments, calls one of these or the client, and shows the result.

mod bulk;

mod deleting;
mod drafts;
mod export;
mod file_names;
mod import;
mod key_store;
mod labels;
mod save;
mod searching;

pub use baeks_client::internal::dates::{Period, between, date_range, period};
pub use bulk::{Counts, Step, share_all, work_through};
pub use deleting::{fate_of_deleted, id_to_erase};
pub use drafts::{keyword_unless_blank, single_draft, with_name_as_words};
pub use export::{Exported, export_all};
pub use file_names::FileNames;
pub use import::{Feed, News, Outcome, Plan, Run, Tally, Watch};
pub use key_store::StoredPassphrase;
pub use labels::label_counts;
pub use save::save;
pub use searching::{Matching, documents_matching, hints_for_no_hits};
