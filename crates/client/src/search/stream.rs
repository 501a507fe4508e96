//! Runs search requests, and feeds what comes back to the pass. A match is only the server's hint.

use std::ops::ControlFlow::{self, Break, Continue};

use baeks_api::{Code, DocumentInfo, Order, SearchLine, SearchRequest};
use baeks_protocol::Channel;
use baeks_protocol::probes::{self, Asked};

use super::Finder;
use super::keeping::Keeping;
use super::plan::Plan;
use super::rounds::Rounds;
use crate::catalogue::{
    Give, Halt, Hints, OpenedHits, Pass, Point, Progress, Remembered, Step, Stretch, Views,
};
use crate::remote::{Answer, Failure, SearchLines};
use crate::{Kind, Query, Result, Work};

/// Of the hits that are opened together.
const BATCH_HITS: usize = 256;
const BATCH_BYTES: u64 = 3 << 20;

/// One pass of a search, with the server's part of it.
pub(super) struct Asking<'a, 'p> {
    pub finder: &'a Finder,
    pub views: &'a Views<'a>,
    pub query: &'a Query,
    pub plan: &'a Plan<'a>,
    pub rounds: Rounds,
    pub remembered: &'a mut Remembered,
    pub keeping: &'a mut Keeping,
    pub pass: Pass<'p>,
    pub give: Give<'a>,
}

/// One request, and what its answer proves.
struct Request<'a> {
    body: &'a SearchRequest,
    stretch: &'a Stretch,
    channels: Vec<Channel>,
    /// Only a request that has the whole query says how far its channels are searched.
    is_whole_query: bool,
    /// Its number among the round's requests, and their count.
    share: (u64, u64),
}

/// Hits that came together, and the other line or the failure that followed them, if one did.
struct Batch {
    hits: Vec<DocumentInfo>,
    then: Option<Result<SearchLine>>,
}

impl Request<'_> {
    fn cover_up_to(&self, reached: Point, remembered: &mut Remembered) {
        let passed = match self.body.order {
            Some(Order::Newest) => Stretch { after: reached, ..self.stretch.clone() },
            _ => Stretch { until: reached, ..self.stretch.clone() },
        };
        if self.is_whole_query {
            remembered.cover(&self.channels, &passed);
        }
    }
}

impl Batch {
    /// Waits for one line, and takes as many more as are at hand.
    fn read(lines: &mut SearchLines) -> Self {
        let (mut hits, start) = (Vec::new(), lines.bytes_read);
        loop {
            let hit = match lines.next() {
                Ok(SearchLine::Hit(hit)) => hit,
                other => return Self { hits, then: Some(other) },
            };
            hits.push(hit);
            let is_full = hits.len() == BATCH_HITS || lines.bytes_read - start > BATCH_BYTES;
            if is_full || !lines.has_more_at_hand() {
                return Self { hits, then: None };
            }
        }
    }
}

impl Asking<'_, '_> {
    /// Goes on to the end even when this member has no more documents, or the server would learn that.
    pub(super) fn run(&mut self) -> Step<ControlFlow<()>> {
        // Some hits are not given: they are on an earlier page, out of the dates, or do not match.
        let mut generosity = 1u64;
        loop {
            if self.advance()?.is_break() {
                return Ok(Break(()));
            }
            let Some((stretch, channels)) = self.rounds.next(self.remembered) else {
                return Ok(Continue(()));
            };
            let reach = self.pass.progress.reach();
            if self.pass.renew_effort().is_break() {
                return Ok(Break(()));
            }
            let Progress { room, effort, .. } = *self.pass.progress;
            generosity = if self.pass.progress.reach() == reach { generosity } else { 1 };
            let limit =
                (effort.map_or(room, |effort| effort.left) as u64).saturating_mul(generosity);
            if self.run_round(&stretch, &channels, limit)?.is_break() {
                return Ok(Break(()));
            }
            generosity = generosity.saturating_mul(2);
        }
    }

    fn run_round(
        &mut self,
        stretch: &Stretch,
        channels: &[Channel],
        limit: u64,
    ) -> Step<ControlFlow<()>> {
        let Views { directory, .. } = self.views;
        let (kind, reach) = (directory.kind(), self.pass.progress.reach());
        let with_trees = |channel| {
            let (searched, parties) = self.plan.asked.get(channel)?;
            Some((*searched, probes::generous(self.query, Asked { kind, parties, reach })?))
        };
        let (asked, mut parts) =
            (Vec::from_iter(channels.iter().filter_map(with_trees)), Vec::new());
        let most_trees = asked.iter().map(|(_, trees)| trees.len()).max().unwrap_or(0);
        for number in 0..most_trees {
            let asked = Vec::from_iter(
                asked.iter().filter_map(|(searched, trees)| Some((*searched, trees.get(number)?))),
            );
            let cursors = (stretch.after.cursor.as_deref(), stretch.until.cursor.as_deref());
            parts.extend(self.unless_rekeyed(self.finder.parts(directory, &asked, cursors))?);
        }
        let (count, is_whole_query) = (parts.len() as u64, most_trees == 1);
        // An earlier server searches oldest first, and the pass then waits for its end.
        let has_places = self.views.own().has_places;
        let is_backwards = self.rounds.order == Order::Newest && has_places;
        let mut unfinished = Vec::new();
        for (number, mut part) in (0..).zip(parts) {
            part.request.order = is_backwards.then_some(Order::Newest);
            part.request.rough = (kind == Kind::Text && has_places).then_some(true);
            part.request.limit = (is_backwards && is_whole_query).then_some(limit);

            let request = Request {
                body: &part.request,
                stretch,
                channels: part.channels,
                is_whole_query,
                share: (number, count),
            };
            match self.run_request(&request)? {
                Break(()) => return Ok(Break(())),
                Continue(is_complete) => {
                    unfinished.extend(request.channels.into_iter().filter(|_| !is_complete))
                }
            }
        }
        // With those who needed no request, because the probe found none of their tags.
        let finished = Vec::from_iter(
            channels.iter().copied().filter(|channel| !unfinished.contains(channel)),
        );
        self.remembered.cover(&finished, stretch);
        Ok(Continue(()))
    }

    /// Says whether it came to the end of its stretch.
    fn run_request(&mut self, request: &Request) -> Step<ControlFlow<(), bool>> {
        let Finder { session, events, .. } = self.finder;
        // With this token or not at all: the channels were chosen by the roster that goes with it.
        let mut lines = self.unless_rekeyed(
            session.routes.search(&self.views.directory.access.token, request.body),
        )?;
        let (view, directory) = (self.views.own(), &self.views.directory);
        let (mut next, mut opened, mut count, mut has_met_damage) = (None, Ok(None), 0, false);
        let read = |lines: &mut SearchLines| {
            let Batch { hits, then } = Batch::read(lines);
            (hits.len(), (!hits.is_empty()).then(|| view.place_hits(hits)).transpose(), then)
        };
        loop {
            let (length, placed, then) = next.take().unwrap_or_else(|| read(&mut lines));
            count += length as u64;
            let placed = placed?;
            let earlier = std::mem::replace(&mut opened, Ok(None))?;
            // The cores open this batch while this thread reads the next and stores the one before.
            let mut flow = rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    opened = placed
                        .map_or(Ok(None), |it| view.open_hits(directory, it, &request.channels))
                });
                next = (then.is_none() && lines.has_more_at_hand()).then(|| read(&mut lines));
                self.take_hits(request, earlier, has_met_damage)
            })?;
            if flow.is_continue() && next.is_none() {
                flow = self.take_hits(
                    request,
                    std::mem::replace(&mut opened, Ok(None))?,
                    has_met_damage,
                )?;
            }
            if flow.is_break() {
                return Ok(Break(()));
            }
            match then.transpose()? {
                Some(SearchLine::Damaged(damaged)) => {
                    has_met_damage = true;
                    self.pass.progress.damage.add([damaged]);
                }
                Some(SearchLine::Error { code: Code::Damaged, .. }) if has_met_damage => {
                    return Ok(Continue(Some(count) != request.body.limit));
                }
                Some(SearchLine::Error { code, detail, .. }) => {
                    return Err(Failure::refused(code, &detail).into());
                }
                Some(SearchLine::Progress { scanned, total }) => {
                    let (number, count) = request.share;
                    events.progress(
                        Work::Searching,
                        total.saturating_mul(number).saturating_add(scanned),
                        total.saturating_mul(count),
                    );
                }
                Some(SearchLine::Done { cursor, complete }) => {
                    return self.take_end(request, cursor, complete).map(Continue);
                }
                _ => {}
            }
        }
    }

    fn take_hits(
        &mut self,
        request: &Request,
        hits: Option<OpenedHits>,
        has_met_damage: bool,
    ) -> Step<ControlFlow<()>> {
        let Some(mut hits) = hits else { return Ok(Continue(())) };
        let reached = self.finder.session.point(hits.cursor.clone())?;
        let is_remembered = self.keeping.takes(hits.positions.len(), self.remembered);
        let is_done_with = !is_remembered && self.judges_at_once(request, &hits, &reached)?;
        let found = match is_done_with.then(|| hits.take_if_marked()).flatten() {
            Some(found) => found,
            None => self.views.own().keep_hits(hits, !has_met_damage)?,
        };
        self.remembered.hits.extend(found.iter().map(|hit| hit.arrival.position));
        self.pass.add(found);
        if request.stretch.has(reached.position) {
            request.cover_up_to(reached, self.remembered);
        }
        self.advance()
    }

    /// A hit that must wait for its turn has to be in the cache. To fetch it then would point it out.
    fn judges_at_once(
        &mut self,
        request: &Request,
        hits: &OpenedHits,
        reached: &Point,
    ) -> Step<bool> {
        if request.share.1 > 1 || !request.stretch.has(reached.position) {
            return Ok(false);
        }
        let mut afterwards =
            Remembered { searched: self.remembered.searched.clone(), ..Remembered::default() };
        request.cover_up_to(reached.clone(), &mut afterwards);
        let frontier = self.rounds.frontier(&afterwards).unwrap_or(u64::MAX);
        Ok(hits.positions.iter().all(|&position| position <= frontier)
            && self.pass.has_caught_up()?)
    }

    fn take_end(&mut self, request: &Request, cursor: String, is_complete: bool) -> Step<bool> {
        let (Stretch { after, until }, reached) =
            (request.stretch, self.finder.session.point(cursor)?);
        let is_sound = match (request.body.order, is_complete) {
            (Some(Order::Newest), true) => reached.position == after.position,
            (_, true) => reached == *until,
            (_, false) => {
                request.body.limit.is_some()
                    && (after.position..until.position).contains(&reached.position)
            }
        };
        if !is_sound {
            return Err(self.finder.session.routes.not_baeks().into());
        }
        request.cover_up_to(reached, self.remembered);
        Ok(is_complete)
    }

    fn advance(&mut self) -> Step<ControlFlow<()>> {
        let frontier = self.rounds.frontier(self.remembered);
        self.pass.advance(&mut Hints { frontier, hits: &mut self.remembered.hits }, self.give)
    }

    /// Someone may have been removed just now, and must get no further trapdoor.
    fn unless_rekeyed<T>(&self, answer: Answer<T>) -> Step<T> {
        match answer {
            Err(failure) if failure.code == Some(Code::Unauthorized) => {
                self.finder.session.renew(&self.views.directory.access)?;
                Err(Halt::Again)
            }
            answer => Ok(answer?),
        }
    }
}
