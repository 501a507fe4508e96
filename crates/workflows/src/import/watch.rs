//! Imports a folder's files as they arrive. It looks at intervals, since a network share gives no events.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use baeks_client::internal::{Known, Message, message};
use baeks_client::{Collection, Error, ErrorKind, Import, Imported, Keyword, Receivers};
use baeks_import::{Entry, Sandbox, Stamp};

use super::done::Done;
use super::pass::{Manner, Pass};
use super::stillness::{Stillness, has_unfinished_twin, is_unfinished};
use super::writers::OpenForWriting;
use super::{Feed, Outcome, Run, Tally};

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// So that looking at a large folder takes no more than this part of the time.
const LOOKING_SHARE: u32 = 20;
const LONGEST_WAIT: Duration = Duration::from_secs(30);

/// A folder to keep importing.
pub struct Watch<'a> {
    /// Where its documents go.
    pub collection: &'a Collection,
    /// The receivers' names, which are looked up anew for each lot of files.
    pub to: &'a [String],
    /// The keywords that every document gets.
    pub shared: &'a [Keyword],
    /// Reads its files.
    pub sandbox: &'a Sandbox,
    /// The folder.
    pub feed: Feed,
    /// Where its files go once the server has them.
    pub done: Option<PathBuf>,
}

/// What a watch has to tell.
pub enum News {
    /// It has begun.
    Began,
    /// Of one record.
    Outcome(Outcome),
    /// A lot of files has been worked through.
    Lot(Tally),
    /// Anything else.
    Notice(Message),
}

struct Watching<'a, F> {
    watch: Watch<'a>,
    done: Option<Done>,
    stillness: Stillness<Stamp>,
    /// What has been said of each file, which may have to be tried again.
    said: HashSet<(Stamp, String)>,
    /// How many of the files have each name and size.
    namesakes: HashMap<(OsString, u64), usize>,
    report: F,
}

/// Why a round has stopped.
enum Stop {
    /// It may mend itself.
    ForNow(Error),
    ForGood(Error),
}

impl Watch<'_> {
    /// Goes on until `report` breaks, or until a fault that waiting cannot mend.
    pub fn run(self, report: impl FnMut(News) -> ControlFlow<()>) -> Result<(), Error> {
        let done =
            self.done.as_ref().map(|done| Done::new(done, &self.feed.folder.root)).transpose()?;
        // A misspelt name must not wait for the first file.
        if let Err(Stop::ForGood(error)) = self.receivers() {
            return Err(error);
        }
        let mut watching = Watching {
            watch: self,
            done,
            stillness: Stillness::new(),
            said: HashSet::new(),
            namesakes: HashMap::new(),
            report,
        };
        let (mut flow, mut waiting) =
            ((watching.report)(News::Began), None::<(ErrorKind, Duration)>);
        while flow.is_continue() {
            let began = Instant::now();
            let due = watching.due();
            let mut pause = LOOK_EVERY.max(began.elapsed() * LOOKING_SHARE);
            match due.and_then(|due| watching.take(&due)) {
                Ok(next) if waiting.take().is_some() && next.is_continue() => {
                    flow = watching.notice(message!("The wait is over."))
                }
                Ok(next) => flow = next,
                Err(Stop::ForGood(error)) => return Err(error),
                Err(Stop::ForNow(error)) => {
                    let (kind, earlier) =
                        (error.kind(), waiting.filter(|(kind, _)| *kind == error.kind()));
                    pause = earlier
                        .map_or(pause, |(_, last)| pause.max(LONGEST_WAIT.min(last + last / 2)));
                    waiting = Some((kind, pause));
                    if earlier.is_none() {
                        flow = watching
                            .notice(message!("warning: waiting, and trying again: ", error));
                    }
                }
            }
            std::thread::sleep(pause);
        }
        Ok(())
    }

    fn receivers(&self) -> Result<Receivers, Stop> {
        self.collection.receivers(self.to).map_err(|error| match error.kind() {
            ErrorKind::Unavailable | ErrorKind::Untrusted | ErrorKind::Restored => {
                Stop::ForNow(error)
            }
            _ => Stop::ForGood(error),
        })
    }
}

/// If a refusal lasts, the next look at the receivers meets it too.
impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        if error.kind() == ErrorKind::Cancelled {
            Self::ForGood(error)
        } else {
            Self::ForNow(error)
        }
    }
}

impl<F: FnMut(News) -> ControlFlow<()>> Watching<'_, F> {
    fn due(&mut self) -> Result<Vec<Entry>, Stop> {
        let folder = &self.watch.feed.folder;
        if let Err(error) = std::fs::read_dir(&folder.root) {
            return Err(ErrorKind::Input
                .error(format!("{} cannot be read: {error}", folder.root.display()))
                .into());
        }
        let done = self.done.as_ref().and_then(|done| done.within.as_deref());
        let mut entries =
            Vec::from_iter(folder.entries(|path| Some(path) == done || is_unfinished(path)));
        // Programs reserve a name with an empty file.
        entries.retain(|entry| entry.stamp.size > 0 || !entry.is_file());
        self.namesakes.clear();
        entries
            .iter()
            .for_each(|entry| *self.namesakes.entry(name_and_size(entry)).or_default() += 1);
        self.stillness.keep_due(&mut entries, |entry| (&entry.path, entry.stamp), Instant::now());
        if entries.is_empty() {
            return Ok(entries);
        }
        let written = OpenForWriting::now();
        entries.retain(|entry| {
            !entry.is_file() || !has_unfinished_twin(&entry.path) && self.is_ready(entry, &written)
        });
        Ok(entries)
    }

    /// Says once why it is not.
    fn is_ready(&mut self, Entry { path, stamp, .. }: &Entry, written: &OpenForWriting) -> bool {
        let why = match Stamp::afresh(path) {
            Ok(_) if written.has(path) => "is still open in the program that writes it".into(),
            Ok(now) => return now == *stamp,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return false,
            Err(error) => format!("cannot be read: {error}"),
        };
        let line = format!("waiting for {}, which {why}", path.display());
        if self.said.insert((*stamp, line.clone())) {
            _ = self.notice(line.into());
        }
        false
    }

    fn take(&mut self, due: &[Entry]) -> Result<ControlFlow<()>, Stop> {
        if due.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        let Self { watch, done, stillness, said, namesakes, report } = self;
        let (to, Watch { collection, feed, .. }) = (watch.receivers()?, &*watch);
        let mut journal = collection.journal(&to)?;
        let (mut new, mut changed, mut noted) = (Vec::new(), HashSet::<&Path>::new(), Vec::new());
        for (entry, known) in due
            .iter()
            .zip(journal.files(&Vec::from_iter(due.iter().map(|entry| feed.sighting(entry))))?)
        {
            changed.extend(matches!(known, Known::Otherwise).then_some(&*entry.path));
            match known {
                Known::As(fate) => noted.push((entry, fate.is_sent)),
                _ => new.push(entry),
            }
        }

        let mut run = Run::new(collection, &to, watch.shared.to_vec(), watch.sandbox, false)?;
        run.import.iter_mut().for_each(Import::take_identical_drafts_as_one);
        // Those before it may take long.
        let has_moved =
            |entry: &Entry| entry.is_file() && Stamp::afresh(&entry.path).ok() != Some(entry.stamp);
        let items =
            new.iter().filter(|entry| !has_moved(entry)).flat_map(|entry| feed.items(entry, None));
        let on_outcome = |entry: &Entry, outcome: Outcome| {
            if outcome.warning().is_some_and(|line| !said.insert((entry.stamp, line.to_string()))) {
                return ControlFlow::Continue(());
            }
            if matches!(outcome, Outcome::Stored(Imported { is_new: true, .. }))
                && changed.remove(&*entry.path)
            {
                let path = entry.path.display();
                report(News::Notice(message!(
                    "{path} has changed. What is new in it is sent as a new document, and what it gave before stays."
                )))?;
            }
            report(News::Outcome(outcome))
        };
        // A file that is alone of its kind may have been moved here. With `done`, none stays to be moved.
        let is_a_copy =
            |entry: &Entry| done.is_some() || namesakes.get(&name_and_size(entry)) > Some(&1);
        let pass = Pass {
            feed,
            journal: &mut journal,
            manner: Manner::Watching { is_a_copy: &is_a_copy },
        };
        let flow =
            pass.take(&mut run, items, on_outcome, |entry, is_sent| noted.push((entry, is_sent)));

        let mut moved = Vec::new();
        for (entry, is_sent) in noted {
            match done.as_ref().filter(|_| is_sent).map_or(Ok(false), |done| done.take(entry)) {
                Ok(is_moved) => {
                    moved.extend(is_moved.then(|| feed.sighting(entry)));
                    stillness.dealt_with(&entry.path);
                }
                Err(error) => {
                    let line = format!(
                        "warning: {} was sent, but cannot be moved: {error}",
                        entry.path.display()
                    );
                    if said.insert((entry.stamp, line.clone())) {
                        _ = report(News::Notice(line.into()));
                    }
                }
            }
        }
        journal.forget(&moved)?;
        if flow?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        due.iter().for_each(|entry| stillness.put_off(&entry.path, Instant::now()));
        Ok(report(News::Lot(run.tally)))
    }

    fn notice(&mut self, line: Message) -> ControlFlow<()> {
        (self.report)(News::Notice(line))
    }
}

fn name_and_size(entry: &Entry) -> (OsString, u64) {
    (entry.path.file_name().unwrap_or_default().into(), entry.stamp.size)
}
