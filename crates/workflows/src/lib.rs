//! What the command line, the page and the Python package do alike; internal to baeks.
//!
//! A front end parses its arguments, calls one of these or the client, and shows the result.

mod bulk;
mod dates;
mod drafts;
mod export;
mod file_names;
mod import;
mod save;

pub use bulk::{Counts, Step, documents_matching, share_all};
pub use dates::{Period, between, date_range, period};
pub use drafts::{keyword_unless_blank, single_draft};
pub use export::{Exported, export_all};
pub use file_names::FileNames;
pub use import::{Outcome, Run, Tally};
pub use save::save;
