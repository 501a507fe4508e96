//! The folder that a watch moves finished files into.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use baeks_client::{Error, ErrorKind};
use baeks_import::{Entry, Stamp};

pub(super) struct Done {
    folder: PathBuf,
    watched: PathBuf,
    /// As the watch meets it, if it lies within the watched folder.
    pub within: Option<PathBuf>,
}

impl Done {
    pub(super) fn new(folder: &Path, watched: &Path) -> Result<Self, Error> {
        let cannot = |why: &dyn std::fmt::Display| {
            ErrorKind::Input.error(format!("cannot move files to {}: {why}", folder.display()))
        };
        let real = fs::create_dir_all(folder)
            .and_then(|()| Ok((folder.canonicalize()?, watched.canonicalize()?)));
        let (folder, real_watched) = real.map_err(|error| cannot(&error))?;
        if real_watched.starts_with(&folder) {
            return Err(cannot(&"the watched folder is in it; choose another"));
        }
        let within = folder.strip_prefix(real_watched).ok().map(|rest| watched.join(rest));
        Ok(Self { folder, watched: watched.into(), within })
    }

    /// To the same place below this folder, and never over another file. False if it has changed since it was sent.
    pub(super) fn take(&self, Entry { path, stamp, .. }: &Entry) -> io::Result<bool> {
        let is_as_sent = || Ok::<_, io::Error>(Stamp::afresh(path)? == *stamp);
        if !is_as_sent()? {
            return Ok(false);
        }
        let wanted = self.folder.join(path.strip_prefix(&self.watched).map_err(io::Error::other)?);
        let folder = wanted.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)?;
        let target = free_name(&wanted);
        match fs::rename(path, &target) {
            Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {}
            moved => return moved.map(|()| true),
        }
        let (mut source, mut copy) = (File::open(path)?, tempfile::NamedTempFile::new_in(folder)?);
        io::copy(&mut source, &mut copy)?;
        let metadata = source.metadata()?;
        // Not every share keeps these.
        let _ = copy.as_file().set_modified(metadata.modified()?);
        let _ = copy.as_file().set_permissions(metadata.permissions());
        copy.as_file().sync_all()?;
        if !is_as_sent()? {
            return Ok(false);
        }
        copy.persist(target)?;
        fs::remove_file(path).map(|()| true)
    }
}

fn free_name(wanted: &Path) -> PathBuf {
    let (mut name, mut number) = (wanted.to_owned(), 1);
    while name.symlink_metadata().is_ok() {
        number += 1;
        let mut stem = wanted.file_stem().unwrap_or_default().to_owned();
        stem.push(format!(" ({number})"));
        name = wanted
            .with_file_name(stem)
            .with_added_extension(wanted.extension().unwrap_or_default());
    }
    name
}
