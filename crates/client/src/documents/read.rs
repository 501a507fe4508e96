//! Reading a document. No byte of a body is given out before all of it has been verified.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};

use baeks_api::{DocumentInfo, limits};
use reqwest::Method;

use super::Document;
use super::body::Hashing;
use crate::crypto::age_file;
use crate::error::{Error, ErrorKind, Result};
use crate::{Collection, Event, Id, Work};

impl Collection {
    /// Fetches and verifies the manifest of a document that this member sent or received.
    pub fn document(&self, id: Id) -> Result<Document> {
        // Verified against the id that was asked for, not the one that came back.
        let info = DocumentInfo { id, ..self.fetch(&format!("/documents/{id}"))? };
        let directory = self.directory()?;
        let opened = self.open_manifest(&directory, &info).map_err(|why| untrusted(id, why))?;
        Ok(opened.manifest.into_document(id, opened.sender.card.name.clone()))
    }

    /// Writes the document's body to `out`.
    ///
    /// The encrypted body is first fetched into a nameless file in the home folder and checked
    /// against the manifest. After that, only its own sender can have made it fail halfway.
    pub fn read(&self, document: &Document, mut out: impl Write) -> Result<()> {
        let unreadable = || untrusted(document.id, "has a body that its sender encrypted wrongly");
        let file = BufReader::with_capacity(1 << 17, self.download(document)?);
        let plain = age_file::decrypt(&self.identity.age, file).ok_or_else(unreadable)?;
        let cannot_write =
            |error| ErrorKind::Storage.error(format!("cannot write the document: {error}"));
        let size = copy(plain, &mut out, |_| unreadable(), cannot_write)?;
        (size == document.size).then_some(()).ok_or_else(unreadable)
    }

    fn download(&self, document: &Document) -> Result<File> {
        let (id, total) = (document.id, document.size);
        let no_room = |error| Error::storage(&self.vault.dir, error);
        let mut file = tempfile::tempfile_in(&self.vault.dir).map_err(no_room)?;
        let response = self.call(Method::GET, &format!("/documents/{id}/body"), &Ok)?;
        let progress = |got: u64| {
            self.report(Event::Progress { work: Work::Downloading, done: got.min(total), total })
        };
        let mut hashing = Hashing::new(&mut file, progress);
        let body = response.take(limits::sealed_body_bytes(total));
        copy(body, &mut hashing, |error| self.http.broke_off(&error), no_room)?;
        if hashing.sha256() != document.body_sha256 {
            return Err(untrusted(id, "has a body that is not the one its sender wrote"));
        }
        file.rewind().map_err(no_room)?;
        Ok(file)
    }
}

fn untrusted(id: Id, why: &str) -> Error {
    ErrorKind::Untrusted
        .error(format!("document {id} {why}; check the id, or ask its sender to send it again"))
}

/// `io::copy`, but it tells which side failed.
fn copy(
    mut from: impl Read,
    mut to: impl Write,
    cannot_read: impl Fn(io::Error) -> Error,
    cannot_write: impl Fn(io::Error) -> Error,
) -> Result<u64> {
    let (mut buffer, mut copied) = (vec![0; 1 << 16], 0);
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return to.flush().map(|()| copied).map_err(cannot_write),
            Ok(length) => {
                to.write_all(&buffer[..length]).map_err(&cannot_write)?;
                copied += length as u64;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(cannot_read(error)),
        }
    }
}
