//! Sending many documents so that a second run adds only what the first one missed.

use std::collections::HashMap;

use baeks_api::Code;
use reqwest::Method;
use sha2::{Digest, Sha256};

use super::body::Hashing;
use super::draft::Source;
use super::{Draft, Receivers};
use crate::error::{ErrorKind, Result};
use crate::members::Directory;
use crate::{Collection, Id};

/// One run over a set of drafts.
///
/// A document's id is derived from the sender's seed, the receivers, the keywords, the body, a
/// file's name, and the number of identical drafts before it in the run. So a repeated run arrives
/// at the same ids without keeping any state, and two identical drafts are still two documents.
pub struct Import<'a> {
    collection: &'a Collection,
    to: &'a Receivers,
    directory: Directory,
    copies: HashMap<[u8; 32], u64>,
}

/// What became of one draft.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// Its id.
    pub id: Id,
    /// False if an earlier run had sent it.
    pub is_new: bool,
}

impl Collection {
    /// Begins an import.
    pub fn import<'a>(&'a self, to: &'a Receivers) -> Result<Import<'a>> {
        Ok(Import { collection: self, to, directory: self.pinned()?, copies: HashMap::new() })
    }
}

impl Import<'_> {
    /// Sends the draft unless an earlier run did. After an error, the same draft may be given again.
    pub fn send(&mut self, draft: &Draft) -> Result<Imported> {
        self.to.check(draft)?;
        let content = self.content_hash(draft)?;
        let earlier_copies = self.copies.get(&content).copied().unwrap_or(0);
        let id = self.collection.identity.derive.import_id(&content, earlier_copies);
        let is_new = !self.is_there(id)?
            && match self.collection.send_as(id, self.to, draft) {
                // Another run, or the last request of one that was killed, got there first.
                Err(error) if error.kind() == ErrorKind::Taken && self.is_there(id)? => false,
                sent => sent.map(|()| true)?,
            };
        self.copies.insert(content, earlier_copies + 1);
        Ok(Imported { id, is_new })
    }

    fn is_there(&self, id: Id) -> Result<bool> {
        let Self { collection, directory, .. } = self;
        let mut info: baeks_api::DocumentInfo =
            match collection.call(Method::GET, &format!("/documents/{id}"), &Ok) {
                Err(failure) if failure.code == Some(Code::NotFound) => return Ok(false),
                response => collection.http.read_json(response?)?,
            };
        info.id = id;
        match collection.open_manifest(directory, &info) {
            Ok(opened) if opened.sender.card.fingerprint == collection.me.fingerprint => Ok(true),
            _ => Err(ErrorKind::Taken.error(format!(
                "its id {id} holds another's document; ask the owner to delete that"
            ))),
        }
    }

    /// Ids of stored documents depend on this, so it never changes.
    fn content_hash(&self, draft: &Draft) -> Result<[u8; 32]> {
        let mut body = Hashing::new(std::io::sink(), drop);
        std::io::copy(&mut draft.open()?, &mut body).map_err(|error| draft.unreadable(&error))?;
        let mut hash = Sha256::new_with_prefix(body.sha256());
        hash.update((self.to.pins.len() as u32).to_be_bytes());
        self.to.pins.iter().for_each(|pin| hash.update(pin.card.fingerprint.0));
        // A row's name holds its number, which shifts when rows are added above it.
        let name = if matches!(draft.source, Source::File(_)) { draft.name.as_str() } else { "" };
        for text in [name].into_iter().chain(draft.keywords.iter().map(|keyword| keyword.as_str()))
        {
            hash.update((text.len() as u32).to_be_bytes());
            hash.update(text);
        }
        Ok(hash.finalize().into())
    }
}
