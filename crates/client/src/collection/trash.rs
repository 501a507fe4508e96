//! What was deleted or replaced, until the server lets go of it.

use super::Collection;
use crate::documents::Trash;
use crate::{Id, Result, Retention, Trashed};

/// # The trash
impl Collection {
    /// How long the server keeps what is deleted or replaced from now on.
    pub fn retention(&self) -> Result<Retention> {
        Ok(self.session.info()?.retention.into())
    }

    /// Sets that. What is in the trash keeps its time. Only an owner can.
    pub fn retain(&self, retention: Retention) -> Result<()> {
        self.open_trash()?.retain(retention)
    }

    /// What this member can bring back, the latest removal first. For an owner that is everything.
    pub fn trash(&self) -> Result<Vec<Trashed>> {
        self.open_trash()?.list("")
    }

    /// The `count` documents of [`Self::trash`] that were deleted last, without their earlier revisions.
    #[doc(hidden)]
    pub fn deleted_last(&self, count: usize) -> Result<Vec<Trashed>> {
        self.open_trash()?.deleted_last(count)
    }

    /// Those of [`Self::trash`] that have this id.
    #[doc(hidden)]
    pub fn revisions_in_trash(&self, id: Id) -> Result<Vec<Trashed>> {
        self.open_trash()?.list(&id.to_string())
    }

    /// The id in the trash that starts so.
    #[doc(hidden)]
    pub fn complete_id_in_trash(&self, start: &str) -> Result<Id> {
        Ok(self.open_trash()?.find(start, None)?.id)
    }

    /// [`Self::undelete`] for that revision of the id that starts so. Without one it is the latest entry,
    /// unless that may have a receiver who was dropped since.
    #[doc(hidden)]
    pub fn undelete_id(&self, start: &str, revision: Option<u64>) -> Result<Trashed> {
        let trash = self.open_trash()?;
        let trashed = trash.find(start, revision)?;
        if revision.is_none() {
            trash.check_gives_to_nobody_new(&trashed)?;
        }
        trash.restore(&trashed).map(|()| trashed)
    }

    /// Brings it back with the receivers that it had. Any later revision goes to the trash in turn.
    pub fn undelete(&self, trashed: &Trashed) -> Result<()> {
        self.open_trash()?.restore(trashed)
    }

    /// Takes a document off the server at once and for good, with its earlier revisions and the copies
    /// that were shared of it, and gives all their ids. Copies that earlier versions made stay. Only an owner can.
    pub fn erase(&self, id: Id) -> Result<Vec<Id>> {
        self.open_trash()?.erase(id)
    }

    fn open_trash(&self) -> Result<Trash<'_>> {
        Ok(Trash { resender: self.resender()?, members: &self.members })
    }
}
