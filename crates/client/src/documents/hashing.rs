//! The SHA-256 of a body, taken as it passes.
//!
//! A body is hashed before and after its encryption, and each hash takes about as long as that, or several
//! times as long on a processor without SHA instructions. So a large body is hashed on other threads, and
//! by ring, which has vector code for such processors.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use ring::digest::{Context, SHA256};

/// Up to here, a thread would cost more than it saves.
const SMALL_BODY_BYTES: u64 = 4 << 20;
const BLOCK_BYTES: usize = 256 << 10;
const WAITING_BLOCKS: usize = 4;

/// Hashes and counts what passes through.
pub(super) struct Hashing<W, F> {
    inner: W,
    hash: Hash,
    count: u64,
    progress: F,
}

enum Hash {
    Here(Context),
    /// The thread ends when `blocks` is dropped.
    Beside {
        block: Vec<u8>,
        blocks: SyncSender<Vec<u8>>,
        /// They are used again, since the system would hand out new memory page by page.
        hashed: Receiver<Vec<u8>>,
        thread: JoinHandle<Context>,
    },
}

impl<W, F: Fn(u64)> Hashing<W, F> {
    pub(super) fn new(inner: W, progress: F) -> Self {
        Self { inner, hash: Hash::Here(Context::new(&SHA256)), count: 0, progress }
    }

    pub(super) fn sha256(self) -> [u8; 32] {
        self.hash.finish().finish().as_ref().try_into().expect("a SHA-256 has 32 bytes")
    }

    fn passed(&mut self, bytes: &[u8]) -> usize {
        if let Hash::Here(so_far) = &self.hash
            && self.count >= SMALL_BODY_BYTES
        {
            self.hash = Hash::beside(so_far.clone());
        }
        self.hash.update(bytes);
        self.count += bytes.len() as u64;
        (self.progress)(self.count);
        bytes.len()
    }
}

impl<R: Read, F: Fn(u64)> Read for Hashing<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer)?;
        Ok(self.passed(&buffer[..read]))
    }
}

impl<W: Write, F: Fn(u64)> Write for Hashing<W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        Ok(self.passed(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl Hash {
    fn beside(mut so_far: Context) -> Self {
        let (blocks, waiting) = mpsc::sync_channel::<Vec<u8>>(WAITING_BLOCKS);
        let (give_back, hashed) = mpsc::channel();
        let thread = thread::spawn(move || {
            for mut block in waiting {
                so_far.update(&block);
                block.clear();
                let _ = give_back.send(block);
            }
            so_far
        });
        Self::Beside { block: Vec::new(), blocks, hashed, thread }
    }

    fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Here(context) => context.update(bytes),
            Self::Beside { block, blocks, hashed, .. } => {
                if block.len() + bytes.len() > BLOCK_BYTES {
                    let empty =
                        hashed.try_recv().unwrap_or_else(|_| Vec::with_capacity(BLOCK_BYTES));
                    let full = std::mem::replace(block, empty);
                    blocks.send(full).expect("the thread waits for blocks");
                }
                block.extend_from_slice(bytes);
            }
        }
    }

    fn finish(self) -> Context {
        match self {
            Self::Here(context) => context,
            Self::Beside { block, blocks, thread, .. } => {
                drop(blocks);
                let mut context = thread.join().expect("hashing does not panic");
                context.update(&block);
                context
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;

    #[test]
    fn the_hash_is_the_same_on_either_side_of_the_change_of_threads() {
        let small = SMALL_BODY_BYTES as usize;
        let mut bytes = vec![0; small + 7 * BLOCK_BYTES + 3];
        rand::fill(&mut bytes[..]);
        for length in [0, small, small + 1, bytes.len()] {
            for step in [4096, 65_552, 2 * BLOCK_BYTES] {
                let mut hashing = Hashing::new(io::sink(), drop);
                bytes[..length].chunks(step).for_each(|piece| hashing.write_all(piece).unwrap());
                assert_eq!(hashing.sha256()[..], Sha256::digest(&bytes[..length])[..]);
            }
        }
    }
}
