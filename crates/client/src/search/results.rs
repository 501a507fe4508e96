//! Gives each hit once, with those that are known beforehand in their place among the server's.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::ControlFlow;

use super::OnHit;
use crate::catalogue::Damage;
use crate::{Document, Id};

pub(super) struct Results<'a> {
    on_hit: OnHit<'a>,
    /// With the latest revision that was given.
    given: HashMap<Id, u64>,
    pub gives_edits_again: bool,
    /// What may have been a hit.
    pub damage: Damage,
    /// With their positions, the oldest last.
    waiting: Vec<(u64, Document)>,
}

impl<'a> Results<'a> {
    pub(super) fn new(on_hit: OnHit<'a>) -> Self {
        Self {
            on_hit,
            given: HashMap::new(),
            gives_edits_again: false,
            damage: Damage::default(),
            waiting: Vec::new(),
        }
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
        if self
            .given
            .get(&hit.id)
            .is_some_and(|&given| given >= hit.revision || !self.gives_edits_again)
        {
            return ControlFlow::Continue(());
        }
        self.given.insert(hit.id, hit.revision);
        (self.on_hit)(hit)
    }
}
