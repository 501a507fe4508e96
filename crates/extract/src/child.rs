//! The child's side: limits itself, does one job on its standard input, and answers in JSON.

use std::io::{self, BufWriter, Read, Write};

use serde::Serialize;

use crate::{FILE_BYTES, Job, Kind, Reading, Unread, ocr, office, pdf, sheets};

/// A file in a file in a file is not read.
const DEEPEST: usize = 2;

/// Does the task that a [`Sandbox`](crate::Sandbox) gave this process. Call nothing else in it.
pub fn serve(task: &str) -> io::Result<()> {
    let (job, seconds): (Job, u64) = serde_json::from_str(task)?;
    confine(seconds)?;
    match job {
        Job::Text => answer(&input().and_then(|file| read(file, 0))),
        Job::Sheet(name) => {
            answer(&input().and_then(|file| sheets::choose(&file, name.as_deref())))
        }
        Job::Draw(page) => answer(&input().and_then(|file| pdf::draw(file, page))),
        Job::Ocr { page, languages } => answer(&ocr::read(page, &languages)),
    }
}

#[cfg(unix)]
fn confine(seconds: u64) -> io::Result<()> {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let lower = |resource, most: u64| {
        let most = Some(getrlimit(resource).current.map_or(most, |present| present.min(most)));
        setrlimit(resource, Rlimit { current: most, maximum: most })
    };
    // A core dump would be the plain text in a file.
    lower(Resource::Core, 0)?;
    // The parent keeps the time. This is for when it has been killed.
    lower(Resource::Cpu, seconds.saturating_add(2))?;
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{DumpableBehavior, Signal};
        lower(Resource::As, crate::MEMORY_BYTES)?;
        rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn confine(_: u64) -> io::Result<()> {
    Ok(())
}

fn input() -> Result<Vec<u8>, Unread> {
    let mut file = Vec::new();
    io::stdin().take(FILE_BYTES + 1).read_to_end(&mut file)?;
    if file.len() as u64 > FILE_BYTES { Err(Unread::TooLarge) } else { Ok(file) }
}

fn answer(outcome: &impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    serde_json::to_writer(&mut out, outcome)?;
    out.flush()
}

fn read(file: Vec<u8>, depth: usize) -> Result<Reading, Unread> {
    let (mut texts, mut missed) = (Vec::new(), 0);
    let mut embedded = |file: Vec<u8>| match (depth + 1 < DEEPEST).then(|| read(file, depth + 1)) {
        Some(Ok(inner)) => {
            missed += usize::from(!inner.unread.is_empty() || !inner.scanned_pages.is_empty());
            texts.extend(inner.texts);
        }
        _ => missed += 1,
    };
    let mut reading = match Kind::of(&file) {
        Some(Kind::Pdf) => pdf::read(file, &mut embedded)?,
        Some(Kind::Zip) => office::read_package(&file, &mut embedded)?,
        Some(Kind::FlatOpenDocument) => office::read_flat(&file)?,
        Some(Kind::Compound) => office::read_compound(&file)?,
        _ => return Err(Unread::Damaged),
    };
    reading.unread.retain(|why| *why != Unread::NoText || texts.is_empty());
    reading.texts.extend(texts);
    reading.unread.extend((missed > 0).then_some(Unread::Embedded(missed)));
    Ok(reading)
}
