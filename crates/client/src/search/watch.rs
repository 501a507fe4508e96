//! Following a collection as documents arrive.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use super::ledger::Ledger;
use super::{Finder, OnHit, Search};
use crate::{Document, Event};
use crate::{ErrorKind, Result};

const POLL_EVERY: Duration = Duration::from_millis(500);

impl Finder {
    pub(crate) fn watch(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        let mut ledger = Ledger::default();
        self.advance(&mut ledger)?;
        search.senders(&self.members.directory()?)?;
        self.events.report(Event::Watching);

        let began_at = SystemTime::now() - Duration::from_secs(1);
        // `None` once the server has lost it: then only the time tells new from old.
        let mut start = ledger.cursor.clone();
        let mut searched_to = start.clone();
        let (mut given, mut is_away) = (HashSet::new(), false);
        loop {
            std::thread::sleep(POLL_EVERY);
            let round = self.advance(&mut ledger).and_then(|()| {
                if ledger.cursor == searched_to {
                    return Ok(ControlFlow::Continue(()));
                }
                let directory = self.members.directory()?;
                let senders = search.senders(&directory)?;
                for (sender, cursor) in
                    senders.iter().filter_map(|pin| Some((&pin.card.name, searched_to.clone()?)))
                {
                    ledger.searched.entry(sender.clone()).or_insert(cursor);
                }
                let mut once = |hit: Document| {
                    let is_new =
                        (start.is_some() || hit.sent_at >= began_at) && given.insert(hit.id);
                    if is_new { on_hit(hit) } else { ControlFlow::Continue(()) }
                };
                let flow =
                    self.catch_up(&mut ledger, &search.query, &directory, &senders, &mut once)?;
                searched_to = ledger.cursor.clone();
                ledger.hits.clear();
                Ok(flow)
            });
            match round {
                Ok(ControlFlow::Break(())) => return Ok(()),
                Ok(ControlFlow::Continue(())) => is_away = false,
                Err(error) if error.kind() == ErrorKind::Unavailable => {
                    if !std::mem::replace(&mut is_away, true) {
                        self.events.warn(format!("waiting for the server: {error}"));
                    }
                }
                Err(error) if error.kind() == ErrorKind::Restored => {
                    self.events.warn("the server's history has changed, as after a restore from a backup; looking again");
                    start.take_if(|start| Some(&*start) == ledger.cursor.as_ref());
                    ledger = Ledger { cursor: start.clone(), ..Ledger::default() };
                    searched_to = start.clone();
                }
                Err(error) => return Err(error),
            }
        }
    }
}
