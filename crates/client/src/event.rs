//! Progress and warnings.

use std::io::{self, Read};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use baeks_protocol::Wording;

use crate::{ErrorKind, Id, Message, Remedy, Result};

/// What a [`Collection`](crate::Collection) reports while it works.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// Something was skipped or is amiss, and the work goes on. The text is safe to print.
    Warning(String),
    /// Long work has come this far.
    Progress {
        /// Which work.
        work: Work,
        /// How much is done.
        done: u64,
        /// How much there is in all.
        total: u64,
    },
    /// Everyone's manifests are being downloaded, and that comes to about so many bytes.
    /// [`Fetch::Mine`](crate::Fetch::Mine) avoids it. A warning says the same.
    LargeDownload {
        /// In all.
        bytes: u64,
    },
    /// A watch has begun: it reports every match that is uploaded from now on.
    Watching,
}

/// The kinds of long work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Work {
    /// Making slots, counted in slots.
    Encrypting,
    /// Sending a body, counted in bytes.
    Uploading,
    /// Fetching a body, counted in bytes.
    Downloading,
    /// The server's search, counted in slots.
    Searching,
    /// Looking through marks and manifests for this member's documents, counted in documents.
    Checking,
    /// Adding documents to the word index of a synced copy, counted in blocks of them.
    Indexing,
    /// Giving stored documents a new index, counted in documents.
    Reindexing,
}

type Listener = Arc<dyn Fn(Event) + Send + Sync>;
type Canceller = Arc<dyn Fn() -> bool + Send + Sync>;

/// Where the parts of one collection send their events, and ask whether to go on.
#[derive(Clone, Default)]
pub(crate) struct Events(Arc<RwLock<Hooks>>);

#[derive(Default)]
struct Hooks {
    listener: Option<Listener>,
    canceller: Option<Canceller>,
    wording: Option<Wording>,
    omits_lasting_warnings: bool,
}

impl Events {
    pub(crate) fn listen(&self, listener: Listener) {
        let mut hooks = self.hooks_mut();
        hooks.listener = Some(listener);
        hooks.omits_lasting_warnings = false;
    }

    pub(crate) fn omit_lasting_warnings(&self) {
        self.hooks_mut().omits_lasting_warnings = true;
    }

    pub(crate) fn cancel_when(&self, canceller: Canceller) {
        self.hooks_mut().canceller = Some(canceller);
    }

    pub(crate) fn word_remedies(&self, wording: Wording) {
        self.hooks_mut().wording = Some(wording);
    }

    /// Fails once the work is cancelled.
    pub(crate) fn go_on(&self) -> Result<()> {
        let canceller = self.hooks().canceller.clone();
        match canceller.is_some_and(|is_cancelled| is_cancelled()) {
            true => Err(ErrorKind::Cancelled.error("it was cancelled")),
            false => Ok(()),
        }
    }

    /// `reader`, which fails once the work is cancelled.
    pub(crate) fn until_cancelled<R: Read>(&self, reader: R) -> UntilCancelled<R> {
        UntilCancelled(reader, self.clone())
    }

    pub(crate) fn report(&self, event: Event) {
        let listener = self.hooks().listener.clone();
        if let Some(listener) = listener {
            listener(event);
        }
    }

    pub(crate) fn progress(&self, work: Work, done: u64, total: u64) {
        self.report(Event::Progress { work, done, total });
    }

    /// `why` completes the sentence "the document …".
    pub(crate) fn skipped(&self, id: Id, why: impl std::fmt::Display) {
        self.warn(format!("skipped document {id}, which {why}"));
    }

    pub(crate) fn warn(&self, message: impl Into<Message>) {
        let wording = self.hooks().wording.unwrap_or(Remedy::in_plain_words);
        self.report(Event::Warning(message.into().worded(wording)));
    }

    /// For what stays amiss, and so is said again by every call that fetches the directory.
    pub(crate) fn warn_of_lasting(&self, messages: Vec<Message>) {
        let is_omitted = self.hooks().omits_lasting_warnings;
        if !is_omitted {
            messages.into_iter().for_each(|message| self.warn(message));
        }
    }

    fn hooks(&self) -> RwLockReadGuard<'_, Hooks> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn hooks_mut(&self) -> RwLockWriteGuard<'_, Hooks> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct UntilCancelled<R>(R, Events);

impl<R: Read> Read for UntilCancelled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.go_on().map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}
