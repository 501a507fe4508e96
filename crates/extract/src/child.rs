//! The child's side: limits itself, does one job on its standard input, and answers.

use std::io::{self, Read};

use crate::outlook::{msg, pst};
use crate::pipe::{answer, send};
use crate::{FILE_BYTES, InnerFile, Job, Kind, Reading, Unread};
use crate::{archive, limits, ocr, office, pdf, rtf, sheets, signed, source};

/// A file in a file in a file is not read.
const DEEPEST: usize = 2;

/// Does the task that a [`Sandbox`](crate::Sandbox) gave this process. Call nothing else in it.
pub fn serve(task: &str) -> io::Result<()> {
    let (job, seconds): (Job, u64) = serde_json::from_str(task)?;
    limits::confine_self(seconds)?;
    match job {
        Job::Text => answer_reading(input().and_then(|file| read(file, 0))),
        Job::Message => answer_reading(input().and_then(|file| msg::read(&file))),
        Job::Mailbox { skip } => pst::serve(source::standard_input, skip),
        Job::Sheet(name) => {
            answer(&input().and_then(|file| sheets::choose(&file, name.as_deref())))
        }
        Job::Sheets => answer(&input().and_then(|file| sheets::shown(&file))),
        Job::Draw(page) => answer(&input().and_then(|file| pdf::draw(file, page))),
        Job::Ocr { page, languages } => answer(&ocr::read(page, &languages)),
    }
}

fn input() -> Result<Vec<u8>, Unread> {
    let mut file = Vec::new();
    io::stdin().take(FILE_BYTES + 1).read_to_end(&mut file)?;
    if file.len() as u64 > FILE_BYTES { Err(Unread::TooLarge) } else { Ok(file) }
}

fn answer_reading(reading: Result<Reading, Unread>) -> io::Result<()> {
    answer(&reading)?;
    reading.iter().flat_map(|reading| &reading.inner).try_for_each(|file| send(&file.bytes))
}

pub(crate) fn read(file: Vec<u8>, depth: usize) -> Result<Reading, Unread> {
    let (mut texts, mut inner, mut missed) = (Vec::new(), Vec::new(), 0);
    let mut embedded = |file: Vec<u8>| {
        if may_be_text(&file) {
            return inner.push(InnerFile::unnamed(file));
        }
        match (depth + 1 < DEEPEST).then(|| read(file, depth + 1)) {
            Some(Ok(read)) => {
                missed += usize::from(!read.unread.is_empty() || !read.scanned_pages.is_empty());
                texts.extend(read.texts);
                inner.extend(read.inner);
            }
            _ => missed += 1,
        }
    };
    let mut reading = match Kind::of(&file) {
        Some(Kind::Pdf) => pdf::read(file, &mut embedded)?,
        Some(Kind::Zip) if archive::is_epub(&file) => archive::read_epub(&file)?,
        Some(Kind::Zip) => match office::read_package(&file, &mut embedded) {
            Err(Unread::Format(_)) if !archive::is_package(&file) => archive::read(&file)?,
            reading => reading?,
        },
        Some(Kind::FlatOpenDocument) => office::read_flat(&file)?,
        Some(Kind::Compound) if msg::recognises(&file) => msg::read(&file)?,
        Some(Kind::Compound) => office::read_compound(&file)?,
        Some(Kind::Rtf) => rtf::read(&file),
        Some(Kind::Signed) => Reading::around(InnerFile::unnamed(signed::content(&file)?)),
        _ => return Err(Unread::Damaged),
    };
    reading.unread.retain(|why| *why != Unread::NoText || texts.is_empty() && inner.is_empty());
    reading.texts.extend(texts);
    reading.inner.extend(inner);
    reading.unread.extend((missed > 0).then_some(Unread::Embedded(missed)));
    Ok(reading)
}

fn may_be_text(file: &[u8]) -> bool {
    let is_utf16 = matches!(file, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    Kind::of(file).is_none() && (is_utf16 || !file[..file.len().min(1024)].contains(&0))
}
