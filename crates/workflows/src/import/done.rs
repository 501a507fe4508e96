//! The folder that a watch moves finished files into.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use baeks_client::internal::whole_file;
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
        if folder.is_file() {
            return Err(cannot(&"it is no folder"));
        }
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
        let target = free_place(&wanted);
        let folder = target.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)?;
        match fs::rename(path, &target) {
            Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {}
            moved => return moved.map(|()| true),
        }
        let (mut source, mut copy) = (File::open(path)?, whole_file::begin(folder, ".tmp")?);
        io::copy(&mut source, &mut copy)?;
        let metadata = source.metadata()?;
        // Not every share keeps these.
        let _ = copy.as_file().set_modified(metadata.modified()?);
        let _ = copy.as_file().set_permissions(metadata.permissions());
        copy.as_file().sync_all()?;
        if !is_as_sent()? {
            return Ok(false);
        }
        whole_file::replace(copy, &target)?;
        fs::remove_file(path).map(|()| true)
    }
}

/// In a numbered folder if need be. It keeps its own name, since an import knows a file by that.
fn free_place(wanted: &Path) -> PathBuf {
    let numbered = (2_u64..).map(|number| {
        wanted.with_file_name(format!("({number})")).join(wanted.file_name().unwrap_or_default())
    });
    [wanted.into()]
        .into_iter()
        .chain(numbered)
        .find(|place: &PathBuf| place.symlink_metadata().is_err())
        .expect("there is no last number")
}
