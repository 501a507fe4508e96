//! One call, running beside Python.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use baeks_client::{Error, ErrorKind, printable};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::fork::{OfProcess, are_calls_refused};
use crate::remedies::in_python;

/// How long Ctrl-C may go unnoticed.
const POLL: Duration = Duration::from_millis(50);
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
/// What the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What a job can give to Python.
pub(crate) trait Value: for<'py> IntoPyObject<'py> + Send + 'static {}
impl<T: for<'py> IntoPyObject<'py> + Send + 'static> Value for T {}

/// Its kind, and its content for the thread that has the GIL.
struct Message(&'static str, Content);
type Content = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

/// A part of a body or a row's JSON, or else why a row has none.
type Piece = Result<Vec<u8>, String>;

/// A work, how much of it was done, and when.
type Step = (&'static str, u64, Instant);

/// Python's end.
#[pyclass(frozen, generic, module = "baeks._native")]
pub(crate) struct Job(OfProcess<Running>);

struct Running {
    messages: Mutex<Receiver<Message>>,
    answers: Sender<Vec<Piece>>,
    is_cancelled: Arc<AtomicBool>,
}

/// The work's end.
pub(crate) struct Link {
    pub reporter: Reporter,
    answers: Receiver<Vec<Piece>>,
}

/// It never waits for Python, since the client may hold the home's lock when it reports.
#[derive(Clone)]
pub(crate) struct Reporter {
    messages: Sender<Message>,
    is_cancelled: Arc<AtomicBool>,
    last_progress: Arc<Mutex<Option<Step>>>,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    /// The threads are new ones. After a fork, rayon's global pool would have none, and an old
    /// thread's random generator would repeat the parent's.
    pub(crate) fn start<T: Value>(
        work: impl FnOnce(&Link) -> Result<T, Error> + Send + 'static,
    ) -> Self {
        if are_calls_refused() {
            return Self::refused();
        }
        let ((reports, messages), (answers, answered)) = (mpsc::channel(), mpsc::channel());
        let is_cancelled = Arc::<AtomicBool>::default();
        let reporter = Reporter {
            messages: reports,
            is_cancelled: is_cancelled.clone(),
            last_progress: Arc::default(),
        };
        let link = Link { reporter, answers: answered };
        // A panic ends the messages, which Python reports. Without a handler it would end the process.
        match rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).panic_handler(drop).build() {
            Ok(pool) => pool.spawn(move || match work(&link) {
                Ok(value) => link.reporter.send("done", value),
                Err(error) => link.reporter.fail(&error),
            }),
            Err(error) => link
                .reporter
                .fail(&ErrorKind::Unavailable.error(format!("cannot start a thread: {error}"))),
        }
        Self(OfProcess::new(Running { messages: Mutex::new(messages), answers, is_cancelled }))
    }

    /// A job that does nothing but report "refused".
    pub(crate) fn refused() -> Self {
        let ((reports, messages), (answers, _)) = (mpsc::channel(), mpsc::channel());
        let _ = reports.send(Message("refused", Box::new(|py| Ok(py.None()))));
        let (messages, is_cancelled) = (Mutex::new(messages), Arc::default());
        Self(OfProcess::new(Running { messages, answers, is_cancelled }))
    }
}

#[pymethods]
impl Job {
    /// The next message, after a short wait at most.
    fn poll(&self, py: Python<'_>) -> PyResult<(&'static str, Py<PyAny>)> {
        let Ok(running) = self.0.get() else { return Ok(("forked", py.None())) };
        match py.detach(|| locked(&running.messages).recv_timeout(POLL)) {
            Ok(Message(kind, content)) => Ok((kind, content(py)?)),
            Err(RecvTimeoutError::Timeout) => Ok(("working", py.None())),
            Err(RecvTimeoutError::Disconnected) => Ok(("ended", py.None())),
        }
    }

    /// Answers a message of the kind `asking`. No piece means that there are no more.
    fn answer(&self, pieces: Vec<Bound<'_, PyAny>>) -> PyResult<()> {
        let piece = |piece: &Bound<'_, PyAny>| match piece.extract::<&[u8]>() {
            Ok(bytes) => Ok(Ok(bytes.to_vec())),
            Err(_) => piece.extract::<String>().map(Err),
        };
        let pieces = pieces.iter().map(piece).collect::<PyResult<_>>()?;
        if let Ok(running) = self.0.get() {
            let _ = running.answers.send(pieces);
        }
        Ok(())
    }

    /// Has the work stop as soon as it can, and does not wait for that.
    fn cancel(&self) {
        self.0.get().into_iter().for_each(Running::cancel);
    }
}

impl Running {
    fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::SeqCst);
        let _ = self.answers.send(Vec::new());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl Reporter {
    pub(crate) fn send(&self, kind: &'static str, content: impl Value) {
        let _ = self.messages.send(Message(kind, Box::new(move |py| content.into_py_any(py))));
    }

    fn fail(&self, error: &Error) {
        self.send("failed", (format!("{:?}", error.kind()), error.message().worded(in_python)));
    }

    pub(crate) fn warn(&self, text: &str) {
        self.send("warning", printable(text));
    }

    /// Passes on a work's first step, its last, and one now and then between.
    pub(crate) fn progress(&self, work: &'static str, done: u64, total: Option<u64>) {
        let mut last = locked(&self.last_progress);
        let is_due = last.is_none_or(|(was, reached, at)| {
            was != work
                || (reached != done && (Some(done) == total || at.elapsed() >= PROGRESS_EVERY))
        });
        if is_due {
            *last = Some((work, done, Instant::now()));
            self.send("progress", (work, done, total));
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::SeqCst)
    }

    pub(crate) fn canceller(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let is_cancelled = self.is_cancelled.clone();
        move || is_cancelled.load(Ordering::SeqCst)
    }
}

impl Link {
    /// Waits until Python has taken all earlier messages, and gives its answer.
    fn ask(&self) -> io::Result<Vec<Piece>> {
        self.reporter.send("asking", false);
        let answer = (!self.reporter.is_cancelled()).then(|| self.answers.recv().ok()).flatten();
        // Never an empty answer, or half a body would pass for a whole one.
        answer
            .filter(|_| !self.reporter.is_cancelled())
            .ok_or_else(|| io::Error::other("it was cancelled"))
    }

    /// The rows that Python feeds, as far as they are taken.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<String, String>> {
        let pieces = std::iter::from_fn(|| self.ask().ok().filter(|pieces| !pieces.is_empty()));
        pieces.flatten().map(|piece| piece.map(|json| String::from_utf8_lossy(&json).into()))
    }

    /// The body that Python feeds.
    pub(crate) fn body(&self) -> impl Read {
        Body { link: self, unread: io::Cursor::default(), has_ended: false }
    }
}

struct Body<'a> {
    link: &'a Link,
    unread: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Read for Body<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.has_ended && self.unread.position() == self.unread.get_ref().len() as u64 {
            let piece = self.link.ask()?.pop().transpose().map_err(io::Error::other)?;
            self.has_ended = piece.is_none();
            self.unread = io::Cursor::new(piece.unwrap_or_default());
        }
        self.unread.read(buffer)
    }
}

/// Each write is an item, and returns when Python wants the next.
impl Write for &Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.reporter.send("item", bytes.to_vec());
        self.ask().map(|_| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
