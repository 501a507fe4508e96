//! A folder's files and messages, in name order. Whatever is left out is reported.

use std::{fs, io, iter, path::Path};

use walkdir::{DirEntry, WalkDir};

use crate::{
    Cause, Format, Options, Records, clutter::is_clutter, fields::FixedSelection, file, mail,
    record, text::NamedEncoding,
};

const MIXED_FIELDS: &[&str] =
    &["name", "body", "subject", "from", "to", "cc", "bcc", "date", "attachments"];

pub(crate) fn read(
    root: &Path,
    options: &Options,
    encoding: NamedEncoding,
) -> Result<Records, Cause> {
    let format = options.format;
    let fields = match format {
        None => MIXED_FIELDS,
        Some(Format::Files) => file::FIELDS,
        Some(Format::Mail) => mail::FIELDS,
        Some(Format::Csv | Format::Jsonl) => return Err(Cause::FolderAsRows),
    };
    let selection = FixedSelection::among(fields, options)?;
    // An unreadable root fails the import rather than being one bad record.
    fs::read_dir(root)?;

    let root = root.to_owned();
    // Hidden folders are reported as one entry, and not entered.
    let mut walk = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter();
    let entries = iter::from_fn(move || {
        let entry = walk.next()?;
        if entry.as_ref().is_ok_and(|entry| {
            entry.file_type().is_dir() && (is_hidden(entry) || is_clutter(entry.path()))
        }) {
            walk.skip_current_dir();
        }
        Some(entry)
    });
    Ok(Box::new(entries.flat_map(move |entry| match entry {
        Ok(entry) => match read_entry(&entry, format, &selection, encoding) {
            Ok(records) => filed(
                records,
                entry.path().strip_prefix(&root).unwrap_or(entry.path()),
                selection.takes_all,
            ),
            Err(cause) => report(entry.path(), cause),
        },
        Err(error) => {
            let path = error.path().unwrap_or(&root).to_owned();
            let error = error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
            report(&path, error.into())
        }
    })))
}

/// The records of the file at the relative `path`, in its folder.
fn filed(records: Records, path: &Path, with_words: bool) -> Records {
    let levels = path.parent().into_iter().flatten();
    let levels = Vec::from_iter(levels.map(|level| level.to_string_lossy().into_owned()));
    let (name, stem) = (
        record::own_name(path),
        path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    );
    Box::new(records.map(move |record| {
        let mut record = record?;
        let levels = match levels.split_last() {
            // A Maildir moves each message from `new` to `cur`. Neither is a folder to its owner.
            Some((last, maildir))
                if record.media_type == Some(mail::MEDIA_TYPE)
                    && ["cur", "new"].contains(&last.as_str()) =>
            {
                maildir
            }
            _ => &levels,
        };
        // An mbox is a folder to its owner. Apple Mail has it alone in a folder of that name.
        let is_of_an_mbox =
            record.name != name && record.name.starts_with(&format!("{stem}-")) && name != "mbox";
        let levels = levels.iter().chain(is_of_an_mbox.then_some(&stem)).map(|level| {
            level.trim_start_matches('.').trim_end_matches(".sbd").trim_end_matches(".mbox")
        });
        record.file_under(&Vec::from_iter(levels).join("/"), with_words);
        Ok(record)
    }))
}

fn read_entry(
    entry: &DirEntry,
    format: Option<Format>,
    selection: &FixedSelection,
    encoding: NamedEncoding,
) -> Result<Records, Cause> {
    let (path, kind) = (entry.path(), entry.file_type());
    if is_clutter(path) {
        return Err(Cause::Clutter);
    }
    if is_hidden(entry) {
        return Err(Cause::Hidden);
    }
    if kind.is_symlink() {
        return Err(Cause::Symlink);
    }
    if kind.is_dir() {
        return Ok(Box::new(iter::empty()));
    }
    if !kind.is_file() {
        return Err(Cause::SpecialFile);
    }
    if format == Some(Format::Mail) || (format.is_none() && mail::recognises(path)?) {
        return mail::read(path, selection, encoding);
    }
    Ok(Box::new(iter::once(Ok(file::read(path, selection, encoding)?))))
}

/// Nobody means to send `.git` or `.env`, but Maildir++ keeps mail in folders such as `.Sent`.
fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".") && !entry.path().join("cur").is_dir()
}

fn report(path: &Path, cause: Cause) -> Records {
    Box::new(iter::once(Err(cause.bad_record(path.display().to_string()))))
}
