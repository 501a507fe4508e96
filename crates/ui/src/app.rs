//! What the process holds between requests.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use baeks_client::internal::{Handles, Lent};
use baeks_client::{Collection, Document, Error, ErrorKind, Event, Home, Id, Member, Work};
use baeks_import::Sandbox;
use baeks_workflows::StoredPassphrase;
use tokio::sync::Notify;

use crate::Options;
use crate::form::Part;
use crate::http::Out;
use crate::login::LoginEntry;
use crate::overview::Overview;
use crate::remedies::on_the_page;
use crate::scratch::Scratch;
use crate::searches::Searches;

const PROGRESS_EVERY: Duration = Duration::from_millis(150);

pub(crate) struct App {
    pub home: Home,
    pub sandbox: Sandbox,
    pub scratch: Scratch,
    pub login: Option<LoginEntry>,
    pub quit: Notify,
    folder: PathBuf,
    state: Mutex<State>,
    /// Held while the collection is opened, so that requests that come together open it once.
    opening: Mutex<()>,
}

#[derive(Default)]
struct State {
    label: Option<String>,
    /// `None` until it is unlocked.
    open: Option<Arc<Open>>,
    /// Why the key store did not unlock it. The store is not asked again, since it may prompt.
    key_store_failure: Option<String>,
}

/// The unlocked collection.
struct Open {
    handles: Handles,
    /// Until a page shows them. Some are given only once.
    warnings: Arc<Mutex<BTreeSet<String>>>,
    /// The file that was last previewed, for its pictures.
    shown: Mutex<Option<(Part, Arc<[u8]>)>>,
    /// The document that was last opened, until its preview takes it.
    opened: Mutex<Option<Document>>,
    searches: Mutex<Searches>,
    overview: Mutex<Overview>,
}

pub(crate) struct Handle {
    collection: Lent,
    open: Arc<Open>,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl App {
    pub(crate) fn new(options: Options, scratch: Scratch) -> Self {
        Self {
            home: Home::new(&options.home),
            sandbox: options.sandbox,
            scratch,
            login: options.login_command.map(|command| LoginEntry { command }),
            quit: Notify::new(),
            folder: options.home,
            state: Mutex::new(State { label: options.label, ..State::default() }),
            opening: Mutex::default(),
        }
    }

    pub(crate) fn label(&self) -> Result<String, Error> {
        locked(&self.state).label.clone().map_or_else(|| self.home.current(), Ok)
    }

    /// Locks what was open.
    pub(crate) fn choose(&self, label: &str) {
        *locked(&self.state) = State { label: Some(label.into()), ..State::default() };
    }

    pub(crate) fn enter(&self, first: Collection) {
        *locked(&self.state) = State {
            label: Some(first.label().into()),
            open: Some(Arc::new(Open {
                handles: Handles::new(first),
                warnings: Arc::default(),
                shown: Mutex::default(),
                opened: Mutex::default(),
                searches: Mutex::default(),
                overview: Mutex::default(),
            })),
            key_store_failure: None,
        };
    }

    pub(crate) fn stored_passphrase(&self, label: &str) -> Result<StoredPassphrase, Error> {
        StoredPassphrase::of(&self.folder, label)
    }

    pub(crate) fn key_store_failure(&self) -> Option<String> {
        locked(&self.state).key_store_failure.clone()
    }

    fn open_unless_open(&self) -> Result<(), Error> {
        let _opening = locked(&self.opening);
        if locked(&self.state).open.is_some() {
            return Ok(());
        }
        let label = self.label()?;
        let collection = match self.home.open(&label, None) {
            Err(error)
                if error.kind() == ErrorKind::Passphrase && self.key_store_failure().is_none() =>
            {
                let opened = self.stored_passphrase(&label)?.open().ok_or(error)?;
                let note = |error: &Error| {
                    locked(&self.state).key_store_failure = Some(error.to_string());
                };
                opened.inspect_err(note)?.0
            }
            opened => opened?,
        };
        self.enter(collection);
        Ok(())
    }

    /// Fails with [`ErrorKind::Passphrase`] while it is locked.
    pub(crate) fn handle(&self) -> Result<Handle, Error> {
        self.open_unless_open()?;
        let open = locked(&self.state)
            .open
            .clone()
            .ok_or_else(|| ErrorKind::Passphrase.error("it has been locked"))?;
        let mut collection = open.handles.lend()?;
        collection.word_remedies(on_the_page);
        let noted = open.warnings.clone();
        collection.on_event(move |event| {
            if let Event::Warning(text) = event {
                locked(&noted).insert(text);
            }
        });
        Ok(Handle { collection, open })
    }
}

impl Handle {
    pub(crate) fn take_warnings(&self) -> BTreeSet<String> {
        std::mem::take(&mut locked(&self.open.warnings))
    }

    pub(crate) fn searches(&self) -> MutexGuard<'_, Searches> {
        locked(&self.open.searches)
    }

    pub(crate) fn keep_opened(&self, document: Document) {
        *locked(&self.open.opened) = Some(document);
    }

    pub(crate) fn take_opened(&self, id: Id) -> Option<Document> {
        locked(&self.open.opened).take_if(|document| document.id == id)
    }

    pub(crate) fn keep_shown(&self, part: Part, bytes: Arc<[u8]>) {
        *locked(&self.open.shown) = Some((part, bytes));
    }

    pub(crate) fn shown(&self, part: &Part) -> Option<Arc<[u8]>> {
        locked(&self.open.shown).clone().filter(|(shown, _)| shown == part).map(|(_, bytes)| bytes)
    }

    /// It changes with any document, and with the roster as last fetched, which decides what this member can open.
    pub(crate) fn mark(&self) -> Result<String, Error> {
        Ok(format!("{} {}", self.history_mark()?, self.roster()?.head))
    }

    /// As it was last found, without any request.
    pub(crate) fn overview(&self) -> Overview {
        locked(&self.open.overview).clone()
    }

    pub(crate) fn keep_overview(&self, overview: Overview) {
        *locked(&self.open.overview) = overview;
    }

    /// As the members were last listed.
    pub(crate) fn is_owner(&self) -> bool {
        let overview = locked(&self.open.overview);
        overview
            .members
            .iter()
            .any(|member| member.is_owner && member.fingerprint == self.fingerprint())
    }

    /// [`Collection::members`], which the overview then has too.
    pub(crate) fn members(&self) -> Result<Vec<Member>, Error> {
        self.collection
            .members()
            .inspect(|members| locked(&self.open.overview).members.clone_from(members))
    }

    /// For work that nobody has asked for, and that must stop before a large download.
    pub(crate) fn work_quietly(&mut self) {
        let is_large = Arc::new(AtomicBool::new(false));
        let (noted, warnings) = (is_large.clone(), self.open.warnings.clone());
        self.collection.cancel_when(move || is_large.load(Ordering::Relaxed));
        self.collection.on_event(move |event| match event {
            Event::LargeDownload { .. } => noted.store(true, Ordering::Relaxed),
            Event::Warning(text) if !noted.load(Ordering::Relaxed) => {
                _ = locked(&warnings).insert(text)
            }
            _ => {}
        });
        // These would be kept for the next page, and could be untrue by then.
        self.collection.omit_lasting_warnings();
    }

    /// Sends progress and warnings as lines, and stops the work when the browser does.
    ///
    /// Unless it `is_agreed`, a large download stops the work too, and its size is then in the result.
    pub(crate) fn report_to(&mut self, out: &Out, is_agreed: bool) -> Arc<OnceLock<u64>> {
        let large_download = Arc::new(OnceLock::new());
        let (noted, stopping) = (large_download.clone(), large_download.clone());
        let (collection, lines, watched) = (&mut self.collection, out.clone(), out.clone());
        let last = Mutex::new(Instant::now());
        collection.cancel_when(move || watched.is_closed() || stopping.get().is_some());
        collection.on_event(move |event| match event {
            Event::LargeDownload { bytes } if !is_agreed => _ = noted.set(bytes),
            Event::Warning(text) if noted.get().is_none() => lines.warn(&text),
            Event::Progress { work, done, total } if locked(&last).elapsed() > PROGRESS_EVERY => {
                *locked(&last) = Instant::now();
                let doing = match work {
                    Work::Encrypting => "Encrypting",
                    Work::Uploading => "Uploading",
                    Work::Searching => "Searching",
                    _ => "Checking what is new",
                };
                lines.progress(doing, done, total);
            }
            _ => {}
        });
        large_download
    }
}

impl Deref for Handle {
    type Target = Collection;

    fn deref(&self) -> &Collection {
        &self.collection
    }
}
