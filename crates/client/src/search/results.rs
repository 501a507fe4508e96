//! Gives each hit once, with those that are known beforehand in their place among the server's.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::ControlFlow;

use super::OnHit;
use crate::{Document, Id};

pub(super) struct Results<'a> {
    on_hit: OnHit<'a>,
    given: HashSet<Id>,
    /// With their positions, the oldest last.
    waiting: Vec<(u64, Document)>,
}

impl<'a> Results<'a> {
    pub(super) fn new(on_hit: OnHit<'a>) -> Self {
        Self { on_hit, given: HashSet::new(), waiting: Vec::new() }
    }

    pub(super) fn expect(&mut self, hits: impl Iterator<Item = (u64, Document)>) {
        self.waiting = hits.collect();
        self.waiting.reverse();
        self.waiting.sort_by_key(|(position, _)| Reverse(*position));
    }

    /// Gives those that wait, up to a position.
    pub(super) fn reach(&mut self, position: u64) -> ControlFlow<()> {
        while let Some((_, hit)) = self.waiting.pop_if(|(waiting, _)| *waiting <= position) {
            self.give_once(hit)?;
        }
        ControlFlow::Continue(())
    }

    pub(super) fn give(&mut self, position: u64, hit: Document) -> ControlFlow<()> {
        self.reach(position)?;
        self.give_once(hit)
    }

    fn give_once(&mut self, hit: Document) -> ControlFlow<()> {
        if self.given.insert(hit.id) { (self.on_hit)(hit) } else { ControlFlow::Continue(()) }
    }
}
