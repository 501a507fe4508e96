//! Sending a stored document again: changed in its place, or as the draft of a copy.
//!
//! Its body is encrypted afresh unless its readers stay the same, so it opens for those and no others.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use baeks_api::{
    Base64, Code, CollectionInfo, DocumentInfo, VERSION_WITH_TEXTS, VERSION_WITH_TRASH,
};
use baeks_protocol::{About, Card, Field, Manifest, Me, Opened};

use super::body::Sealed;
use super::draft::{Replaced, Source};
use super::read::untrusted;
use super::words::Words;
use super::{Document, Draft, Reader, Receivers, Sender};
use crate::catalogue::{Catalogue, Shown};
use crate::event::Events;
use crate::remote::Session;
use crate::trust::{Addressees, Directory};
use crate::{ErrorKind, Fingerprint, Id, Keyword, Kind, Remedy, Result, message};

/// What to change in a document. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edit {
    /// Keywords to add.
    pub add: Vec<Keyword>,
    /// Keywords to take away. The document must have each.
    pub drop: Vec<Keyword>,
    /// Its new name.
    pub name: Option<String>,
    /// Its new folder. An empty one takes it out of any.
    pub folder: Option<String>,
    /// Its own date from now on.
    pub date: Option<SystemTime>,
    /// All its receivers from now on.
    pub to: Option<Vec<String>>,
}

pub(crate) struct Resender<'a> {
    pub sender: &'a Sender,
    pub reader: &'a Reader,
    pub catalogue: &'a Catalogue,
    pub session: &'a Session,
    pub events: &'a Events,
    pub directory: Directory,
    pub info: CollectionInfo,
}

/// A document with its verified manifest.
pub(super) struct Fetched<'a> {
    pub info: DocumentInfo,
    pub opened: Opened<'a>,
    /// The identity that opened it.
    me: &'a Me,
}

impl<'a> Resender<'a> {
    pub(crate) fn edit(&self, id: Id, edit: &Edit) -> Result<()> {
        let stored =
            self.fetch(self.session.call(|routes, token| routes.document_with_text(token, id))?)?;
        let to = self.receivers_of_edit(&stored, edit.to.as_deref())?;
        let mut draft = self.draft(&stored, Some(&to))?;
        for (keyword, number) in edit.drop.iter().zip(1..) {
            if !draft.keywords.remove(keyword) {
                return Err(ErrorKind::NotFound.error(message!(
                    "the document lacks a keyword that you want to drop (number {number} of them); ",
                    Remedy::ListKeywords
                )));
            }
        }
        if self.directory.kind() != Kind::Text
            && edit.drop.iter().any(|keyword| draft.words.segmented().contains(keyword))
        {
            self.events
                .warn("a dropped keyword is also a word of the text, and still finds the document");
        }
        draft = edit.name.iter().fold(draft, |draft, name| draft.name(name));
        draft = edit.folder.iter().fold(draft, |draft, path| draft.folder(path));
        draft = edit.date.into_iter().fold(draft, Draft::date);
        self.revise(&stored, &to, draft.keywords(edit.add.iter().cloned()))
    }

    /// The names that one of this member's own documents was sent to.
    pub(crate) fn receiver_names(&self, id: Id) -> Result<Vec<String>> {
        let own = self.fetch(self.session.call(|routes, token| routes.document(token, id))?)?;
        let mut names = self.directory.other_receivers(own.me, &own.opened);
        names.extend(self.catalogue.is_received(id)?.then(|| self.me().card.name.clone()));
        Ok(names)
    }

    fn receivers_of_edit(&self, stored: &Fetched, names: Option<&[String]>) -> Result<Receivers> {
        let (id, filed) = (stored.info.id, stored.opened.filed());
        if filed.is_none() && !stored.is_own() {
            let sender = &stored.opened.sender.name;
            let held = self
                .directory
                .archives()
                .find(|archive| self.directory.present_key(archive.handle).is_some());
            let team_copy = held.map_or(String::new(), |archive| {
                format!(
                    ". If a team has a copy, to:{} in a search finds that one",
                    archive.state.name
                )
            });
            return Err(ErrorKind::Denied.error(message!(
                "only its sender, {sender}, can edit document {id}; ask them, or ",
                Remedy::Share,
                team_copy
            )));
        }
        // Signing on from it would pass it off as the latest. Naming the archive says that this is meant.
        if filed.is_some() && names.is_none() && self.has_fallen(stored)? {
            return Err(ErrorKind::Untrusted.error(message!("the server shows an earlier revision of document {id} than you have seen; to go on from that one, ", Remedy::EditReceivers)));
        }
        let Some(names) = names else { return self.present_receivers(stored) };
        let named = self.addressees(names)?;
        if named.archive != filed.map(|filed| filed.archive) {
            return Err(ErrorKind::Input.error(message!(
                "an edit cannot move document {id} into a team's archive or out of one; ",
                Remedy::Share
            )));
        }
        if filed.is_some() {
            self.present_receivers(stored)
        } else {
            self.receivers(&named.cards, &named)
        }
    }

    /// Gives a document of an import what a later run has `read` of it: its folder, fields and words.
    /// It keeps its body, all the words that it had, and whatever its sender has changed.
    pub(super) fn complete(&self, id: Id, to: &Receivers, read: &Draft) -> Result<()> {
        let stored = self.find(id)?.filter(|it| it.me.is(it.opened.sender));
        let stored = stored.ok_or_else(|| {
            ErrorKind::Taken.error(format!("document {id} has just been deleted; import it again"))
        })?;

        // The server may show a revision from before an edit that dropped a receiver.
        let is_edited =
            stored.opened.manifest.revision.max(self.catalogue.seen.highest_revision(id)?) > 0;
        if stored.opened.filed().is_some() && self.has_fallen(&stored)? {
            return Err(ErrorKind::Input.error(format!("the server shows an earlier revision of document {id} than you have seen, so it is left as it is")));
        }
        let present = is_edited.then(|| self.present_receivers(&stored)).transpose()?;
        let to = present.as_ref().unwrap_or(to);
        let (old, mut draft) = (self.draft(&stored, Some(to))?, read.clone());
        if !old.about.path.is_empty() || is_edited && old.about.analysis > 0 {
            draft.about.path.clone_from(&old.about.path);
            Arc::make_mut(&mut draft.words).set(
                Field::Folder,
                if old.words.has(Field::Folder) { &old.about.path } else { "" },
            );
        }
        if is_edited {
            draft = Draft { keywords: old.keywords, date: old.date, ..draft.name(&old.name) };
        }
        Arc::make_mut(&mut draft.words).keep_all_of(&old.words);
        draft = Draft {
            source: old.source,
            size: old.size,
            date: stored.opened.manifest.date.and(old.date).or(draft.date),
            ..draft
        };
        if is_edited {
            return self.revise(&stored, to, draft);
        }
        self.sender.send(
            id.into(),
            to,
            &Draft { replaces: Some(self.replaced(&stored, 0)?), ..draft },
        )
    }

    /// Makes an earlier revision that has been `restored` from the trash the latest one.
    pub(super) fn renumber(&self, restored: &Document) -> Result<()> {
        let stored = self.find(restored.id)?.filter(|it| {
            (it.is_own() || it.opened.filed().is_some())
                && it.opened.manifest.revision == restored.revision
        });
        let stored =
            stored.ok_or_else(|| ErrorKind::Taken.error("it has been changed meanwhile"))?;
        let to = match stored.opened.filed() {
            Some(_) => self.present_receivers(&stored),
            None => self.with_me_if_received(
                &stored,
                self.staying_readers(&stored, &Addressees::default())?,
            ),
        }?;
        self.revise(&stored, &to, self.draft(&stored, Some(&to))?)
    }

    /// Sends one of this member's documents again as it is, in today's formats.
    pub(super) fn renew(&self, own: &Fetched) -> Result<()> {
        let to = self.present_receivers(own)?;
        let replaces = Some(self.replaced(own, own.opened.manifest.revision)?);
        self.sender.send(
            own.info.id.into(),
            &to,
            &Draft { replaces, ..self.draft(own, Some(&to))? },
        )
    }

    /// Sends the draft as the document's next revision.
    fn revise(&self, stored: &Fetched, to: &Receivers, mut draft: Draft) -> Result<()> {
        let id = stored.info.id;
        let Manifest { revision, sent_at, .. } = stored.opened.manifest;
        let revision = revision.max(self.catalogue.seen.highest_revision(id)?).saturating_add(1);
        draft.replaces = Some(self.replaced(stored, revision)?);
        self.sender.send(id.into(), to, &draft)?;
        let sent_at = SystemTime::UNIX_EPOCH + Duration::from_secs(sent_at);
        self.catalogue.seen.note([Shown {
            id,
            revision,
            sent_at,
            plain_sha256: None,
            as_of: SystemTime::now(),
        }]);
        Ok(())
    }

    pub(super) fn me(&self) -> &Me {
        &self.catalogue.own().me
    }

    pub(super) fn addressees(&self, names: &[impl AsRef<str>]) -> Result<Addressees> {
        self.directory.addressees(names, |warning| self.events.warn(warning))
    }

    pub(super) fn receivers(
        &self,
        cards: &BTreeSet<Fingerprint>,
        named: &Addressees,
    ) -> Result<Receivers> {
        Receivers::new(self.me(), &self.directory, self.info.clone(), cards, named)
    }

    /// Of one of this member's own documents, or of a record in an archive that it holds.
    fn present_receivers(&self, own: &Fetched) -> Result<Receivers> {
        if let Some(filed) = own.opened.filed() {
            self.directory.key_to_file_with(filed.archive)?;
            return self.receivers(&BTreeSet::new(), &Addressees::of_archive(filed.archive));
        }
        self.with_me_if_received(own, self.other_readers(own, &Addressees::default())?)
    }

    fn with_me_if_received(
        &self,
        own: &Fetched,
        mut to: BTreeSet<Fingerprint>,
    ) -> Result<Receivers> {
        to.extend(self.catalogue.is_received(own.info.id)?.then_some(self.me().card.fingerprint));
        self.receivers(&to, &Addressees::default())
    }

    pub(super) fn find(&self, id: Id) -> Result<Option<Fetched<'_>>> {
        match self.session.call(|routes, token| routes.document_with_text(token, id)) {
            Err(failure) if failure.code == Some(Code::NotFound) => Ok(None),
            info => self.fetch(info?).map(Some),
        }
    }

    pub(super) fn fetch(&self, info: DocumentInfo) -> Result<Fetched<'_>> {
        let (opened, me) = self.reader.open(&info, &self.directory)?;
        Ok(Fetched { info, opened, me })
    }

    /// The cards that one of this member's own documents was sent to.
    pub(super) fn sent_to<'s>(&'s self, own: &'s Fetched) -> impl Iterator<Item = &'s Card> {
        self.directory
            .senders()
            .map(|pin| &pin.peer.card)
            .filter(|card| own.opened.was_sent_to(own.me, card))
    }

    /// Those who stay its receivers, other than this member.
    pub(super) fn other_readers(
        &self,
        own: &Fetched,
        named: &Addressees,
    ) -> Result<BTreeSet<Fingerprint>> {
        let id = own.info.id;
        if self.has_fallen(own)? {
            return Err(ErrorKind::Untrusted.error(message!(
                "the server shows an earlier revision of document {id}, perhaps with a receiver \
                 whom you have dropped; ",
                Remedy::EditReceivers
            )));
        }
        self.staying_readers(own, named)
    }

    /// Whether this member has seen a later revision.
    fn has_fallen(&self, stored: &Fetched) -> Result<bool> {
        let shown = Shown::of(&self.document(stored));
        self.catalogue.seen.note([shown]);
        Ok(shown.revision < self.catalogue.seen.highest_revision(shown.id)?)
    }

    fn staying_readers(&self, own: &Fetched, named: &Addressees) -> Result<BTreeSet<Fingerprint>> {
        let id = own.info.id;
        let cards: Vec<_> = self.sent_to(own).collect();
        if cards.len() < own.opened.reader_count() {
            return Err(ErrorKind::NotFound.error(message!(
                "document {id} has a receiver whose card is unknown here; ",
                Remedy::EditReceivers
            )));
        }
        let mut staying = BTreeSet::new();
        for card in cards.into_iter().filter(|card| !own.me.is(card)) {
            staying.extend(self.directory.stays_receiver(card, named)?.then_some(card.fingerprint));
        }
        Ok(staying)
    }

    fn document(&self, Fetched { info, opened, .. }: &Fetched) -> Document {
        Document::of(info.id, opened, &self.directory)
    }

    /// The body as it is on the server, if it is a record's, or has been encrypted by this key for
    /// just these readers.
    fn kept_body(&self, Fetched { opened, me, .. }: &Fetched, to: &Receivers) -> Option<Source> {
        let Manifest { size, body_sha256, body_salt, .. } = &opened.manifest;
        let has_same_readers = opened.reader_count() == to.readers.len()
            && to.peers.iter().all(|peer| opened.was_sent_to(me, &peer.card));
        let fits = opened.filed().is_some() || has_same_readers && self.me().is(opened.sender);
        (fits && self.info.format_version >= VERSION_WITH_TRASH).then_some(())?;
        let plain_sha256 = opened.manifest.plain_hash()?;
        Some(Source::Kept(
            Sealed { size: *size, plain_sha256, sha256: *body_sha256 },
            (*body_salt)?,
        ))
    }

    fn downloaded_body(&self, document: &Document) -> Result<Source> {
        let body = self.reader.verified(document)?;
        // A fault must show now, and not as part of a body that this member vouches for.
        self.reader.show(document, &body, io::sink())?;
        Ok(Source::Stored(body))
    }

    /// `in_place_for` are its receivers if it is to replace the stored document.
    pub(super) fn draft(
        &self,
        stored @ Fetched { info, opened, .. }: &Fetched,
        in_place_for: Option<&Receivers>,
    ) -> Result<Draft> {
        let sealed = info.text.as_ref().and_then(Base64::decode).unwrap_or_default();
        let text = opened.manifest.open_text(&sealed).map_err(|why| untrusted(info.id, why))?;
        let document = self.document(stored);
        let kept = in_place_for.and_then(|to| self.kept_body(stored, to));
        let body = kept.map_or_else(|| self.downloaded_body(&document), Ok)?;
        let keywords = document.keywords.iter().filter_map(|keyword| Keyword::new(keyword).ok());
        let about = opened.manifest.about.clone();
        let words = Words::of_stored(&text.unwrap_or_default(), &about, &document.name).into();
        let draft = Draft::new(&document.name, body, document.size).date(document.date);
        // A later analysis than this version's is not claimed for the terms that it makes.
        let about = About { analysis: about.analysis.min(draft.about.analysis), ..about };
        let mut draft = Draft { words, about, ..draft.keywords(keywords) };
        // From before the collection moved up, when each word was a keyword too.
        let is_earlier =
            self.directory.text_since >= Some(self.session.position(Some(&info.cursor))?);
        if self.directory.kind() == Kind::Text && is_earlier {
            draft.keywords = &draft.keywords - draft.words.segmented();
        }
        Ok(Draft { forwarded_from: document.forwarded_from, copy_of: document.copy_of, ..draft })
    }

    pub(super) fn replaced(
        &self,
        Fetched { info, opened, me }: &Fetched,
        revision: u64,
    ) -> Result<Replaced> {
        if self.info.format_version < VERSION_WITH_TEXTS {
            return Err(ErrorKind::Denied
                .error("the server cannot change a document; ask its operator to upgrade it"));
        }
        let delete_secret = Some(me.identity.derive.delete_secret(info.id));
        Ok(Replaced {
            cursor: info.cursor.clone(),
            sent_at: opened.manifest.sent_at,
            revision,
            delete_secret,
            record: opened.record().cloned().map(Arc::new),
        })
    }
}

impl Fetched<'_> {
    /// A record is its team's, whoever wrote it.
    pub(super) fn is_own(&self) -> bool {
        self.me.is(self.opened.sender) && self.opened.filed().is_none()
    }
}
