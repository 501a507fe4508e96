//! Manifests: what a document says of itself, and the check that its sender wrote it.

use std::time::{Duration, SystemTime};

use baeks_api::DocumentInfo;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Draft;
use crate::crypto::{Letter, Topic};
use crate::members::{Directory, Pin};
use crate::{Collection, Id};

/// The end of the year 9999, past which dates cannot be printed.
const LAST_SECOND: u64 = 253_402_207_200;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    name: String,
    size: u64,
    /// Seconds since 1970.
    sent_at: u64,
    keywords: Vec<String>,
    /// Of the body's age file.
    #[serde(with = "hex")]
    body_sha256: [u8; 32],
}

impl Manifest {
    pub(super) fn new(draft: &Draft, size: u64, body_sha256: [u8; 32]) -> Self {
        Self {
            name: draft.name.clone(),
            size,
            sent_at: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
            keywords: draft.keywords.iter().map(|keyword| keyword.as_str().into()).collect(),
            body_sha256,
        }
    }

    pub(super) fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        serde_json::to_vec(self).expect("keys are strings").into()
    }

    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok().filter(|manifest: &Self| manifest.sent_at <= LAST_SECOND)
    }

    pub(crate) fn has(&self, keyword: &crate::Keyword) -> bool {
        self.keywords.iter().any(|own| own == keyword.as_str())
    }

    pub(crate) fn into_document(self, id: Id, from: String) -> Document {
        Document {
            id,
            from,
            name: self.name,
            size: self.size,
            sent_at: SystemTime::UNIX_EPOCH + Duration::from_secs(self.sent_at),
            keywords: self.keywords,
            body_sha256: self.body_sha256,
        }
    }
}

/// A document whose sender has been verified.
///
/// Its name and keywords are the sender's text: print them through [`printable`](crate::printable),
/// and save it under [`Self::file_name`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Document {
    /// Its id in the collection.
    pub id: Id,
    /// The sender's name.
    pub from: String,
    /// What the sender called it.
    pub name: String,
    /// Of its body, in bytes.
    pub size: u64,
    /// By the sender's clock.
    pub sent_at: SystemTime,
    /// Normalised.
    pub keywords: Vec<String>,
    pub(super) body_sha256: [u8; 32],
}

impl Document {
    /// The name made safe to save under: no path, no control codes, not hidden, not like a flag.
    pub fn file_name(&self) -> String {
        let last = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let is_unsafe =
            |c| crate::text::is_unprintable(c) || (cfg!(windows) && r#"<>:"|?*"#.contains(c));
        let mut name = last.trim().replace(is_unsafe, "_");
        if name.trim_matches('.').is_empty() {
            return self.id.to_string();
        }
        if name.starts_with(['.', '-']) {
            name.insert(0, '_');
        }
        name.truncate(name.floor_char_boundary(255));
        name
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
    /// The names of its receivers, other than this member.
    pub to: Vec<String>,
}

pub(crate) struct Opened<'a> {
    pub sender: &'a Pin,
    pub manifest: Manifest,
    pub letter: Letter,
}

impl Collection {
    /// Decrypts and authenticates a manifest. The error completes the sentence "the document …".
    pub(crate) fn open_manifest<'a>(
        &self,
        directory: &'a Directory,
        info: &DocumentInfo,
    ) -> Result<Opened<'a>, &'static str> {
        let file = info.manifest.as_ref().ok_or("has no manifest")?;
        let letter = file.decode().and_then(|file| Letter::decrypt(&self.identity.age, &file));
        let letter = letter.ok_or("was not sent to you, or is damaged")?;
        let sender =
            directory.with_fingerprint(letter.author).ok_or("is not from a known member")?;
        if !letter
            .is_for(Topic::Manifest(info.id), &self.identity.receiving(&self.me, &sender.card))
        {
            return Err("is forged: its sender did not write it for you under this id");
        }
        let manifest = Manifest::parse(&letter.content).ok_or("has an unreadable manifest")?;
        Ok(Opened { sender, manifest, letter })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_senders_name_never_leads_out_of_the_folder() {
        let saved_as = |name: &str| {
            let manifest = Manifest::new(&Draft::from_bytes(name, ""), 0, [0; 32]);
            manifest.into_document(Id([0xab; 16]), String::new()).file_name()
        };
        assert_eq!(saved_as("Bericht März.pdf"), "Bericht März.pdf");
        assert_eq!(saved_as("../../etc/passwd"), "passwd");
        assert_eq!(saved_as(r"C:\Users\x\a.txt"), "a.txt");
        assert_eq!(saved_as(".bashrc"), "_.bashrc");
        assert_eq!(saved_as("-rf"), "_-rf");
        assert_eq!(saved_as("a\x1b[2J\0\n.txt"), "a_[2J__.txt");
        assert_eq!(saved_as(&"é".repeat(200)).len(), 254);
        for nothing in ["", "..", "a/", "a/.."] {
            assert_eq!(saved_as(nothing), "ab".repeat(16));
        }
    }
}
