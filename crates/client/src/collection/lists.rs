//! The documents that a member has received or sent.

use super::Collection;
use crate::catalogue::{Readable, Shown};
use crate::{Document, Result, Selection, Sent};

/// # Lists
impl Collection {
    /// What was sent to this member, newest first. Unless [`Fetch::Mine`](crate::Fetch::Mine) is chosen, it downloads
    /// everyone's manifests once, so that the server does not learn which they are.
    pub fn inbox(&self, selection: &Selection) -> Result<Vec<Document>> {
        self.readable_inbox(selection)?.whole()
    }

    /// All that this member has received or sent, oldest first.
    pub fn documents(&self) -> Result<Vec<Document>> {
        self.readable_documents()?.whole()
    }

    /// What this member has sent and not deleted, oldest first.
    pub fn sent(&self) -> Result<Vec<Sent>> {
        self.readable_sent(&Selection::default())?.whole()
    }

    /// [`Self::inbox`], past any damage.
    #[doc(hidden)]
    pub fn readable_inbox(&self, selection: &Selection) -> Result<Readable<Document>> {
        self.catalogue
            .inbox(selection)
            .inspect(|list| self.catalogue.note_shown(list.found.iter().map(Shown::of)))
    }

    /// [`Self::documents`], past any damage.
    #[doc(hidden)]
    pub fn readable_documents(&self) -> Result<Readable<Document>> {
        self.catalogue
            .documents()
            .inspect(|list| self.catalogue.note_shown(list.found.iter().map(Shown::of)))
    }

    /// [`Self::sent`] within a selection, past any damage.
    #[doc(hidden)]
    pub fn readable_sent(&self, selection: &Selection) -> Result<Readable<Sent>> {
        let list = self.catalogue.sent(selection)?;
        self.catalogue.note_shown(list.found.iter().map(|sent| Shown::of(&sent.document)));
        Ok(list)
    }

    /// Takes out this member's copies of others among these documents.
    #[doc(hidden)]
    pub fn drop_own_copies(&self, documents: &mut Vec<Document>) {
        self.catalogue.drop_own_copies(documents);
    }

    /// Changes whenever any member sends, edits or deletes a document.
    #[doc(hidden)]
    pub fn history_mark(&self) -> Result<String> {
        Ok(self.session.changes(None)?.cursor)
    }
}
