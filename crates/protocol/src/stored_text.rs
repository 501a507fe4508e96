//! A document's text as it is stored: compressed, padded, sealed, and named by the manifest.

use std::cell::RefCell;

use baeks_api::limits;
use flate2::{Decompress, FlushDecompress, Status};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Fault, Fields, Secret, random_secret, sealed};

const PLACE: &[u8] = b"text";
const SHORTEST: usize = 256;
const DEFLATE_LEVEL: u8 = 4;

/// What the manifest holds of a text.
#[derive(Clone, Serialize, Deserialize)]
pub struct TextKey {
    #[serde(with = "crate::hex_field")]
    key: Secret,
    /// Every reader has the key, so it alone would not say who wrote the text.
    #[serde(with = "crate::hex_field")]
    sha256: [u8; 32],
}

/// Rounds up to four steps a doubling, which adds at most a quarter.
pub fn coarse(size: usize, least: usize) -> usize {
    let size = size.max(least).max(4);
    size.next_multiple_of(1 << (size.ilog2() - 2))
}

pub fn pack(text: &str) -> Vec<u8> {
    let deflated = miniz_oxide::deflate::compress_to_vec(text.as_bytes(), DEFLATE_LEVEL);
    let mut packed = [&(deflated.len() as u32).to_be_bytes()[..], &deflated].concat();
    packed.resize(coarse(packed.len(), SHORTEST), 0);
    packed
}

impl TextKey {
    pub fn seal(packed: &[u8]) -> (Self, Vec<u8>) {
        let key = random_secret();
        let sealed = sealed::seal(&key, PLACE, packed);
        (Self { key, sha256: Sha256::digest(&sealed).into() }, sealed)
    }

    pub fn names(&self, sealed: &[u8]) -> bool {
        *Sha256::digest(sealed) == self.sha256
    }

    pub fn open(&self, sealed: &[u8]) -> Result<String, Fault> {
        let packed = self
            .names(sealed)
            .then(|| sealed::open(&self.key, PLACE, sealed))
            .flatten()
            .ok_or(Fault::WrongText)?;
        let deflated = Fields(&packed).counted::<4>().ok_or(Fault::BadText)?;
        inflate(deflated).ok_or(Fault::BadText)
    }
}

/// A search does this for each hit, and zlib-rs is quicker at it than miniz.
fn inflate(deflated: &[u8]) -> Option<String> {
    thread_local! {
        /// Making one would add a sixth to a letter's time.
        static INFLATER: RefCell<Decompress> = Decompress::new(false).into();
    }
    let mut text = Vec::new();
    INFLATER.with_borrow_mut(|inflater| {
        inflater.reset(false);
        while text.len() == text.capacity() && text.len() <= limits::TEXT_BYTES {
            let wanted = text.len().max(3 * deflated.len());
            text.reserve_exact(wanted.min(limits::TEXT_BYTES - text.len()) + 1);
            let rest = &deflated[inflater.total_in() as usize..];
            if inflater.decompress_vec(rest, &mut text, FlushDecompress::None).ok()?
                == Status::StreamEnd
            {
                return String::from_utf8(text)
                    .ok()
                    .filter(|text| text.len() <= limits::TEXT_BYTES);
            }
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_opens_up_to_its_limit_and_only_as_its_sender_sealed_it() {
        let (key, sealed) = TextKey::seal(&pack(&"a".repeat(limits::TEXT_BYTES)));
        assert_eq!(key.open(&sealed).unwrap().len(), limits::TEXT_BYTES);
        let by_a_reader = sealed::seal(&key.key, PLACE, &pack("other"));
        assert!(matches!(key.open(&by_a_reader), Err(Fault::WrongText)));
        let (key, sealed) = TextKey::seal(&pack(&"a".repeat(limits::TEXT_BYTES + 1)));
        assert!(matches!(key.open(&sealed), Err(Fault::BadText)));
    }

    #[test]
    fn a_stream_that_breaks_off_is_no_text() {
        let text = "Dear Maria, the results came in today. ".repeat(9);
        let deflated = miniz_oxide::deflate::compress_to_vec(text.as_bytes(), DEFLATE_LEVEL);
        assert_eq!(inflate(&deflated), Some(text));
        (0..deflated.len()).for_each(|length| assert_eq!(inflate(&deflated[..length]), None));
    }

    #[test]
    fn sizes_are_coarse() {
        assert_eq!(
            [0, 256, 257, 320, 321, 1000].map(|size| coarse(size, 256)),
            [256, 256, 320, 320, 384, 1024]
        );
        assert_eq!(coarse(limits::PACKED_TEXT_BYTES, 0), limits::PACKED_TEXT_BYTES);
    }
}
