//! The collection's title, its unused invites, and what to know before removing a member.

use std::collections::HashSet;

use crate::{Collection, Result};

/// # Title and invites
impl Collection {
    /// What its owners call it, as last known and without any request. Print it through
    /// [`printable`](crate::printable).
    pub fn title(&self) -> Option<String> {
        self.members.pinned().ok()?.roster.state().title.clone()
    }

    /// Signs a title that all members see and the server does not. An empty one takes it away. Only
    /// an owner can.
    pub fn set_title(&self, title: &str) -> Result<()> {
        self.members.set_title(title)
    }

    /// The names whose invites nobody has joined with, after fetching the directory.
    pub fn pending_invites(&self) -> Result<Vec<String>> {
        Ok(self.members.directory()?.summary().unused_invites)
    }

    /// Makes the unused invite for this name stop working. It removes nobody. Only an owner can.
    ///
    /// It is a [rekey](Self::rekey), so every other unused invite stops working too. A warning names those.
    pub fn cancel_invite(&self, name: &str) -> Result<()> {
        self.members.cancel_invite(name)
    }

    /// How many of the documents that this member has received only the named one can edit: those
    /// that they sent outside any archive. They stay readable after a removal.
    ///
    /// Not even an owner can count what they sent to others, or were sent. It downloads no manifest.
    pub fn count_editable_only_by(&self, name: &str) -> Result<usize> {
        let sender = self.members.directory()?.named(name)?.fingerprint();
        let arrivals = self.catalogue.arrivals(|_, arrival| {
            arrival.sender == sender && arrival.is_received && arrival.filing.is_none()
        })?;
        Ok(HashSet::<_>::from_iter(arrivals.whole()?.iter().map(|arrival| arrival.id)).len())
    }
}
