//! Documents, and the history of their coming and going.

use crate::{Base64, Damaged, Flaw, Id, limits};

/// The header in which a sender presents a document's delete secret.
pub const DELETE_SECRET_HEADER: &str = "baeks-delete-secret";

crate::wire! {
    /// A document. Only `slots` is required, and `tags` unless the collection is a `scan` one.
    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    pub struct NewDocument {
        /// 480 bytes each. Only in a `text` collection may there be none.
        #[serde(deserialize_with = "limits::at_most::<{ limits::SLOTS }, _, _>")]
        pub slots: Vec<Base64>,
        /// Refused in a `scan` collection, and required in the others.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub tags: Option<Tags>,
        /// A nonce of 16 bytes, then 4 bytes for each reader, by which readers know their documents.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub marks: Option<Base64>,
        /// Returned with every hit.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub manifest: Option<Base64>,
        /// The document's text, sealed under a key in the manifest.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub text: Option<Base64>,
        /// A body of up to 1 MiB.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub body: Option<Base64>,
        /// In place of `body`, one that was streamed in the last 15 minutes.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub body_id: Option<Id>,
        /// The SHA-256 of the delete secret. Without it only the owner can delete the document.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub delete_hash: Option<Base64>,
        /// Deletes the document that has this id, in the same transaction.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub replaces: Option<Replaces>,
        /// The document that this is a copy of. Erasing that one erases this one too.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub original: Option<Id>,
        /// Only with this can the id of a deleted document of an archive be used again.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub write_token: Option<String>,
    }

    /// The document that an upload takes the place of.
    #[serde(deny_unknown_fields)]
    pub struct Replaces {
        /// Its cursor, so that no change made meanwhile is lost.
        pub cursor: String,
        /// The text whose SHA-256 is its `delete_hash`, or its archive's write token.
        pub delete_secret: String,
        /// Its body passes to the new document, which then brings none.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub keeps_body: bool,
    }

    /// A document's part of the tag index.
    #[serde(deny_unknown_fields)]
    pub struct Tags {
        /// 16 random bytes.
        pub nonce: Base64,
        /// 4 bytes for each slot, in the slots' order.
        #[serde(deserialize_with = "limits::at_most::<{ limits::SLOTS }, _, _>")]
        pub values: Vec<Base64>,
        /// Required in a `text` collection and refused in the others: tags of 4 bytes, sorted.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub words: Option<Base64>,
    }

    /// Documents to store together: all of them, in this order, or none.
    #[serde(deny_unknown_fields)]
    pub struct NewDocuments {
        /// Up to 64, in a request of up to 4 MiB.
        #[serde(deserialize_with = "limits::at_most::<{ limits::DOCUMENTS_AT_ONCE }, _, _>")]
        pub documents: Vec<NamedDocument>,
    }

    /// Those of the ids that were asked about which a document has, or had until it was deleted.
    pub struct UsedIds {
        /// Sorted.
        pub ids: Vec<Id>,
    }

    /// A document and its id.
    #[serde(deny_unknown_fields)]
    pub struct NamedDocument {
        /// As in the path of a single upload.
        pub id: Id,
        /// As in a single upload.
        pub document: NewDocument,
    }

    /// Names what was stored.
    pub struct Stored {
        /// The document, or the body.
        pub id: Id,
    }

    /// A stored document, without its slots and body.
    pub struct DocumentInfo {
        /// The document.
        pub id: Id,
        /// Where it stands in the collection's history, to continue from.
        pub cursor: String,
        /// For an edited document, the position at which it first arrived. Clients list it there.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub place: Option<u64>,
 /// The handle of the team archive that it is in.
 #[serde(skip_serializing_if = "Option::is_none")]
 pub archive: Option<Base64>,
        /// As uploaded.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub manifest: Option<Base64>,
        /// As uploaded, if the request asked for `texts`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub text: Option<Base64>,
        /// What is damaged, if the request asked for a `check`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub flaws: Vec<Flaw>,
        /// With `flaws`: an earlier document had its id, so this one may be an edit.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub was_replaced: bool,
    }

    /// A page of documents.
    pub struct DocumentPage {
        /// Continue from `cursor` or else after the last one, until a page is empty.
        pub documents: Vec<DocumentInfo>,
        /// With `past_damage`, up to 100 of the documents that are left out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub damaged: Vec<Damaged>,
        /// Where to continue, if any is damaged or the newest come first.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub cursor: Option<String>,
    }

    /// The marks of a stretch of documents, oldest first.
    pub struct MarksPage {
        /// For each document with `marks`: its position in 8 bytes, its id, their length in 2
        /// bytes, and the `marks`.
        pub rows: Base64,
        /// The position and the `place` of each of those that has been edited.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub places: Vec<[u64; 2]>,
        /// How many documents of the stretch have none.
        pub unmarked: u64,
        /// Up to 100 of the documents whose marks are left out. They may be anyone's.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub damaged: Vec<Damaged>,
        /// How far this answer reaches.
        pub cursor: String,
        /// Whether to ask again from `cursor`.
        pub more: bool,
    }

    /// What a client needs to bring earlier results up to date.
    pub struct Changes {
        /// As in the collection's information.
        #[serde(default)]
        pub format_version: u32,
        /// Documents deleted after the given cursor. Empty if none was given.
        pub deleted: Vec<Id>,
 /// Those deletions again that were only a part of giving a document a new index.
 #[serde(default, skip_serializing_if = "Vec::is_empty")]
 pub reindexed: Vec<Id>,
        /// How far this answer reaches: the present, unless `more` is set.
        pub cursor: String,
        /// Whether to ask again from `cursor`.
        pub more: bool,
    }
}

/// The position in the history that a cursor stands for. Cursors are opaque to other programs.
pub fn position_of(cursor: &str) -> Option<u64> {
    cursor.split_once('-')?.0.parse().ok()
}
