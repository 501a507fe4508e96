//! Sending and deleting.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use baeks_api::{
    Base64, Code, DocumentInfo, NewDocument, NewDocuments, Replaces, VERSION_WITH_TEXTS,
    VERSION_WITH_TRASH, limits,
};
use baeks_protocol::body::Salt;
use baeks_protocol::marks::Marks;
use baeks_protocol::record::Signer;
use baeks_protocol::slots::Entries;
use baeks_protocol::stored_text::TextKey;
use baeks_protocol::{ArchiveKey, Manifest, Me, Opened, marks, slots};
use sha2::{Digest, Sha256};

use super::body::{self, Sealed};
use super::draft::Source;
use super::filing::Name;
use super::{Draft, Receivers};
use crate::catalogue::{Opener, Seen, archive_of};
use crate::event::Events;
use crate::members::Members;
use crate::remote::Session;
use crate::remote::{Answer, Routes};
use crate::storage::Folder;
use crate::{ErrorKind, Id, Kind, Remedy, Result, Work, message};

/// Sends and deletes this member's documents.
pub(crate) struct Sender {
    pub(super) me: Arc<Me>,
    /// This one, and those that it has replaced.
    pub(super) identities: Vec<Arc<Me>>,
    pub(super) session: Arc<Session>,
    members: Arc<Members>,
    seen: Arc<Seen>,
    pub(super) opener: Arc<Opener>,
    pub(super) events: Events,
    pub(super) folder: Arc<Folder>,
    pub(super) signer: OnceLock<Signer>,
}

/// A document of this member's, as the server has it.
pub(super) struct Stored {
    pub cursor: String,
    /// Only a damaged one may have none, and an outsider's record.
    pub manifest: Option<Manifest>,
    pub is_damaged: bool,
    /// Its manifest is gone, and an earlier document had its id.
    pub was_replaced: bool,
}

impl Sender {
    pub(crate) fn new(
        identities: Vec<Arc<Me>>,
        session: Arc<Session>,
        members: Arc<Members>,
        seen: Arc<Seen>,
        opener: Arc<Opener>,
        folder: Arc<Folder>,
        events: Events,
    ) -> Self {
        Self {
            me: identities[0].clone(),
            identities,
            session,
            members,
            seen,
            opener,
            events,
            folder,
            signer: OnceLock::new(),
        }
    }

    pub(super) fn send(&self, name: Name, to: &Receivers, draft: &Draft) -> Result<()> {
        self.put(name.id, to, &self.request(name, to, draft, true)?)
    }

    /// All or none.
    pub(super) fn send_together(&self, to: &Receivers, documents: &NewDocuments) -> Result<()> {
        match &documents.documents[..] {
            [] => Ok(()),
            // One alone may be larger than a batch, and a version 1 server takes it too.
            [one] => self.put(one.id, to, &one.document),
            several => {
                self.upload(to, |routes, token| routes.put_documents(token, documents))?;
                self.seen.note_uploaded(&Vec::from_iter(several.iter().map(|named| named.id)));
                Ok(())
            }
        }
    }

    fn put(&self, id: Id, to: &Receivers, document: &NewDocument) -> Result<()> {
        self.upload(to, |routes, token| routes.put_document(token, id, document))?;
        self.seen.note_uploaded(&[id]);
        Ok(())
    }

    /// Checks the receivers again after each rekey, before uploading.
    pub(super) fn upload<T>(
        &self,
        to: &Receivers,
        request: impl Fn(&Routes, &str) -> Answer<T>,
    ) -> Result<T> {
        Ok(self.session.with_access(|routes, access| {
            to.check_still_members(access.epoch, &self.members)?;
            request(routes, &access.token)
        })?)
    }

    /// Does once what each of many parallel requests would else do.
    pub(super) fn warm_up(&self) -> Result<()> {
        self.session.params().map(drop)
    }

    /// With the id that it must be put under, which in an archive is not the one that was `wanted`.
    pub(crate) fn request_json(
        &self,
        wanted: Id,
        to: &Receivers,
        draft: &Draft,
    ) -> Result<(Id, String)> {
        let name = to.name(wanted, draft)?;
        // It is printed, and a new id needs no secret.
        let request = NewDocument { write_token: None, ..self.request(name, to, draft, false)? };
        Ok((name.id, serde_json::to_string(&request).expect("keys are strings")))
    }

    pub(crate) fn delete(&self, id: Id) -> Result<()> {
        self.seen.note_deleted(id);
        let mut deleted = Ok(());
        let own = self.identities.iter().map(|me| Ok(Some(me.identity.derive.delete_secret(id))));
        for secret in own.chain(std::iter::once_with(|| self.write_token_for(id))) {
            let Some(secret) = secret? else { continue };
            deleted =
                self.session.call(|routes, token| routes.delete_document(token, id, Some(&secret)));
            if !deleted.as_ref().is_err_and(|failure| failure.code == Some(Code::Forbidden)) {
                return Ok(deleted?);
            }
        }
        // The owner's token would tell the server who is asking, so it comes last.
        Ok(self
            .session
            .owner_token()
            .map_or(deleted, |token| self.session.routes.delete_document(&token, id, None))?)
    }

    /// If the document is in an archive that this member holds.
    fn write_token_for(&self, id: Id) -> Result<Option<String>> {
        if self.members.pinned()?.allowed_kind() != Kind::Text {
            return Ok(None);
        }
        let info = match self.session.call(|routes, token| routes.document(token, id)) {
            Err(failure) if failure.code == Some(Code::Damaged) => return Ok(None),
            info => info?,
        };
        let Some(archive) = archive_of(&info) else { return Ok(None) };
        Ok(self.members.directory()?.present_key(archive).map(|key| key.derive.write_token()))
    }

    pub(super) fn import_id(&self, content: &[u8; 32], earlier_copies: u64) -> Id {
        self.me.identity.derive.import_id(content, earlier_copies)
    }

    /// This member's document under the id, if there is one. Another's is an error.
    pub(super) fn stored(&self, to: &Receivers, id: Id) -> Result<Option<Stored>> {
        let info = match self.session.call(|routes, token| routes.checked_document(token, id)) {
            Err(failure) if failure.code == Some(Code::NotFound) => return Ok(None),
            info => info?,
        };
        let own = match &to.archive {
            Some(archive) => self.opener.open_in_place(&self.me, &archive.directory, &info)?.ok(),
            None => self.open_own(&info),
        };
        let (manifest, is_damaged) = (own.map(|own| own.manifest), !info.flaws.is_empty());
        // An outsider cannot open their record once a holder has edited it.
        let may_be_edited =
            !to.allow_changes() && archive_of(&info) == to.archive.as_ref().map(|it| it.archive);
        if manifest.is_none() && !is_damaged && !may_be_edited {
            return Err(ErrorKind::Taken
                .error(format!("its id {id} holds another's document; change its keywords")));
        }
        let was_replaced = info.was_replaced && info.manifest.is_none();
        Ok(Some(Stored { cursor: info.cursor, manifest, is_damaged, was_replaced }))
    }

    /// If this member's present key sent it, and not to an archive.
    pub(super) fn open_own(&self, info: &DocumentInfo) -> Option<Opened<'_>> {
        Opened::from_letter(&self.me, info.id, &info.manifest.as_ref()?.decode()?, 0, |_| {
            Some(&self.me.card)
        })
        .ok()
    }

    pub(super) fn request(
        &self,
        name @ Name { id, .. }: Name,
        to: &Receivers,
        draft: &Draft,
        may_stream: bool,
    ) -> Result<NewDocument> {
        if to.collection != self.me.collection() {
            return Err(ErrorKind::Input
                .error("those receivers are of another collection; look them up in this one"));
        }
        let (indexed, _) = to.index(draft)?;
        if let Some(why) = &indexed.shortfall {
            self.events.warn(format!(
                "only single words will find {}, spelt as they are there, because {why}",
                draft.name
            ));
        }
        to.warn_of_unconfirmed(&self.events);
        // The slots come first, because a streamed body waits only so long for its document.
        let mut request = self.slots(to, &indexed.entries())?;
        let (sealed, salt) = match draft.source {
            Source::Kept(sealed, salt) => (sealed, salt),
            _ => self.add_body(&mut request, id, to, to.body_of(draft), may_stream)?,
        };
        let (text_key, text) = indexed.packed.map(TextKey::seal).unzip();
        request.text = text.map(Base64::new);
        let manifest = indexed.manifest(&sealed, salt, text_key);
        let nonce = to.analysis_key.nonce(rand::random(), indexed.analysis);
        let marks_for_receivers = || marks::make(&self.me, &to.pairs[..to.peers.len()], nonce);
        let in_order =
            |marks: &Marks| Vec::from_iter(marks.readers.iter().map(|&reader| &to.readers[reader]));
        let delete_secret = self.me.identity.derive.delete_secret(id);
        let (marks, manifest, delete_hash) = match &to.archive {
            None => {
                let marks = marks_for_receivers();
                let letter =
                    manifest.letter(&self.me, id, &to.pairs).encrypt_in_order(&in_order(&marks));
                (marks, letter, Sha256::digest(&delete_secret).into())
            }
            Some(archive) => {
                let earlier = draft.replaces.as_ref().and_then(|old| old.record.as_deref());
                let record = archive.sign(self.signer()?, name, manifest, earlier)?;
                let marks = archive.marks(&record, nonce).unwrap_or_else(marks_for_receivers);
                let stored = record.encrypt(id, &in_order(&marks), archive.held.as_deref());
                request.write_token = archive.write_token();
                (marks, stored, archive.archive)
            }
        };
        request.manifest = Some(Base64::new(manifest));
        request.marks =
            (to.info.format_version >= VERSION_WITH_TEXTS).then(|| Base64::new(marks.bytes));
        request.delete_hash = Some(Base64::new(delete_hash));
        request.replaces = draft.replaces.as_ref().map(|old| Replaces {
            cursor: old.cursor.clone(),
            delete_secret: request
                .write_token
                .clone()
                .or(old.delete_secret.clone())
                .unwrap_or(delete_secret),
            keeps_body: matches!(draft.source, Source::Kept(..)),
        });
        request.original = draft.original.filter(|_| to.info.format_version >= VERSION_WITH_TRASH);
        Ok(request)
    }

    fn add_body(
        &self,
        request: &mut NewDocument,
        id: Id,
        to: &Receivers,
        draft: &Draft,
        may_stream: bool,
    ) -> Result<(Sealed, Salt)> {
        let salt = Salt(rand::random());
        let commitment = salt.commitment(self.me.collection(), &self.me.card.fingerprint, id);
        if let Some((file, sealed)) = seal_if_small(to, draft, commitment)? {
            request.body = Some(Base64::new(file));
            return Ok((sealed, salt));
        }
        if !may_stream {
            let limit = limits::INLINE_BODY_BYTES;
            return Err(ErrorKind::Limit.error(message!(
                "a body inside JSON is limited to {limit} bytes; ",
                Remedy::Send
            )));
        }
        let (body_id, sealed) = body::upload(self, &self.events, to, draft, commitment)?;
        request.body_id = Some(body_id);
        Ok((sealed, salt))
    }

    /// A request with nothing but the slots and the tags.
    fn slots(&self, to: &Receivers, entries: &Entries) -> Result<NewDocument> {
        let (done, total) = (AtomicU64::new(0), (entries.slots.len() * to.peers.len()) as u64);
        let count = |more: usize| {
            let before = done.fetch_add(more as u64, Ordering::Relaxed);
            self.events.progress(Work::Encrypting, before + more as u64, total)
        };
        let pairs = &to.pairs[..to.peers.len()];
        let held = to.archive.as_ref().and_then(|archive| archive.held.as_deref());
        let (slots, tags) = slots::make(
            held.map_or(&self.me.identity, ArchiveKey::identity),
            self.session.params()?,
            to.kind,
            entries,
            &to.peers,
            pairs,
            &count,
        );
        Ok(NewDocument { slots, tags, ..NewDocument::default() })
    }
}

/// The body's age file, if it fits inside the document's JSON.
fn seal_if_small(
    to: &Receivers,
    draft: &Draft,
    commitment: [u8; 32],
) -> Result<Option<(Vec<u8>, Sealed)>> {
    let limit = limits::INLINE_BODY_BYTES;
    if draft.size >= limit as u64 {
        return Ok(None);
    }
    // The file may have grown since it was measured. Then this passes the limit, and is streamed.
    let (plain, mut file) = (std::io::Read::take(draft.open()?, limit as u64), Vec::new());
    let sealed = body::seal(&to.readers, commitment, plain, &mut file, drop)
        .map_err(|error| draft.unreadable(&error))?;
    Ok((file.len() <= limit).then_some((file, sealed)))
}
