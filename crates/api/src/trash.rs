//! The trash: deleted documents and earlier revisions, for as long as the owner has them kept.

use crate::{Base64, Id};

crate::wire! {
    /// How long the trash keeps what is deleted or replaced from now on.
    #[derive(Copy, Default, PartialEq, Eq)]
    #[serde(deny_unknown_fields)]
    pub struct Retention {
        /// Up to 36,500. With 0, and without `forever`, there is no trash.
        #[serde(default)]
        pub days: u32,
        /// In place of `days`. Nothing can then be erased.
        #[serde(default)]
        pub forever: bool,
    }

    /// A deleted document or an earlier revision.
    pub struct TrashEntry {
        /// The document.
        pub id: Id,
        /// The position that it had. It tells the revisions of one document apart.
        pub position: u64,
        /// Of its encrypted body.
        pub size: u64,
        /// In seconds since 1970.
        pub removed_at: u64,
        /// When it goes for good, unless it is kept for ever.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub expires_at: Option<u64>,
        /// A document with this id is in the collection now.
        pub has_successor: bool,
        /// Of the `delete_hash` of the id's latest revision, by which its sender knows it. That hash
        /// itself would let anyone take the id. In an archive, it is that of the `write_hash`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub delete_hash_sha256: Option<Base64>,
    }

    /// A page of the trash.
    pub struct TrashPage {
        /// By position. Continue after the last one, until a page is empty.
        pub entries: Vec<TrashEntry>,
    }

    /// What an erasure has taken.
    pub struct Erased {
        /// The document, and the copies that named it or one of them as their `original`.
        pub ids: Vec<Id>,
        /// The copies that stay, because they are kept for ever.
        pub kept: Vec<Id>,
    }
}
