//! Progress on standard error: a bar on a terminal, and a line now and then anywhere else.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use baeks_client::{Collection, Event, Work};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::output;

/// Quick work shows nothing.
const QUIET_START: Duration = Duration::from_millis(400);
/// Before there is an estimate.
const MEASURED_FOR: Duration = Duration::from_secs(1);
const LINE_EVERY: Duration = Duration::from_secs(5);

struct Running {
    doing: &'static str,
    began: Instant,
    next_line: Instant,
    pace: Pace,
    bar: Option<ProgressBar>,
}

/// Steps, each with the time at which it was reached.
#[derive(Default)]
struct Pace {
    /// The first after the quiet start. What came before it is setting up, and says nothing of the rest.
    first: Option<(u64, Duration)>,
    latest: (u64, Duration),
}

impl Pace {
    fn note(&mut self, done: u64, elapsed: Duration) {
        if done != self.latest.0 {
            self.latest = (done, elapsed);
            self.first = self
                .first
                .filter(|first| first.0 < done)
                .or((elapsed >= QUIET_START).then_some(self.latest));
        }
    }

    /// From the pace up to the latest step, or the estimate would rise while the next is under way.
    fn left(&self, total: u64, elapsed: Duration) -> Option<Duration> {
        let (first, latest) = (self.first?, self.latest);
        let took = Some(latest.1 - first.1).filter(|took| *took >= MEASURED_FOR)?;
        let seconds = took.as_secs_f64() * total.saturating_sub(latest.0) as f64
            / (latest.0 - first.0) as f64;
        Some(Duration::try_from_secs_f64(seconds).ok()?.saturating_sub(elapsed - latest.1))
    }
}

static RUNNING: Mutex<Option<Running>> = Mutex::new(None);

fn running() -> MutexGuard<'static, Option<Running>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows what the client reports.
pub(crate) fn on_event(event: Event) {
    match event {
        Event::Warning(text) => output::note(format!("warning: {text}")),
        Event::Watching => output::note("Watching for new matches. Ctrl-C stops."),
        Event::Progress { work, done, total } => {
            let (doing, unit) = match work {
                Work::Encrypting => ("encrypting", "slots"),
                Work::Searching => ("searching", "slots"),
                Work::Checking => ("checking", "documents"),
                Work::Indexing => ("indexing", "blocks"),
                Work::Reindexing => ("reindexing", "documents"),
                Work::Uploading => ("uploading", "bytes"),
                _ => ("downloading", "bytes"),
            };
            show(doing, unit, done, total);
        }
        _ => {}
    }
}

/// For work that shows its own progress, of which each document's would be a small part.
pub(crate) fn only_warnings(collection: &mut Collection) {
    collection.on_event(|event| {
        if !matches!(event, Event::Progress { .. }) {
            on_event(event);
        }
    });
}

pub(crate) fn show(doing: &'static str, unit: &str, done: u64, total: u64) {
    let mut guard = running();
    guard.take_if(|running| running.doing != doing);
    let now = Instant::now();
    let running = guard.get_or_insert(Running {
        doing,
        began: now,
        // A search may be the wrong one for the job, which is worth knowing early.
        next_line: now + if doing == "searching" { QUIET_START } else { LINE_EVERY },
        pace: Pace::default(),
        bar: None,
    });
    let elapsed = now - running.began;
    running.pace.note(done, elapsed);
    if elapsed < QUIET_START {
        return;
    }
    let left = running
        .pace
        .left(total, elapsed)
        .map(|left| format!(", about {} left", HumanDuration(left)));
    let status = format!("{done} of {total} {unit}{}", left.unwrap_or_default());
    if std::io::stderr().is_terminal() {
        let bar = running.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{prefix} {bar:24} {wide_msg}")
                .expect("the template is valid");
            ProgressBar::new(total).with_style(style).with_prefix(doing)
        });
        bar.set_length(total);
        bar.set_position(done);
        bar.set_message(status);
    } else if now >= running.next_line {
        running.next_line = now + LINE_EVERY;
        drop(guard);
        output::note(format!("{doing}: {status}"));
    }
}

/// Ends the display. A dropped bar wipes its line.
pub(crate) fn clear() {
    running().take();
}

/// Prints without tearing the bar.
pub(crate) fn suspended<T>(print: impl FnOnce() -> T) -> T {
    match running().as_ref().and_then(|running| running.bar.as_ref()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_waits_for_a_pace_and_ignores_the_slow_start() {
        let (mut pace, total, at) = (Pace::default(), 101_000_200, Duration::from_millis);
        pace.note(200, at(900));
        assert_eq!(pace.left(total, at(900)), None);
        pace.note(1_000_200, at(1900));
        assert_eq!(pace.left(total, at(2900)), Some(at(99_000)));
    }
}
