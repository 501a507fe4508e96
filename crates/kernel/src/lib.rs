//! The scheme's arithmetic for many slots at once: Test, SrchEnc and decoding. Internal to baeks.
//!
//! SrchEnc takes constant time. The others have public inputs, and do not. `docs/kernel.md` derives
//! the arithmetic.

mod curve;
mod decode;
mod encrypt;
mod endomorphism;
mod field;
mod final_exp;
mod lines;
mod merge;
mod pairs;
mod path;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod simd;
#[cfg(test)]
mod testing;
mod unit;
mod windows;
mod wiped;

use std::fmt;

use baeks_scheme::{Slot, Trapdoor};

pub use crate::decode::{decode_params, decode_slots};
pub use crate::encrypt::Encryptor;
use crate::lines::Lines;
pub use crate::path::Path;
use crate::scalar::{Fp, Fp2};
use crate::windows::Windows;

/// A slice length at which [`Scanner::test`] is at full speed on every path.
pub const BATCH: usize = 32;

/// A trapdoor, prepared for testing many slots.
pub struct Scanner(Prepared);

enum Prepared {
    Lines(Lines),
    Windows(Windows<Fp>),
    #[cfg(target_arch = "x86_64")]
    Vectors(simd::Vectors),
}

impl Scanner {
    /// Prepares the path that is quickest for about so many slots, preparation included.
    pub fn new(trapdoor: &Trapdoor, expected_slots: usize) -> Self {
        Self::with_path(trapdoor, Path::quickest(expected_slots))
    }

    /// Prepares the given path, for tests and benchmarks.
    ///
    /// # Panics
    ///
    /// If the path is not one of [`Path::available`].
    pub fn with_path(trapdoor: &Trapdoor, path: Path) -> Self {
        assert!(path.is_available(), "this CPU cannot run the path: {path}");
        let points = pairs::of_trapdoor(trapdoor);
        Self(match path {
            Path::Lines => Prepared::Lines(Lines::new(&points)),
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 => {
                Prepared::Vectors(simd::Vectors::new(&points, path.unit()))
            }
            _ => Prepared::Windows(Windows::new(&points)),
        })
    }

    /// Whether each slot matches. Runs on the calling thread.
    pub fn test(&self, slots: &[Slot]) -> Vec<bool> {
        match &self.0 {
            Prepared::Lines(lines) => lines.test(slots),
            Prepared::Windows(windows) => windows.test::<Fp2>(slots),
            #[cfg(target_arch = "x86_64")]
            Prepared::Vectors(vectors) => vectors.test(slots),
        }
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner").finish_non_exhaustive()
    }
}
