//! Opens a manifest of either kind: a letter to this member, or a record of a team's archive.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use baeks_api::DocumentInfo;
use baeks_protocol::archive::Handle;
use baeks_protocol::record::{Certified, Envelope, Record};
use baeks_protocol::{ArchiveKey, Channel, Fault, Me, Opened, Peer};

use super::Seen;
use crate::remote::Session;
use crate::trust::Directory;
use crate::{Id, Result};

/// The outer error says nothing of the document: it could not be checked.
pub(crate) type Opening<T> = Result<Result<T, Fault>>;

pub(crate) struct Opener {
    session: Arc<Session>,
    seen: Arc<Seen>,
    /// The hashes of the certificates that this process has found valid.
    valid: Mutex<HashSet<[u8; 32]>>,
}

impl Opener {
    pub(crate) fn new(session: Arc<Session>, seen: Arc<Seen>) -> Self {
        Self { session, seen, valid: Mutex::default() }
    }

    /// It is quicker if this member's mark is the document's number `turn`. A record must still
    /// pass [`Directory::check_filed`].
    pub(crate) fn open<'a>(
        &self,
        me: &Me,
        directory: &'a Directory,
        info: &DocumentInfo,
        turn: usize,
    ) -> Opening<Opened<'a>> {
        let Some(stored) = &info.manifest else { return Ok(Err(Fault::Missing)) };
        let stored = stored.decode().unwrap_or_default();
        let Some(envelope) = Envelope::parse(info.id, &stored) else {
            // A holder has put it in a record's place.
            if info.archive.is_some() {
                return Ok(Err(Fault::Misfiled));
            }
            return Ok(Opened::from_letter(me, info.id, &stored, turn, |author| {
                directory.card(author)
            }));
        };
        let record = archive_of(info)
            .ok_or(Fault::Misfiled)
            .and_then(|archive| verify(me, directory, info.id, archive, &envelope, turn));
        let (record, channel) = match record {
            Ok(verified) => verified,
            Err(fault) => return Ok(Err(fault)),
        };
        for signer in record.signers() {
            let Some(pin) = directory.sender(signer.member) else {
                return Ok(Err(Fault::Stranger(signer.member)));
            };
            if !self.is_certified(signer, &pin.peer, me.collection())? {
                return Ok(Err(Fault::Forged));
            }
        }
        let author = directory.card(record.author()).ok_or(Fault::Stranger(record.author()));
        Ok(author.map(|author| Opened::from_record(info.id, author, record, channel)))
    }

    /// [`Self::open`], with the rules for where a record may stand.
    pub(crate) fn open_in_place<'a>(
        &self,
        me: &Me,
        directory: &'a Directory,
        info: &DocumentInfo,
    ) -> Opening<Opened<'a>> {
        let position = self.session.position(Some(&info.cursor))?;
        Ok(self.open(me, directory, info, 0)?.and_then(|opened| {
            let check = |filed| directory.check_filed(&filed, opened.manifest.revision, position);
            opened.filed().map_or(Ok(()), check).map(|()| opened)
        }))
    }

    fn is_certified(&self, signer: &Certified, peer: &Peer, collection: Id) -> Result<bool> {
        let hash = signer.sha256();
        if self.valid().contains(&hash) {
            return Ok(true);
        }
        if !self.seen.has_certificate(&hash) {
            if !signer.is_valid(&peer.key, collection, self.session.params()?) {
                return Ok(false);
            }
            self.seen.note_certificate(&hash);
        }
        self.valid().insert(hash);
        Ok(true)
    }

    fn valid(&self) -> MutexGuard<'_, HashSet<[u8; 32]>> {
        self.valid.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// By the server's word.
pub(crate) fn archive_of(info: &DocumentInfo) -> Option<Handle> {
    info.archive.as_ref()?.decode()?.try_into().ok()
}

/// Checks all but the certificates. There is no channel where the author reads it with their own key.
fn verify(
    me: &Me,
    directory: &Directory,
    id: Id,
    archive: Handle,
    envelope: &Envelope,
    turn: usize,
) -> Result<(Record, Option<Channel>), Fault> {
    let keys = directory.keys_of(archive);
    let seal = keys.clone().find_map(|key| Some((key.fingerprint, envelope.read_seal(key)?)));
    let decrypt = |key: &Arc<ArchiveKey>| {
        Some((envelope.decrypt(&key.identity().age, turn)?, Some(key.fingerprint)))
    };
    // A holder can seal it with the wrong key's name, which must not put it out of reach.
    let is_named =
        |key: &&Arc<ArchiveKey>| seal.is_some_and(|(_, opening)| opening == key.fingerprint);
    let mut candidates = keys.clone().filter(is_named).chain(keys.filter(|key| !is_named(key)));
    let as_author = || Some((envelope.decrypt(&me.identity.age, turn)?, None));
    let (bytes, opening) =
        candidates.find_map(decrypt).or_else(as_author).ok_or(Fault::NotForMe)?;

    let record = Record::verify(&bytes, me.collection(), id)?;
    let is_as_addressed =
        opening.map_or(record.maker() == me.card.fingerprint, |key| key == record.head.key);
    if !is_as_addressed || record.head.archive != archive {
        return Err(Fault::Forged);
    }
    let channel = opening.map(|opening| match seal {
        Some((filed_under, _)) => Channel::into_archive(filed_under, None),
        None => Channel::into_archive(opening, Some(record.author())),
    });
    Ok((record, channel))
}
