//! This member's arrivals in the order of a list or a search, read from the cache as they are needed.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use baeks_api::Expr;
use baeks_protocol::probes::Probe;

use super::contents::{BLOCK_PLACES, Contents};
use super::word_index::{self, TermHash};
use super::{Arrival, Halt, Step, View};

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
}

/// Given a mailbox's index and an arrival in it. `None` leaves the document out.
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
    course: Course,
    /// The query, for each mailbox's word index.
    narrowing: Option<Vec<Expr<TermHash>>>,
    unread_blocks: BTreeSet<u64>,
    pub ahead: VecDeque<Stop>,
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
    pub(super) fn new(
        views: &'a [View<'a>],
        course: Course,
        ways: Ways<'a>,
        narrowing: Option<&[Expr<Probe>]>,
    ) -> Step<Self> {
        let blocks = views.iter().flat_map(|view| &view.summary.blocks).filter(
            |(number, block)| match course {
                Course::Oldest { after } => block.last_position > after,
                Course::Latest { before } => **number * BLOCK_PLACES < before,
            },
        );

        let unread_blocks = blocks.map(|(number, _)| *number).collect();
        let mut walk =
            Self { views, ways, course, narrowing: None, unread_blocks, ahead: VecDeque::new() };
        walk.narrow(narrowing);
        // Any block may hold the next position.
        if matches!(course, Course::Oldest { .. }) {
            let all = std::mem::take(&mut walk.unread_blocks);
            walk.read(&all)?;
        }
        Ok(walk)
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
            self.read(&[number].into())?;
        }
        Ok(self.ahead.front().copied())
    }

    /// For a hit that no mark had told of.
    pub(super) fn add(&mut self, arrival: Arrival) {
        if let Some(way) = (self.ways)(0, &arrival).filter(|_| self.course.has(&arrival)) {
            let rank = self.course.rank(&arrival);
            let index = self.ahead.partition_point(|stop| self.course.rank(&stop.arrival) < rank);
            self.ahead.insert(index, Stop { mailbox: 0, arrival, way, is_asked_for: true });
        }
    }

    fn read(&mut self, blocks: &BTreeSet<u64>) -> Step<()> {
        let mut stops = Vec::new();
        for (mailbox, view) in self.views.iter().enumerate() {
            let is_as_viewed = view.read(|contents| {
                for &number in blocks {
                    // Another process may have taken an edited document out, and not yet put it back.
                    let [then, now] = [&view.summary, &contents.summary]
                        .map(|summary| summary.blocks.get(&number).map(|it| it.stamp));
                    if then != now && view.summary.cursor != contents.summary.cursor {
                        return Ok(false);
                    }
                    self.stops_in(contents, mailbox, number, &mut stops)?;
                }
                Ok(true)
            })?;
            is_as_viewed.then_some(()).ok_or(Halt::Again)?;
        }
        stops.sort_unstable_by_key(|stop| self.course.rank(&stop.arrival));
        self.ahead = stops.into();
        Ok(())
    }

    fn stops_in(
        &self,
        contents: &Contents,
        mailbox: usize,
        number: u64,
        stops: &mut Vec<Stop>,
    ) -> Cached<()> {
        let Some(block) = contents.summary.blocks.get(&number) else { return Ok(()) };
        let query = self.narrowing.as_ref().filter(|_| block.index_stamp.is_some());
        let candidates =
            query.map(|query| contents.candidates(number, &query[mailbox])).transpose()?;
        if !block.has_unindexed && candidates.as_ref().is_some_and(|it| it.is_empty()) {
            return Ok(());
        }
        for arrival in
            contents.read_block(number)?.into_iter().filter(|arrival| self.course.has(arrival))
        {
            let is_ruled_out =
                arrival.is_indexed && candidates.as_ref().is_some_and(|it| !it.has(&arrival));
            stops.extend((self.ways)(mailbox, &arrival).filter(|_| !is_ruled_out).map(|way| {
                Stop {
                    mailbox,
                    arrival,
                    way,
                    is_asked_for: way == Way::AfterServer
                        || arrival.is_indexed && candidates.is_some(),
                }
            }));
        }
        Ok(())
    }
}
