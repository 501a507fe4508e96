//! An encrypted body in a nameless file, which can be decrypted any number of times.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use baeks_protocol::{ArchiveKey, Me, age_file};

#[derive(Clone)]
pub(super) struct Spooled {
    pub file: Arc<Mutex<File>>,
    pub reader: BodyKey,
}

#[derive(Clone)]
pub(super) enum BodyKey {
    Member(Arc<Me>),
    Archive(Arc<ArchiveKey>),
}

/// With a place of its own, since an upload's abandoned try may still be reading.
struct Pass {
    file: Arc<Mutex<File>>,
    offset: u64,
}

impl Spooled {
    /// The plain text and what the file says it is for. `None` if it is not for this reader.
    pub(super) fn decrypt(&self) -> Option<(impl Read + Send + use<>, age_file::Stated)> {
        let pass = Pass { file: self.file.clone(), offset: 0 };
        let identity = match &self.reader {
            BodyKey::Member(me) => &me.identity,
            BodyKey::Archive(key) => key.identity(),
        };
        age_file::decrypt(&identity.age, BufReader::with_capacity(1 << 17, pass))
    }
}

impl Read for Pass {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read(buffer).inspect(|&length| self.offset += length as u64)
    }
}
