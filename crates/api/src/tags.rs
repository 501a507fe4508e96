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

/// The tags of some documents under each of some keys. Filling it again reuses its memory.
#[derive(Default)]
pub struct TagTable {
    /// A line for each key, with a column for each document.
    blocks: Vec<Block>,
    line_length: usize,
}

impl TagTable {
    /// Computes every key's tag for every nonce.
    pub fn fill(&mut self, keys: &[&TagKey], nonces: &[Nonce]) {
        // Lines of a round length would put a whole column into the same few sets of the cache.
        self.line_length = nonces.len() + 4;
        self.blocks.resize(keys.len() * self.line_length, Block::default());
        for (key, line) in keys.iter().zip(self.blocks.chunks_exact_mut(self.line_length)) {
            key.0
                .encrypt_blocks_b2b(Block::cast_slice_from_core(nonces), &mut line[..nonces.len()])
                .expect("both have one length");
        }
    }

    /// The tags for the nonce with this index, in the order of the keys.
    #[inline]
    pub fn tags_of(&self, column: usize) -> impl ExactSizeIterator<Item = Tag> {
        self.blocks.chunks_exact(self.line_length).map(move |line| line[column].0.as_chunks().0[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_has_the_tags_that_each_key_gives_alone() {
        let keys = [1, 2, 3].map(|byte| TagKey::new(&[byte; 32]));
        let mut table = TagTable::default();
        for (key_count, nonce_count) in [(3, 130), (1, 64), (2, 1), (0, 5)] {
            let keys = Vec::from_iter(&keys[..key_count]);
            let nonces = Vec::from_iter((0..nonce_count).map(|byte| [byte; 16]));
            table.fill(&keys, &nonces);
            for (column, nonce) in nonces.iter().enumerate() {
                assert!(table.tags_of(column).eq(keys.iter().map(|key| key.tag(nonce))));
            }
        }
    }

    #[test]
    fn a_tag_starts_the_aes_256_example_of_fips_197() {
        let key = TagKey::new(&std::array::from_fn(|i| i as u8));
        let nonce = std::array::from_fn(|i| 0x11 * i as u8);
        assert_eq!(key.tag(&nonce), [0x8e, 0xa2, 0xb7, 0xca]);
    }
}
