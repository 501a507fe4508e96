//! A document as its readers get to see it.

use std::time::{Duration, SystemTime};

use baeks_protocol::archive::Handle;
use baeks_protocol::body::Salt;
use baeks_protocol::query::Relevance;
use baeks_protocol::{Card, Filed, Manifest, Opened};

use super::file_name::{file_name, safe_name};
use crate::trust::Directory;
use crate::{Fingerprint, Id, SenderState, Snippet};

/// A document whose sender has been verified.
///
/// Its name, folder, title and keywords are the sender's text: print them through [`printable`](crate::printable),
/// and save it under [`Self::file_name`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Document {
    /// Its id in the collection.
    pub id: Id,
    /// The sender's name.
    pub from: String,
    /// How the sender's key stands now. Only a confirmed one's name is more than a claim.
    pub from_state: SenderState,
    /// In a shared copy, whom the sender names as the first one. It is only that sender's word.
    pub forwarded_from: Option<String>,
    /// The team whose archive it is in, without the `@`.
    pub archive: Option<String>,
    /// In an archive, who signed its latest revision, if it has been edited.
    pub edited_by: Option<String>,
    /// What the sender called it.
    pub name: String,
    /// Its folder, with `/` between the levels, or empty.
    pub path: String,
    /// A message's subject, or empty.
    pub title: String,
    /// Of its body, in bytes.
    pub size: u64,
    /// By the sender's clock.
    pub sent_at: SystemTime,
    /// Its own, such as a message's. Without one, [`Self::sent_at`].
    pub date: SystemTime,
    /// Normalised.
    pub keywords: Vec<String>,
    /// In a hit that has a text.
    pub snippet: Option<Snippet>,
    /// Where it first arrived in the collection. Give the last one of a page as [`Latest::before`](crate::Latest).
    pub place: u64,
    /// How often its sender has edited it, by that sender's count.
    pub revision: u64,
    /// This member has seen another body or a later revision. Only one that was fetched by id says.
    #[doc(hidden)]
    pub has_changed: bool,
    /// In a hit that this member sent to others only, and in its own entry of the trash, their names.
    #[doc(hidden)]
    pub sent_to: Option<Vec<String>>,
    pub(crate) copy_of: Option<Id>,
    pub(crate) archive_handle: Option<Handle>,
    /// In an archive, the position at which this member came to hold that.
    pub(crate) held_since: Option<u64>,
    pub(crate) relevance: Option<Relevance>,
    /// When it was like this on the server.
    pub(crate) as_of: SystemTime,
    pub(super) sender: Fingerprint,
    /// Of the body's age file.
    #[doc(hidden)]
    pub body_sha256: [u8; 32],
    /// What its sender says of the plain body. Reading checks it. Version 1 says nothing.
    #[doc(hidden)]
    pub plain_sha256: Option<[u8; 32]>,
    pub(super) body_salt: Option<Salt>,
}

impl Document {
    pub(crate) fn new(id: Id, sender: &Card, from_state: SenderState, manifest: Manifest) -> Self {
        let plain_sha256 = manifest.plain_hash();
        let Manifest {
            copy_of,
            name,
            size,
            sent_at,
            keywords,
            body_sha256,
            body_salt,
            revision,
            forwarded_from,
            about,
            ..
        } = manifest;
        let sent_at = SystemTime::UNIX_EPOCH + Duration::from_secs(sent_at);
        let date = manifest.date.map_or(Some(sent_at), |date| {
            match Duration::from_secs(date.unsigned_abs()) {
                before if date < 0 => SystemTime::UNIX_EPOCH.checked_sub(before),
                since => SystemTime::UNIX_EPOCH.checked_add(since),
            }
        });
        let (from, sender) = (sender.name.clone(), sender.fingerprint);
        Self {
            id,
            from,
            from_state,
            forwarded_from,
            name,
            size,
            sent_at,
            date: date.unwrap_or(sent_at),
            keywords,
            snippet: None,
            place: 0,
            path: about.path,
            title: about.title,
            sent_to: None,
            archive: None,
            archive_handle: None,
            held_since: None,
            edited_by: None,
            copy_of,
            relevance: None,
            has_changed: false,
            as_of: SystemTime::now(),
            sender,
            body_sha256,
            plain_sha256,
            body_salt,
            revision,
        }
    }

    pub(super) fn of(id: Id, opened: &Opened, directory: &Directory) -> Self {
        let state = directory.sender_state(opened.sender.fingerprint);
        Self::new(id, opened.sender, state, opened.manifest.clone())
            .filed(opened.filed(), directory)
    }

    /// With its archive and its editor, if it is a record.
    pub(crate) fn filed(self, filed: Option<Filed>, directory: &Directory) -> Self {
        let Some(Filed { archive, maker, .. }) = filed else { return self };
        let state = directory.archive(archive).map(|archive| archive.state);
        Self {
            archive: state.map(|state| state.name.clone()),
            held_since: state.and_then(|state| directory.held_since(state)),
            archive_handle: Some(archive),
            edited_by: directory
                .card(maker)
                .filter(|_| self.revision > 0)
                .map(|card| card.name.clone()),
            ..self
        }
    }

    /// Of the key that sent it.
    pub fn sender_fingerprint(&self) -> Fingerprint {
        self.sender
    }

    /// The name made safe to save under: no path, no control codes, not hidden, not like a flag.
    pub fn file_name(&self) -> String {
        file_name(&self.name).unwrap_or_else(|| self.id.to_string())
    }

    /// The levels of its folder, each made safe in the same way.
    #[doc(hidden)]
    pub fn folder_names(&self) -> Vec<String> {
        self.path.split(['/', '\\']).filter_map(safe_name).collect()
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").field("id", &self.id).finish_non_exhaustive()
    }
}

/// A document that this member sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sent {
    /// The document.
    pub document: Document,
    /// The names of its receivers, other than this member, or `@team` for an archive.
    pub to: Vec<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_senders_name_never_leads_out_of_the_folder() {
        let saved_as = |name: &str| {
            let document = Document {
                id: Id([0xab; 16]),
                path: String::new(),
                title: String::new(),
                sent_to: None,
                archive: None,
                archive_handle: None,
                held_since: None,
                edited_by: None,
                copy_of: None,
                relevance: None,
                from: String::new(),
                from_state: SenderState::Confirmed,
                place: 0,
                plain_sha256: None,
                as_of: SystemTime::UNIX_EPOCH,
                has_changed: false,
                forwarded_from: None,
                name: name.into(),
                size: 0,
                sent_at: SystemTime::UNIX_EPOCH,
                date: SystemTime::UNIX_EPOCH,
                revision: 0,
                keywords: Vec::new(),
                snippet: None,
                sender: Fingerprint([0; 32]),
                body_sha256: [0; 32],
                body_salt: None,
            };
            document.file_name()
        };
        assert_eq!(saved_as("Bericht März.pdf"), "Bericht März.pdf");
        assert_eq!(saved_as("../../etc/passwd"), "passwd");
        assert_eq!(saved_as(r"C:\Users\x\a.txt"), "a.txt");
        assert_eq!(saved_as("Invoice 2024/001.pdf"), "Invoice 2024_001.pdf");
        assert_eq!(
            saved_as(r"Q1: a?b\c.txt"),
            if cfg!(windows) { "Q1_ a_b_c.txt" } else { "Q1: a?b_c.txt" }
        );
        assert!(saved_as(&("x".repeat(300) + ".pdf")).ends_with("x.pdf"));
        assert_eq!(saved_as(".bashrc"), "_.bashrc");
        assert_eq!(saved_as("-rf"), "_-rf");
        assert_eq!(saved_as("a\x1b[2J\0\n.txt"), "a_[2J__.txt");
        assert_eq!(saved_as(&"é".repeat(200)).len(), 254);
        for nothing in ["", "..", "/a/", "a/.."] {
            assert_eq!(saved_as(nothing), "ab".repeat(16));
        }
    }
}
