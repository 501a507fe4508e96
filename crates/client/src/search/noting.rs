//! Notes the hits that a search has shown while it goes on, so that little is left for its end.

use std::sync::Arc;
use std::thread::JoinHandle;

use crate::catalogue::{Catalogue, Shown};

/// Each batch waits for the disk, so it has a thread of its own.
const BATCH_HITS: usize = 512;

pub(super) struct Noting {
    catalogue: Arc<Catalogue>,
    waiting: Vec<Shown>,
    thread: Option<JoinHandle<()>>,
}

impl Noting {
    pub(super) fn new(catalogue: Arc<Catalogue>) -> Self {
        Self { catalogue, waiting: Vec::new(), thread: None }
    }

    pub(super) fn add(&mut self, shown: Shown) {
        self.waiting.push(shown);
        if self.waiting.len() >= BATCH_HITS
            && self.thread.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.join();
            let (seen, batch) = (self.catalogue.seen.clone(), std::mem::take(&mut self.waiting));
            self.thread = Some(std::thread::spawn(move || seen.note(batch)));
        }
    }

    pub(super) fn finish(mut self) {
        self.join();
        self.catalogue.note_shown(self.waiting);
    }

    fn join(&mut self) {
        if let Some(Err(panic)) = self.thread.take().map(JoinHandle::join) {
            std::panic::resume_unwind(panic);
        }
    }
}
