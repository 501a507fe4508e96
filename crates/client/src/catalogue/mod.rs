//! Which documents are this member's, and what is known of each.
//!
//! The marks of all documents tell which are this member's. What has been learnt is kept in the
//! home's cache, which other processes change too. So work runs on a [`View`] of it, and begins again
//! from where it was if that view no longer holds.

mod arrival;
mod contents;
mod copies;
mod damage;
mod fetching;
mod hits;
mod labelled;
mod lists;
mod mailbox;
mod missing;
mod opener;
mod pass;
mod remembered;
mod revisions;
mod seen;
mod sorting;
mod stretches;
mod sync;
mod versions;
mod walk;
mod word_index;

use std::sync::Arc;

use crate::remote::Failure;
use crate::storage::Emptied;
use crate::trust::Directory;
use crate::{Error, ErrorKind, Result};
pub(crate) use arrival::Arrival;
pub use copies::drop_all_copies;
pub(crate) use copies::{Prefer, drop_copies};
pub(crate) use damage::Damage;
pub use damage::Readable;
pub(crate) use hits::OpenedHits;
pub use lists::{Latest, Selection};
pub(crate) use mailbox::{Mailbox, Refresh, View};
pub(crate) use opener::{Opener, archive_of};
pub(crate) use pass::{Give, Hints, Pass, Progress, Wanted};
pub(crate) use remembered::Remembered;
pub(crate) use seen::{Seen, Shown};
pub(crate) use stretches::{Point, Stretch, Stretches};
pub(crate) use walk::{Course, Way};

/// How often work begins again without getting on, before it gives up.
const MOST_ATTEMPTS: usize = 20;

pub(crate) struct Catalogue {
    /// The present identity's comes first.
    pub mailboxes: Vec<Mailbox>,
    pub seen: Arc<Seen>,
    pub opener: Arc<Opener>,
}

/// Why work on a view has stopped.
pub(crate) enum Halt {
    /// Documents have changed under it, or the cache was begun anew.
    Again,
    Failed(Error),
}

pub(crate) type Step<T> = Result<T, Halt>;

/// A view of each mailbox, in the catalogue's order.
pub(crate) struct Views<'a> {
    pub all: Vec<View<'a>>,
    /// Fetched after their cursors, so it has the sender of every document in them.
    pub directory: Directory,
}

impl Catalogue {
    pub(crate) fn own(&self) -> &Mailbox {
        &self.mailboxes[0]
    }

    /// Runs `work` on fresh views until it comes to an end.
    pub(crate) fn with_views<T>(
        &self,
        mut refresh: Refresh,
        progress: &mut Progress,
        mut work: impl FnMut(&Views, &mut Progress) -> Step<T>,
    ) -> Result<T> {
        let mut attempts = 0;
        while attempts < MOST_ATTEMPTS {
            let course = progress.course;
            let outcome = self.views(refresh).and_then(|views| {
                refresh = if refresh == Refresh::Fresh { Refresh::Single } else { refresh };
                work(&views, progress)
            });
            match outcome {
                Ok(done) => return Ok(done),
                // The next refresh finds that too, and begins anew.
                Err(Halt::Failed(error))
                    if error.kind() == ErrorKind::Restored && refresh != Refresh::Repeated => {}
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Again) => {}
            }
            attempts = if progress.course == course { attempts + 1 } else { 0 };
        }
        Err(ErrorKind::Unavailable
            .error("your documents keep changing while they are read; try again"))
    }

    fn views(&self, refresh: Refresh) -> Step<Views<'_>> {
        let earlier = self.mailboxes[1..].iter().map(|mailbox| Ok(mailbox.refresh(refresh)?.0));
        let mut all = earlier.collect::<Step<Vec<_>>>()?;
        let (own, directory) = self.own().refresh(refresh)?;
        all.insert(0, own);
        Ok(Views { all, directory })
    }
}

impl Views<'_> {
    pub(crate) fn own(&self) -> &View<'_> {
        &self.all[0]
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure.into())
    }
}

impl From<Emptied> for Halt {
    fn from(_: Emptied) -> Self {
        Self::Again
    }
}
