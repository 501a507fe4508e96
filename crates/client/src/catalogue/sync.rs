//! Keeping a copy of all this member's manifests and texts, with an index of their words.

use std::time::SystemTime;

use rayon::prelude::*;

use super::contents::Held;
use super::word_index::hashes_of;
use super::{Catalogue, Progress, Refresh, Step, Views};
use crate::{Result, Work};

impl Catalogue {
    pub(crate) fn sync(&self) -> Result<()> {
        self.own().folder.change_settings(|settings| settings.keeps_copy = true)?;
        let mut progress = Progress::new(None);
        self.with_views(Refresh::Single, &mut progress, |views, progress| views.sync(progress))?;
        self.note_shown([]);
        progress.damage.error().map_or(Ok(()), Err)
    }

    pub(crate) fn remove_copy(&self) -> Result<()> {
        self.own().folder.change_settings(|settings| settings.keeps_copy = false)?;
        self.mailboxes.iter().try_for_each(|mailbox| mailbox.cache.remove())
    }

    /// When the copy was last whole.
    pub(crate) fn synced_at(&self) -> Option<SystemTime> {
        self.own().summary().ok()??.synced_at
    }

    /// Says how old the copy is that gave an answer, and what it lacks.
    pub(crate) fn tell_of_copy(&self, progress: &Progress) {
        let minutes =
            self.synced_at().and_then(|time| time.elapsed().ok()).unwrap_or_default().as_secs()
                / 60;
        let age = match minutes {
            0..2 => "a minute old at most".into(),
            2..120 => format!("{minutes} minutes old"),
            120..2880 => format!("{} hours old", minutes / 60),
            _ => format!("{} days old", minutes / 1440),
        };
        let lacking = match progress.lacking() {
            0 => String::new(),
            count => format!(", and lacks {count} or more later document(s)"),
        };
        self.own()
            .events
            .warn(format!("this is from the copy on this machine, which is {age}{lacking}"));
    }
}

impl Views<'_> {
    /// Gets every manifest and text that the cache lacks.
    pub(crate) fn fetch_all(&self, progress: &mut Progress) -> Step<()> {
        (0..self.all.len()).try_for_each(|mailbox| progress.loader(self, mailbox, true).fetch_all())
    }

    /// Each step is stored by itself, so it goes on where it was interrupted.
    pub(crate) fn sync(&self, progress: &mut Progress) -> Step<()> {
        for (mailbox, view) in self.all.iter().enumerate() {
            progress.damage.add(view.damaged().iter().copied());
            let mut loader = progress.loader(self, mailbox, true);
            [1, view.present.position]
                .into_iter()
                .for_each(|position| loader.needs.include(position));
            loader.fetch_needed_stretch()?;

            let keys = view.mailbox.me.identity.derive.index_keys();
            let due =
                Vec::from_iter(view.summary.blocks.iter().filter(|(_, block)| block.has_unindexed));
            for (&(&block, _), done) in due.iter().zip(0..) {
                view.mailbox.events.go_on()?;
                view.mailbox.events.progress(Work::Indexing, done, due.len() as u64);
                let mut arrivals = view.read(|contents| contents.read_block(block))?;
                arrivals.retain(|arrival| {
                    !arrival.is_indexed && arrival.position <= view.present.position
                });
                while !arrivals.is_empty() {
                    let loaded = loader.load(&arrivals)?;
                    let hashes = |held: &Option<Held>| hashes_of(&keys, held.as_ref()?);
                    let hashes: Vec<_> = loaded.par_iter().map(hashes).collect();
                    let documents = arrivals.drain(..loaded.len()).zip(hashes);
                    let documents = Vec::from_iter(
                        documents.filter_map(|(arrival, hashes)| Some((arrival, hashes?))),
                    );
                    if !documents.is_empty() {
                        view.write(|contents| contents.add_to_index(block, &documents))?;
                    }
                }
            }
            view.write(|contents| {
                contents.summary.synced_at = Some(SystemTime::now());
                Ok(())
            })?;
        }
        Ok(())
    }
}
