//! This member's arrivals in the order of a list or a search, read from the cache as they are needed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use baeks_api::Expr;
use baeks_protocol::probes::Probe;

use super::contents::{BLOCK_PLACES, Contents};
use super::word_index::{self, TermHash};
use super::{Arrival, Halt, Step, View};

use crate::Fingerprint;
use crate::storage::Cached;

/// The order, and how far it has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Course {
    /// By position, so an edited document comes when it was edited.
    Oldest { after: u64 },
    /// By place, backwards.
    Latest { before: u64 },
}

/// How it is decided whether a document is a hit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    /// From its manifest and text alone.
    Here,
    /// The same, but only if the server's search gives it.
    AfterServer,
    /// Here, because it has a label that is asked for. Such documents lie scattered, and no index gives them.
    ByLabel,
}

/// Given a mailbox's index and an arrival in it. `None` leaves the document out. It depends on the
/// sender and the kind of mark, and where it is `Here`, it is so at any earlier position too. Only
/// `ByLabel` depends on the document itself.
pub(crate) type Ways<'a> = &'a dyn Fn(usize, &Arrival) -> Option<Way>;

#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub mailbox: usize,
    pub arrival: Arrival,
    pub way: Way,
    /// An index has given it, or the server must.
    pub is_asked_for: bool,
}

pub(super) struct Walk<'a> {
    views: &'a [View<'a>],
    ways: Ways<'a>,
    /// Whether any way may be [`Way::ByLabel`].
    goes_by_label: bool,
    course: Course,
    /// The query, for each mailbox's word index.
    narrowing: Option<Vec<Expr<TermHash>>>,
    unread_blocks: BTreeSet<u64>,
    ahead: VecDeque<Stop>,
    /// Oldest first, the stops that the server has given. Those that it has not are never listed.
    hinted: BTreeMap<(u64, Fingerprint), Stop>,
}

impl Course {
    fn has(self, arrival: &Arrival) -> bool {
        match self {
            Self::Oldest { after } => arrival.position > after,
            Self::Latest { before } => arrival.place < before,
        }
    }

    pub(super) fn past(self, arrival: &Arrival) -> Self {
        match self {
            Self::Oldest { .. } => Self::Oldest { after: arrival.position },
            Self::Latest { .. } => Self::Latest { before: arrival.place },
        }
    }

    fn rank(self, arrival: &Arrival) -> (u64, Reverse<u64>) {
        match self {
            Self::Oldest { .. } => (arrival.position, Reverse(0)),
            Self::Latest { .. } => (0, Reverse(arrival.place)),
        }
    }
}

impl<'a> Walk<'a> {
    /// `hints` are the positions that the server has given in earlier searches.
    pub(super) fn new(
        views: &'a [View<'a>],
        course: Course,
        ways: Ways<'a>,
        goes_by_label: bool,
        narrowing: Option<&[Expr<Probe>]>,
        hints: &BTreeSet<u64>,
    ) -> Step<Self> {
        let mut unread_blocks = BTreeSet::new();
        for (mailbox, View { summary, .. }) in views.iter().enumerate() {
            for (&number, block) in &summary.blocks {
                let first = number * BLOCK_PLACES;
                // The hints may be newer than the summary.
                let last = block.last_position.max(first + BLOCK_PLACES - 1);
                let has_hint = || hints.range(first..=last).next().is_some();
                let may_be_here =
                    || summary.examples(number).any(|it| ways(mailbox, &it) == Some(Way::Here));
                let is_needed = match course {
                    Course::Oldest { after } => {
                        block.last_position > after
                            && (goes_by_label || has_hint() || may_be_here())
                    }
                    Course::Latest { before } => first < before,
                };
                unread_blocks.extend(is_needed.then_some(number));
            }
        }
        let mut walk = Self {
            views,
            ways,
            goes_by_label,
            course,
            narrowing: None,
            unread_blocks,
            ahead: VecDeque::new(),
            hinted: BTreeMap::new(),
        };
        walk.narrow(narrowing);
        // Any block may hold the next position.
        if matches!(course, Course::Oldest { .. }) {
            let all = std::mem::take(&mut walk.unread_blocks);
            let stops = walk.read(&all, |stop| {
                stop.way != Way::AfterServer || hints.contains(&stop.arrival.position)
            })?;
            stops.into_iter().for_each(|stop| walk.insert(stop));
        }
        Ok(walk)
    }

    /// Those that are decided here, as far as they have been read: oldest first, all of them.
    pub(super) fn stops_here(&self) -> impl Iterator<Item = &Stop> {
        self.ahead.iter().filter(|stop| stop.way == Way::Here)
    }

    /// For the rest of a walk from the latest. What it has read ahead is read again.
    pub(super) fn narrow(&mut self, trees: Option<&[Expr<Probe>]>) {
        if let Some(Stop { arrival, .. }) = std::mem::take(&mut self.ahead).front() {
            self.course = Course::Latest { before: arrival.place + 1 };
            self.unread_blocks.insert(arrival.block());
        }
        let keys = self.views.iter().map(|view| view.mailbox.me.identity.derive.index_keys());
        self.narrowing =
            trees.map(|trees| keys.map(|keys| word_index::hashed(&keys, trees)).collect());
    }

    pub(super) fn peek(&mut self) -> Step<Option<Stop>> {
        while self.ahead.is_empty()
            && let Some(number) = self.unread_blocks.pop_last()
        {
            self.ahead = self.read(&[number].into(), |_| true)?.into();
        }
        let fronts = self.ahead.front().into_iter().chain(self.hinted.values().next());
        Ok(fronts.min_by_key(|stop| self.course.rank(&stop.arrival)).copied())
    }

    /// Moves past the stop that [`Self::peek`] gave.
    pub(super) fn pass(&mut self, Stop { arrival, way, .. }: &Stop) {
        match self.is_hinted(*way) {
            true => _ = self.hinted.remove(&(arrival.position, arrival.sender)),
            false => _ = self.ahead.pop_front(),
        }
    }

    /// Takes in one of the server's hits. It `is_new` if no mark had told of it.
    pub(super) fn add(&mut self, arrival: Arrival, is_new: bool) {
        if let Some(way) = (self.ways)(0, &arrival).filter(|_| self.course.has(&arrival))
            && (is_new || self.is_hinted(way))
        {
            self.insert(Stop { mailbox: 0, arrival, way, is_asked_for: true });
        }
    }

    fn is_hinted(&self, way: Way) -> bool {
        way == Way::AfterServer && matches!(self.course, Course::Oldest { .. })
    }

    fn insert(&mut self, stop @ Stop { arrival, .. }: Stop) {
        if self.is_hinted(stop.way) {
            self.hinted.insert((arrival.position, arrival.sender), stop);
            return;
        }
        let rank = self.course.rank(&arrival);
        let index = self.ahead.partition_point(|stop| self.course.rank(&stop.arrival) <= rank);
        self.ahead.insert(index, stop);
    }

    /// The `wanted` stops of these blocks, in order.
    fn read(&self, blocks: &BTreeSet<u64>, wanted: impl Fn(&Stop) -> bool) -> Step<Vec<Stop>> {
        let mut stops = Vec::new();
        for (mailbox, view) in self.views.iter().enumerate() {
            let is_as_viewed = view.read(|contents| {
                for &number in blocks {
                    // Another process may have taken an edited document out, and not yet put it back.
                    let [then, now] =
                        [&view.summary, &contents.summary].map(|summary| summary.stamp_of(number));
                    if then != now && view.summary.cursor != contents.summary.cursor {
                        return Ok(false);
                    }
                    stops.extend(
                        self.stops_in(contents, mailbox, number)?.into_iter().filter(&wanted),
                    );
                }
                Ok(true)
            })?;
            is_as_viewed.then_some(()).ok_or(Halt::Again)?;
        }
        stops.sort_unstable_by_key(|stop| self.course.rank(&stop.arrival));
        Ok(stops)
    }

    fn stops_in(&self, contents: &Contents, mailbox: usize, number: u64) -> Cached<Vec<Stop>> {
        let Some(block) = contents.summary.blocks.get(&number) else { return Ok(Vec::new()) };
        let query = self.narrowing.as_ref().filter(|_| block.index_stamp.is_some());
        let candidates =
            query.map(|query| contents.candidates(number, &query[mailbox])).transpose()?;
        let has_none = !block.has_unindexed && candidates.as_ref().is_some_and(|it| it.is_empty());
        if has_none && !self.goes_by_label {
            return Ok(Vec::new());
        }
        let stop = |arrival: Arrival| {
            let is_ruled_out =
                arrival.is_indexed && candidates.as_ref().is_some_and(|it| !it.has(&arrival));
            (self.course.has(&arrival) && (!is_ruled_out || self.goes_by_label)).then_some(())?;
            let way = (self.ways)(mailbox, &arrival)
                .filter(|&way| !is_ruled_out || way == Way::ByLabel)?;
            let is_asked_for =
                way == Way::AfterServer || arrival.is_indexed && candidates.is_some();
            Some(Stop { mailbox, arrival, way, is_asked_for })
        };
        Ok(contents.read_block(number)?.into_iter().filter_map(stop).collect())
    }
}
