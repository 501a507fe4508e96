//! Collections and their member directories.

use std::collections::BTreeMap;

use crate::{Base64, Id, limits};

crate::wire! {
    /// How a collection is searched.
    #[derive(Copy, Debug, Default, PartialEq, Eq)]
    #[serde(rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum Kind {
        /// Keywords and words are slots, and Test runs on every slot.
        #[default]
        Scan,
        /// The same, but Test runs only on slots whose tag agrees.
        Tags,
        /// Keywords as in `tags`. Words have a tag alone, and Test never sees them.
        Text,
    }

    /// How a collection's keywords are searched.
    #[derive(Copy, Debug, Default, PartialEq, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Index {
        /// Test runs on every slot.
        #[default]
        Scan,
        /// Test runs only on slots whose tag agrees.
        Tags,
    }

    /// Creates a collection.
    #[serde(deny_unknown_fields)]
    pub struct NewCollection {
        /// The public parameters. The server stores them and never reads them.
        pub params: Base64,
        /// `scan` unless given.
        #[serde(default)]
        pub index: Kind,
    }

    /// A new collection. The server keeps only hashes of the tokens.
    pub struct CreatedCollection {
        /// The collection.
        pub id: Id,
        /// Manages the collection, and does all that the member token does.
        pub owner_token: String,
        /// Shared by all members, so that the server cannot tell them apart.
        pub member_token: String,
    }

    /// A collection, and the limits that this server sets.
    pub struct CollectionInfo {
        /// What it was created as. The directory's `text_since` says whether it has moved up.
        pub index: Kind,
        /// The most slots in a document.
        pub max_slots: u64,
        /// The largest file, before encryption.
        pub max_body_bytes: u64,
        /// The newest version of the formats that it takes. A version 1 server omits this, and
        /// refuses `marks` and `text`.
        #[serde(default)]
        pub format_version: u32,
        /// The server program's version. Those before 0.3.0 omit it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub server_version: Option<String>,
        /// Up to 100 documents that have been found damaged, for their senders to replace.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub damaged: Vec<Id>,
        /// How long the trash keeps what is deleted.
        #[serde(default)]
        pub retention: crate::Retention,
    }

    /// A collection's parameters.
    pub struct CollectionParams {
        /// As given on creation.
        pub params: Base64,
    }

    /// What the operator can see of a collection.
    pub struct CollectionUsage {
        /// The collection.
        pub id: Id,
        /// How its keywords are searched.
        pub index: Index,
        /// Whether it is a `text` collection. Version 1 clients refuse a third `index`.
        #[serde(default)]
        pub text: bool,
        /// Cards in its directory.
        pub members: u64,
        /// Documents that it holds.
        pub documents: u64,
        /// Slots of those documents.
        pub slots: u64,
        /// Bytes of slots, tags, manifests and bodies.
        pub used_bytes: u64,
        /// Its own quota, or else the server's default.
        pub quota_bytes: Option<u64>,
    }

    /// Every collection of a server.
    pub struct CollectionList {
        /// Oldest first.
        pub collections: Vec<CollectionUsage>,
    }

    /// Sets a collection's quota.
    #[serde(deny_unknown_fields)]
    pub struct Quota {
        /// `null` returns to the server's default.
        pub bytes: Option<u64>,
    }

    /// A new admin token. The old one has stopped working.
    pub struct AdminToken {
        /// The server keeps only its hash.
        pub admin_token: String,
    }

    /// A member's card, sealed under a secret that the server never sees.
    #[serde(deny_unknown_fields)]
    pub struct SealedCard {
        /// A MAC of the name, by which the server keeps names unique without reading them.
        pub handle: Id,
        /// The card.
        pub sealed: Base64,
    }

    /// A card to add to the directory.
    #[serde(deny_unknown_fields)]
    pub struct NewCard {
        /// As in a `SealedCard`.
        pub handle: Id,
        /// The card.
        pub sealed: Base64,
        /// A named invite's signature on the card, sealed too.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub voucher: Option<Base64>,
    }

    /// All cards of a collection. No route gives a single one, which would show who writes to whom.
    pub struct Directory {
        /// Grows with every change.
        pub version: u64,
        /// In the order of their handles.
        pub cards: Vec<SealedCard>,
        /// By handle. They stand apart because version 1 clients refuse a card with another field.
        #[serde(default)]
        pub vouchers: BTreeMap<String, Base64>,
        /// Grows with every change that the owner makes.
        #[serde(default)]
        pub owner_version: u64,
        /// In a `text` collection, the position up to which documents are of an earlier kind. The
        /// server does not search those.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub text_since: Option<u64>,
        /// The sealed roster that the owner last stored, and then the one that a member last gave back,
        /// if any. A server that omits this keeps none.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rosters: Option<Vec<Base64>>,
    }

    /// Replaces the owner's copy of the roster, or with the member token the members' copy.
    #[serde(deny_unknown_fields)]
    pub struct NewRoster {
        /// Of the directory that it was made from. Only the owner's is checked.
        pub owner_version: u64,
        /// The roster.
        pub sealed: Base64,
        /// From the owner, makes the collection a `text` one from here on.
        #[serde(default)]
        pub text: bool,
    }

    /// Replaces the member token and the directory at once.
    #[serde(deny_unknown_fields)]
    pub struct Rekey {
        /// The version of the directory that `cards` was made from.
        pub version: u64,
        /// If given, it is checked in place of `version`, and cards added meanwhile are dropped.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner_version: Option<u64>,
        /// The new directory.
        #[serde(deserialize_with = "limits::at_most::<{ limits::MEMBERS }, _, _>")]
        pub cards: Vec<SealedCard>,
        /// The SHA-256 of the new member token.
        pub member_token_hash: Base64,
        /// The SHA-256 of the owner token from now on, if it may have changed.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner_token_hash: Option<Base64>,
        /// The new token and secret, encrypted for the members who stay.
        pub notice: Base64,
        /// The roster, sealed under the new secret. The earlier copies go in any case.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub roster: Option<Base64>,
        /// The archives to add or change. The others stay as they are.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        #[serde(deserialize_with = "limits::at_most::<{ limits::ARCHIVES }, _, _>")]
        pub archives: Vec<crate::NewArchive>,
        /// What the pause of the archives gave. The rekey fails if one has had an upload since.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub paused_at: Option<u64>,
    }

    /// What the latest rekey left for the members who stay.
    pub struct RekeyNotice {
        /// As the owner gave it.
        pub notice: Base64,
    }
}

impl Kind {
    /// Its name in JSON, in flags and in the store.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scan => "scan",
            Self::Tags => "tags",
            Self::Text => "text",
        }
    }

    /// How its keywords are searched.
    pub fn index(self) -> Index {
        if self == Self::Scan { Index::Scan } else { Index::Tags }
    }
}

impl Index {
    /// Its name in JSON, in flags and in the store.
    pub fn name(self) -> &'static str {
        Kind::from(self).name()
    }
}

impl From<Index> for Kind {
    fn from(index: Index) -> Self {
        if index == Index::Scan { Self::Scan } else { Self::Tags }
    }
}

/// In the order of their numbers in an invite.
pub const KINDS: [Kind; 3] = [Kind::Scan, Kind::Tags, Kind::Text];
/// The newest version of the formats.
pub const FORMAT_VERSION: u32 = 3;
/// From this version on, a server keeps marks and texts, and takes batches and edits.
pub const VERSION_WITH_TEXTS: u32 = 2;
/// From this version on, it searches from the newest document, and gives documents by position.
pub const VERSION_WITH_PLACES: u32 = 3;
/// From this version on, it has a trash, erases, and lets an edit keep the body.
pub const VERSION_WITH_TRASH: u32 = 3;
/// From this version on, it has team archives, and reindexes.
pub const VERSION_WITH_ARCHIVES: u32 = 3;
