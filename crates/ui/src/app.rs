//! What the process holds between requests.

use std::collections::BTreeSet;
use std::io;
use std::ops::Deref;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use baeks_client::internal::{Handles, Lent};
use baeks_client::{Collection, Error, ErrorKind, Event, Home, Id, Work};
use baeks_import::Sandbox;
use serde_json::json;

use crate::http::Out;
use crate::remedies::on_the_page;
use crate::scratch::Scratch;

const PROGRESS_EVERY: Duration = Duration::from_millis(150);

pub(crate) struct App {
    pub home: Home,
    pub sandbox: Sandbox,
    pub scratch: Scratch,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    label: Option<String>,
    /// `None` until it is unlocked.
    open: Option<Arc<Open>>,
}

/// The unlocked collection.
struct Open {
    handles: Handles,
    /// Until a page shows them. Some are given only once.
    warnings: Arc<Mutex<BTreeSet<String>>>,
    /// The body that was last previewed, for its pictures.
    shown: Mutex<Option<(Id, Vec<u8>)>>,
}

pub(crate) struct Handle {
    collection: Lent,
    open: Arc<Open>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl App {
    pub(crate) fn new(home: &Path, label: Option<String>, sandbox: Sandbox) -> io::Result<Self> {
        Ok(Self {
            home: Home::new(home),
            sandbox,
            scratch: Scratch::new(home)?,
            state: Mutex::new(State { label, open: None }),
        })
    }

    pub(crate) fn label(&self) -> Result<String, Error> {
        locked(&self.state).label.clone().map_or_else(|| self.home.current(), Ok)
    }

    /// Locks what was open.
    pub(crate) fn choose(&self, label: &str) {
        *locked(&self.state) = State { label: Some(label.into()), open: None };
    }

    pub(crate) fn enter(&self, first: Collection) {
        *locked(&self.state) = State {
            label: Some(first.label().into()),
            open: Some(Arc::new(Open {
                handles: Handles::new(first),
                warnings: Arc::default(),
                shown: Mutex::default(),
            })),
        };
    }

    /// Fails with [`ErrorKind::Passphrase`] while it is locked.
    pub(crate) fn handle(&self) -> Result<Handle, Error> {
        if locked(&self.state).open.is_none() {
            self.enter(self.home.open(&self.label()?, None)?);
        }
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

    pub(crate) fn keep_shown(&self, id: Id, body: Vec<u8>) {
        *locked(&self.open.shown) = Some((id, body));
    }

    pub(crate) fn shown(&self, id: Id) -> Option<Vec<u8>> {
        locked(&self.open.shown)
            .as_ref()
            .filter(|(shown, _)| *shown == id)
            .map(|(_, body)| body.clone())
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
            Event::Warning(text) if noted.get().is_none() => lines.line(&json!({"warning": text})),
            Event::Progress { work, done, total } if locked(&last).elapsed() > PROGRESS_EVERY => {
                *locked(&last) = Instant::now();
                let doing = match work {
                    Work::Encrypting => "Encrypting",
                    Work::Uploading => "Uploading",
                    Work::Searching => "Searching",
                    _ => "Checking what is new",
                };
                lines.line(&json!({"doing": doing, "share": done as f64 / total.max(1) as f64}));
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
