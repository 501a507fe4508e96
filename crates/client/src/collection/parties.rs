//! Who sent a document, who has it, and who can change it.

use baeks_protocol::Message;

use super::Collection;
use crate::{Document, Id, Result};

/// # A document's sender and receivers
impl Collection {
    /// Whether this member sent it, with the present key or an earlier one.
    pub fn is_own(&self, document: &Document) -> bool {
        self.catalogue.is_own_key(document.sender_fingerprint())
    }

    /// Whether this member can edit it, as its sender or as a holder of its archive. It makes no request.
    #[doc(hidden)]
    pub fn can_edit(&self, document: &Document) -> bool {
        match document.archive_handle {
            Some(archive) => {
                self.members.pinned().is_ok_and(|known| known.present_key(archive).is_some())
            }
            None => self.is_own(document),
        }
    }

    /// The members whom this member has sent the document to.
    #[doc(hidden)]
    pub fn receiver_names(&self, id: Id) -> Result<Vec<String>> {
        self.resender()?.receiver_names(id)
    }

    /// The members and `@teams` whom this member has shared the document with.
    #[doc(hidden)]
    pub fn shared_with(&self, document: &Document) -> Result<Vec<String>> {
        self.resender()?.shared_with(document)
    }

    /// Whether the key that sent it has since been replaced, as after a theft. It makes no request.
    pub fn is_from_replaced_key(&self, document: &Document) -> bool {
        self.members.pinned().is_ok_and(|known| {
            known.card(document.sender_fingerprint()).is_some_and(|card| known.is_retired(card))
        })
    }

    /// What to say beside a document whose sender is not simply confirmed. It makes no request.
    #[doc(hidden)]
    pub fn doubt_about_sender(&self, document: &Document) -> Option<Message> {
        match self.members.pinned() {
            Ok(known) => known.doubt_about(document.sender_fingerprint()),
            Err(error) => Some(error.into()),
        }
    }
}
