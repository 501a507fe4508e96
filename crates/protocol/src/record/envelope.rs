//! A record as the server stores it: an age file, and a seal.
//!
//! Only a holder can make the seal. It says which key the record is filed under, and which one opens
//! it. So a record moves to a new key by a new seal, and the server can see that nothing else changes.

use std::io::Read;

use baeks_api::SEAL_BYTES;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::Record;
use crate::age_file::{self, Purpose};
use crate::{ArchiveKey, Fingerprint, Id, ReaderKey, sealed};

/// No age file starts with it, which tells a record from any other manifest.
const VERSION: u8 = 1;

pub struct Envelope<'a> {
    file: &'a [u8],
    seal: &'a [u8],
    /// The id and the file's hash.
    place: Vec<u8>,
}

impl Record {
    /// The stored manifest. An outsider has no key to `seal` it with.
    pub fn encrypt(
        &self,
        id: Id,
        readers: &[&age::pq::Recipient],
        seal: Option<&ArchiveKey>,
    ) -> Vec<u8> {
        let (mut plain, mut stored) = (self.to_bytes(), vec![VERSION]);
        let padded = plain.len().next_power_of_two();
        plain.resize(padded, 0);
        age_file::encrypt_in_order(readers, Purpose::Record, &plain[..], &mut stored)
            .expect("there is a reader, and no I/O");
        let envelope = Envelope::new(id, &stored[1..], &[]);
        let seal =
            seal.map_or_else(|| vec![0; SEAL_BYTES], |key| envelope.new_seal(key, self.head.key));
        [stored, seal].concat()
    }
}

impl<'a> Envelope<'a> {
    /// `None` if the manifest is no record.
    pub fn parse(id: Id, stored: &'a [u8]) -> Option<Self> {
        let (file, seal) = stored.strip_prefix(&[VERSION])?.split_last_chunk::<SEAL_BYTES>()?;
        Some(Self::new(id, file, seal))
    }

    fn new(id: Id, file: &'a [u8], seal: &'a [u8]) -> Self {
        Self { file, seal, place: [&id.0[..], &Sha256::digest(file)].concat() }
    }

    /// The key that opens it, if a holder has filed it under this one.
    pub fn read_seal(&self, filed_under: &ArchiveKey) -> Option<Fingerprint> {
        let opening_key = sealed::open(&filed_under.derive.seal_key(), &self.place, self.seal)?;
        opening_key[..].try_into().ok().map(Fingerprint)
    }

    pub fn new_seal(&self, filed_under: &ArchiveKey, opening_key: Fingerprint) -> Vec<u8> {
        sealed::seal(&filed_under.derive.seal_key(), &self.place, &opening_key.0)
    }

    /// The record's bytes, which are yet to be verified.
    pub fn decrypt(&self, key: &ReaderKey, turn: usize) -> Option<Zeroizing<Vec<u8>>> {
        let mut bytes = Zeroizing::new(Vec::with_capacity(self.file.len()));
        let (mut plain, stated) = age_file::decrypt_from(key, turn, self.file)?;
        (stated.is(Purpose::Record) && plain.read_to_end(&mut bytes).is_ok()).then_some(bytes)
    }
}
