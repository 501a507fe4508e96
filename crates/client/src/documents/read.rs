//! Reading a document. No byte of a body is given out before all of it has been verified.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;

use baeks_api::limits;
use baeks_protocol::{Me, Opened, age_file};

use super::Document;
use super::body::Hashing;
use crate::event::Events;
use crate::home::cannot_use;
use crate::members::Members;
use crate::session::Session;
use crate::{Error, ErrorKind, Id, Result, Work};

pub(crate) struct Reader {
    me: Arc<Me>,
    /// Where an encrypted body waits while it is checked.
    spool: PathBuf,
    session: Arc<Session>,
    events: Events,
}

impl Reader {
    pub(crate) fn new(me: Arc<Me>, spool: PathBuf, session: Arc<Session>, events: Events) -> Self {
        Self { me, spool, session, events }
    }

    pub(crate) fn document(&self, id: Id, members: &Members) -> Result<Document> {
        let info = self.session.call(|routes, token| routes.document(token, id))?;
        let directory = members.directory()?;
        let opened = Opened::new(&self.me, &info, |author| directory.card(author));
        let opened = opened.map_err(|why| untrusted(id, why))?;
        Ok(Document::new(id, &opened.sender.name, opened.manifest))
    }

    pub(crate) fn read(&self, document: &Document, mut out: impl Write) -> Result<()> {
        let unreadable = || untrusted(document.id, "has a body that its sender encrypted wrongly");
        let file = BufReader::with_capacity(1 << 17, self.download(document)?);
        let plain = age_file::decrypt(&self.me.identity.age, file).ok_or_else(unreadable)?;
        let cannot_write =
            |error| ErrorKind::Storage.error(format!("cannot write the document: {error}"));
        let size = copy(plain, &mut out, |_| unreadable(), cannot_write)?;
        (size == document.size).then_some(()).ok_or_else(unreadable)
    }

    fn download(&self, document: &Document) -> Result<File> {
        let (id, total) = (document.id, document.size);
        let no_room = |error| cannot_use(&self.spool, error);
        let mut file = tempfile::tempfile_in(&self.spool).map_err(no_room)?;
        let response = self.session.call(|routes, token| routes.body(token, id))?;
        let progress = |got: u64| self.events.progress(Work::Downloading, got.min(total), total);
        let mut hashing = Hashing::new(&mut file, progress);
        let body = response.take(limits::sealed_body_bytes(total));
        copy(body, &mut hashing, |error| self.session.routes.http.broke_off(&error), no_room)?;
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
