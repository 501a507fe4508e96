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
        let is_limited = is_plain && *remembered == Remembered::default();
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
            *remembered = Remembered { was_cut: true, ..kept };
        }
        // Only hits that matched are left, so they alone must not make the next search a repeat.
        if remembered.searched.is_empty() {
            remembered.hits.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After a search that covered nothing, and in which only `matched` of the server's hits did.
    fn next_keeps_all(batches: &[usize], matched: &[u64]) -> bool {
        let mut remembered = Remembered::default();
        let mut keeping = Keeping::new(true, &remembered);
        remembered.hits.extend(matched);
        batches.iter().for_each(|&hits| _ = keeping.takes(hits, &remembered));
        keeping.cut(&mut remembered);
        let mut next = Keeping::new(true, &remembered);
        next.takes(HITS_AT_FIRST, &remembered) && next.takes(1, &remembered)
    }

    #[test]
    fn what_the_server_sent_makes_the_next_search_a_repeat_and_not_what_matched() {
        for matched in [&[][..], &[7]] {
            assert!(!next_keeps_all(&[1], matched));
            assert!(next_keeps_all(&[HITS_AT_FIRST, 1], matched));
        }
    }
}
