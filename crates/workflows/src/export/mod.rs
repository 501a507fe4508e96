//! Documents as plain files in a folder, with an index. It can be interrupted and run again.

mod index;
mod tree;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use baeks_client::internal::{Message, message, whole_file};
use baeks_client::{Collection, Document, Error, ErrorKind, Fingerprint, Id};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::bulk::work_through;
use crate::{Counts, Step};
use tree::Tree;

const INDEX: &str = "index.csv";
/// A line for each file, written before the file is. No document's name starts with a dot.
const JOURNAL: &str = ".baeks-export";
const UNFINISHED: &str = ".baeks-unfinished-";
/// A document's file.
pub struct Exported {
    /// Within the export's folder.
    pub path: PathBuf,
    /// What to say of it.
    pub warnings: Vec<Message>,
}

/// Writes the documents into `folder`, `with_folders` each into its own there, and reports each. Gives the path of the index too.
pub fn export_all<E: From<Error>>(
    collection: &Collection,
    folder: &Path,
    documents: &[Document],
    with_folders: bool,
    report: impl FnMut(Step<Exported>) -> Result<(), E>,
) -> Result<(Counts, PathBuf), E> {
    let mut export =
        Export::open(collection, folder).map_err(|error| cannot_write(folder, &error))?;
    let counts = work_through(
        documents,
        |document| document.id,
        |document| export.write(document, with_folders),
        report,
    );
    // What was written before a failure belongs in the index too.
    let index = export.finish();
    Ok((counts?, index?))
}

/// One run into one folder.
struct Export<'a> {
    collection: &'a Collection,
    folder: PathBuf,
    journal: File,
    /// By file. A document whose body has changed has several.
    entries: BTreeMap<String, Entry>,
    latest_files: HashMap<Id, String>,
    tree: Tree,
    /// Any doubt about these has been told.
    senders: HashSet<Fingerprint>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Entry {
    id: Id,
    size: u64,
    file: String,
    /// From `name` on.
    cells: Vec<String>,
    /// Of the file as it was written, and of the encrypted body. Earlier versions noted neither.
    sha256: Option<String>,
    body_sha256: Option<String>,
}

impl<'a> Export<'a> {
    /// Makes the folder if need be. It never overwrites a file that it did not write.
    fn open(collection: &'a Collection, folder: &Path) -> io::Result<Self> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        make_folder(folder)?;
        if folder.join(INDEX).exists() && !folder.join(JOURNAL).exists() {
            return Err(io::Error::other(format!("it has an {INDEX} that no export wrote")));
        }
        let mut journal =
            options.create(true).read(true).append(true).open(folder.join(JOURNAL))?;
        journal.try_lock().map_err(|_| io::Error::other("another export is writing to it"))?;
        // On Windows, the lock keeps every other handle from reading, even one of this process.
        let mut lines = Vec::new();
        journal.read_to_end(&mut lines)?;
        // The last line may have been cut.
        journal.write_all(b"\n")?;
        let entries = lines
            .split(|byte| *byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Entry>(line).ok());
        let entries = Vec::from_iter(entries.filter(|entry| tree::is_within(&entry.file)));
        let latest_files = entries.iter().map(|entry| (entry.id, entry.file.clone())).collect();
        let entries =
            BTreeMap::from_iter(entries.into_iter().map(|entry| (entry.file.clone(), entry)));
        for file in fs::read_dir(folder)? {
            let file = file?;
            if file.file_name().to_string_lossy().starts_with(UNFINISHED) {
                fs::remove_file(file.path())?;
            }
        }
        let tree = Tree::new(folder, entries.keys().map(String::as_str).chain([INDEX]))?;
        Ok(Self {
            collection,
            folder: folder.into(),
            journal,
            entries,
            latest_files,
            tree,
            senders: HashSet::new(),
        })
    }

    /// Gives false too if an earlier run had written it.
    fn write(
        &mut self,
        document: &Document,
        with_folders: bool,
    ) -> Result<(Exported, bool), Error> {
        let root = self.folder.clone();
        let cannot = |error| cannot_write(&root, &error);
        let folder = if with_folders {
            self.tree.folder_of(document).map_err(cannot)?
        } else {
            String::new()
        };
        let earlier = self.latest_files.get(&document.id).map(|file| self.entries[file].clone());
        // One that has been moved to another folder gets a file there too.
        let earlier = earlier.filter(|entry| !with_folders || tree::split(&entry.file).0 == folder);
        // A file that is there stays, whatever its owner has done to it.
        let kept = earlier.as_ref().filter(|entry| self.folder.join(&entry.file).is_file());
        let (sha256, download) = self.download_unless_kept(document, kept)?;
        let mut warnings = Vec::new();
        let file = match (&earlier, kept.is_some() && download.is_some()) {
            (Some(earlier), false) => earlier.file.clone(),
            (Some(Entry { id, file: old, .. }), true) => {
                let new = self.tree.free_name(&folder, document).map_err(cannot)?;
                warnings.push(message!(
                    "the content of document {id} is not that of {old}, which stays; the present one is {new}"
                ));
                new
            }
            (None, _) => self.tree.free_name(&folder, document).map_err(cannot)?,
        };
        let (path, is_new) = (self.folder.join(&file), download.is_some());
        let cannot = |error| cannot_write(&path, &error);
        let entry = Entry {
            id: document.id,
            size: document.size,
            file: file.clone(),
            cells: index::cells(document),
            sha256: Some(sha256),
            body_sha256: Some(hex::encode(document.body_sha256)),
        };
        if earlier.as_ref() != Some(&entry) {
            self.note(entry).map_err(cannot)?;
        }
        if let Some(download) = download {
            make_folder(&root.join(tree::split(&file).0)).map_err(cannot)?;
            whole_file::add(download, &path).map_err(cannot)?;
        }
        if self.senders.insert(document.sender_fingerprint()) {
            warnings.extend(self.collection.doubt_about_sender(document));
        }
        Ok((Exported { path, warnings }, is_new))
    }

    /// The plain body's hash, and a file of it unless `kept` was written from the same.
    fn download_unless_kept(
        &self,
        document: &Document,
        kept: Option<&Entry>,
    ) -> Result<(String, Option<NamedTempFile>), Error> {
        let cannot = |error| cannot_write(&self.folder, &error);
        let hash_of = |entry: &Entry| {
            entry.sha256.clone().map_or_else(|| sha256_of(&self.folder.join(&entry.file)), Ok)
        };
        let old = kept.map(hash_of).transpose().map_err(cannot)?;
        // An edit encrypts the same body anew.
        let is_same = kept
            .is_some_and(|kept| kept.body_sha256 == Some(hex::encode(document.body_sha256)))
            || old == document.plain_sha256.map(hex::encode);
        if let Some(old) = old.clone().filter(|_| is_same) {
            return Ok((old, None));
        }
        let mut download = self.unfinished().map_err(cannot)?;
        self.collection.read(document, download.as_file_mut())?;
        // Not every disk keeps every date.
        let _ = download.as_file().set_modified(document.date);
        download.as_file().sync_all().map_err(cannot)?;
        let new = document
            .plain_sha256
            .map_or_else(|| sha256_of(download.path()), |checked| Ok(hex::encode(checked)))
            .map_err(cannot)?;
        let is_new = old.as_ref() != Some(&new);
        Ok((new, is_new.then_some(download)))
    }

    /// Writes the index of all that this and earlier runs have written, and gives its path.
    fn finish(self) -> Result<PathBuf, Error> {
        let path = self.folder.join(INDEX);
        let write = || -> io::Result<()> {
            let mut file = self.unfinished()?;
            let entries =
                self.entries.values().filter(|entry| self.folder.join(&entry.file).is_file());
            index::write(&mut file, entries.map(|entry| (entry.id, &*entry.file, &*entry.cells)))?;
            file.as_file().sync_all()?;
            whole_file::replace(file, &path)
        };
        write().map_err(|error| cannot_write(&path, &error)).map(|()| path.clone())
    }

    fn unfinished(&self) -> io::Result<NamedTempFile> {
        whole_file::begin(&self.folder, UNFINISHED)
    }

    fn note(&mut self, entry: Entry) -> io::Result<()> {
        self.journal.write_all(&[serde_json::to_vec(&entry)?, vec![b'\n']].concat())?;
        self.journal.sync_data()?;

        self.latest_files.insert(entry.id, entry.file.clone());
        self.entries.insert(entry.file.clone(), entry);
        Ok(())
    }
}

/// With those above it, and for this user alone.
fn make_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

fn sha256_of(path: &Path) -> io::Result<String> {
    let (mut file, mut hash, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hex::encode(hash.finalize())),
            length => hash.update(&buffer[..length]),
        }
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    ErrorKind::Storage.error(format!(
        "cannot export to {}: {error}; mend that or choose another folder",
        path.display()
    ))
}
