//! Stored rows that are missing or changed.

use crate::Id;

crate::wire! {
    /// A document that the server cannot read as it was stored.
    #[derive(Copy)]
    pub struct Damaged {
        /// Its place in the collection's history.
        pub position: u64,
        /// Absent if that is lost too.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub id: Option<Id>,
    }

    /// What is missing or changed. Later releases may add more.
    #[derive(Copy, Debug, PartialEq, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Flaw {
        /// The document's own row is gone.
        Lost,
        /// Its entry in the history.
        History,
        /// Its manifest, or the id that is stored with it.
        Manifest,
        /// Its text.
        Text,
        /// A row of its slots.
        Slots,
        /// Its tags or word tags.
        Tags,
        /// Its marks.
        Marks,
        /// A chunk of its body is gone.
        BodyChunk,
        /// Its body has changed.
        Body,
        /// It is not what was uploaded, and the part cannot be told.
        #[serde(other)]
        Content,
    }

    /// Asks for one step of reading a whole collection.
    #[serde(deny_unknown_fields)]
    pub struct Verify {
        /// The last step's `reached`, or 0.
        pub after: u64,
        /// Counts the lost documents of this step as deleted, so that searches are complete again.
        #[serde(default)]
        pub forget_lost: bool,
    }

    /// What one step found.
    pub struct Verified {
        /// In the order of their positions.
        pub findings: Vec<Finding>,
        /// The position that it has read up to.
        pub reached: u64,
        /// The collection's last position.
        pub last: u64,
    }

    /// A damaged document, and what is wrong with it.
    pub struct Finding {
        /// Which.
        pub document: Damaged,
        /// At least one.
        pub flaws: Vec<Flaw>,
    }
}

impl Flaw {
    /// Each of them as a clause about a document, joined.
    pub fn describe(flaws: &[Self]) -> String {
        let clause = |flaw: &Self| match flaw {
            Self::Lost => "it is lost from the store",
            Self::History => "its entry in the history is damaged",
            Self::Manifest => "its manifest is damaged",
            Self::Text => "its text is damaged",
            Self::Slots => "its slots are damaged",
            Self::Tags => "its tags are damaged",
            Self::Marks => "its marks are damaged",
            Self::BodyChunk => "a chunk of its body is missing",
            Self::Body => "its body is damaged",
            Self::Content => "it is not as it was uploaded",
        };
        flaws.iter().map(clause).collect::<Vec<_>>().join(", and ")
    }
}

/// What to do about a damaged document.
pub const REPAIR: &str =
    "the sender can send or import it again, or an owner can delete it; tell the server's operator";

impl std::fmt::Display for Damaged {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.id {
            Some(id) => write!(f, "document {id}"),
            None => write!(f, "the document at position {}", self.position),
        }
    }
}
