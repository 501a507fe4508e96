//! Fast BAEKS Test of one trapdoor over many slots; internal to baeks.
//!
//! All inputs are public, so everything here runs in variable time. `docs/kernel.md` derives the
//! arithmetic.

mod field;
mod lines;
mod pairs;

use std::fmt;

use baeks_scheme::{Slot, Trapdoor};

use crate::lines::Lines;

/// The number of slots from which [`Scanner::test`] is at full speed.
pub const BATCH: usize = 32;

/// A trapdoor, prepared for testing many slots.
pub struct Scanner(Lines);

impl Scanner {
    /// Prepares the path that is quickest for about so many slots, preparation included.
    pub fn new(trapdoor: &Trapdoor, _expected_slots: usize) -> Self {
        Self::with_path(trapdoor, Path::Lines)
    }

    /// Prepares the given path, for tests and benchmarks.
    pub fn with_path(trapdoor: &Trapdoor, path: Path) -> Self {
        match path {
            Path::Lines => Self(Lines::new(&pairs::of_trapdoor(trapdoor))),
        }
    }

    /// Whether each slot matches. Runs on the calling thread.
    pub fn test(&self, slots: &[Slot]) -> Vec<bool> {
        let miller = slots
            .iter()
            .map(|slot| self.0.miller(&pairs::of_slot(slot)));
        miller.map(|f| f.final_exp_is_one()).collect()
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner").finish_non_exhaustive()
    }
}

/// A way to compute Test. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// One Miller loop over the trapdoor's precomputed lines.
    Lines,
}

impl Path {
    /// The paths that this CPU can run, slowest first.
    pub fn available() -> Vec<Self> {
        vec![Self::Lines]
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lines => "prepared lines",
        })
    }
}
