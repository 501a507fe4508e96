//! Manifests: what a document says of itself, and the check that its sender wrote it.

use std::ops::RangeInclusive;

use baeks_api::{Base64, DocumentInfo};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::body::Salt;
use crate::derive::FromPair;
use crate::stored_text::TextKey;
use crate::{About, Card, Fingerprint, Id, Letter, Me, Topic};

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
    #[serde(with = "hex")]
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
}

/// A manifest that its sender wrote for this member.
pub struct Opened<'a> {
    pub sender: &'a Card,
    pub manifest: Manifest,
    id: Id,
    letter: Letter,
}

impl<'a> Opened<'a> {
    /// Decrypts and authenticates.
    pub fn new(
        me: &Me,
        info: &DocumentInfo,
        card_of: impl FnOnce(Fingerprint) -> Option<&'a Card>,
    ) -> Result<Self, Fault> {
        Self::with_turn(me, info, 0, card_of)
    }

    /// The same, and quicker if this member's mark is the document's number `turn`.
    pub fn with_turn(
        me: &Me,
        info: &DocumentInfo,
        turn: usize,
        card_of: impl FnOnce(Fingerprint) -> Option<&'a Card>,
    ) -> Result<Self, Fault> {
        let file = info.manifest.as_ref().ok_or(Fault::Missing)?;
        let letter =
            file.decode().and_then(|file| Letter::decrypt_from(&me.identity.age, turn, &file));
        let letter = letter.ok_or(Fault::NotForMe)?;
        let sender = card_of(letter.author).ok_or(Fault::Stranger(letter.author))?;
        if !letter.is_for(Topic::Manifest(info.id), &me.receiving(sender)) {
            return Err(Fault::Forged);
        }
        let manifest = Manifest::parse(&letter.content).ok_or(Fault::Unreadable)?;
        Ok(Self { sender, manifest, id: info.id, letter })
    }

    pub fn reader_count(&self) -> usize {
        self.letter.reader_count()
    }

    /// Only the sender can tell.
    pub fn was_sent_to(&self, me: &Me, reader: &Card) -> bool {
        self.letter.is_for(Topic::Manifest(self.id), &me.sending(reader))
    }
}
