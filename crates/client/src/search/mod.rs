//! Searching: from keywords to verified hits.
//!
//! Whoever a trapdoor is made for can guess its keyword, given the server's help. So the server is
//! asked only about trusted senders, and all other documents are checked here.

mod ledger;
mod plan;
mod requests;
mod results;
mod stream;
mod watch;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::SystemTime;

use baeks_api::{Code, Damaged};
use baeks_protocol::{Me, Peer};

use crate::catalogue::{Catalogue, Damage, Refresh, Shown, UpToDate};
use crate::event::Events;
use crate::members::Members;
use crate::remote::Session;
use crate::storage::Folder;
use crate::{Document, ErrorKind, Query, Result};
use ledger::Ledger;
use plan::Plan;
use results::Results;

type OnHit<'a> = &'a mut dyn FnMut(Document) -> ControlFlow<()>;

/// What to search for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The keywords.
    pub query: Query,
    /// The senders' names, or `@team`. If empty, every member, removed ones included.
    pub from: Vec<String>,
    /// Ignores what earlier searches found, and scans everything again.
    pub fresh: bool,
    /// Sends no query, and checks every document's manifest here.
    pub local: bool,
    /// Only documents whose own date is from this time on. The server never learns it.
    pub since: Option<SystemTime>,
    /// Only those whose own date is before this time.
    pub until: Option<SystemTime>,
    /// Holds the hits back until all are found, and gives them by their own dates. A watch ignores it.
    pub newest_first: bool,
}

impl Search {
    /// From every member, and building on earlier searches.
    pub fn new(query: Query) -> Self {
        Self {
            query,
            from: Vec::new(),
            fresh: false,
            local: false,
            since: None,
            until: None,
            newest_first: false,
        }
    }

    fn is_in_time(&self, hit: &Document) -> bool {
        self.since.is_none_or(|since| since <= hit.date)
            && self.until.is_none_or(|until| hit.date < until)
    }
}

/// Finds this member's documents.
pub(crate) struct Finder {
    me: Arc<Me>,
    folder: Arc<Folder>,
    session: Arc<Session>,
    members: Arc<Members>,
    catalogue: Arc<Catalogue>,
    events: Events,
}

/// A plan's local half, carried out, and what is left to ask the server.
struct LocalPart {
    /// Those who get trapdoors.
    asked: Vec<Peer>,
    /// The names of those who have never written to this member.
    silent: Vec<String>,
    /// The hits among everyone else's documents, with their positions.
    local_hits: Vec<(u64, Document)>,
    first_marked: Option<u64>,
    damaged: Vec<Damaged>,
}

impl Finder {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Arc<Members>,
        catalogue: Arc<Catalogue>,
        events: Events,
    ) -> Self {
        Self { me, folder, session, members, catalogue, events }
    }

    pub(crate) fn search(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        let (mut held, mut shown) = (Vec::new(), Vec::new());
        let damage = self.search_in_order(search, &mut |hit| {
            shown.extend(search.is_in_time(&hit).then(|| Shown::of(&hit)));
            match (search.is_in_time(&hit), search.newest_first) {
                (true, false) => return on_hit(hit),
                (true, true) => held.push(hit),
                (false, _) => {}
            }
            ControlFlow::Continue(())
        });
        self.catalogue.note_shown(shown);
        let damage = damage?;
        held.sort_by_key(|hit| hit.date);
        let _ = held.into_iter().rev().try_for_each(on_hit);
        damage.error().map_or(Ok(()), Err)
    }

    fn search_in_order(&self, search: &Search, on_hit: OnHit) -> Result<Damage> {
        self.warn_of_short_prefix(search);
        let mut results = Results::new(on_hit);
        let mut find_all = |ledger: &mut Ledger| {
            let outcome = self.find_all(search, ledger, &mut results);
            ledger.is_incomplete = results.damage.error().is_some();
            outcome
        };
        match search.local {
            false => self.with_ledger(search, find_all)?,
            // Even a stored ledger's cursor would tell the server which search is being repeated.
            true => find_all(&mut Ledger::at(Some(self.session.changes(None)?.0)))?,
        }
        Ok(results.damage)
    }

    /// An edit moves a document to the end of the history, past the end of a round that is under way.
    /// So rounds follow until none has escaped them all.
    fn find_all(&self, search: &Search, ledger: &mut Ledger, results: &mut Results) -> Result<()> {
        const MOST_ROUNDS: usize = 10;
        let (mut refresh, mut escaped) =
            (if search.fresh { Refresh::Fresh } else { Refresh::Single }, None);
        for _ in 0..MOST_ROUNDS {
            if self.find(search, refresh, ledger, None, results)?.is_break() {
                return Ok(());
            }
            let deleted = self.advance(ledger)?;
            let escaped = escaped.get_or_insert_with(|| deleted.clone());
            escaped.retain(|id| deleted.contains(id));
            if escaped.is_empty() {
                return Ok(());
            }
            refresh = Refresh::Single;
        }
        Err(ErrorKind::Unavailable
            .error("the search may have missed a document that keeps being edited; try again"))
    }

    /// Gives the hits past `after`, up to the ledger's cursor at least.
    fn find(
        &self,
        search: &Search,
        refresh: Refresh,
        ledger: &mut Ledger,
        after: Option<&str>,
        results: &mut Results,
    ) -> Result<ControlFlow<()>> {
        let start = self.session.position(after)?;
        loop {
            let (directory, plan) = self
                .catalogue
                .own()
                .refresh(refresh, |sorted| self.search_locally(search, sorted, start))?;
            let is_sound = plan.first_marked.is_none_or(|first| {
                self.session.position(ledger.searched_by_version_1()).is_ok_and(|to| to < first)
            });
            results.damage.add(plan.damaged);
            ledger.follow(&directory, &plan.silent, is_sound);
            // Nothing new comes to an earlier key.
            let earlier = after.is_none().then(|| {
                self.catalogue.earlier_matches(
                    &search.query,
                    &search.from,
                    refresh,
                    &mut results.damage,
                )
            });
            results.expect(
                ledger
                    .hits_from(&plan.asked, &directory)
                    .chain(plan.local_hits)
                    .chain(earlier.transpose()?.unwrap_or_default()),
            );
            match self.catch_up(ledger, &search.query, &directory, &plan.asked, after, results) {
                // Someone may have been removed just now, and must get no further trapdoor.
                Err(failure) if failure.code == Some(Code::Unauthorized) => {
                    self.session.renew(&directory.access)?
                }
                outcome => {
                    // A watch has no end at which to say so.
                    if refresh == Refresh::Repeated
                        && let Some(error) = std::mem::take(&mut results.damage).error()
                    {
                        self.events.warn(error.to_string());
                    }
                    return Ok(outcome?);
                }
            }
        }
    }

    fn search_locally(
        &self,
        search: &Search,
        sorted: &mut UpToDate,
        after: u64,
    ) -> Result<LocalPart> {
        let directory = sorted.directory;
        let plan = Plan::new(search, directory, |sender| sorted.has_written(sender), after)?;
        // The earlier documents are always fetched too, since the server says where those end.
        let always = plan.always_fetches || !sorted.has_read_to(plan.before_text)?;
        Ok(LocalPart {
            asked: plan.asked.iter().map(|pin| pin.peer.clone()).collect(),
            silent: plan.silent,
            local_hits: sorted.matches(Some(&search.query), &plan.local, always)?,
            first_marked: sorted.first_marked(),
            damaged: sorted.damaged().into_iter().filter(|it| it.position > after).collect(),
        })
    }

    fn warn_of_short_prefix(&self, search: &Search) {
        if search.query.has_short_prefix() {
            self.events.warn(
                "a prefix needs three letters before its *, so a shorter one matches only whole",
            );
        }
    }
}
