//! Following a collection as documents arrive.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use super::{Finder, Ledger, OnHit, Results, Search};
use crate::catalogue::{Refresh, Shown};
use crate::{Document, ErrorKind, Event, Result, message};

const POLL_EVERY: Duration = Duration::from_millis(500);

impl Finder {
    pub(crate) fn watch(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        let mut ledger = Ledger::default();
        self.advance(&mut ledger)?;
        self.catalogue.own().refresh(Refresh::Single, |sorted| {
            sorted.directory.senders_named(&search.from).map(drop)
        })?;
        self.warn_of_short_prefix(search);
        self.events.report(Event::Watching);

        let began_at = SystemTime::now() - Duration::from_secs(1);
        // `None` once the server has lost it: then only the time tells new from old.
        let mut start = ledger.cursor.clone();
        let (mut searched_to, has_start) = (start.clone(), Cell::new(true));
        let mut if_new = |hit: Document| match (has_start.get() || hit.sent_at >= began_at)
            && search.is_in_time(&hit)
        {
            true => {
                self.catalogue.seen.note([Shown::of(&hit)]);
                on_hit(hit)
            }
            false => ControlFlow::Continue(()),
        };
        let (mut results, mut is_away) = (Results::new(&mut if_new), false);
        results.gives_edits_again = true;
        loop {
            std::thread::sleep(POLL_EVERY);
            let round = self.advance(&mut ledger).and_then(|_| {
                if ledger.cursor == searched_to {
                    return Ok(ControlFlow::Continue(()));
                }
                let mut round = Ledger::at(ledger.cursor.clone());
                let flow = self.find(
                    search,
                    Refresh::Repeated,
                    &mut round,
                    searched_to.as_deref(),
                    &mut results,
                )?;
                searched_to = round.cursor;
                Ok(flow)
            });
            match round {
                Ok(ControlFlow::Break(())) => return Ok(()),
                Ok(ControlFlow::Continue(())) => is_away = false,
                Err(error) if error.kind() == ErrorKind::Unavailable => {
                    if !std::mem::replace(&mut is_away, true) {
                        self.events.warn(message!("waiting for the server: ", error));
                    }
                }
                Err(error) if error.kind() == ErrorKind::Restored => {
                    self.events.warn("the server's history has changed, as after a restore from a backup; looking again");
                    start.take_if(|start| Some(&*start) == ledger.cursor.as_ref());
                    has_start.set(start.is_some());
                    ledger = Ledger::at(start.clone());
                    searched_to = start.clone();
                }
                Err(error) => return Err(error),
            }
        }
    }
}
