//! Following a collection as documents arrive.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use super::{Finder, OnHit, Search};
use crate::catalogue::{Course, Point, Progress, Refresh, Shown};
use crate::{ErrorKind, Event, Id, Result, Sent, message};

const POLL_EVERY: Duration = Duration::from_millis(500);

impl Finder {
    pub(crate) fn watch(&self, search: &Search, on_hit: OnHit) -> Result<()> {
        let (search, mut progress) =
            (&Search { offline: false, ..search.clone() }, Progress::new(None));
        progress.gives_edits_again = true;
        let mut searched_to =
            self.catalogue.with_views(Refresh::Single, &mut progress, |views, _| {
                views.directory.senders_named(&search.from)?;
                Ok(views.own().present.clone())
            })?;
        self.warn_of_misreadings(search);
        self.events.report(Event::Watching);

        let began_at = SystemTime::now() - Duration::from_secs(1);
        // `None` once the server has lost it: then only the time tells new from old.
        let (mut start, mut is_away) = (Some(searched_to.clone()), false);
        loop {
            std::thread::sleep(POLL_EVERY);
            let mut only_reindexed = None;
            let mut if_new = |Sent { document, .. }| {
                // Asked for no sooner than the hit has come, so that it covers that hit.
                let ask = || self.only_reindexed(&searched_to).unwrap_or_default();
                if document.place <= searched_to.position
                    && only_reindexed.get_or_insert_with(ask).contains(&document.id)
                {
                    return ControlFlow::Continue(());
                }
                if start.is_none() && document.sent_at < began_at {
                    return ControlFlow::Continue(());
                }
                self.catalogue.seen.note([Shown::of(&document)]);
                on_hit(document)
            };
            let round = self.session.changes(searched_to.cursor.as_deref()).and_then(|changes| {
                if Some(changes.cursor) == searched_to.cursor {
                    return Ok(Some(searched_to.clone()));
                }
                progress.begin_at(Course::Oldest { after: searched_to.position });
                self.find(search, Refresh::Repeated, Some(&searched_to), &mut progress, &mut if_new)
            });
            // A watch has no end at which to say so.
            if let Some(error) = std::mem::take(&mut progress.damage).error() {
                self.events.warn(error);
            }
            match round {
                Ok(None) => return Ok(()),
                Ok(Some(reached)) => (searched_to, is_away) = (reached, false),
                Err(error) if error.kind() == ErrorKind::Unavailable => {
                    if !std::mem::replace(&mut is_away, true) {
                        self.events.warn(message!("waiting for the server: ", error));
                    }
                }
                Err(error) if error.kind() == ErrorKind::Restored => {
                    self.events.warn("the server's history has changed, as after a restore from a backup; looking again");
                    start.take_if(|start| *start == searched_to);
                    searched_to = start.clone().unwrap_or_default();
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// The documents that have got a new index since that point, and have not changed otherwise.
    fn only_reindexed(&self, since: &Point) -> Result<HashSet<Id>> {
        let changes = self.session.changes(since.cursor.as_deref())?;
        let mut other_changes = HashMap::<Id, i64>::new();
        changes.deleted.iter().for_each(|id| *other_changes.entry(*id).or_default() += 1);
        changes.reindexed.iter().for_each(|id| *other_changes.entry(*id).or_default() -= 1);
        Ok(other_changes.into_iter().filter(|(_, count)| *count == 0).map(|(id, _)| id).collect())
    }
}
