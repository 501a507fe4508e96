//! A member's labels, which the server keeps as a log of sealed batches.

use crate::{Base64, Id};

/// The header in which a member presents the secret that names their log.
pub const LABEL_SECRET_HEADER: &str = "baeks-label-secret";

crate::wire! {
    /// A log, or what has been added to it.
    pub struct LabelLog {
        /// Oldest first.
        pub batches: Vec<Base64>,
        /// These are all that the log has, because no `after` was given or the log lacks that batch.
        pub whole: bool,
        /// The id of the log's last batch. An empty log has none.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub last: Option<Id>,
        /// The last position of the collection's history.
        pub position: u64,
    }

    /// A batch to add to a log.
    #[serde(deny_unknown_fields)]
    pub struct NewLabelBatch {
        /// The id of the last batch that the writer has seen, if any.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub after: Option<Id>,
        /// 1 KiB or more.
        pub sealed: Base64,
        /// It takes the place of all earlier batches. `after` must then be the log's last.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub replaces_all: bool,
    }

    /// A batch is in the log.
    pub struct StoredLabelBatch {
        /// Its id.
        pub id: Id,
        /// It comes right after `after`, so the writer has missed nothing.
        pub follows: bool,
    }
}
