//! Documents as plain files in a folder, with an index. It can be interrupted and run again.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use baeks_client::{Collection, Document, Error, ErrorKind, Id, printable};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use crate::bulk::work_through;
use crate::{Counts, FileNames, Step};

const INDEX: &str = "index.csv";
/// A line for each file, written before the file is. No document's name starts with a dot.
const JOURNAL: &str = ".baeks-export";
const UNFINISHED: &str = ".baeks-unfinished-";
const COLUMNS: [&str; 9] =
    ["id", "file", "name", "from", "forwarded_from", "date", "sent_at", "size", "keywords"];
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Writes the documents into `folder` and reports their paths. Gives the path of the index too.
pub fn export_all<E: From<Error>>(
    collection: &Collection,
    folder: &Path,
    documents: &[Document],
    report: impl FnMut(Step<PathBuf>) -> Result<(), E>,
) -> Result<(Counts, PathBuf), E> {
    let mut export =
        Export::open(collection, folder).map_err(|error| cannot_write(folder, &error))?;
    let counts =
        work_through(documents, |document| document.id, |document| export.write(document), report);
    // What was written before a failure belongs in the index too.
    let index = export.finish();
    Ok((counts?, index?))
}

/// One run into one folder.
struct Export<'a> {
    collection: &'a Collection,
    folder: PathBuf,
    journal: File,
    entries: BTreeMap<Id, Entry>,
    names: FileNames,
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    id: Id,
    size: u64,
    file: String,
    /// From `name` on.
    cells: Vec<String>,
}

impl<'a> Export<'a> {
    /// Makes the folder if need be. It never overwrites a file that it did not write.
    fn open(collection: &'a Collection, folder: &Path) -> io::Result<Self> {
        let (mut builder, mut options) = (fs::DirBuilder::new(), File::options());
        #[cfg(unix)]
        {
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        builder.recursive(true).create(folder)?;
        if folder.join(INDEX).exists() && !folder.join(JOURNAL).exists() {
            return Err(io::Error::other(format!("it has an {INDEX} that no export wrote")));
        }
        let mut journal =
            options.create(true).read(true).append(true).open(folder.join(JOURNAL))?;
        journal.try_lock().map_err(|_| io::Error::other("another export is writing to it"))?;
        let lines = fs::read(folder.join(JOURNAL))?;
        // The last line may have been cut.
        journal.write_all(b"\n")?;
        let entries = lines
            .split(|byte| *byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Entry>(line).ok());
        let entries = entries
            .filter(|entry| !entry.file.starts_with('.') && !entry.file.contains(['/', '\\']));
        let entries: BTreeMap<_, _> = entries.map(|entry| (entry.id, entry)).collect();
        let mut names = FileNames::default();
        names.reserve(INDEX);
        entries.values().for_each(|entry| names.reserve(&entry.file));
        for file in fs::read_dir(folder)? {
            let file = file?;
            match file.file_name().to_string_lossy() {
                name if name.starts_with(UNFINISHED) => fs::remove_file(file.path())?,
                name => names.reserve(&name),
            }
        }
        Ok(Self { collection, folder: folder.into(), journal, entries, names })
    }

    /// Gives the file's path, and false if an earlier run had written it.
    fn write(&mut self, document: &Document) -> Result<(PathBuf, bool), Error> {
        // A file that is there stays, whatever its owner has done to it. An edit changes no body.
        let earlier =
            self.entries.get(&document.id).filter(|entry| entry.size == document.size).cloned();
        let file =
            earlier.as_ref().map_or_else(|| self.free_name(document), |entry| entry.file.clone());
        let path = self.folder.join(&file);
        let cannot = |error| cannot_write(&path, &error);
        let entry = Entry { id: document.id, size: document.size, file, cells: cells(document) };
        if let Some(earlier) = earlier.filter(|_| path.is_file()) {
            if earlier.cells != entry.cells {
                self.note(entry).map_err(cannot)?;
            }
            return Ok((path, false));
        }
        let mut unfinished = self.unfinished().map_err(cannot)?;
        self.collection.read(document, unfinished.as_file_mut())?;
        // Not every disk keeps every date.
        let _ = unfinished.as_file().set_modified(document.date);
        unfinished.as_file().sync_all().and_then(|()| self.note(entry)).map_err(cannot)?;
        unfinished.persist_noclobber(&path).map_err(|failure| cannot(failure.error))?;
        Ok((path, true))
    }

    /// Writes the index of all that this and earlier runs have written, and gives its path.
    fn finish(self) -> Result<PathBuf, Error> {
        let path = self.folder.join(INDEX);
        let write = || -> io::Result<()> {
            let mut file = self.unfinished()?;
            // Excel takes a file without this mark for Windows-1252.
            writeln!(file, "\u{feff}{}", COLUMNS.join(","))?;
            let mut table = csv::WriterBuilder::new()
                .quote_style(csv::QuoteStyle::Always)
                .from_writer(&mut file);
            let mut entries: Vec<_> = self
                .entries
                .values()
                .filter(|entry| self.folder.join(&entry.file).is_file())
                .collect();
            entries.sort_by_key(|entry| &entry.file);
            for Entry { id, file, cells, .. } in entries {
                table.write_record(
                    [&id.to_string(), file].into_iter().chain(cells).map(|cell| inert(cell)),
                )?;
            }
            table.flush()?;
            drop(table);
            file.as_file().sync_all()?;
            Ok(file.persist(&path).map(drop)?)
        };
        write().map_err(|error| cannot_write(&path, &error)).map(|()| path.clone())
    }

    fn unfinished(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new().prefix(UNFINISHED).tempfile_in(&self.folder)
    }

    fn note(&mut self, entry: Entry) -> io::Result<()> {
        self.journal.write_all(&[serde_json::to_vec(&entry)?, vec![b'\n']].concat())?;
        self.journal.sync_data()?;

        self.entries.insert(entry.id, entry);
        Ok(())
    }

    /// One that any disk takes, and that the index can hold as it is.
    fn free_name(&mut self, document: &Document) -> String {
        let name = document.file_name().replace(['<', '>', ':', '"', '|', '?', '*', ';'], "_");
        // With the underscore, it must still fit within a file system's limit.
        let name = if inert(&name) == name {
            name
        } else {
            format!("_{}", &name[name.ceil_char_boundary(name.len().saturating_sub(254))..])
        };
        self.names.claim(&name, document.id)
    }
}

fn cells(document: &Document) -> Vec<String> {
    let time = |time| Timestamp::try_from(time).map(|time| time.to_string()).unwrap_or_default();
    let Document { name, from, forwarded_from, date, sent_at, size, keywords, .. } =
        document.clone();
    vec![
        name,
        from,
        forwarded_from.unwrap_or_default(),
        time(date),
        time(sent_at),
        size.to_string(),
        keywords.join("; "),
    ]
}

/// With an apostrophe before whatever a spreadsheet would run, also one that splits at semicolons.
fn inert(cell: &str) -> String {
    let parts = printable(cell)
        .split(';')
        .map(|part| {
            let (padding, rest) = part.split_at(
                part.len() - part.trim_start_matches(|c: char| c.is_whitespace() || c == '"').len(),
            );
            [padding, if rest.starts_with(FORMULA_STARTS) { "'" } else { "" }, rest].concat()
        })
        .collect::<Vec<_>>();
    parts.join(";")
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    ErrorKind::Storage.error(format!(
        "cannot export to {}: {error}; mend that or choose another folder",
        path.display()
    ))
}
