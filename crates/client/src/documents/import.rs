//! Sending many documents so that a second run adds only what the first one missed.

use std::collections::HashMap;

use baeks_protocol::derive;

use super::body::Hashing;
use super::draft::Source;
use super::{Draft, Receivers, Sender};
use crate::{ErrorKind, Id, Result};

const SPARE_IDS: u64 = 3;

/// One run over a set of drafts.
///
/// A document's id is derived from the sender's seed, the receivers, the keywords, the body, a
/// file's name, and the number of identical drafts before it in the run. So a repeated run arrives
/// at the same ids without keeping any state, and two identical drafts are still two documents.
pub struct Import<'a> {
    sender: &'a Sender,
    to: &'a Receivers,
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

impl<'a> Import<'a> {
    pub(crate) fn new(sender: &'a Sender, to: &'a Receivers) -> Self {
        Self { sender, to, copies: HashMap::new() }
    }

    /// Sends the draft unless an earlier run did. After an error, the same draft may be given again.
    pub fn send(&mut self, draft: &Draft) -> Result<Imported> {
        self.to.check(draft)?;
        let content = self.content_hash(draft)?;
        let earlier_copies = self.copies.get(&content).copied().unwrap_or(0);
        // Another member may have taken an id that it saw, after a restore lost the document.
        let mut spares = 1..=SPARE_IDS;
        let mut number = earlier_copies;
        let imported = loop {
            match (self.send_as(self.sender.import_id(&content, number), draft), spares.next()) {
                (Err(error), Some(spare)) if error.kind() == ErrorKind::Taken => {
                    number = earlier_copies + (spare << 32)
                }
                (imported, _) => break imported?,
            }
        };
        self.copies.insert(content, earlier_copies + 1);
        Ok(imported)
    }

    fn send_as(&self, id: Id, draft: &Draft) -> Result<Imported> {
        let is_new = !self.sender.has_sent(id)?
            && match self.sender.send(id, self.to, draft) {
                // Another run, or the last request of one that was killed, got there first.
                Err(error) if error.kind() == ErrorKind::Taken && self.sender.has_sent(id)? => {
                    false
                }
                sent => sent.map(|()| true)?,
            };
        Ok(Imported { id, is_new })
    }

    /// Ids of stored documents depend on this, so it never changes.
    fn content_hash(&self, draft: &Draft) -> Result<[u8; 32]> {
        let mut body = Hashing::new(std::io::sink(), drop);
        std::io::copy(&mut draft.open()?, &mut body).map_err(|error| draft.unreadable(&error))?;
        let receivers: Vec<_> = self.to.peers.iter().map(|peer| peer.card.fingerprint).collect();
        // A row's name holds its number, which shifts when rows are added above it.
        let name = if matches!(draft.source, Source::File(_)) { draft.name.as_str() } else { "" };
        Ok(derive::content_hash(body.sha256(), &receivers, name, draft.keywords.iter()))
    }
}
