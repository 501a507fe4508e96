//! What differs when a document is sent to a team's archive: its id, its signatures and its seal.

use std::sync::Arc;

use baeks_api::Code;
use baeks_api::tags::Nonce;
use baeks_protocol::archive::Handle;
use baeks_protocol::marks::{self, Marks};
use baeks_protocol::record::{Head, Record, Signer};
use baeks_protocol::{ArchiveKey, Manifest, Me, derive};

use super::{Receivers, Sender};
use crate::trust::Directory;
use crate::{ErrorKind, Fingerprint, Id, Result};

/// An archive, as the one receiver of a document.
pub(super) struct Destination {
    pub archive: Handle,
    /// The present one.
    pub key: Fingerprint,
    /// `None` for an outsider.
    pub held: Option<Arc<ArchiveKey>>,
    /// To open what is there already.
    pub directory: Directory,
}

/// A document's id. In an archive that is a hash, and its seed is the id that it would have elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Name {
    pub id: Id,
    pub seed: Id,
}

/// Outside an archive, or for a record's next revision.
impl From<Id> for Name {
    fn from(id: Id) -> Self {
        Self { id, seed: id }
    }
}

impl Destination {
    pub(super) fn new(directory: &Directory, archive: Handle, key: Fingerprint) -> Self {
        let held = directory.archive_key(key).cloned();
        Self { archive, key, held, directory: directory.clone() }
    }

    /// Of what this member files with that body.
    pub(super) fn name(&self, seed: Id, plain_sha256: &[u8; 32]) -> Name {
        Name { id: self.id_by(&self.directory.me, seed, plain_sha256), seed }
    }

    fn id_by(&self, author: &Fingerprint, seed: Id, plain_sha256: &[u8; 32]) -> Id {
        derive::record_id(self.directory.collection, &self.archive, author, seed, plain_sha256)
    }

    pub(super) fn write_token(&self) -> Option<String> {
        self.held.as_ref().map(|key| key.derive.write_token())
    }

    /// `earlier` is the revision that it follows.
    pub(super) fn sign(
        &self,
        signer: &Signer,
        name: Name,
        manifest: Manifest,
        earlier: Option<&Record>,
    ) -> Result<Record> {
        let is_as_named =
            || manifest.plain_hash().is_some_and(|hash| self.name(name.seed, &hash).id == name.id);
        if earlier.is_none() && !is_as_named() {
            return Err(ErrorKind::Input.error(format!(
                "{} changed while it was being sent; send it again",
                manifest.name
            )));
        }
        let id_seed = earlier.map_or(name.seed, |earlier| earlier.head.id_seed);
        let head = Head { archive: self.archive, key: self.key, id_seed };
        Ok(Record::sign(signer, name.id, head, manifest, earlier))
    }

    /// `None` for an outsider, who marks it as for any receiver.
    pub(super) fn marks(&self, record: &Record, nonce: Nonce) -> Option<Marks> {
        self.held.as_ref().map(|key| marks::make_for_holders(key, &record.author(), nonce))
    }

    /// A new token may have come with a new key.
    pub(super) fn check_still_present(&self, present: &Directory) -> Result<()> {
        let archive = present.archive(self.archive).filter(|archive| archive.state.key == self.key);
        let changed = || {
            ErrorKind::Denied.error("the team's key has just changed; look at the receivers again")
        };
        present.archive_receiver(archive.ok_or_else(changed)?).map(drop)
    }
}

impl Sender {
    /// Making its certificate takes almost half as long as all the rest of a `send`, so the home keeps that.
    pub(super) fn signer(&self) -> Result<&Signer> {
        let params = self.session.params()?;
        Ok(self.signer.get_or_init(|| {
            let kept = self
                .folder
                .certificate()
                .map(|certificate| Signer::with_certificate(&self.me, certificate));
            kept.unwrap_or_else(|| {
                let signer = Signer::new(&self.me, params);
                let _ = self.folder.keep_certificate(signer.certificate());
                signer
            })
        }))
    }

    /// The record that one of this member's replaced keys has filed for the same, if `to` is an archive.
    /// Filing it again would double it, or undo its erasure.
    pub(super) fn filed_by_earlier_key(
        &self,
        to: &Receivers,
        seed: impl Fn(&Me) -> Id,
        plain_sha256: impl Fn() -> Result<[u8; 32]>,
    ) -> Result<Option<Id>> {
        let Some(archive) = &to.archive else { return Ok(None) };
        for earlier in &self.identities[1..] {
            let id = archive.id_by(&earlier.card.fingerprint, seed(earlier), &plain_sha256()?);
            match self.session.call(|routes, token| routes.document(token, id)) {
                Err(failure) if failure.code == Some(Code::NotFound) => {}
                Err(failure) if failure.code == Some(Code::Damaged) => continue,
                there => return Ok(there.map(|_| Some(id))?),
            }
            if self.session.call(|routes, token| routes.is_erased(token, id))? {
                return Err(ErrorKind::Input
                    .error("an owner has erased this document, so it is not filed again"));
            }
        }
        Ok(None)
    }
}
