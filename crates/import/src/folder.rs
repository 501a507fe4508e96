//! A folder's files and messages, in name order. Whatever is left out is reported.

use std::path::{Path, PathBuf};
use std::{fs, io, iter};

use walkdir::{DirEntry, WalkDir};

use crate::{
    BadRecord, Cause, Error, Format, Options, Record, Records, Source, Stamp,
    clutter::{is_clutter, is_clutter_by_name, is_mail_index},
    fields::FixedSelection,
    file, identified, mail, record,
    text::{self, NamedEncoding},
};

const MIXED_FIELDS: &[&str] =
    &["name", "body", "subject", "from", "to", "cc", "bcc", "date", "attachments"];

/// A folder, with how its files are to be read.
pub struct Folder {
    /// As it was given.
    pub root: PathBuf,
    /// As they were given.
    pub options: Options,
    selection: FixedSelection,
    encoding: NamedEncoding,
}

/// A file that is yet to be read, or anything else that a folder holds and that must be reported.
pub struct Entry {
    /// It starts with the folder's root.
    pub path: PathBuf,
    /// From before it is read.
    pub stamp: Stamp,
    refusal: Option<BadRecord>,
}

impl Entry {
    /// Whether it has records to read.
    pub fn is_file(&self) -> bool {
        self.refusal.is_none()
    }

    fn new(path: PathBuf, stamp: Stamp, refusal: Option<Cause>) -> Self {
        Self {
            refusal: refusal.map(|cause| cause.bad_record(path.display().to_string())),
            path,
            stamp,
        }
    }
}

impl Folder {
    /// `None` if the path is no folder.
    pub fn open(path: &Path, options: &Options) -> Result<Option<Self>, Error> {
        // An unreadable root fails the import rather than being one bad record.
        let open =
            || Self::new(path, options).and_then(|folder| Ok(fs::read_dir(path).map(|_| folder)?));
        path.is_dir().then(|| open().map_err(|cause| cause.at(path))).transpose()
    }

    fn new(root: &Path, options: &Options) -> Result<Self, Cause> {
        let encoding = text::encoding_named(options.encoding.as_deref())?;
        let fields = match options.format {
            _ if options.sheet.is_some() => return Err(Cause::NoWorkbook),
            None => MIXED_FIELDS,
            Some(Format::Files) => file::FIELDS,
            Some(Format::Mail) => mail::FIELDS,
            Some(Format::Csv | Format::Jsonl) => return Err(Cause::FolderAsRows),
        };
        let selection = FixedSelection::among(fields, options)?;
        Ok(Self { root: root.into(), options: options.clone(), selection, encoding })
    }

    /// All but the files and folders that it `ignores`.
    pub fn entries<F: Fn(&Path) -> bool>(
        &self,
        ignores: F,
    ) -> impl Iterator<Item = Entry> + use<F> {
        let root = self.root.clone();
        let walk = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter();
        let mut walk = walk.filter_entry(move |entry| !ignores(entry.path()));
        iter::from_fn(move || {
            loop {
                let entry = match walk.next()? {
                    Ok(entry) => entry,
                    Err(error) => {
                        let path = error.path().unwrap_or(&root).to_owned();
                        let error =
                            error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
                        return Some(Entry::new(path, Stamp::default(), Some(error.into())));
                    }
                };
                let (refusal, mut stamp) = (refusal(&entry), Stamp::default());
                match (entry.file_type().is_dir(), &refusal) {
                    (true, None) => continue,
                    // It is reported as one entry.
                    (true, Some(_)) => walk.skip_current_dir(),
                    (false, _) => stamp = entry.metadata().as_ref().map_or(stamp, Stamp::of),
                }
                return Some(Entry::new(entry.into_path(), stamp, refusal));
            }
        })
    }

    /// Reads the entry.
    pub fn records(
        &self,
        Entry { path, refusal, .. }: &Entry,
    ) -> Box<dyn Iterator<Item = Result<Record, BadRecord>>> {
        self.records_of(&path.as_path().into(), refusal.clone())
    }

    fn records_of(&self, path: &Source, refusal: Option<BadRecord>) -> Records {
        let read = || self.read(path).map_err(|cause| cause.bad_record(path.display().to_string()));
        match refusal.map_or_else(read, Err) {
            Ok(records) => {
                let relative = path.strip_prefix(&self.root).unwrap_or(path);
                Box::new(identified(
                    filed(records, relative, self.selection.takes_all),
                    &self.options,
                ))
            }
            Err(bad) => Box::new(iter::once(Err(bad))),
        }
    }

    fn read(&self, path: &Source) -> Result<Records, Cause> {
        let format = self.options.format;
        if format == Some(Format::Mail) || (format.is_none() && mail::recognises(path)?) {
            return mail::read(path, &self.selection, self.encoding);
        }
        Ok(Box::new(iter::once(Ok(file::read(path, &self.selection, self.encoding)?))))
    }
}

/// The records that an upload would give as a folder's only file.
pub fn read_upload(
    upload: &Source,
    options: &Options,
) -> Result<impl Iterator<Item = Result<Record, BadRecord>> + use<>, Error> {
    let folder = Folder::new(Path::new(""), options).map_err(|cause| cause.at(upload))?;
    // The last two levels of a Maildir's file are `cur` or `new`, and the message.
    let is_in_a_maildir =
        upload.parent().is_some_and(|it| it.ends_with("cur") || it.ends_with("new"));
    let mut levels = upload.iter().rev().enumerate();
    let refusal = match () {
        () if upload.ancestors().any(is_clutter_by_name) || is_mail_index(upload, || true) => {
            Some(Cause::Clutter)
        }
        () => levels
            .any(|(up, name)| {
                name.as_encoded_bytes().starts_with(b".") && !(is_in_a_maildir && up == 2)
            })
            .then_some(Cause::Hidden),
    };
    Ok(folder
        .records_of(upload, refusal.map(|cause| cause.bad_record(upload.display().to_string()))))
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

fn refusal(entry: &DirEntry) -> Option<Cause> {
    let kind = entry.file_type();
    match () {
        () if is_clutter(entry.path()) => Some(Cause::Clutter),
        () if is_hidden(entry) => Some(Cause::Hidden),
        () if kind.is_symlink() => Some(Cause::Symlink),
        () => (!kind.is_dir() && !kind.is_file()).then_some(Cause::SpecialFile),
    }
}

/// Nobody means to send `.git` or `.env`, but Maildir++ keeps mail in folders such as `.Sent`.
fn is_hidden(entry: &DirEntry) -> bool {
    let has_a_dot = entry.file_name().as_encoded_bytes().starts_with(b".");
    (has_a_dot || has_hidden_attribute(entry)) && !entry.path().join("cur").is_dir()
}

/// Windows hides `AppData`, with its saved passwords, in this way.
#[cfg(windows)]
fn has_hidden_attribute(entry: &DirEntry) -> bool {
    use std::os::windows::fs::MetadataExt;
    const FILE_ATTRIBUTE_HIDDEN: u32 = 2;
    entry.metadata().is_ok_and(|it| it.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0)
}

#[cfg(not(windows))]
fn has_hidden_attribute(_: &DirEntry) -> bool {
    false
}
