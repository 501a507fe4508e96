//! The folders of an export, and the names that are in use in each.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use baeks_client::Document;
use baeks_client::internal::{name_for_windows, normalise};

use super::index;
use crate::FileNames;

/// Deeper levels are left out, so that a path stays within what systems take.
const LONGEST_FOLDER: usize = 600;

/// Paths are relative to the export's folder, with `/` after each level.
pub(super) struct Tree {
    root: PathBuf,
    /// By normalised folder, since `Tax` and `tax` are one folder on some disks.
    names: HashMap<String, FileNames>,
    /// The folders whose files have been added to `names`.
    listed: HashSet<String>,
}

impl Tree {
    /// `reserved` are the files of the index and of earlier runs, whether or not they are still there.
    pub(super) fn new<'a>(
        root: &Path,
        reserved: impl Iterator<Item = &'a str>,
    ) -> io::Result<Self> {
        let mut tree = Self { root: root.into(), names: HashMap::new(), listed: HashSet::new() };
        for file in reserved {
            let (folder, name) = split(file);
            tree.names_in(folder)?.reserve(name);
        }
        Ok(tree)
    }

    /// The document's folder, which is made if need be. A level whose name a file or a link has gets another.
    pub(super) fn folder_of(&mut self, document: &Document) -> io::Result<String> {
        let mut folder = String::new();
        for level in document.folder_names() {
            let mut level = portable(&level);
            if folder.len() + level.len() > LONGEST_FOLDER {
                break;
            }
            let is_free = self.names_in(&folder)?.reserve(&level);
            let path = |level: &str| self.root.join(&folder).join(level);
            let is_no_folder =
                |level: &str| path(level).symlink_metadata().is_ok_and(|it| !it.is_dir());
            let is_taken = |level: &String| {
                is_no_folder(level) || folder.is_empty() && level.eq_ignore_ascii_case(super::INDEX)
            };
            if !is_free && is_taken(&level) {
                let mut others = (2..).map(|number| {
                    format!("{} ({number})", &level[..level.floor_char_boundary(240)])
                });
                level = others.find(|other| !is_taken(other)).expect("there is no last one");
            }
            super::make_folder(&path(&level))?;
            self.names_in(&folder)?.reserve(&level);
            folder = format!("{folder}{level}/");
        }
        Ok(folder)
    }

    pub(super) fn free_name(&mut self, folder: &str, document: &Document) -> io::Result<String> {
        let (wanted, path) = (portable(&document.file_name()), self.root.join(folder));
        let names = self.names_in(folder)?;
        loop {
            let name = names.claim(&wanted, document.id);
            // A disk may know a file by names that it does not list, such as `REPORT~1.PDF`.
            if path.join(&name).symlink_metadata().is_err() {
                return Ok(folder.to_owned() + &name);
            }
        }
    }

    fn names_in(&mut self, folder: &str) -> io::Result<&mut FileNames> {
        let names = self.names.entry(normalise(folder)).or_default();
        if !self.listed.contains(folder) {
            let path = self.root.join(folder);
            for file in
                path.is_dir().then(|| fs::read_dir(&path)).transpose()?.into_iter().flatten()
            {
                names.reserve(&file?.file_name().to_string_lossy());
            }
            self.listed.insert(folder.into());
        }
        Ok(names)
    }
}

/// A file's folder and its name.
pub(super) fn split(file: &str) -> (&str, &str) {
    file.split_at(file.rfind('/').map_or(0, |slash| slash + 1))
}

/// Whether an export can have written it. Anyone can have edited the journal.
pub(super) fn is_within(file: &str) -> bool {
    file.split('/')
        .all(|level| !level.is_empty() && !level.starts_with('.') && !level.contains(['\\', ':']))
}

/// A name that any disk takes, and that the index can hold as it is.
fn portable(name: &str) -> String {
    let name = name_for_windows(name).replace(';', "_");
    // With the underscore, it must still fit within a file system's limit.
    if index::inert(&name) == name {
        name
    } else {
        format!("_{}", &name[name.ceil_char_boundary(name.len().saturating_sub(254))..])
    }
}
