//! A sender and a receiver of the scheme, as a searcher tells them apart.

use serde::{Deserialize, Serialize};

use crate::Fingerprint;

/// The documents that one trapdoor or word key reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Channel {
    /// For what an archive's holders file, that is its key too.
    pub sender: Fingerprint,
    /// The receiver, unless that is this member.
    pub archive_key: Option<Fingerprint>,
}

impl Channel {
    /// To this member in person.
    pub fn from_member(sender: Fingerprint) -> Self {
        Self { sender, archive_key: None }
    }

    /// What is filed under an archive's key: by this outsider, or else by its holders.
    pub fn into_archive(key: Fingerprint, outsider: Option<Fingerprint>) -> Self {
        Self { sender: outsider.unwrap_or(key), archive_key: Some(key) }
    }

    pub fn is_from_holders(&self) -> bool {
        self.archive_key == Some(self.sender)
    }
}

/// As text, so that it can be a key in JSON.
impl From<Channel> for String {
    fn from(Channel { sender, archive_key }: Channel) -> Self {
        [sender].into_iter().chain(archive_key).map(|key| hex::encode(key.0)).collect()
    }
}

impl TryFrom<String> for Channel {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match hex::decode(text).unwrap_or_default().as_chunks() {
            ([sender], []) => Ok(Self::from_member(Fingerprint(*sender))),
            ([sender, key], []) => {
                Ok(Self::into_archive(Fingerprint(*key), Some(Fingerprint(*sender))))
            }
            _ => Err("a channel is one or two fingerprints"),
        }
    }
}
