//! Standard age files for members.
//!
//! One key opens all of a member's files, so each file says in its header what it is for. Otherwise
//! a member could have another decrypt a file in one role, and hand the result back in another.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, BufRead, Read, Write};

use age::{DecryptError, EncryptError, pq};
use age_core::format::{FileKey, Stanza};
use baeks_api::limits::AGE_HEADER_BYTES;
use rand::seq::SliceRandom;

use crate::{ReaderKey, derive};

/// The header's MAC covers this stanza, and programs that do not know it skip it.
const PURPOSE_TAG: &str = "baeks-body";

#[derive(Clone, Copy)]
pub enum Purpose {
    /// With its commitment to one sender and one document.
    Body([u8; 32]),
    Letter,
    OwnerTokens,
    /// The manifest of a document in a team archive.
    Record,
    /// A body that waits on this machine to be sent.
    Draft,
}

impl Purpose {
    /// All stand where a body has its commitment, so version 2 clients take no other for a body.
    fn to_bytes(self) -> [u8; 32] {
        match self {
            Self::Body(commitment) => commitment,
            Self::Letter => derive::file_purpose("letter"),
            Self::OwnerTokens => derive::file_purpose("owner tokens"),
            Self::Record => derive::file_purpose("record"),
            Self::Draft => derive::file_purpose("draft"),
        }
    }
}

/// What a file's header says it is for.
pub struct Stated(Vec<Vec<u8>>);

impl Stated {
    pub fn is(&self, purpose: Purpose) -> bool {
        self.0 == [purpose.to_bytes()]
    }

    /// As in all files of version 1, and in all but the bodies of version 2.
    pub fn is_missing(&self) -> bool {
        self.0.is_empty()
    }
}

/// Copies `plain` into an age file, and gives the number of bytes that it read.
pub fn encrypt(
    readers: &[pq::Recipient],
    purpose: Purpose,
    plain: impl Read,
    out: impl Write,
) -> io::Result<u64> {
    // In any fixed order, a reader's place in the header would hint at who the others are.
    let mut readers = Vec::from_iter(readers);
    readers.shuffle(&mut rand::rng());
    encrypt_in_order(&readers, purpose, plain, out)
}

/// [`encrypt`] for readers whose order is random already.
pub(crate) fn encrypt_in_order(
    readers: &[&pq::Recipient],
    purpose: Purpose,
    mut plain: impl Read,
    out: impl Write,
) -> io::Result<u64> {
    let mut readers: Vec<&dyn age::Recipient> = readers.iter().map(|&reader| reader as _).collect();
    readers.push(&purpose);
    let encryptor =
        age::Encryptor::with_recipients(readers.into_iter()).map_err(io::Error::other)?;
    let mut writer = encryptor.wrap_output(out)?;
    let size = io::copy(&mut plain, &mut writer)?;
    writer.finish()?.flush()?;
    Ok(size)
}

/// `None` if the file is not for this key, or is no age file.
pub fn decrypt<R: BufRead>(key: &ReaderKey, file: R) -> Option<(impl Read + use<R>, Stated)> {
    decrypt_from(key, 0, file)
}

/// [`decrypt`], which begins with the stanza at `turn`.
pub(crate) fn decrypt_from<R: BufRead>(
    key: &ReaderKey,
    turn: usize,
    mut file: R,
) -> Option<(impl Read + use<R>, Stated)> {
    let mut header = Vec::new();
    let mut capped = (&mut file).take(AGE_HEADER_BYTES as u64);
    loop {
        let line_start = header.len();
        if capped.read_until(b'\n', &mut header).ok()? == 0 {
            return None;
        }
        if header[line_start..].starts_with(b"---") {
            break;
        }
    }
    let decryptor = age::Decryptor::new_buffered(HeaderAtOnce { header, rest: file }).ok()?;
    let key = NotingPurposes { key, turn, purposes: RefCell::default() };
    let plain = decryptor.decrypt(std::iter::once(&key as _)).ok()?;
    Some((plain, Stated(key.purposes.into_inner())))
}

impl age::Recipient for Purpose {
    fn wrap_file_key(&self, _: &FileKey) -> Result<(Vec<Stanza>, HashSet<String>), EncryptError> {
        let stanza =
            Stanza { tag: PURPOSE_TAG.into(), args: Vec::new(), body: self.to_bytes().into() };
        // age wants the same label from all. It is true, since the stanza holds no key.
        Ok((vec![stanza], ["postquantum".into()].into()))
    }
}

struct NotingPurposes<'a> {
    key: &'a ReaderKey,
    turn: usize,
    purposes: RefCell<Vec<Vec<u8>>>,
}

impl age::Identity for NotingPurposes<'_> {
    fn unwrap_stanza(&self, stanza: &Stanza) -> Option<Result<FileKey, DecryptError>> {
        self.key.unwrap_stanza(stanza)
    }

    fn unwrap_stanzas(&self, stanzas: &[Stanza]) -> Option<Result<FileKey, DecryptError>> {
        let ours = stanzas.iter().filter(|stanza| stanza.tag == PURPOSE_TAG);
        self.purposes.replace(ours.map(|stanza| stanza.body.clone()).collect());
        let (before, from) = stanzas.split_at(self.turn.min(stanzas.len()));
        self.key.unwrap_stanzas(from).or_else(|| self.key.unwrap_stanzas(before))
    }
}

/// age parses the header from its start after each line that it reads, which takes seconds for
/// hundreds of readers. This hands it all the lines in one read.
struct HeaderAtOnce<R> {
    header: Vec<u8>,
    rest: R,
}

impl<R: BufRead> Read for HeaderAtOnce<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest.read(buffer)
    }
}

impl<R: BufRead> BufRead for HeaderAtOnce<R> {
    fn read_until(&mut self, _: u8, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let length = self.header.len();
        buffer.append(&mut self.header);
        Ok(length)
    }

    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.rest.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.rest.consume(amount);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_readers_fit_the_limits_and_only_they_can_read() {
        let (reader, other) =
            (ReaderKey::new(crate::random_secret()), ReaderKey::new(crate::random_secret()));
        let mut readers = vec![other.to_public(); baeks_api::limits::RECEIVERS];
        readers.push(reader.to_public());
        let mut file = Vec::new();
        assert_eq!(encrypt(&readers, Purpose::Body([7; 32]), &b"text"[..], &mut file).unwrap(), 4);
        assert!(file.len() as u64 <= baeks_api::limits::sealed_body_bytes(4));
        let (plain, stated) = decrypt(&reader, &file[..]).unwrap();
        assert_eq!(io::read_to_string(plain).unwrap(), "text");
        assert!(stated.is(Purpose::Body([7; 32])) && !stated.is(Purpose::Letter));
        assert!(decrypt(&ReaderKey::new(crate::random_secret()), &file[..]).is_none());
    }

    #[test]
    fn an_endless_header_is_cut_off() {
        let endless = b"age-encryption.org/v1\n-> ".chain(io::repeat(b'a'));
        assert!(
            decrypt(&ReaderKey::new(crate::random_secret()), io::BufReader::new(endless)).is_none()
        );
    }
}
