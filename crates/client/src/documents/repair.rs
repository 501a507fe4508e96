//! Recognising a draft as a document of this member's that the server holds damaged.

use std::io;

use super::body;
use super::draft::Replaced;
use super::filing::Name;
use super::hashing::Hashing;
use super::{Document, Draft, Reader, Receivers, Sender};
use crate::{ErrorKind, Id, Result, SenderState};

/// One of this member's that the server lists as damaged, and whose readers are these receivers.
pub(super) struct Suspect {
    document: Document,
    keywords: Vec<String>,
}

impl Sender {
    /// Sends it in the place of its damaged self if there is one, and else under a new id.
    pub(crate) fn send_or_repair(
        &self,
        reader: &Reader,
        to: &Receivers,
        draft: &Draft,
    ) -> Result<Id> {
        for suspect in to.suspects.get_or_init(|| self.suspects(to)) {
            let id = suspect.document.id;
            if let Ok(Some(cursor)) = self.cursor_if_same(reader, suspect, to, draft) {
                match self.repair(
                    id.into(),
                    to,
                    draft,
                    Replaced::now(cursor, suspect.document.revision),
                ) {
                    // Another run has mended or deleted it meanwhile.
                    Err(error) if error.kind() == ErrorKind::Taken => {}
                    repaired => return repaired.map(|()| id),
                }
            }
        }
        let name = to.name(Id(rand::random()), draft)?;
        self.send(name, to, draft).map(|()| name.id)
    }

    pub(super) fn repair(
        &self,
        name @ Name { id, .. }: Name,
        to: &Receivers,
        draft: &Draft,
        old: Replaced,
    ) -> Result<()> {
        self.send(name, to, &Draft { replaces: Some(old), ..draft.clone() }).map_err(|error| {
            match error.kind() {
                ErrorKind::Denied => ErrorKind::Taken.error(format!(
                    "its id {id} holds a damaged document that you cannot replace: {error}"
                )),
                _ => error,
            }
        })?;
        self.events.warn(format!("document {id} was damaged on the server, and has been replaced"));
        Ok(())
    }

    /// Every sender fetches all that are listed, so this does not show whose they are.
    fn suspects(&self, to: &Receivers) -> Vec<Suspect> {
        let me = &self.me;
        let suspect = |&id: &Id| {
            let info = self.session.call(|routes, token| routes.document(token, id)).ok()?;
            let own = self.open_own(&info)?;
            let has_same_readers = own.reader_count() == to.readers.len()
                && to.peers.iter().all(|peer| own.was_sent_to(me, &peer.card));
            (has_same_readers && own.manifest.forwarded_from.is_none()).then(|| Suspect {
                keywords: own.manifest.keywords.clone(),
                document: Document::new(id, &me.card, SenderState::Confirmed, own.manifest),
            })
        };
        to.info.damaged.iter().take(baeks_api::limits::DAMAGED_NAMED).filter_map(suspect).collect()
    }

    fn cursor_if_same(
        &self,
        reader: &Reader,
        Suspect { document, keywords }: &Suspect,
        to: &Receivers,
        draft: &Draft,
    ) -> Result<Option<String>> {
        if (&document.name, document.size) != (&draft.name, draft.size)
            || !keywords.iter().eq(&to.index(draft)?.0.keywords)
        {
            return Ok(None);
        }
        let stored = self.stored(to, document.id)?;
        let Some(stored) = stored.filter(|stored| stored.is_damaged) else { return Ok(None) };
        let new = body::plain_sha256(draft)?;
        let is_same = match stored.manifest.and_then(|manifest| manifest.plain_sha256) {
            Some(old) => old.decode().is_some_and(|old| old == new),
            // Version 1 noted no hash.
            None => {
                let mut old = Hashing::new(io::sink(), drop);
                reader.read(document, &mut old)?;
                old.sha256() == new
            }
        };
        Ok(is_same.then_some(stored.cursor))
    }
}
