//! Searching: from keywords to verified hits.

mod ledger;
mod query;
mod request;
mod sent;
mod stream;
mod watch;

pub use query::Query;

use std::ops::ControlFlow;

use crate::error::Result;
use crate::members::{Directory, Pin};
use crate::{Collection, Document};

/// What to search for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The keywords.
    pub query: Query,
    /// The senders' names. If empty, every member, removed ones included.
    pub from: Vec<String>,
    /// Ignores what earlier searches found, and scans everything again.
    pub fresh: bool,
}

impl Search {
    /// From every member, and building on earlier searches.
    pub fn new(query: Query) -> Self {
        Self { query, from: Vec::new(), fresh: false }
    }

    fn senders<'a>(&self, directory: &'a Directory) -> Result<Vec<&'a Pin>> {
        let named = self.from.iter().map(|name| Ok(directory.named(name)?.card.fingerprint));
        let named: Vec<_> = named.collect::<Result<_>>()?;
        Ok(directory
            .all()
            .filter(|pin| named.is_empty() || named.contains(&pin.card.fingerprint))
            .collect())
    }
}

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
    /// than were given.
    ///
    /// A hit's sender is verified and the query is checked against its keywords. Any other document
    /// that the server returns is skipped with an [`Event::Warning`](crate::Event::Warning).
    pub fn search_each(
        &self,
        search: &Search,
        mut on_hit: impl FnMut(Document) -> ControlFlow<()>,
    ) -> Result<()> {
        self.with_ledger(&search.query.canonical(), search.fresh, |ledger| {
            // After the ledger's cursor was taken, so that it has the sender of all that is searched.
            let directory = self.directory()?;
            let senders = search.senders(&directory)?;
            let is_wanted =
                |hit: &&ledger::Hit| senders.iter().any(|pin| pin.card.name == hit.from);
            if ledger
                .hits
                .iter()
                .filter(is_wanted)
                .try_for_each(|hit| on_hit(hit.document()))
                .is_break()
            {
                return Ok(());
            }
            self.catch_up(ledger, &search.query, &directory, &senders, &mut on_hit).map(drop)
        })
    }
}
