//! A small age file whose author each reader can verify: a manifest, a rekey notice or an archive's keys.
//!
//! age alone does not say who wrote a file. So it holds a MAC for each reader, under the secret that
//! only that reader and the author share.

use std::io::Read;

use baeks_api::Id;
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::Fingerprint;
use crate::age_file::Purpose;
use crate::derive::FromPair;
use crate::{Fields, ReaderKey, age_file};

const VERSION: u8 = 1;
const SHORTEST: usize = 1024;

/// What a letter is about. It verifies under no other topic.
#[derive(Clone, Copy)]
pub enum Topic {
    Manifest(Id),
    Rekey,
    /// The keys of the archive that has this handle.
    Archive([u8; 32]),
}

pub struct Letter {
    /// Only a claim, until [`Self::is_for`] confirms it.
    pub author: Fingerprint,
    pub content: Zeroizing<Vec<u8>>,
    digest: [u8; 32],
    macs: Vec<[u8; 32]>,
}

impl Letter {
    /// `pairs` go from the author to each reader.
    pub fn new(
        author: Fingerprint,
        topic: Topic,
        content: Zeroizing<Vec<u8>>,
        pairs: impl Iterator<Item = FromPair>,
    ) -> Self {
        let digest = Sha256::digest(&*content).into();
        let mut letter = Self { author, content, digest, macs: Vec::new() };
        letter.macs = pairs.map(|pair| letter.mac(topic, &pair)).collect();
        // Sorted, so that their order says nothing of the readers.
        letter.macs.sort_unstable();
        letter
    }

    /// Whether the pair's sender wrote it, on this topic, for the pair's receiver.
    pub fn is_for(&self, topic: Topic, pair: &FromPair) -> bool {
        let expected = self.mac(topic, pair);
        self.macs.iter().any(|mac| mac.ct_eq(&expected).into())
    }

    pub fn reader_count(&self) -> usize {
        self.macs.len()
    }

    fn mac(&self, topic: Topic, pair: &FromPair) -> [u8; 32] {
        let mut mac = Hmac::<Sha256>::new_from_slice(&*pair.mac_key()).expect("HMAC takes any key");
        match topic {
            Topic::Manifest(id) => mac.update(&[b"manifest\0", &id.0[..]].concat()),
            Topic::Rekey => mac.update(b"rekey\0"),
            Topic::Archive(handle) => mac.update(&[b"archive\0", &handle[..]].concat()),
        }
        mac.update(&self.digest);
        mac.finalize().into_bytes().into()
    }

    /// Padded to a power of two, or its size would give away the length of names and keywords.
    pub fn padded_len(content: usize, readers: usize) -> usize {
        (1 + 32 + 2 + 32 * readers + 4 + content).next_power_of_two().max(SHORTEST)
    }

    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let length = Self::padded_len(self.content.len(), self.macs.len());
        let mut bytes = Zeroizing::new(Vec::with_capacity(length));
        bytes.push(VERSION);
        bytes.extend(self.author.0);
        bytes.extend((self.macs.len() as u16).to_be_bytes());
        bytes.extend(self.macs.as_flattened());
        bytes.extend((self.content.len() as u32).to_be_bytes());
        bytes.extend(&*self.content);
        bytes.resize(length, 0);
        bytes
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes.strip_prefix(&[VERSION])?);
        let author = Fingerprint(fields.array()?);
        let macs = (0..fields.number::<2>()?).map(|_| fields.array()).collect::<Option<_>>()?;
        let content = Zeroizing::new(fields.counted::<4>()?.to_vec());
        Some(Self { author, digest: Sha256::digest(&*content).into(), content, macs })
    }

    pub fn encrypt(&self, readers: &[age::pq::Recipient]) -> Vec<u8> {
        let mut file = Vec::new();
        age_file::encrypt(readers, Purpose::Letter, &self.to_bytes()[..], &mut file)
            .expect("there is a reader, and no I/O");
        file
    }

    /// For readers in the order of a document's [marks](crate::marks::Marks).
    pub fn encrypt_in_order(&self, readers: &[&age::pq::Recipient]) -> Vec<u8> {
        let mut file = Vec::new();
        age_file::encrypt_in_order(readers, Purpose::Letter, &self.to_bytes()[..], &mut file)
            .expect("there is a reader, and no I/O");
        file
    }

    pub fn decrypt(key: &ReaderKey, file: &[u8]) -> Option<Self> {
        Self::decrypt_from(key, 0, file)
    }

    pub(crate) fn decrypt_from(key: &ReaderKey, turn: usize, file: &[u8]) -> Option<Self> {
        let mut bytes = Zeroizing::new(Vec::with_capacity(file.len()));
        let (mut plain, stated) = age_file::decrypt_from(key, turn, file)?;
        (stated.is(Purpose::Letter) || stated.is_missing()).then_some(())?;
        plain.read_to_end(&mut bytes).ok()?;
        Self::parse(&bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(collection: u8, sender: u8, receiver: u8) -> FromPair {
        FromPair {
            shared: [sender ^ receiver; 32].into(),
            collection: Id([collection; 16]),
            sender: Fingerprint([sender; 32]),
            receiver: Fingerprint([receiver; 32]),
        }
    }

    #[test]
    fn a_letter_verifies_only_where_and_as_it_was_written() {
        let topic = Topic::Manifest(Id([1; 16]));
        let pairs = [pair(0, 1, 2), pair(0, 1, 4)].into_iter();
        let letter = Letter::new(Fingerprint([1; 32]), topic, b"content".to_vec().into(), pairs);
        assert!(letter.is_for(topic, &pair(0, 1, 2)));
        assert!(letter.is_for(topic, &pair(0, 1, 4)));

        assert!(!letter.is_for(topic, &pair(0, 1, 8)), "other reader");
        assert!(!letter.is_for(topic, &pair(0, 2, 1)), "reflected");
        assert!(!letter.is_for(topic, &pair(9, 1, 2)), "other collection");
        assert!(!letter.is_for(Topic::Manifest(Id([2; 16])), &pair(0, 1, 2)), "other document");
        assert!(!letter.is_for(Topic::Rekey, &pair(0, 1, 2)), "other topic");
        let mut edited = letter.to_bytes();
        edited[1 + 32 + 2 + 64 + 4] ^= 1;
        assert!(
            !Letter::parse(&edited).unwrap().is_for(topic, &pair(0, 1, 2)),
            "edited by a reader"
        );
    }
}
