//! How much of a search the home keeps. This does no I/O.
//!
//! One search for a common word would otherwise copy most of the archive into a thin client. So only
//! a repeat keeps all its hits. What is kept shows in the next request, and must therefore depend
//! only on what the server knows.

use crate::catalogue::Remembered;

const HITS_AT_FIRST: usize = 64;

pub(super) struct Keeping {
    /// For so many more of the server's hits.
    room: usize,
    /// What was remembered when the room ran out.
    kept: Option<Remembered>,
}

impl Keeping {
    /// `is_plain` is for a search of a `text` collection, oldest first, in which the server decides on
    /// every document. Elsewhere a hit is too costly to find again, or there are few.
    pub(super) fn new(is_plain: bool, remembered: &Remembered) -> Self {
        // Not by its hits: those that did not match are taken out, which the server must not learn.
        let is_limited = is_plain && remembered.searched.is_empty();
        Self { room: if is_limited { HITS_AT_FIRST } else { usize::MAX }, kept: None }
    }

    /// Whether these next hits will be remembered. They come together and stay together.
    pub(super) fn takes(&mut self, hits: usize, so_far: &Remembered) -> bool {
        if self.room == 0 {
            self.kept.get_or_insert_with(|| so_far.clone());
        }
        self.room = self.room.saturating_sub(hits);
        self.kept.is_none()
    }

    /// Forgets what came after the last hits that it took, as if the search had stopped there.
    pub(super) fn cut(self, remembered: &mut Remembered) {
        if let Some(kept) = self.kept {
            *remembered = kept;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_of_a_search_that_covered_nothing_makes_the_next_no_repeat() {
        for hits in [&[][..], &[7]] {
            let before = Remembered { hits: hits.iter().copied().collect(), ..Default::default() };
            let mut keeping = Keeping::new(true, &before);
            assert!(keeping.takes(HITS_AT_FIRST, &before));
            assert!(!keeping.takes(1, &before));
        }
    }
}
