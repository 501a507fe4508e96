//! Reading a document. No byte of a body is given out before all of it has been verified.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use baeks_api::{DocumentInfo, Flaw, REPAIR, limits};
use baeks_protocol::age_file::Purpose;
use baeks_protocol::body::{has_owner_token, is_letter};
use baeks_protocol::{Fault, Me, Opened};

use super::Document;
use super::hashing::Hashing;
use super::spooled::{BodyKey, Spooled};
use crate::catalogue::{Catalogue, Mailbox, Shown};
use crate::event::Events;
use crate::members::Members;
use crate::remote::Session;
use crate::storage::cannot_use;
use crate::trust::Directory;
use crate::{Error, ErrorKind, Id, Remedy, Result, Work, message};

/// The end of a body that is held back until its hash is known.
const HELD_BACK: u64 = 1 << 20;

pub(crate) struct Reader {
    /// Where an encrypted body waits while it is checked.
    spool: PathBuf,
    session: Arc<Session>,
    members: Arc<Members>,
    catalogue: Arc<Catalogue>,
    events: Events,
}

impl Reader {
    pub(crate) fn new(
        spool: PathBuf,
        session: Arc<Session>,
        members: Arc<Members>,
        catalogue: Arc<Catalogue>,
        events: Events,
    ) -> Self {
        Self { spool, session, members, catalogue, events }
    }

    pub(crate) fn document(&self, id: Id) -> Result<Document> {
        let info = self.session.call(|routes, token| routes.document(token, id))?;
        let directory = self.members.directory()?;
        let (opened, _) = self.open(&info, &directory).map_err(|error| self.explain(id, error))?;

        let place = info.place.map_or_else(|| self.session.position(Some(&info.cursor)), Ok)?;
        Ok(Document { place, ..Document::of(id, &opened, &directory) })
    }

    /// Asks the server whether it is damage that kept a document from being read.
    fn explain(&self, id: Id, error: Error) -> Error {
        match self.session.call(|routes, token| routes.checked_document(token, id)) {
            Ok(DocumentInfo { flaws, .. }) if !flaws.is_empty() => {
                ErrorKind::Damaged.error(format!(
                    "document {id} is damaged on the server: {}; {REPAIR}",
                    Flaw::describe(&flaws)
                ))
            }
            _ => error,
        }
    }

    /// Its verified manifest, and which of this member's identities it is for.
    pub(super) fn open<'a>(
        &self,
        info: &DocumentInfo,
        directory: &'a Directory,
    ) -> Result<(Opened<'a>, &Me)> {
        let id = info.id;
        for Mailbox { me, .. } in &self.catalogue.mailboxes {
            match self.catalogue.opener.open_in_place(me, directory, info)? {
                Ok(opened) => return Ok((opened, me)),
                Err(Fault::NotForMe) => {}
                Err(why @ Fault::Late) => {
                    return Err(ErrorKind::Untrusted.error(message!(
                        "document {id} {why}; if it is wanted, ask an owner to ",
                        Remedy::Recover
                    )));
                }
                Err(why) => return Err(untrusted(id, why)),
            }
        }
        Err(untrusted(id, Fault::NotForMe))
    }

    pub(crate) fn read(&self, document: &Document, out: impl Write) -> Result<()> {
        self.show(document, &self.verified(document)?, out)
    }

    /// Decrypts the body, and warns if this member has seen another under the document's id.
    pub(super) fn show(&self, document: &Document, body: &Spooled, out: impl Write) -> Result<()> {
        let plain_sha256 = Some(copy_plain(document, body, out)?);
        self.catalogue.seen.note([Shown { plain_sha256, ..Shown::of(document) }]);
        Ok(())
    }

    /// The body, once it is known to be this document's.
    pub(super) fn verified(&self, document: &Document) -> Result<Spooled> {
        let file = Arc::new(Mutex::new(self.download(document)?));
        let mut keys = Vec::new();
        if let Some(archive) = document.archive_handle {
            keys.extend(self.members.pinned()?.keys_of(archive).cloned().map(BodyKey::Archive));
        }
        keys.extend(
            self.catalogue.mailboxes.iter().map(|mailbox| BodyKey::Member(mailbox.me.clone())),
        );
        let decrypted = keys.into_iter().find_map(|reader| {
            let body = Spooled { file: file.clone(), reader };
            body.decrypt().map(|(_, stated)| (body, stated))
        });
        let (body, stated) = decrypted.ok_or_else(|| unreadable(document))?;
        let is_its_own = match stated.is_missing() && document.body_salt.is_none() {
            true => self.may_own_uncommitted(document, &body)?,
            false => self
                .commitment(document)?
                .is_some_and(|expected| stated.is(Purpose::Body(expected))),
        };
        is_its_own.then_some(body).ok_or_else(|| {
            untrusted(document.id, "is forged: its body was written for something else")
        })
    }

    fn commitment(&self, document: &Document) -> Result<Option<[u8; 32]>> {
        let salt = match document.body_salt {
            // A version 1 client that shares this home drops the salt from the hits that it remembers.
            None => self.document(document.id)?.body_salt,
            salt => salt,
        };
        Ok(salt.map(|salt| {
            salt.commitment(self.catalogue.own().me.collection(), &document.sender, document.id)
        }))
    }

    /// A version 1 body says nothing of its sender. It is refused if it is a letter or a part of one,
    /// or if another sender named it to this member first.
    fn may_own_uncommitted(&self, document: &Document, body: &Spooled) -> Result<bool> {
        // To its end, because another's body that is cut short has a hash of its own.
        copy_plain(document, body, io::sink())?;
        let mut start = Vec::new();
        let plain = body.decrypt().ok_or_else(|| unreadable(document))?.0;
        plain
            .take(limits::MANIFEST_BYTES as u64)
            .read_to_end(&mut start)
            .map_err(|_| unreadable(document))?;
        let was_first = self.catalogue.was_first_to_name(document.sender, &document.body_sha256)?;
        let directory = self.members.pinned()?;
        Ok(was_first
            && !has_owner_token(&start, &self.session.owner_tokens())
            && !is_letter(&start, |author| directory.card(author).is_some()))
    }

    fn download(&self, document: &Document) -> Result<File> {
        let (id, total) = (document.id, document.size);
        let no_room = |error| cannot_use(&self.spool, error);
        let mut file = tempfile::tempfile_in(&self.spool).map_err(no_room)?;
        let response =
            self.session.call(|routes, token| routes.body(token, id)).map_err(Error::from);
        let response = response.map_err(|error| match error.kind() {
            ErrorKind::NotFound => self.explain(id, error),
            _ => error,
        })?;
        let progress = |got: u64| self.events.progress(Work::Downloading, got.min(total), total);
        let mut hashing = Hashing::new(&mut file, progress);
        let body = self.events.until_cancelled(response).take(limits::sealed_body_bytes(total));
        let broke_off = |error| self.explain(id, self.session.routes.broke_off(&error));
        copy(body, &mut hashing, broke_off, no_room)?;
        if hashing.sha256() != document.body_sha256 {
            return Err(
                self.explain(id, untrusted(id, "has a body that is not the one its sender wrote"))
            );
        }
        Ok(file)
    }
}

/// Gives the plain body's hash. A body that belies its manifest never comes out whole.
fn copy_plain(document: &Document, body: &Spooled, mut out: impl Write) -> Result<[u8; 32]> {
    let (plain, _) = body.decrypt().ok_or_else(|| unreadable(document))?;
    let (mut plain, mut end) = (Hashing::new(plain, drop), Vec::new());
    let cannot_read = |_| unreadable(document);
    let cannot_write =
        |error| ErrorKind::Storage.error(format!("cannot write the document: {error}"));
    let start = (&mut plain).take(document.size.saturating_sub(HELD_BACK));
    let size = copy(start, &mut out, cannot_read, cannot_write)?
        + (&mut plain).take(HELD_BACK + 1).read_to_end(&mut end).map_err(cannot_read)? as u64;
    let hash = plain.sha256();
    if size != document.size || document.plain_sha256.is_some_and(|stated| stated != hash) {
        return Err(unreadable(document));
    }
    out.write_all(&end).and_then(|()| out.flush()).map_err(cannot_write).map(|()| hash)
}

fn unreadable(document: &Document) -> Error {
    untrusted(document.id, "has a body that its sender encrypted wrongly")
}

pub(super) fn untrusted(id: Id, why: impl std::fmt::Display) -> Error {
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
