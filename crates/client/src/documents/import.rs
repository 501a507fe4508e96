//! Sending many documents so that a second run adds only what the first one missed.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::OnceLock;
use std::sync::mpsc::sync_channel;

use baeks_api::VERSION_WITH_TEXTS;
use baeks_protocol::{Field, derive};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::batch::{self, Batch, Numbered, Plan};
use super::body::plain_sha256;
use super::draft::Replaced;
use super::filing::Name;
use super::send::Stored;
use super::{Draft, Receivers, Resender, Sender};
use crate::threads::{ALL_CORES, with_own_pool};
use crate::{Collection, ErrorKind, Id, Keyword, Kind, Remedy, Result, message};

const SPARE_IDS: u64 = 3;
const SPARE_STEP: u64 = 1 << 32;
/// That have one file, where copies are not counted. It bounds what a lying server can cost.
const MOST_FOLDERS: u64 = 10_000;

/// One run over a set of drafts.
///
/// A document's id is derived from the sender's seed, the receivers, the keywords, the body, a
/// file's name, and the number of identical drafts before it in the run. So a repeated run arrives
/// at the same ids without keeping any state, and two identical drafts are still two documents.
pub struct Import<'a> {
    collection: &'a Collection,
    sender: &'a Sender,
    resender: OnceLock<Resender<'a>>,
    to: &'a Receivers,
    copies: Copies,
    settled: HashMap<Id, Settled>,
}

/// A document that the server has just as its draft would make it, with its place among identical ones.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Settled {
    pub(super) id: Id,
    #[serde(with = "hex")]
    content: [u8; 32],
    number: u64,
}

/// How many drafts of each content hash a run has had.
#[derive(Clone, Default)]
pub(super) struct Copies {
    counts: HashMap<[u8; 32], u64>,
    /// Identical drafts are one document, or for files one in each folder.
    are_one: bool,
    /// Identical files get their ids in turn, so a new one can meet the document of one that is in
    /// another folder. This has the two folders: the new one's, and the document's.
    displaced: HashMap<[u8; 32], Vec<(String, String)>>,
}

impl Copies {
    pub(super) fn of(&self, content: &[u8; 32]) -> u64 {
        self.counts.get(content).copied().unwrap_or(0)
    }

    pub(super) fn count(&mut self, content: [u8; 32]) {
        if !self.are_one {
            *self.counts.entry(content).or_default() += 1;
        }
    }

    pub(super) fn has_displaced(&self, content: &[u8; 32]) -> bool {
        self.displaced.contains_key(content)
    }

    /// A draft for the folder `own` has been sent, or has met a document there or in an `other` one.
    fn note_folders(&mut self, content: [u8; 32], own: &str, other: Option<String>) {
        match (other, self.displaced.get_mut(&content)) {
            (Some(other), _) => {
                self.displaced.entry(content).or_default().push((own.into(), other))
            }
            (None, Some(displaced)) => displaced.retain(|(lacking, _)| lacking != own),
            (None, None) => {}
        }
    }

    /// The draft in the folder that still lacks its document, if its own folder has one.
    fn refiled(&self, content: &[u8; 32], draft: &Draft) -> Draft {
        let mut draft = draft.clone();
        for (lacking, having) in self.displaced.get(content).into_iter().flatten() {
            if *having == draft.about.path {
                draft.about.path.clone_from(lacking);
                if draft.words.has(Field::Folder)
                    || having.is_empty() && draft.words.has(Field::Name)
                {
                    Arc::make_mut(&mut draft.words).set(Field::Folder, lacking);
                }
            }
        }
        draft
    }
}

/// What became of one draft.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// Its id.
    pub id: Id,
    /// False if an earlier run had sent it, and the server has it whole.
    pub is_new: bool,
    /// An earlier run had read less of it, and it is now found by more words or by its fields.
    pub gained_words: bool,
}

impl Imported {
    /// One that an earlier run has sent.
    #[doc(hidden)]
    pub fn earlier(id: Id) -> Self {
        Self { id, is_new: false, gained_words: false }
    }
}

impl<'a> Import<'a> {
    pub(crate) fn new(collection: &'a Collection, sender: &'a Sender, to: &'a Receivers) -> Self {
        Self {
            collection,
            sender,
            resender: OnceLock::new(),
            to,
            copies: Copies::default(),
            settled: HashMap::new(),
        }
    }

    /// Sends the draft unless an earlier run did. After an error, the same draft may be given again.
    pub fn send(&mut self, draft: &Draft) -> Result<Imported> {
        self.to.check(draft)?;
        let (known_as, earlier) = known_as(self.to, draft);
        for earlier in earlier {
            let content = content_hash(self.to, earlier)?;
            let id = self.sender.import_id(&content, self.copies.of(&content));
            let stored = self.sender.stored(self.to, id).or_else(|error| {
                if error.kind() == ErrorKind::Taken { Ok(None) } else { Err(error) }
            })?;
            if let Some(stored) = stored {
                let imported = self.keep(id.into(), draft, earlier, stored)?;
                self.settle(id, (content, self.copies.of(&content)));
                self.copies.count(content);
                return Ok(imported);
            }
        }
        let content = content_hash(self.to, known_as)?;
        let earlier_copies = self.copies.of(&content);
        if let Some(id) =
            imported_by_earlier_key(self.sender, self.to, draft, (content, earlier_copies))?
        {
            self.settle(id, (content, earlier_copies));
            self.copies.count(content);
            return Ok(Imported::earlier(id));
        }
        let draft = &self.copies.refiled(&content, draft);
        // Another member may have taken an id that it saw, after a restore lost the document.
        let mut spares = 1..=SPARE_IDS;
        let mut number = earlier_copies;
        let is_one_a_folder = self.copies.are_one && draft.is_a_file();
        let (imported, other_folder) = loop {
            let name = self.to.name(self.sender.import_id(&content, number), draft)?;
            let sent = self.send_as(name, draft);
            if is_one_a_folder && number < MOST_FOLDERS && matches!(sent, Ok((_, Some(_)))) {
                number += 1;
                continue;
            }
            match (sent, spares.next()) {
                (Err(error), _)
                    if error.kind() == ErrorKind::Taken
                        && !self.to.allow_changes()
                        && self.sender.stored(self.to, name.id).is_ok() =>
                {
                    return Err(ErrorKind::Input.error(format!("the team has deleted it, as {}, and only they can bring it back; take its file away", name.id)));
                }
                (Err(error), Some(spare)) if error.kind() == ErrorKind::Taken => {
                    number = earlier_copies + spare * SPARE_STEP
                }
                (imported, _) => break imported?,
            }
        };
        self.copies.count(content);
        if !self.copies.are_one {
            self.copies.note_folders(content, &draft.about.path, other_folder);
        } else if other_folder.is_some() {
            return Ok(imported);
        }
        if !self.copies.has_displaced(&content) {
            self.settle(imported.id, (content, number % SPARE_STEP));
        }
        Ok(imported)
    }

    /// [`Self::send`] for each draft in turn, until `on_each` breaks. It works on all cores and
    /// uploads small documents together, so a few past a break may be stored too.
    pub fn send_each(
        &mut self,
        drafts: &[Draft],
        mut on_each: impl FnMut(Result<Imported>) -> ControlFlow<()>,
    ) {
        let (sender, to, mut ahead) = (self.sender, self.to, self.copies.clone());
        let ((planned, plans), (encrypted, batches)) = (sync_channel(1), sync_channel(0));
        // While one batch is uploaded, the next is encrypted and the server is asked about the third.
        std::thread::scope(|scope| {
            scope.spawn(with_own_pool(ALL_CORES, move || {
                batch::cut(to, drafts).into_iter().try_for_each(|drafts| {
                    planned.send((drafts, Plan::new(sender, to, drafts, &mut ahead))).ok()
                })
            }));
            scope.spawn(with_own_pool(ALL_CORES, move || {
                plans.into_iter().try_for_each(|(drafts, plan): (_, Option<Plan>)| {
                    let batch = plan.and_then(|plan| plan.encrypt(sender, to, drafts));
                    encrypted.send((drafts, batch)).ok()
                })
            }));
            let _ = batches.into_iter().try_for_each(|(drafts, batch): (_, Option<Batch>)| {
                match batch.and_then(|batch| batch.upload(sender, to, &mut self.copies)) {
                    Some(imported) => imported.into_iter().try_for_each(|(numbered, imported)| {
                        self.settle(imported.id, numbered);
                        on_each(Ok(imported))
                    }),
                    // One by one, each gets its own error or remedy.
                    None => drafts.iter().try_for_each(|draft| on_each(self.send(draft))),
                }
            });
        });
    }

    /// How many drafts so far were there already, but in another folder, where they stay.
    #[doc(hidden)]
    pub fn filed_elsewhere(&self) -> u64 {
        let lacking = |displaced: &Vec<(String, String)>| {
            HashSet::<&String>::from_iter(displaced.iter().map(|(lacking, _)| lacking)).len()
        };
        self.copies.displaced.values().map(lacking).sum::<usize>() as u64
    }

    /// For runs that each see only some of the drafts, and so cannot count identical ones.
    #[doc(hidden)]
    pub fn take_identical_drafts_as_one(&mut self) {
        self.copies.are_one = true;
    }

    /// Those since the last call.
    #[doc(hidden)]
    pub fn take_settled(&mut self) -> HashMap<Id, Settled> {
        std::mem::take(&mut self.settled)
    }

    /// Stands for sending the drafts of these documents again, unless they would get other ids now.
    #[doc(hidden)]
    pub fn recall(&mut self, documents: &[Settled]) -> Option<Vec<Imported>> {
        let mut among_them = Copies::default();
        for Settled { content, number, .. } in documents {
            (self.copies.of(content) + among_them.of(content) == *number).then_some(())?;
            among_them.count(*content);
        }
        documents.iter().for_each(|document| self.copies.count(document.content));
        Some(documents.iter().map(|document| Imported::earlier(document.id)).collect())
    }

    fn settle(&mut self, id: Id, (content, number): Numbered) {
        self.settled.insert(id, Settled { id, content, number });
    }

    /// Gives the stored document's folder too, if that is not the draft's.
    fn send_as(
        &self,
        name @ Name { id, .. }: Name,
        draft: &Draft,
    ) -> Result<(Imported, Option<String>)> {
        if let Some(stored) = self.sender.stored(self.to, id)? {
            let other_folder = other_folder(draft, &stored).map(String::from);
            return Ok((self.keep(name, draft, known_as(self.to, draft).0, stored)?, other_folder));
        }
        let is_new = self.unless_overtaken(id, self.sender.send(name, self.to, draft))?;
        Ok((Imported { id, is_new, gained_words: false }, None))
    }

    /// Leaves what an earlier run sent, unless it is damaged or more of it has been read now.
    fn keep(
        &self,
        name @ Name { id, .. }: Name,
        draft: &Draft,
        known_as: &Draft,
        stored: Stored,
    ) -> Result<Imported> {
        let mut replaced = Replaced::now(stored.cursor.clone(), 0);
        replaced.sent_at = stored.manifest.as_ref().map_or(replaced.sent_at, |it| it.sent_at);
        if stored.is_damaged {
            // The edit may have taken a receiver away.
            let danger = match stored.manifest {
                Some(manifest) => (manifest.revision > 0).then(|| {
                    message!("would undo your edit; ", Remedy::Edit, " again, or delete it")
                }),
                None => stored.was_replaced.then(|| message!("might undo an edit; delete it")),
            };
            if let Some(danger) = danger {
                return Err(ErrorKind::Input.error(message!(
                    "document {id} is damaged on the server, and importing it ",
                    danger,
                    " and import again, which gives it its first receivers and keywords"
                )));
            }
            return match self.sender.repair(name, self.to, draft, replaced) {
                Err(error)
                    if error.kind() == ErrorKind::Taken
                        && self.sender.stored(self.to, id)?.is_some_and(|it| !it.is_damaged) =>
                {
                    Ok(Imported::earlier(id))
                }
                repaired => repaired.map(|()| Imported { id, is_new: true, gained_words: false }),
            };
        }
        let gained_words = is_read_further(self.to, draft, known_as, &stored)
            && self.unless_overtaken(id, self.resender()?.complete(id, self.to, draft))?;
        Ok(Imported { id, is_new: false, gained_words })
    }

    fn resender(&self) -> Result<&Resender<'a>> {
        match self.resender.get() {
            Some(resender) => Ok(resender),
            None => {
                self.collection.resender().map(|resender| self.resender.get_or_init(|| resender))
            }
        }
    }

    /// False if another run, or the last request of one that was killed, got there first.
    fn unless_overtaken(&self, id: Id, sent: Result<()>) -> Result<bool> {
        match sent {
            Err(error)
                if error.kind() == ErrorKind::Taken
                    && self.sender.stored(self.to, id)?.is_some() =>
            {
                Ok(false)
            }
            sent => sent.map(|()| true),
        }
    }
}

pub(super) fn imported_by_earlier_key(
    sender: &Sender,
    to: &Receivers,
    draft: &Draft,
    (content, number): Numbered,
) -> Result<Option<Id>> {
    sender.filed_by_earlier_key(
        to,
        |by| by.identity.derive.import_id(&content, number),
        || plain_sha256(to.body_of(draft)),
    )
}

/// The draft that gives the id, and those under whose ids version 1 may have sent the document.
pub(super) fn known_as<'d>(to: &Receivers, draft: &'d Draft) -> (&'d Draft, &'d [Draft]) {
    let (first, earlier) = draft.known_as.split_first().unwrap_or((draft, &[]));
    (first, if to.info.index == Kind::Text || to.archive.is_some() { &[] } else { earlier })
}

/// Whether the draft has an analysis or words that the stored document lacks.
pub(super) fn is_read_further(
    to: &Receivers,
    draft: &Draft,
    known_as: &Draft,
    stored: &Stored,
) -> bool {
    let Some(old) = stored
        .manifest
        .as_ref()
        .filter(|_| to.info.format_version >= VERSION_WITH_TEXTS && to.allow_changes())
    else {
        return false;
    };
    let old_bytes = old.text_bytes.saturating_sub(old.about.named_bytes());
    let [new_bytes, id_bytes] = [draft, known_as].map(|it| it.words.body.len() as u64);
    // An earlier version stored RTF's markup, which is longer than the words in it.
    let is_markup = new_bytes < old_bytes && old_bytes <= id_bytes;
    let may_lack_words = old.revision == 0 && (old_bytes < new_bytes || is_markup);
    if !may_lack_words && old.about.analysis >= draft.about.analysis {
        return false;
    }
    to.index(draft).is_ok_and(|(indexed, _)| {
        // Where words are slots, the analysis adds none, and sending again is dear.
        let gains = indexed.has_word_tags()
            || !draft.about.path.is_empty()
            || !draft.about.title.is_empty();
        let keeps_text = indexed.packed.is_some() || old.text.is_none();
        old.about.analysis < indexed.analysis && gains && keeps_text
            || may_lack_words
                && indexed.packed.is_some()
                && draft.words.goes_beyond(&known_as.words)
    })
}

/// The folder that an earlier run gave the document, if it is not the draft's.
pub(super) fn other_folder<'s>(draft: &Draft, stored: &'s Stored) -> Option<&'s str> {
    let old = stored.manifest.as_ref().filter(|old| old.revision == 0 && old.about.analysis > 0)?;
    Some(old.about.path.as_str()).filter(|path| *path != draft.about.path)
}

/// Ids of stored documents depend on this, so it never changes.
pub(super) fn content_hash(to: &Receivers, draft: &Draft) -> Result<[u8; 32]> {
    let body = plain_sha256(draft)?;
    // A row's name holds its number, which shifts when rows are added above it.
    let name = if draft.is_a_file() { draft.name.as_str() } else { "" };
    // Wherever version 1 may have imported it, words count as they did there.
    let text_hash;
    let keywords: Vec<_> = if to.info.index == Kind::Text {
        text_hash = hex::encode_upper(Sha256::digest(&draft.words.body));
        draft.keywords.iter().map(Keyword::as_str).chain([text_hash.as_str()]).collect()
    } else {
        draft.keywords.union(draft.words.segmented()).map(Keyword::as_str).collect()
    };
    Ok(derive::content_hash(body, &to.identity(), name, keywords.into_iter()))
}
