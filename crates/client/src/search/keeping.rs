//! How much of a search the home keeps. This does no I/O.
//!
//! One search for a common word would otherwise copy most of the archive into a thin client. So only
//! a repeat keeps all its hits. What is kept shows in the next request, and must therefore depend
//! only on what the server knows.

use baeks_api::Order;

use crate::Kind;
use crate::catalogue::Remembered;

const HITS_AT_FIRST: usize = 100;

pub(super) struct Keeping {
    /// For so many more of the server's hits.
    room: usize,
    /// What was remembered when the room ran out.
    kept: Option<Remembered>,
}

impl Keeping {
    /// Outside `text` collections, a hit is too costly to find again. From the newest, a search
    /// is for one screen.
    pub(super) fn new(kind: Kind, order: Order, remembered: &Remembered) -> Self {
        let is_limited =
            kind == Kind::Text && order == Order::Oldest && remembered.searched.is_empty();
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
