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
mod prefetch;
mod sample;
mod scalar;
// Elsewhere only the tests use it, through their model of IFMA.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, unused_variables))]
mod simd;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod unit;
mod windows;
mod wiped;

use std::fmt;

use baeks_scheme::{Slot, Trapdoor};
use blst::blst_p2_affine;

pub use crate::decode::{decode_params, decode_slots};
pub use crate::encrypt::Encryptor;
use crate::field::{Base, Tower};
use crate::lines::Lines;
use crate::pairs::PAIRS;
pub use crate::path::Path;
pub use crate::prefetch::prefetch;
use crate::unit::{Fields, Work};
use crate::windows::Windows;

/// A slice length at which [`Scanner::test`] is at full speed on every path.
pub const BATCH: usize = 32;

/// A trapdoor, prepared for testing many slots.
pub struct Scanner(Prepared);

type Prepared = Box<dyn Fn(&[Slot]) -> Vec<bool> + Send + Sync>;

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
        if path == Path::Lines {
            let lines = Lines::new(&points);
            return Self(Box::new(move |slots| lines.test(slots)));
        }
        Self(path.unit().run(MergeWindows { points: &points, too_few: path.too_few() }))
    }

    /// Whether each slot matches. Runs on the calling thread.
    pub fn test(&self, slots: &[Slot]) -> Vec<bool> {
        self.0(slots)
    }
}

struct MergeWindows<'a> {
    points: &'a [blst_p2_affine; PAIRS],
    /// A last group of up to so many slots takes prepared lines instead.
    too_few: usize,
}

impl Work for MergeWindows<'_> {
    type Output = Prepared;

    fn on<U: Fields>(self) -> Prepared {
        let Self { points, too_few } = self;
        let windows = Windows::new(points).convert(U::Fp::constant);
        let lines = (too_few > 0).then(|| Lines::new(points));
        let test = move |group: &[Slot]| match &lines {
            Some(lines) if group.len() <= too_few => lines.test(group),
            _ => windows.test::<U::Fp2>(group),
        };
        Box::new(move |slots| slots.chunks(U::Fp2::LANES).flat_map(&test).collect())
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner").finish_non_exhaustive()
    }
}
