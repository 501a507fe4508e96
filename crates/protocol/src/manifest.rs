//! Manifests: what a document says of itself, and the check that its sender wrote it.

use std::ops::RangeInclusive;

use baeks_api::Base64;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::archive::Handle;
use crate::body::Salt;
use crate::derive::FromPair;
use crate::record::Record;
use crate::stored_text::TextKey;
use crate::{About, Card, Channel, Fingerprint, Id, Letter, Me, Topic};

/// From the year 1 to the end of 9999, in seconds since 1970. Other dates cannot be printed.
pub const DATES: RangeInclusive<i64> = -62_135_596_800..=253_402_207_200;

#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub name: String,
    pub size: u64,
    /// Seconds since 1970.
    pub sent_at: u64,
    pub keywords: Vec<String>,
    /// Of the body's age file.
    #[serde(with = "crate::hex_field")]
    pub body_sha256: [u8; 32],
    /// Of the plain body, by which its sender knows it again when the server cannot give it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plain_sha256: Option<Base64>,
    /// Version 1 has none, and its bodies have no commitment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body_salt: Option<Salt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<TextKey>,
    /// Of that text, unpacked.
    #[serde(default, skip_serializing_if = "is_default")]
    pub text_bytes: u64,
    /// The document's own, in seconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<i64>,
    /// How often its sender has edited it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub revision: u64,
    /// In a shared copy, whom its sender names as the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forwarded_from: Option<String>,
    /// In a shared copy, what its sender names as the first document.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub copy_of: Option<Id>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub about: About,
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Manifest {
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        serde_json::to_vec(self).expect("keys are strings").into()
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let manifest: Self = serde_json::from_slice(bytes).ok()?;
        let mut dates = manifest.date.into_iter().chain([manifest.sent_at.try_into().ok()?]);
        dates.all(|date| DATES.contains(&date)).then_some(manifest)
    }

    pub fn plain_hash(&self) -> Option<[u8; 32]> {
        self.plain_sha256.as_ref()?.decode()?.try_into().ok()
    }

    /// Fails unless `sealed` is the text that it names, if it names one.
    pub fn check_text(&self, sealed: &[u8]) -> Result<(), Fault> {
        self.text.as_ref().is_none_or(|key| key.names(sealed)).then_some(()).ok_or(Fault::WrongText)
    }

    pub fn open_text(&self, sealed: &[u8]) -> Result<Option<String>, Fault> {
        self.text.as_ref().map(|key| key.open(sealed)).transpose()
    }

    /// `pairs` go to the readers.
    pub fn letter(&self, me: &Me, id: Id, pairs: &[FromPair]) -> Letter {
        Letter::new(
            me.card.fingerprint,
            Topic::Manifest(id),
            self.to_bytes(),
            pairs.iter().cloned(),
        )
    }
}

/// Why a manifest does not open. It completes the sentence "the document …".
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Fault {
    #[error("has no manifest")]
    Missing,
    #[error("was not sent to you, or is damaged")]
    NotForMe,
    #[error("is not from a known member")]
    Stranger(Fingerprint),
    #[error("is forged: its sender did not write it for you under this id")]
    Forged,
    #[error("has an unreadable manifest")]
    Unreadable,
    #[error("came without the text that its sender wrote")]
    WrongText,
    #[error("has a text that is damaged or unpacks beyond the limit")]
    BadText,
    #[error("was filed under a team's key after that key had ended")]
    Late,
    #[error("was filed out of its team's reach")]
    Misfiled,
}

/// A manifest that its sender wrote for this member, or for an archive.
pub struct Opened<'a> {
    pub sender: &'a Card,
    pub manifest: Manifest,
    id: Id,
    proof: Proof,
}

enum Proof {
    Letter(Letter),
    Record(Box<Record>, Filed),
}

/// How a record stands in its archive.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Filed {
    #[serde(with = "crate::hex_field")]
    pub archive: Handle,
    /// `None` where its author reads it without the archive's key.
    pub channel: Option<Channel>,
    /// Of its latest revision.
    pub maker: Fingerprint,
}

impl<'a> Opened<'a> {
    /// Decrypts and authenticates a letter. It is quicker if this member's mark is the document's
    /// number `turn`.
    pub fn from_letter(
        me: &Me,
        id: Id,
        file: &[u8],
        turn: usize,
        card_of: impl FnOnce(Fingerprint) -> Option<&'a Card>,
    ) -> Result<Self, Fault> {
        let letter = Letter::decrypt_from(&me.identity.age, turn, file).ok_or(Fault::NotForMe)?;
        let sender = card_of(letter.author).ok_or(Fault::Stranger(letter.author))?;
        if !letter.is_for(Topic::Manifest(id), &me.receiving(sender)) {
            return Err(Fault::Forged);
        }
        let manifest = Manifest::parse(&letter.content).ok_or(Fault::Unreadable)?;
        Ok(Self { sender, manifest, id, proof: Proof::Letter(letter) })
    }

    /// For a record whose signers have been found valid.
    pub fn from_record(id: Id, author: &'a Card, record: Record, channel: Option<Channel>) -> Self {
        let filed = Filed { archive: record.head.archive, channel, maker: record.maker() };
        Self {
            sender: author,
            manifest: record.manifest.clone(),
            id,
            proof: Proof::Record(record.into(), filed),
        }
    }

    pub fn record(&self) -> Option<&Record> {
        if let Proof::Record(record, _) = &self.proof { Some(record) } else { None }
    }

    pub fn filed(&self) -> Option<Filed> {
        if let Proof::Record(_, filed) = self.proof { Some(filed) } else { None }
    }

    /// Of the members that it was sent to in person, and its sender.
    pub fn reader_count(&self) -> usize {
        if let Proof::Letter(letter) = &self.proof { letter.reader_count() } else { 0 }
    }

    /// In person. Only the sender can tell.
    pub fn was_sent_to(&self, me: &Me, reader: &Card) -> bool {
        matches!(&self.proof, Proof::Letter(letter) if letter.is_for(Topic::Manifest(self.id), &me.sending(reader)))
    }
}
