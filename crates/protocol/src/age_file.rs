//! Standard age files for members.

use std::io::{self, BufRead, Read, Write};

use age::pq;
use baeks_api::limits::AGE_HEADER_BYTES;
use rand::seq::SliceRandom;

/// Copies `plain` into an age file, and gives the number of bytes that it read.
pub fn encrypt(
    readers: &[pq::Recipient],
    mut plain: impl Read,
    out: impl Write,
) -> io::Result<u64> {
    // In any fixed order, a reader's place in the header would hint at who the others are.
    let mut readers: Vec<&dyn age::Recipient> = readers.iter().map(|reader| reader as _).collect();
    readers.shuffle(&mut rand::rng());
    let encryptor =
        age::Encryptor::with_recipients(readers.into_iter()).map_err(io::Error::other)?;
    let mut writer = encryptor.wrap_output(out)?;
    let size = io::copy(&mut plain, &mut writer)?;
    writer.finish()?.flush()?;
    Ok(size)
}

/// `None` if the file is not for this key, or is no age file.
pub fn decrypt(key: &pq::Identity, mut file: impl BufRead) -> Option<impl Read> {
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
    decryptor.decrypt(std::iter::once(key as _)).ok()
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
        let (reader, other) = (pq::Identity::generate(), pq::Identity::generate());
        let mut readers = vec![other.to_public(); baeks_api::limits::RECEIVERS];
        readers.push(reader.to_public());
        let mut file = Vec::new();
        assert_eq!(encrypt(&readers, &b"text"[..], &mut file).unwrap(), 4);
        assert!(file.len() as u64 <= baeks_api::limits::sealed_body_bytes(4));
        assert_eq!(io::read_to_string(decrypt(&reader, &file[..]).unwrap()).unwrap(), "text");
        assert!(decrypt(&pq::Identity::generate(), &file[..]).is_none());
    }

    #[test]
    fn an_endless_header_is_cut_off() {
        let endless = b"age-encryption.org/v1\n-> ".chain(io::repeat(b'a'));
        assert!(decrypt(&pq::Identity::generate(), io::BufReader::new(endless)).is_none());
    }
}
