//! Team archives, and giving stored documents a new index.

use crate::{Base64, Id, Tags, limits};

/// The bytes at the end of an archive's manifest that say which key it is filed under.
pub const SEAL_BYTES: usize = 73;

crate::wire! {
    /// An archive, as a rekey sets it.
    #[serde(deny_unknown_fields)]
    pub struct NewArchive {
        /// 32 bytes. A document is in the archive if this is its `delete_hash`.
        pub handle: Base64,
        /// The SHA-256 of the write token, which is the delete secret of all its documents.
        pub write_hash: Base64,
        /// Its keys, encrypted for its holders.
        pub keys: Base64,
    }

    /// The keys of all archives. No route gives those of one, which would show who holds it.
    pub struct ArchiveKeys {
        /// As the rekeys gave them.
        pub keys: Vec<Base64>,
    }

    /// Uploads to archives now wait.
    pub struct Paused {
        /// The last position of the history.
        pub position: u64,
    }

    /// Documents to give a new index: all of them, in this order, or none.
    #[serde(deny_unknown_fields)]
    pub struct Reindex {
        /// Up to 64.
        #[serde(deserialize_with = "limits::at_most::<{ limits::DOCUMENTS_AT_ONCE }, _, _>")]
        pub documents: Vec<NewIndex>,
    }

    /// What a document is found by from now on. Its manifest, text, body and place stay.
    #[serde(deny_unknown_fields)]
    pub struct NewIndex {
        /// The document.
        pub id: Id,
        /// Its cursor, so that no change made meanwhile is lost.
        pub cursor: String,
        /// The cursor is that of an entry in the trash, which comes back.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub from_trash: bool,
        /// As for a deletion.
        pub delete_secret: String,
        /// As in an upload.
        #[serde(deserialize_with = "limits::at_most::<{ limits::SLOTS }, _, _>")]
        pub slots: Vec<Base64>,
        /// As in an upload.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub tags: Option<Tags>,
        /// As in an upload.
        pub marks: Base64,
        /// In an archive, the 73 bytes that its manifest ends with from now on.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub seal: Option<Base64>,
    }
}
