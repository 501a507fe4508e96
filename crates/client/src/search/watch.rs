//! Following a collection as documents arrive.

use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use super::{Finder, OnHit, Search};
use crate::catalogue::{Course, Progress, Refresh, Shown};
use crate::{ErrorKind, Event, Result, Sent, message};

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
            let mut if_new = |Sent { document, .. }| {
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
}
