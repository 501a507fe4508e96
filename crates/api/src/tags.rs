//! A slot's tag: the first 4 bytes of its document's nonce, encrypted with AES-256 under a tag key.

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes256Enc, Block};

/// A document's random block.
pub type Nonce = [u8; 16];
/// One slot's entry in the index.
pub type Tag = [u8; 4];

/// The key for one sender, receiver and keyword. Wiped on drop.
pub struct TagKey(Aes256Enc);

impl TagKey {
    /// Expands the key.
    pub fn new(key: &[u8; 32]) -> Self {
        Self(Aes256Enc::new(key.into()))
    }

    /// The tag that a slot of this key has in the document with this nonce.
    pub fn tag(&self, nonce: &Nonce) -> Tag {
        let mut block = Block::from(*nonce);
        self.0.encrypt_block(&mut block);
        [block[0], block[1], block[2], block[3]]
    }

    /// [`Self::tag`] for many documents, which keeps the CPU's AES units full.
    pub fn tags(&self, nonces: &[Nonce]) -> impl Iterator<Item = Tag> + use<> {
        let mut blocks = Block::cast_slice_from_core(nonces).to_vec();
        self.0.encrypt_blocks(&mut blocks);
        blocks.into_iter().map(|b| [b[0], b[1], b[2], b[3]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_starts_the_aes_256_example_of_fips_197() {
        let key = TagKey::new(&std::array::from_fn(|i| i as u8));
        let nonce = std::array::from_fn(|i| 0x11 * i as u8);
        assert_eq!(key.tag(&nonce), [0x8e, 0xa2, 0xb7, 0xca]);
    }
}
