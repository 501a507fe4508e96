//! A search's hits on their way into the cache: placed, opened and kept.
//!
//! Opening takes most of the time and no I/O, so it is a step of its own that can run beside the others.

use baeks_api::DocumentInfo;
use baeks_protocol::{Channel, Fault};

use super::contents::{BLOCK_PLACES, Contents, Held};
use super::{Arrival, Halt, Step, View};
use crate::storage::Cached;
use crate::trust::Directory;
use crate::{Kind, Result};

/// As the server gave them, each with its position, and the arrival if this member has a mark there.
pub(crate) struct PlacedHits {
    hits: Vec<(u64, DocumentInfo)>,
    marked: Vec<Option<Arrival>>,
}

/// Those that verify, with the arrivals that the server claims for them.
pub(crate) struct OpenedHits {
    verified: Vec<(Arrival, Held)>,
    /// Their arrivals, if a mark has told of each.
    marked: Option<Vec<Arrival>>,
    /// With those that do not verify.
    pub positions: Vec<u64>,
    /// Of the last hit, whether or not it verifies.
    pub cursor: String,
}

/// A hit that the pass can take.
pub(crate) struct Found {
    pub arrival: Arrival,
    /// No mark had told of it.
    pub(super) is_new: bool,
    pub(super) held: Held,
}

impl View<'_> {
    /// The position of each is that of its cursor, unless damage has made the server give an earlier one.
    pub(crate) fn place_hits(&self, hits: Vec<DocumentInfo>) -> Step<PlacedHits> {
        let hits = self.placed(hits)?;
        let block = |(position, info): &(u64, DocumentInfo)| {
            info.place.unwrap_or(*position).min(*position) / BLOCK_PLACES
        };
        let marked = self.read(|contents| {
            let mut marked = Vec::new();
            for hits in hits.chunk_by(|a, b| block(a) == block(b)) {
                let positions = hits.iter().map(|(position, _)| *position);
                marked.extend(contents.pick_from_block(block(&hits[0]), positions)?);
            }
            Ok(marked)
        })?;
        Ok(PlacedHits { hits, marked })
    }

    /// Leaves out those that are not of the `channels` that were searched. `None` if there was none.
    pub(crate) fn open_hits(
        &self,
        directory: &Directory,
        PlacedHits { hits, marked }: PlacedHits,
        channels: &[Channel],
    ) -> Result<Option<OpenedHits>> {
        let (events, mut verified) = (&self.mailbox.events, Vec::new());
        let turns = marked.iter().map(|marked| marked.map_or(0, |arrival| arrival.turn));
        let (infos, mut arrivals) = (hits.iter().map(|(_, info)| info).zip(turns), Vec::new());
        let opened = self.open_all(directory, infos)?;
        // No Test stands behind a word, so any document's tag may agree with its key by chance.
        let may_be_chance = directory.kind() == Kind::Text;
        for (((position, info), opened), marked) in hits.iter().zip(opened).zip(marked) {
            match opened.and_then(|held| held.manifest.check_text(&held.text).map(|()| held)) {
                Ok(held) if channels.contains(&held.arrival(*position, info.place).channel()) => {
                    let claimed = held.arrival(*position, info.place);
                    arrivals.push(marked.filter(|marked| is_claimed(marked, &claimed)));
                    verified.push((claimed, held))
                }
                Ok(_) if may_be_chance => {}
                Err(Fault::NotForMe) if may_be_chance && marked.is_none() => {}
                Ok(_) => events
                    .skipped(info.id, "was returned although its sender or keywords do not match"),
                Err(fault) => events.skipped(info.id, fault),
            }
        }
        Ok(hits.last().map(|(_, last)| OpenedHits {
            verified,
            marked: arrivals.into_iter().collect(),
            positions: hits.iter().map(|(position, _)| *position).collect(),
            cursor: last.cursor.clone(),
        }))
    }

    pub(crate) fn keep_hits(
        &self,
        mut hits: OpenedHits,
        has_own_cursors: bool,
    ) -> Step<Vec<Found>> {
        let kept = self.write(|contents| {
            // If the cursor has moved, another process may have removed one of these documents.
            if contents.summary.cursor == self.summary.cursor
                && let Some(found) = hits.take_if_marked()
            {
                for Found { arrival, held, .. } in &found {
                    contents.store(arrival.position, Some(held), true)?;
                }
                return Ok(Some(found));
            }
            let mut kept = Vec::new();
            for (claimed, held) in hits.verified {
                let known = contents.find(&claimed)?;
                if known.is_none() && contents.summary.cursor != self.summary.cursor {
                    return Ok(None);
                }
                // Its marks may be damaged, or its sender may have made them wrongly.
                let is_new = known.is_none()
                    && has_own_cursors
                    && !contents.holds(claimed.position, false)?;
                if is_new {
                    contents.add(claimed)?;
                }
                if let Some(arrival) = known.or(is_new.then_some(claimed)) {
                    contents.store(arrival.position, Some(&held), true)?;
                    kept.push(Found { arrival, is_new, held });
                }
            }
            Ok(Some(kept))
        });
        kept?.ok_or(Halt::Again)
    }
}

impl OpenedHits {
    /// Takes them all out, unless one has no mark. Only [`View::keep_hits`] can add such an arrival.
    pub(crate) fn take_if_marked(&mut self) -> Option<Vec<Found>> {
        let hits = self.marked.take()?.into_iter().zip(self.verified.drain(..));
        Some(hits.map(|(arrival, (_, held))| Found { arrival, is_new: false, held }).collect())
    }
}

impl Contents<'_> {
    /// The arrival with that id and sender, which is nearly always where the server says.
    fn find(&mut self, claimed: &Arrival) -> Cached<Option<Arrival>> {
        let is_it = |arrival: &Arrival| is_claimed(arrival, claimed);
        match self.block(claimed.block())?.iter().copied().find(is_it) {
            None => Ok(self.arrivals(is_it)?.pop()),
            found => Ok(found),
        }
    }
}

fn is_claimed(arrival: &Arrival, claimed: &Arrival) -> bool {
    // What this member filed before it held the archive has two marks of theirs.
    let is_the_other_mark = claimed.filing.is_some() && !arrival.is_received;
    (arrival.id, arrival.sender) == (claimed.id, claimed.sender) && !is_the_other_mark
}
