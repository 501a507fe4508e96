//! Reading a document. No byte of a body is given out before all of it has been verified.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;

use baeks_api::limits;
use baeks_protocol::body::is_letter;
use baeks_protocol::{Me, Opened, age_file};

use super::Document;
use super::body::Hashing;
use crate::event::Events;
use crate::home::cannot_use;
use crate::mailbox::Mailbox;
use crate::members::Members;
use crate::session::Session;
use crate::{Error, ErrorKind, Id, Result, Work};

pub(crate) struct Reader {
    me: Arc<Me>,
    /// Where an encrypted body waits while it is checked.
    spool: PathBuf,
    session: Arc<Session>,
    members: Members,
    mailbox: Arc<Mailbox>,
    events: Events,
}

impl Reader {
    pub(crate) fn new(
        me: Arc<Me>,
        spool: PathBuf,
        session: Arc<Session>,
        members: Members,
        mailbox: Arc<Mailbox>,
        events: Events,
    ) -> Self {
        Self { me, spool, session, members, mailbox, events }
    }

    pub(crate) fn document(&self, id: Id) -> Result<Document> {
        let info = self.session.call(|routes, token| routes.document(token, id))?;
        let directory = self.members.directory()?;
        let opened = Opened::new(&self.me, &info, |author| directory.card(author));
        let opened = opened.map_err(|why| untrusted(id, why))?;
        Ok(Document::new(id, opened.sender, opened.manifest))
    }

    pub(crate) fn read(&self, document: &Document, mut out: impl Write) -> Result<()> {
        let file = self.download(document)?;
        let (plain, commitments) = self.decrypt(document, &file)?;
        let forged =
            || untrusted(document.id, "is forged: its body was written for something else");
        if commitments.is_empty() && document.body_salt.is_none() {
            self.may_own_uncommitted(document, plain)?.then_some(()).ok_or_else(forged)?;
            return copy_plain(document, self.decrypt(document, &file)?.0, &mut out);
        }
        self.commitment(document)?
            .filter(|expected| commitments == [expected])
            .ok_or_else(forged)?;
        copy_plain(document, plain, &mut out)
    }

    fn decrypt<'a>(
        &'a self,
        document: &Document,
        mut file: &'a File,
    ) -> Result<(impl Read + 'a, Vec<Vec<u8>>)> {
        file.rewind().map_err(|error| cannot_use(&self.spool, error))?;
        age_file::decrypt(&self.me.identity.age, BufReader::with_capacity(1 << 17, file))
            .ok_or_else(|| unreadable(document))
    }

    fn commitment(&self, document: &Document) -> Result<Option<[u8; 32]>> {
        let salt = match document.body_salt {
            // A version 1 client that shares this home drops the salt from the hits that it remembers.
            None => self.document(document.id)?.body_salt,
            salt => salt,
        };
        Ok(salt.map(|salt| salt.commitment(self.me.collection(), &document.sender, document.id)))
    }

    /// A version 1 body says nothing of its sender. It is refused if it is a letter, or if another
    /// sender named it to this member first.
    fn may_own_uncommitted(&self, document: &Document, mut plain: impl Read) -> Result<bool> {
        let mut start = Vec::new();
        plain
            .by_ref()
            .take(limits::MANIFEST_BYTES as u64)
            .read_to_end(&mut start)
            .map_err(|_| unreadable(document))?;
        // To its end, because another's body that is cut short has a hash of its own.
        copy_plain(document, start.chain(plain), io::sink())?;
        let first = self.mailbox.first_to_name(&document.body_sha256)?;
        let directory = self.members.pinned()?;
        Ok(first == Some(document.sender)
            && !is_letter(&start, |author| directory.card(author).is_some()))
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
        Ok(file)
    }
}

fn copy_plain(document: &Document, plain: impl Read, out: impl Write) -> Result<()> {
    let cannot_write =
        |error| ErrorKind::Storage.error(format!("cannot write the document: {error}"));
    let size = copy(plain, out, |_| unreadable(document), cannot_write)?;
    (size == document.size).then_some(()).ok_or_else(|| unreadable(document))
}

fn unreadable(document: &Document) -> Error {
    untrusted(document.id, "has a body that its sender encrypted wrongly")
}

fn untrusted(id: Id, why: impl std::fmt::Display) -> Error {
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
