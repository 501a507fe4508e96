//! Goes along a walk, judges each document that may be a hit, and gives the hits in order.
//!
//! Lists and searches of every kind are this one pass. They differ in the way that each document is
//! decided, and a search feeds it the server's answers as they come.

use std::collections::{BTreeSet, HashMap};
use std::ops::ControlFlow;

use baeks_api::{Expr, limits};
use baeks_protocol::analysis::ANALYSIS;
use baeks_protocol::probes::{self, Asked, Probe};
use baeks_protocol::query::{Effort, Hit, Parties, Reach};
use rayon::prelude::*;

use super::contents::Held;
use super::copies::Copies;
use super::fetching::{Loader, Needs};
use super::hits::Found;
use super::walk::{Stop, Walk, Ways};
use super::{Arrival, Course, Damage, Halt, Latest, Step, Views, Way};
use crate::{Document, Id, Kind, Query, Sent};

/// What a pass looks for.
pub(crate) struct Wanted<'a> {
    /// Without one, every document is a hit.
    pub query: Option<&'a Query>,
    /// Those of the query's labels that a document has.
    pub labels_of: &'a (dyn Fn(&Arrival) -> Vec<&'a str> + Sync),
    pub ways: Ways<'a>,
    pub accepts: &'a dyn Fn(&Sent, &baeks_protocol::Manifest) -> bool,
    /// Everyone's manifests are fetched between these positions even if none is needed. Fetching them
    /// only when one is needed would point that document out to the server.
    pub always_fetched: Vec<u64>,
    /// The cache has every document of the views, so the pass needs no request at all.
    pub is_all_held: bool,
}

/// How far a list or a search has come. It outlasts the passes that have to begin again.
pub(crate) struct Progress {
    pub course: Course,
    /// How many more hits are wanted.
    pub room: usize,
    pub gives_edits_again: bool,
    /// Of a ranked search.
    pub effort: Option<Effort>,
    /// What may have been a hit.
    pub damage: Damage,
    /// With the latest revision that was given.
    given: HashMap<Id, u64>,
    /// Unless every copy of a document is to be given.
    copies: Option<Copies>,
    /// By mailbox.
    needs: HashMap<usize, Needs>,
}

/// What the server's search has said so far.
pub(crate) struct Hints<'a> {
    /// The position at which the part that is yet to be searched begins, in the pass's order.
    pub frontier: Option<u64>,
    /// The positions of its hits. Those that turn out not to match are taken out.
    pub hits: &'a mut BTreeSet<u64>,
}

pub(crate) type Give<'a> = &'a mut dyn FnMut(Sent) -> ControlFlow<()>;

pub(crate) struct Pass<'a> {
    views: &'a Views<'a>,
    wanted: &'a Wanted<'a>,
    pub progress: &'a mut Progress,
    walk: Walk<'a>,
    batch_size: usize,
    /// The latest hits by position. Reading them back from the cache would cost a tenth of a hit.
    at_hand: HashMap<u64, Held>,
    /// The documents that were passed since the server was last asked whether any has been edited.
    unconfirmed: Vec<(Id, u64)>,
}

impl<'a> Wanted<'a> {
    /// What to ask the index of a synced copy.
    fn narrowing(&self, views: &Views, progress: &Progress) -> Option<Vec<Expr<Probe<'a>>>> {
        let parties = &views.directory.any_parties();
        probes::generous(self.query?, Asked { kind: Kind::Text, parties, reach: progress.reach() })
    }
}

impl Progress {
    pub(crate) fn new(latest: Option<Latest>) -> Self {
        Self {
            course: latest.map_or(Course::Oldest { after: 0 }, |latest| Course::Latest {
                before: latest.before.unwrap_or(u64::MAX),
            }),
            room: latest.map_or(usize::MAX, |latest| latest.count),
            gives_edits_again: false,
            effort: None,
            damage: Damage::default(),
            given: HashMap::new(),
            copies: None,
            needs: HashMap::new(),
        }
    }

    /// Of a document and its copies, it then gives only the first that it meets.
    pub(crate) fn hiding_copies(self, hides: bool) -> Self {
        Self { copies: hides.then(Copies::default), ..self }
    }

    pub(crate) fn reach(&self) -> Option<Reach> {
        self.effort.map(|effort| effort.reach)
    }

    /// For a watch's next round.
    pub(crate) fn begin_at(&mut self, course: Course) {
        (self.course, self.needs) = (course, HashMap::new());
    }

    /// The documents that were left out because an offline copy lacks them.
    pub(crate) fn lacking(&self) -> usize {
        self.needs.values().map(|needs| needs.lacking).sum()
    }

    pub(super) fn loader<'a>(
        &'a mut self,
        views: &'a Views,
        mailbox: usize,
        with_texts: bool,
    ) -> Loader<'a> {
        let (needs, damage) = (self.needs.entry(mailbox).or_default(), &mut self.damage);
        Loader { view: &views.all[mailbox], directory: &views.directory, with_texts, needs, damage }
    }

    fn give_once(&mut self, hit: Sent, give: Give) -> ControlFlow<()> {
        let Document { id, revision, .. } = hit.document;
        if self.given.get(&id).is_some_and(|&given| given >= revision || !self.gives_edits_again) {
            return ControlFlow::Continue(());
        }
        if self.copies.as_mut().is_some_and(|copies| copies.shown_for(&hit.document).is_some()) {
            return ControlFlow::Continue(());
        }
        self.given.insert(id, revision);
        self.room -= 1;
        give(hit)?;
        if self.room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl<'a> Pass<'a> {
    /// `hints` are the [hits](Hints::hits) at its start.
    pub(crate) fn new(
        views: &'a Views<'a>,
        wanted: &'a Wanted<'a>,
        progress: &'a mut Progress,
        hints: &BTreeSet<u64>,
    ) -> Step<Self> {
        let narrowing = wanted.narrowing(views, progress);
        let goes_by_label = wanted.query.is_some_and(|query| !query.wanted_labels().is_empty());
        let walk = Walk::new(
            &views.all,
            progress.course,
            wanted.ways,
            goes_by_label,
            narrowing.as_deref(),
            hints,
        )?;
        let after = if let Course::Oldest { after } = progress.course { after } else { 0 };
        progress.damage.add(
            views
                .all
                .iter()
                .flat_map(|view| view.damaged())
                .copied()
                .filter(|it| it.position > after),
        );
        let batch_size = progress
            .effort
            .map_or(progress.room, |effort| effort.left)
            .clamp(1, limits::PAGE_DOCUMENTS);
        let mut pass = Self {
            views,
            wanted,
            progress,
            walk,
            batch_size,
            at_hand: HashMap::new(),
            unconfirmed: Vec::new(),
        };
        for mailbox in 0..views.all.len() {
            pass.loader(mailbox).needs.goes_by_label = goes_by_label;
        }
        wanted.always_fetched.iter().for_each(|&position| pass.loader(0).needs.include(position));
        // Only this order is known to its end, and so needs its whole stretch.
        for stop in pass.walk.stops_here() {
            pass.progress.needs.entry(stop.mailbox).or_default().include(stop.arrival.position);
        }
        // Before the search: the server could else feed it hits until a download shows where one is needed.
        for mailbox in 0..views.all.len() {
            pass.loader(mailbox).fetch_needed_stretch()?;
        }
        Ok(pass)
    }

    /// Takes in the server's latest hits.
    pub(crate) fn add(&mut self, hits: Vec<Found>) {
        hits.iter().for_each(|hit| self.walk.add(hit.arrival, hit.is_new));
        self.at_hand = hits.into_iter().map(|hit| (hit.arrival.position, hit.held)).collect();
    }

    /// Whether no document waits for its turn.
    pub(crate) fn has_caught_up(&mut self) -> Step<bool> {
        Ok(self.walk.peek()?.is_none())
    }

    /// The first of these, at least one.
    fn load(&mut self, mailbox: usize, arrivals: &[Arrival]) -> Step<Vec<Option<Held>>> {
        let at_hand = arrivals.iter().take_while(|_| mailbox == 0).map_while(|arrival| {
            self.at_hand
                .remove(&arrival.position)
                .filter(|held| (held.id, held.sender) == (arrival.id, arrival.sender))
        });
        match Vec::from_iter(at_hand.map(Some)) {
            at_hand if at_hand.is_empty() => self.loader(mailbox).load(arrivals),
            at_hand => Ok(at_hand),
        }
    }

    /// Lets a ranked search ask for less, if it has had enough. It breaks if that search gives up.
    pub(crate) fn renew_effort(&mut self) -> ControlFlow<()> {
        let before = self.progress.reach();
        if self.progress.effort.as_mut().is_some_and(|effort| !effort.renew()) {
            return ControlFlow::Break(());
        }
        if self.progress.reach() != before {
            self.walk.narrow(self.wanted.narrowing(self.views, self.progress).as_deref());
        }
        ControlFlow::Continue(())
    }

    /// Gives the hits as far as the hints decide them. It breaks once no more are wanted.
    pub(crate) fn advance(&mut self, hints: &mut Hints, give: Give) -> Step<ControlFlow<()>> {
        while self.progress.room > 0 {
            // While the server searches, its rounds do that.
            if hints.frontier.is_none()
                && self.progress.effort.is_some()
                && self.walk.peek()?.is_some()
                && self.renew_effort().is_break()
            {
                break;
            }
            let batch = self.next_batch(hints)?;
            if batch.is_empty() {
                if hints.frontier.is_none() {
                    self.give_unless_edited(Vec::new(), give).map(drop)?;
                }
                return Ok(ControlFlow::Continue(()));
            }
            let mut rest = &batch[..];
            while let Some(first) = rest.first() {
                let of_mailbox = rest.iter().take_while(|stop| stop.mailbox == first.mailbox);
                let arrivals = Vec::from_iter(of_mailbox.map(|stop| stop.arrival));
                let loaded = self.load(first.mailbox, &arrivals)?;
                let stops;
                (stops, rest) = rest.split_at(loaded.len());
                let judged = self.judge(stops, loaded, hints);
                if let Some(effort) = &mut self.progress.effort {
                    for (stop, (_, hit)) in stops.iter().zip(&judged) {
                        effort.count(
                            stop.is_asked_for,
                            hit.as_ref().and_then(|hit| hit.document.relevance.as_ref()),
                        );
                    }
                }
                if self.give_unless_edited(judged, give)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            self.batch_size = limits::PAGE_DOCUMENTS.min(2 * self.batch_size);
        }
        Ok(ControlFlow::Break(()))
    }

    /// The next documents that may be hits.
    fn next_batch(&mut self, hints: &Hints) -> Step<Vec<Stop>> {
        let (mut batch, is_latest) =
            (Vec::new(), matches!(self.progress.course, Course::Latest { .. }));
        let always_fetches = !self.wanted.always_fetched.is_empty();
        while batch.len() < self.batch_size
            && let Some(stop) = self.walk.peek()?
        {
            let (position, is_here) = (stop.arrival.position, stop.way != Way::AfterServer);
            let is_hinted = !is_here && hints.hits.contains(&position);
            let is_decided = hints.frontier.is_none_or(|frontier| match is_latest {
                true => is_here || position > frontier || is_hinted && position == frontier,
                false => position <= frontier,
            });
            if !is_decided {
                break;
            }
            self.walk.pass(&stop);
            self.unconfirmed.extend(is_latest.then_some((stop.arrival.id, stop.arrival.place)));
            if stop.way == Way::Here || is_latest && always_fetches {
                self.loader(stop.mailbox).needs.include(position);
            }
            batch.extend((is_here || is_hinted).then_some(stop));
        }
        if is_latest && always_fetches {
            self.loader(0).fetch_needed_stretch()?;
        }
        Ok(batch)
    }

    /// Each arrival, with its document if that is a hit.
    fn judge(
        &self,
        stops: &[Stop],
        mut loaded: Vec<Option<Held>>,
        hints: &mut Hints,
    ) -> Vec<(Arrival, Option<Sent>)> {
        let (Views { directory, .. }, query) = (self.views, self.wanted.query);
        let events = &self.views.own().mailbox.events;
        let labels_of = self.wanted.labels_of;
        for (held, _) in loaded.iter_mut().zip(stops).filter(|(_, stop)| !stop.arrival.is_earlier) {
            // Reindexing leaves the manifest as it was.
            held.iter_mut().for_each(|held| {
                held.manifest.about.analysis = held.manifest.about.analysis.max(ANALYSIS)
            });
        }
        let verdict = |(held, stop): (&Option<Held>, &Stop)| {
            let Held { id, manifest, text, sender, to, filed } = held.as_ref()?;
            if let Some(filed) = filed {
                let check = directory.check_filed(filed, manifest.revision, stop.arrival.position);
                check.inspect_err(|fault| events.skipped(*id, fault)).ok()?;
            }
            let Some(query) = query else {
                return Some(Some(Hit { snippet: None, relevance: None }));
            };
            let parties = match (query.names_people(), filed) {
                (true, None) => directory.parties(*sender, to, stop.arrival.is_received),
                (_, Some(filed)) => directory.parties_in_archive(*sender, filed.archive),
                (false, None) => Parties { is_sent: !to.is_empty(), ..Parties::default() },
            };
            let labels = labels_of(&stop.arrival);
            let verdict = query.judge(manifest, text, &parties, &labels, directory.kind());
            verdict.inspect_err(|fault| events.skipped(*id, fault)).ok()
        };
        let verdicts: Vec<_> = loaded.par_iter().zip(stops).map(verdict).collect();
        let mut senders = HashMap::new();
        let mut document = |Stop { arrival, way, mailbox, .. }: &Stop, held: Held, verdict| {
            let Some(Hit { snippet, relevance }) = verdict else {
                // For words, the index is meant to be too generous.
                let is_exact = directory.kind() != Kind::Text && query.is_some_and(Query::is_plain);
                // With other labels, the same document may be a hit of a later search.
                let is_final = query.is_none_or(|query| query.labels().is_empty());
                if *way == Way::AfterServer
                    && is_final
                    && hints.hits.remove(&arrival.position)
                    && is_exact
                {
                    events.skipped(
                        arrival.id,
                        "was returned although its sender or keywords do not match",
                    );
                }
                return None;
            };
            let (card, state) = *senders.entry(held.sender).or_insert_with(|| {
                (directory.card(held.sender), directory.sender_state(held.sender))
            });
            let mut document = Document::new(held.id, card?, state, held.manifest.clone())
                .filed(held.filed, directory);
            (document.snippet, document.relevance) = (snippet, relevance);
            document.place = arrival.place;
            document.sent_to = (!arrival.is_received).then(|| held.to.clone());
            document.as_of = self.views.all[*mailbox].as_of;
            Some(Sent { document, to: held.to })
                .filter(|hit| (self.wanted.accepts)(hit, &held.manifest))
        };
        let judged = stops.iter().zip(loaded).zip(verdicts);
        judged
            .map(|((stop, held), verdict)| {
                (
                    stop.arrival,
                    held.zip(verdict).and_then(|(held, verdict)| document(stop, held, verdict)),
                )
            })
            .collect()
    }

    /// An edit moves a document past the end of the view, where the server's search does not reach.
    /// Oldest first, a later pass finds it there. Backwards it must come in its place, so the pass
    /// begins again at the first document that has been edited. Nothing `judged` is the end.
    ///
    /// It asks whether or not there is a hit, or the server would learn that.
    fn give_unless_edited(
        &mut self,
        judged: Vec<(Arrival, Option<Sent>)>,
        give: Give,
    ) -> Step<ControlFlow<()>> {
        let reached = judged.last().map_or(0, |(arrival, _)| arrival.place);
        let edited = self.first_edited_place(reached)?;
        for (arrival, hit) in judged
            .into_iter()
            .take_while(|(arrival, _)| edited.is_none_or(|place| arrival.place > place))
        {
            self.progress.course = self.progress.course.past(&arrival);
            if hit.is_some_and(|hit| self.progress.give_once(hit, give).is_break()) {
                return Ok(ControlFlow::Break(()));
            }
        }
        let Some(place) = edited else { return Ok(ControlFlow::Continue(())) };
        self.progress.course = Course::Latest { before: place + 1 };
        Err(Halt::Again)
    }

    /// Among the documents that were passed, down to the place `reached`.
    fn first_edited_place(&mut self, reached: u64) -> Step<Option<u64>> {
        let passed =
            Vec::from_iter(self.unconfirmed.extract_if(.., |(_, place)| *place >= reached));
        let oldest = self.views.all.iter().min_by_key(|view| view.present.position);
        let Some(view) = oldest
            .filter(|view| view.fetch.is_some() && !self.wanted.is_all_held && !passed.is_empty())
        else {
            return Ok(None);
        };
        let deleted = view.deleted_since()?;
        Ok(passed.into_iter().find(|(id, _)| deleted.contains(id)).map(|(_, place)| place))
    }

    fn loader(&mut self, mailbox: usize) -> Loader<'_> {
        self.progress.loader(self.views, mailbox, self.wanted.query.is_some_and(Query::needs_texts))
    }
}
