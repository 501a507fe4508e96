//! Searches, and what can be said of their completeness.

use std::ops::ControlFlow;

use baeks_protocol::Message;

use super::Collection;
use crate::{Document, Result, Search};

/// # Searching
impl Collection {
    /// Every document for this member that matches. Fails rather than give part of them.
    pub fn search(&self, search: &Search) -> Result<Vec<Document>> {
        let mut hits = Vec::new();
        self.search_each(search, |hit| {
            hits.push(hit);
            ControlFlow::Continue(())
        })?;
        Ok(hits)
    }

    /// Gives each hit as it is found, until `on_hit` breaks. After an error, there may be more hits
    /// than were given. [`ErrorKind::Damaged`](crate::ErrorKind::Damaged) comes after all the others.
    ///
    /// Trapdoors are made only for this member and for confirmed, present members who have written
    /// to it. All other documents are checked here, from their manifests.
    ///
    /// A hit's sender is verified and the query is checked against its keywords and text. Any other document
    /// that the server returns is skipped with an [`Event::Warning`](crate::Event::Warning).
    pub fn search_each(
        &self,
        search: &Search,
        mut on_hit: impl FnMut(Document) -> ControlFlow<()>,
    ) -> Result<()> {
        self.finder.search(search, &mut on_hit)
    }

    /// Gives each match that is uploaded from now on, once, until `on_hit` breaks. While the server
    /// is away it warns and keeps trying, and then goes on where it was.
    pub fn watch(
        &self,
        search: &Search,
        mut on_hit: impl FnMut(Document) -> ControlFlow<()>,
    ) -> Result<()> {
        self.finder.watch(search, &mut on_hit)
    }

    /// The JSON to `POST` for a search: one request, or several if there are many senders. Unlike
    /// [`Self::search`] it has trapdoors for every sender, with a warning of those not to be trusted.
    pub fn search_requests(&self, search: &Search) -> Result<Vec<String>> {
        self.finder.requests(search, false)
    }

    /// [`Self::search_requests`] with the terms too, as a `text` collection always has them. The hits
    /// are then candidates, to be checked against their texts.
    pub fn candidate_requests(&self, search: &Search) -> Result<Vec<String>> {
        self.finder.requests(search, true)
    }

    /// Whether a search is known to leave out some of what this member sent.
    #[doc(hidden)]
    pub fn leaves_out_sent(&self, search: &Search) -> bool {
        self.finder.leaves_out_sent(search)
    }

    /// What to say of a search that has found nothing, if earlier documents may be why.
    #[doc(hidden)]
    pub fn doubt_about_no_hits(&self, search: &Search) -> Option<Message> {
        self.finder.doubt_about_no_hits(search)
    }
}
