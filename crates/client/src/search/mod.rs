//! Searching: from keywords to verified hits.
//!
//! Whoever a trapdoor is made for can guess its keyword, given the server's help. So the server is
//! asked only about trusted senders, and all other documents are checked here.

mod best;
mod keeping;
mod noting;
mod plan;
mod requests;
mod rounds;
mod stream;
mod watch;

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::SystemTime;

use baeks_api::Order;
use baeks_protocol::Me;

use crate::catalogue::{
    Arrival, Catalogue, Course, Give, Pass, Point, Prefer, Progress, Refresh, Remembered, Shown,
    Step, Stretch, Views, Wanted, drop_copies,
};
use crate::event::Events;
use crate::labels::LabelLog;
use crate::members::Members;
use crate::remote::Session;
use crate::storage::Folder;
use crate::{Document, ErrorKind, Id, Kind, Latest, Message, Query, Remedy, Result, message};
use keeping::Keeping;
use noting::Noting;
use plan::Plan;
use rounds::Rounds;
use stream::Asking;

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
    /// Sends no query, and checks every document here, through the index of a synced copy if there is one.
    pub local: bool,
    /// Only documents whose own date is from this time on. The server never learns it.
    pub since: Option<SystemTime>,
    /// Only those whose own date is before this time.
    pub until: Option<SystemTime>,
    /// Holds the hits back until all are found, and gives them by their own dates. A watch ignores it.
    pub newest_first: bool,
    /// Only so many hits, from the latest arrival backwards. A watch ignores it.
    pub latest: Option<Latest>,
    /// Searches the [synced copy](crate::Collection::sync), without any request. A watch ignores it.
    pub offline: bool,
    /// For people: the best hits first, and after the exact ones those with other forms and spellings of
    /// the words. Of very many it ranks the newest, and warns. It overrides any other order, and a watch ignores it.
    pub best: bool,
    /// Stops after so many hits. A watch ignores it.
    pub limit: Option<usize>,
    /// Also finds what this member sent to others. That is checked here.
    pub sent: bool,
    /// Gives every shared copy. Otherwise one stands for all of one original that have the same body.
    pub with_copies: bool,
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
            latest: None,
            offline: false,
            best: false,
            limit: None,
            sent: false,
            with_copies: false,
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
    label_log: Arc<LabelLog>,
    events: Events,
}

impl Finder {
    pub(crate) fn new(
        me: Arc<Me>,
        folder: Arc<Folder>,
        session: Arc<Session>,
        members: Arc<Members>,
        catalogue: Arc<Catalogue>,
        label_log: Arc<LabelLog>,
        events: Events,
    ) -> Self {
        Self { me, folder, session, members, catalogue, label_log, events }
    }

    pub(crate) fn search(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        self.warn_of_misreadings(search);
        let mut noting = Noting::new(self.catalogue.clone());
        let mut room = search.limit.unwrap_or(usize::MAX);
        let mut show = |hit: Document| {
            if room > 0 {
                room -= 1;
                noting.add(Shown::of(&hit));
                on_hit(hit)?;
            }
            if room > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let outcome = match search {
            Search { best: true, .. } => self.find_best(search, &mut show),
            Search { newest_first: true, .. } => self
                .hold(
                    search,
                    Progress::new(search.latest)
                        .hiding_copies(!search.with_copies && search.latest.is_some()),
                )
                .map(|(mut held, progress)| {
                    held.sort_by_key(|hit| hit.date);
                    let _ = held.into_iter().rev().try_for_each(&mut show);
                    progress
                }),
            _ => self.find_all(
                search,
                Progress::new(search.latest).hiding_copies(!search.with_copies),
                &mut |hit| show(hit.document),
            ),
        };
        noting.finish();
        let progress = outcome?;
        if search.query.needs_present_analysis() {
            self.earlier_documents(search).into_iter().for_each(|doubt| self.events.warn(doubt));
        }
        if search.offline {
            self.catalogue.tell_of_copy(&progress);
        }
        progress.damage.error().map_or(Ok(()), Err)
    }

    pub(crate) fn leaves_out_sent(&self, search: &Search) -> bool {
        self.catalogue.has_sent_to_others() && !self.takes_sent(search)
    }

    fn takes_sent(&self, search: &Search) -> bool {
        self.members.pinned().map_or(search.sent, |known| plan::takes_sent(search, &known))
    }

    /// A search that asks for fields or numbers has warned already.
    pub(crate) fn doubt_about_no_hits(&self, search: &Search) -> Option<Message> {
        let is_text = self.members.pinned().is_ok_and(|known| known.allowed_kind() == Kind::Text);
        self.earlier_documents(search).filter(|_| is_text && !search.query.needs_present_analysis())
    }

    fn earlier_documents(&self, search: &Search) -> Option<Message> {
        self.catalogue.has_earlier(self.takes_sent(search)).then(|| {
            message!(
                "this may miss documents that an earlier version of baeks sent: they have no folder, subject or \
                 addresses, and their numbers match only as written. To mend that, their senders can ",
                Remedy::ImportAgain
            )
        })
    }

    fn hold(&self, search: &Search, progress: Progress) -> Result<(Vec<Document>, Progress)> {
        let mut held = Vec::new();
        let progress = self.find_all(search, progress, &mut |hit| {
            held.push(hit.document);
            ControlFlow::Continue(())
        })?;
        if !search.with_copies {
            drop_copies(&mut held, Prefer::Archived, |hit| hit, |_, _| {});
        }
        Ok((held, progress))
    }

    /// An edit moves a document to the end of the history, past the end of a pass that is under way.
    /// So oldest first, passes follow until none has escaped them all.
    fn find_all(&self, search: &Search, mut progress: Progress, give: Give) -> Result<Progress> {
        const MOST_PASSES: usize = 10;
        let mut refresh = match search {
            Search { offline: true, .. } => Refresh::Offline,
            Search { fresh: true, .. } => Refresh::Fresh,
            _ => Refresh::Single,
        };
        let (mut escaped, mut start) = (None, None);
        for _ in 0..MOST_PASSES {
            let reached = self.find(search, refresh, start.as_ref(), &mut progress, give)?;
            let Some(reached) =
                reached.filter(|_| !search.local && !search.offline && search.latest.is_none())
            else {
                return Ok(progress);
            };
            let deleted =
                HashSet::<Id>::from_iter(self.session.changes(reached.cursor.as_deref())?.deleted);
            let escaped = escaped.get_or_insert_with(|| deleted.clone());
            escaped.retain(|id| deleted.contains(id));
            if escaped.is_empty() {
                return Ok(progress);
            }
            (refresh, progress.course) =
                (Refresh::Single, Course::Oldest { after: reached.position });
            start = Some(reached);
        }
        Err(ErrorKind::Unavailable
            .error("the search may have missed a document that keeps being edited; try again"))
    }

    /// Gives the hits up to the present, and that point unless no more hits were wanted. A watch and a
    /// later pass give their `start`, and what they have searched is not remembered.
    fn find(
        &self,
        search: &Search,
        refresh: Refresh,
        start: Option<&Point>,
        progress: &mut Progress,
        give: Give,
    ) -> Result<Option<Point>> {
        // The candidates of the others depend on the teams, or on how many there were.
        let is_steady = !search.query.names_people() && progress.effort.is_none();
        let is_remembered = is_steady && start.is_none() && !search.local && !search.offline;
        let syncs = search.local && !search.offline && self.folder.settings()?.keeps_copy;
        let (mut remembered, mut loaded_for) = (Remembered::default(), None);
        self.catalogue.with_views(refresh, progress, |views, progress| {
            let own = views.own();
            let is_fresh = refresh == Refresh::Fresh;
            let query = search.query.skipping_labelled(views.directory.kind());
            let search = &Search { query, ..search.clone() };
            let wanted = (own.generation(), search.query.skips_labelled());
            if loaded_for.replace(wanted) != Some(wanted) {
                remembered = if is_remembered && !is_fresh {
                    own.remembered(&search.query)?
                } else {
                    Remembered::default()
                };
            }
            // What a local search fetches must not depend on what it finds, or the server and any sender
            // could test guesses of it with documents of their own.
            if syncs {
                views.sync(progress)?;
            } else if search.local && start.is_none() && !search.offline {
                views.fetch_all(progress)?;
            }
            let before = remembered.clone();
            let whole =
                Stretch { after: start.cloned().unwrap_or_default(), until: own.present.clone() };
            let flow = self.make_pass(search, views, whole, &mut remembered, progress, give);
            // A damaged document may be a hit once it is repaired.
            if is_remembered && remembered != before && progress.damage.error().is_none() {
                // That only saves time.
                let _ = own.remember(&search.query, &remembered);
            }
            Ok(flow?.is_continue().then(|| own.present.clone()))
        })
    }

    fn make_pass(
        &self,
        search: &Search,
        views: &Views,
        whole: Stretch,
        remembered: &mut Remembered,
        progress: &mut Progress,
        give: Give,
    ) -> Step<ControlFlow<()>> {
        let own_keys =
            self.catalogue.mailboxes.iter().map(|mailbox| mailbox.me.card.fingerprint).collect();
        let plan = Plan::new(search, &views.directory, own_keys, views.own().channels())?;
        let (named, asked_for) = (search.query.labels(), search.query.wanted_labels());
        let labels = match (named.is_empty(), search.offline) {
            (true, _) => None,
            (false, true) => Some(self.label_log.known_labels()),
            (false, false) => Some(self.label_log.labels()?),
        };
        let held_since = views.directory.keys_held_since();
        let labels_among = |names, arrival: &Arrival| {
            labels
                .as_ref()
                .map(|labels| labels.among(names, arrival, &held_since))
                .unwrap_or_default()
        };
        let order = if matches!(progress.course, Course::Latest { .. }) {
            Order::Newest
        } else {
            Order::Oldest
        };
        let wanted = Wanted {
            query: Some(&search.query),
            labels_of: &|arrival| labels_among(&named, arrival),
            ways: &|mailbox, arrival| match labels_among(&asked_for, arrival).is_empty() {
                true => plan.way(mailbox, arrival),
                false => plan.way_of_labelled(mailbox, arrival),
            },
            accepts: &|hit, _| search.is_in_time(&hit.document),
            always_fetched: plan.always_fetched(progress.course, whole.until.position),
            is_all_held: search.local,
        };
        let pass = Pass::new(views, &wanted, progress, &remembered.hits)?;
        let is_plain = views.directory.kind() == Kind::Text
            && order == Order::Oldest
            && asked_for.is_empty()
            && views.all.len() == 1
            && plan.asks_about_all(views.own().channels());
        let mut keeping = Keeping::new(is_plain, remembered);
        remembered.cover(&plan.silent, &whole);
        let rounds = Rounds { channels: plan.asked.keys().copied().collect(), whole, order };
        let flow = Asking {
            finder: self,
            views,
            query: &search.query,
            plan: &plan,
            rounds,
            remembered,
            keeping: &mut keeping,
            pass,
            give,
        }
        .run();
        keeping.cut(remembered);
        flow
    }

    fn warn_of_misreadings(&self, search: &Search) {
        search.query.misreadings().into_iter().for_each(|warning| self.events.warn(warning));
    }
}
