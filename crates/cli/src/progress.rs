//! Progress on standard error: a bar on a terminal, and a line now and then anywhere else.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use baeks_client::{Event, Work};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::output;

/// Quick work shows nothing.
const QUIET_START: Duration = Duration::from_millis(400);
const LINE_EVERY: Duration = Duration::from_secs(5);

struct Running {
    doing: &'static str,
    began: Instant,
    next_line: Instant,
    /// The latest step, and how long it took to get there.
    reached: (u64, Duration),
    bar: Option<ProgressBar>,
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
                Work::Uploading => ("uploading", "bytes"),
                _ => ("downloading", "bytes"),
            };
            show(doing, unit, done, total);
        }
        _ => {}
    }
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
        reached: (0, Duration::ZERO),
        bar: None,
    });
    let elapsed = now - running.began;
    if done != running.reached.0 {
        running.reached = (done, elapsed);
    }
    if elapsed < QUIET_START {
        return;
    }
    // From the pace up to the latest step, or the estimate would rise while the next is under way.
    let seconds_in_all = running.reached.1.as_secs_f64() * total as f64 / done as f64;
    let left = Duration::try_from_secs_f64(seconds_in_all)
        .map(|in_all| format!(", about {} left", HumanDuration(in_all.saturating_sub(elapsed))));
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
