//! Sending many documents so that a second run adds only what the first one missed.

use std::collections::HashMap;
use std::ops::ControlFlow;

use baeks_api::{NamedDocument, NewDocuments, limits};
use baeks_protocol::derive;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::body::Hashing;
use super::draft::{Replaced, Source};
use super::send::Stored;
use super::{Draft, Receivers, Sender};
use crate::{ErrorKind, Id, Keyword, Kind, Result};

/// A batch is cut here, so that each takes a moment and its request stays well within the limit.
const BATCH_SLOTS: u64 = 64;
const BATCH_BYTES: u64 = limits::BATCH_BYTES as u64 / 5;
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
    /// An earlier run had read less of it, and it is now found by more words.
    pub gained_words: bool,
}

impl<'a> Import<'a> {
    pub(crate) fn new(sender: &'a Sender, to: &'a Receivers) -> Self {
        Self { sender, to, copies: HashMap::new() }
    }

    /// Sends the draft unless an earlier run did. After an error, the same draft may be given again.
    pub fn send(&mut self, draft: &Draft) -> Result<Imported> {
        self.to.check(draft)?;
        let (known_as, earlier) = known_as(self.to, draft);
        for earlier in earlier {
            let content = content_hash(self.to, earlier)?;
            let id =
                self.sender.import_id(&content, self.copies.get(&content).copied().unwrap_or(0));
            let stored = self.sender.stored(id).or_else(|error| {
                if error.kind() == ErrorKind::Taken { Ok(None) } else { Err(error) }
            })?;
            if let Some(stored) = stored {
                let imported = self.keep(id, draft, earlier, stored)?;
                *self.copies.entry(content).or_default() += 1;
                return Ok(imported);
            }
        }
        let content = content_hash(self.to, known_as)?;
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

    /// [`Self::send`] for each draft in turn, until `on_each` breaks. In a `text` collection it works
    /// on all cores and uploads small documents together, so a few past a break may be stored too.
    pub fn send_each(
        &mut self,
        drafts: &[Draft],
        mut on_each: impl FnMut(Result<Imported>) -> ControlFlow<()>,
    ) {
        let batches = if self.to.kind == Kind::Text {
            self.batches(drafts)
        } else {
            drafts.chunks(1).collect()
        };
        let (sender, to, mut ahead) = (self.sender, self.to, HashMap::new());
        let copies = self.copies.clone();
        let (ready, prepared) = std::sync::mpsc::sync_channel(1);
        std::thread::scope(|scope| {
            // The next batch is encrypted while this one is uploaded.
            scope.spawn(move || {
                let mut number = |content| {
                    let next = ahead
                        .entry(content)
                        .or_insert_with(|| copies.get(&content).copied().unwrap_or(0));
                    std::mem::replace(next, *next + 1)
                };
                batches.into_iter().try_for_each(|drafts| {
                    ready.send((drafts, Batch::prepare(sender, to, drafts, &mut number))).ok()
                })
            });
            let _ = prepared.into_iter().try_for_each(|(drafts, batch)| {
                match batch.and_then(|batch| self.upload(batch)) {
                    Some(imported) => {
                        imported.into_iter().try_for_each(|imported| on_each(Ok(imported)))
                    }
                    // One by one, each gets its own error or remedy.
                    None => drafts.iter().try_for_each(|draft| on_each(self.send(draft))),
                }
            });
        });
    }

    fn batches<'d>(&self, mut drafts: &'d [Draft]) -> Vec<&'d [Draft]> {
        let size = |draft| {
            self.to
                .check(draft)
                .map_or((0, BATCH_BYTES + 1), |size| (size.slots, size.stored_bytes))
        };
        let (sizes, mut batches) = (drafts.par_iter().map(size).collect::<Vec<_>>(), Vec::new());
        while !drafts.is_empty() {
            let (mut slots, mut bytes) = (0, 0);
            let fitting = sizes[sizes.len() - drafts.len()..]
                .iter()
                .take(limits::DOCUMENTS_AT_ONCE)
                .take_while(|size| {
                    (slots, bytes) = (slots + size.0, bytes + size.1);
                    slots <= BATCH_SLOTS && bytes <= BATCH_BYTES
                });
            batches.extend(drafts.split_off(..fitting.count().max(1)));
        }
        batches
    }

    fn upload(&mut self, Batch { places, new }: Batch) -> Option<Vec<Imported>> {
        let mut copies = HashMap::new();
        for &(content, number, _) in &places {
            // It differs if an earlier draft failed after this batch was prepared.
            let next = copies
                .entry(content)
                .or_insert_with(|| self.copies.get(&content).copied().unwrap_or(0));
            (std::mem::replace(next, number + 1) == number).then_some(())?;
        }
        if !new.documents.is_empty() {
            self.sender.send_together(self.to, &new).ok()?;
        }
        self.copies.extend(copies);
        Some(places.into_iter().map(|(_, _, imported)| imported).collect())
    }

    fn send_as(&self, id: Id, draft: &Draft) -> Result<Imported> {
        if let Some(stored) = self.sender.stored(id)? {
            return self.keep(id, draft, known_as(self.to, draft).0, stored);
        }
        Ok(Imported { id, is_new: self.send_unless_overtaken(id, draft)?, gained_words: false })
    }

    /// Leaves what an earlier run sent, unless more of it has been read now.
    fn keep(&self, id: Id, draft: &Draft, known_as: &Draft, stored: Stored) -> Result<Imported> {
        let gained_words = is_read_further(self.to, draft, known_as, &stored) && {
            let replaced = Replaced {
                cursor: stored.cursor,
                sent_at: stored.manifest.sent_at,
                revision: 0,
                delete_secret: None,
            };
            self.send_unless_overtaken(id, &Draft { replaces: Some(replaced), ..draft.clone() })?
        };
        Ok(Imported { id, is_new: false, gained_words })
    }

    /// False if another run, or the last request of one that was killed, got there first.
    fn send_unless_overtaken(&self, id: Id, draft: &Draft) -> Result<bool> {
        match self.sender.send(id, self.to, draft) {
            Err(error) if error.kind() == ErrorKind::Taken && self.sender.stored(id)?.is_some() => {
                Ok(false)
            }
            sent => sent.map(|()| true),
        }
    }
}

/// Drafts that are ready to go up in one request.
struct Batch {
    /// Each one's content hash, the number of copies before it, and its outcome.
    places: Vec<([u8; 32], u64, Imported)>,
    new: NewDocuments,
}

impl Batch {
    /// `None` for a single draft, for any that needs more than an upload, and after any error.
    fn prepare(
        sender: &Sender,
        to: &Receivers,
        drafts: &[Draft],
        mut number: impl FnMut([u8; 32]) -> u64,
    ) -> Option<Self> {
        (to.kind == Kind::Text).then(|| sender.warm_up().ok())??;
        let contents: Vec<_> =
            drafts.par_iter().map(|draft| content_hash(to, known_as(to, draft).0).ok()).collect();
        let numbered: Vec<_> = contents
            .into_iter()
            .map(|content| content.map(|content| (content, number(content))))
            .collect();
        (drafts.len() > 1 && drafts.iter().all(|draft| known_as(to, draft).1.is_empty()))
            .then_some(())?;
        let prepare = |(draft, numbered): (&Draft, Option<_>)| {
            let (content, number) = numbered?;
            let id = sender.import_id(&content, number);
            let stored = sender.stored_by_present_token(id).ok()?;
            let is_new = stored.is_none();
            stored
                .is_none_or(|stored| !is_read_further(to, draft, known_as(to, draft).0, &stored))
                .then_some(())?;
            let document = is_new.then(|| sender.request(id, to, draft, false)).transpose().ok()?;
            Some((
                (content, number, Imported { id, is_new, gained_words: false }),
                document.map(|document| NamedDocument { id, document }),
            ))
        };
        let (places, new): (_, Vec<_>) =
            drafts.par_iter().zip(numbered).map(prepare).collect::<Option<_>>()?;
        Some(Self { places, new: NewDocuments { documents: new.into_iter().flatten().collect() } })
    }
}

/// The draft that gives the id, and those under whose ids version 1 may have sent the document.
fn known_as<'d>(to: &Receivers, draft: &'d Draft) -> (&'d Draft, &'d [Draft]) {
    let (first, earlier) = draft.known_as.split_first().unwrap_or((draft, &[]));
    (first, if to.info.index == Kind::Text { &[] } else { earlier })
}

/// An edited document stays as its sender left it.
fn is_read_further(to: &Receivers, draft: &Draft, known_as: &Draft, stored: &Stored) -> bool {
    stored.manifest.revision == 0
        && stored.manifest.text_bytes < draft.words.text.len() as u64
        && draft.words.goes_beyond(&known_as.words)
        && to.index(draft).is_ok_and(|(indexed, _)| indexed.packed.is_some())
}

/// Ids of stored documents depend on this, so it never changes.
fn content_hash(to: &Receivers, draft: &Draft) -> Result<[u8; 32]> {
    let mut body = Hashing::new(std::io::sink(), drop);
    std::io::copy(&mut draft.open()?, &mut body).map_err(|error| draft.unreadable(&error))?;
    let receivers: Vec<_> = to.peers.iter().map(|peer| peer.card.fingerprint).collect();
    // A row's name holds its number, which shifts when rows are added above it.
    let name = if matches!(draft.source, Source::File(_)) { draft.name.as_str() } else { "" };
    // Wherever version 1 may have imported it, words count as they did there.
    let text_hash;
    let keywords: Vec<_> = if to.info.index == Kind::Text {
        text_hash = hex::encode_upper(Sha256::digest(&draft.words.text));
        draft.keywords.iter().map(Keyword::as_str).chain([text_hash.as_str()]).collect()
    } else {
        draft.keywords.union(draft.words.segmented()).map(Keyword::as_str).collect()
    };
    Ok(derive::content_hash(body.sha256(), &receivers, name, keywords.into_iter()))
}
