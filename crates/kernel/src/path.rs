//! The ways to compute Test, and the choice between them.

use std::fmt;
use std::sync::LazyLock;

use crate::sample::Sample;
use crate::unit::{Costs, Unit};

/// A way to compute Test. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// One Miller loop over the trapdoor's precomputed lines. The least preparation.
    Lines,
    /// Several iterations of that loop merged into one polynomial.
    Windows,
    /// Merged windows, for four slots side by side.
    Avx2,
    /// Merged windows, for eight slots side by side.
    Avx512,
    /// The same with IFMA's multiplier of 52 bits.
    Ifma,
    /// IFMA's path over a model of its instructions.
    #[cfg(test)]
    IfmaModel,
}

impl Path {
    /// The paths that this CPU can run.
    pub fn available() -> Vec<Self> {
        let all = [
            Self::Lines,
            Self::Windows,
            Self::Avx2,
            Self::Avx512,
            Self::Ifma,
            #[cfg(test)]
            Self::IfmaModel,
        ];
        all.into_iter().filter(|path| path.is_available()).collect()
    }

    pub(crate) fn is_available(self) -> bool {
        self.unit().is_available()
    }

    pub(crate) fn unit(self) -> Unit {
        match self {
            Self::Lines | Self::Windows => Unit::Words,
            Self::Avx2 => Unit::Avx2,
            Self::Avx512 => Unit::Avx512,
            Self::Ifma => Unit::Ifma,
            #[cfg(test)]
            Self::IfmaModel => Unit::IfmaModel,
        }
    }

    /// Idle lanes cost as much as busy ones, so up to this many slots are quicker one by one.
    pub(crate) fn too_few(self) -> usize {
        if matches!(self, Self::Avx2 | Self::Avx512) { 2 } else { 0 }
    }

    /// The path that is fastest on this CPU, if it earns back its preparation within so many slots.
    pub fn quickest(slots: usize) -> Self {
        static FASTEST: LazyLock<Unit> =
            LazyLock::new(|| Costs::measure(Sample::Test).best(usize::MAX));
        let (path, break_even) = match *FASTEST {
            Unit::Words => (Self::Windows, 18),
            Unit::Avx2 => (Self::Avx2, 16),
            Unit::Avx512 => (Self::Avx512, 13),
            Unit::Ifma => (Self::Ifma, 8),
            #[cfg(test)]
            Unit::IfmaModel => unreachable!("the model is never timed"),
        };
        if slots >= break_even { path } else { Self::Lines }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lines => "prepared lines",
            Self::Windows => "merged windows",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
            Self::Ifma => "AVX-512 IFMA",
            #[cfg(test)]
            Self::IfmaModel => "the model of IFMA",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Path;

    #[test]
    fn only_long_searches_pay_for_preparation() {
        for slots in 0..8 {
            assert_eq!(Path::quickest(slots), Path::Lines);
        }
        for slots in [crate::BATCH, usize::MAX] {
            assert!(Path::available()[1..].contains(&Path::quickest(slots)));
        }
    }
}
