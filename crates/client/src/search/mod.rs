//! Searching: from keywords to verified hits.

mod ledger;
mod sent;
mod stream;
mod watch;

use std::ops::ControlFlow;
use std::sync::Arc;

use baeks_protocol::trapdoors::{self, Part};
use baeks_protocol::{Me, Peer};

use crate::event::Events;
use crate::home::Folder;
use crate::members::{Directory, Members};
use crate::session::Session;
use crate::{Document, Query, Result};

type OnHit<'a> = &'a mut dyn FnMut(Document) -> ControlFlow<()>;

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

    fn senders<'a>(&self, directory: &'a Directory) -> Result<Vec<&'a Peer>> {
        let named = self.from.iter().map(|name| Ok(directory.named(name)?.peer.card.fingerprint));
        let named: Vec<_> = named.collect::<Result<_>>()?;
        Ok(directory
            .all()
            .map(|pin| &pin.peer)
            .filter(|pin| named.is_empty() || named.contains(&pin.card.fingerprint))
            .collect())
    }
}

/// Finds this member's documents.
pub(crate) struct Finder {
    me: Arc<Me>,
    folder: Arc<Folder>,
    session: Arc<Session>,
    members: Members,
    events: Events,
}

impl Finder {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Members,
        events: Events,
    ) -> Self {
        Self { me, folder, session, members, events }
    }

    pub(crate) fn requests(&self, search: &Search) -> Result<Vec<String>> {
        let directory = self.members.directory()?;
        let parts = self.parts(&search.query, &search.senders(&directory)?)?;
        let json = |part: &Part| serde_json::to_string(&part.request).expect("keys are strings");
        Ok(parts.iter().map(json).collect())
    }

    fn parts<'a>(&self, query: &Query, senders: &[&'a Peer]) -> Result<Vec<Part<'a>>> {
        Ok(trapdoors::parts(&self.me, self.session.params()?, self.session.index(), query, senders))
    }

    pub(crate) fn search(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        self.with_ledger(&search.query.canonical(), search.fresh, |ledger| {
            // After the ledger's cursor was taken, so that it has the sender of all that is searched.
            let directory = self.members.directory()?;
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
            self.catch_up(ledger, &search.query, &directory, &senders, on_hit).map(drop)
        })
    }
}
