//! A file to read: one of the user's own, or an upload, which is never on disk as plain text.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, iter};

use age::pq::Identity;
use age::secrecy::{ExposeSecret, SecretString};
use tempfile::{NamedTempFile, TempPath};

/// The variable in which a child gets the key of an upload that is its standard input.
const KEY_VARIABLE: &str = "BAEKS_UPLOAD_KEY";

/// It dereferences to the path that users know it by. An upload is not at that path.
#[derive(Clone)]
pub struct Source {
    path: PathBuf,
    upload: Option<Arc<Upload>>,
}

/// An age file, whose key is only in memory. It goes with its last [`Source`].
struct Upload {
    file: TempPath,
    key: Identity,
    size: u64,
    modified: Option<SystemTime>,
}

/// The plain bytes of a [`Source`].
pub trait Plain: Read + Seek + Send {}
impl<T: Read + Seek + Send> Plain for T {}

impl Source {
    /// Takes all of `body` into `folder`, encrypted.
    pub fn upload(
        path: PathBuf,
        modified: Option<SystemTime>,
        mut body: impl Read,
        folder: &Path,
    ) -> io::Result<Self> {
        let (key, (out, file)) =
            (Identity::generate(), NamedTempFile::new_in(folder)?.into_parts());
        let encryptor = age::Encryptor::with_recipients(iter::once(&key.to_public() as _))
            .map_err(io::Error::other)?;
        let mut out = encryptor.wrap_output(BufWriter::new(out))?;
        let size = io::copy(&mut body, &mut out)?;
        out.finish()?.flush()?;
        Ok(Self { path, upload: Some(Arc::new(Upload { file, key, size, modified })) })
    }

    /// From its start.
    pub fn open(&self) -> io::Result<Box<dyn Plain>> {
        plain(self.as_stored()?, self.upload.as_ref().map(|upload| &upload.key))
    }

    /// Only an upload has these: its size, and when it was last changed where it came from.
    pub fn size_and_date_of_upload(&self) -> Option<(u64, Option<SystemTime>)> {
        self.upload.as_ref().map(|upload| (upload.size, upload.modified))
    }

    pub(crate) fn as_stored(&self) -> io::Result<File> {
        File::open(self.upload.as_ref().map_or(&*self.path, |upload| &*upload.file))
    }

    pub(crate) fn key_for_child(&self) -> Option<(&'static str, SecretString)> {
        self.upload.as_ref().map(|upload| (KEY_VARIABLE, upload.key.to_string()))
    }
}

/// In a child whose standard input is a file as it is stored.
pub(crate) fn standard_input() -> io::Result<Box<dyn Plain>> {
    #[cfg(unix)]
    let input = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
    #[cfg(windows)]
    let input = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
    let mut file = File::from(input);
    file.rewind()?;
    let key = std::env::var(KEY_VARIABLE).ok().map(SecretString::from);
    let key = key
        .map(|key| key.expose_secret().parse::<Identity>())
        .transpose()
        .map_err(io::Error::other)?;
    plain(file, key.as_ref())
}

fn plain(file: File, key: Option<&Identity>) -> io::Result<Box<dyn Plain>> {
    let Some(key) = key else { return Ok(Box::new(file)) };
    let decryptor = age::Decryptor::new_buffered(BufReader::new(file));
    Ok(Box::new(
        decryptor.and_then(|it| it.decrypt(iter::once(key as _))).map_err(io::Error::other)?,
    ))
}

impl From<&Path> for Source {
    fn from(path: &Path) -> Self {
        Self { path: path.into(), upload: None }
    }
}

impl Deref for Source {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
            && self.upload.as_ref().map(Arc::as_ptr) == other.upload.as_ref().map(Arc::as_ptr)
    }
}

impl Eq for Source {}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upload_is_read_at_any_place_and_is_neither_plain_nor_left_on_disk() {
        let (folder, body) = (tempfile::tempdir().unwrap(), b"diagnosis ".repeat(20_000));
        let files = || {
            Vec::from_iter(
                std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path()),
            )
        };
        let source = Source::upload("a/biopsy.txt".into(), None, &body[..], folder.path()).unwrap();
        let [stored] = &files()[..] else { panic!("not one file") };
        assert!(!stored.to_string_lossy().contains("biopsy"));
        assert!(!String::from_utf8_lossy(&std::fs::read(stored).unwrap()).contains("diagnosis"));

        let (mut plain, mut rest) = (source.open().unwrap(), Vec::new());
        plain.seek(io::SeekFrom::Start(70_003)).unwrap();
        plain.read_to_end(&mut rest).unwrap();
        assert!(rest == body[70_003..]);
        drop((plain, source));
        assert!(files().is_empty());
    }
}
