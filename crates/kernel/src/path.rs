//! The ways to compute Test, and the choice between them.

use std::fmt;
use std::hint::black_box;
use std::sync::LazyLock;

use crate::field::{Base, Fp12, Tower};
use crate::scalar::Fp2;
use crate::unit::{Costs, Fields, Unit, Work};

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
}

impl Path {
    /// The paths that this CPU can run.
    pub fn available() -> Vec<Self> {
        let all = [Self::Lines, Self::Windows, Self::Avx2, Self::Avx512];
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
        }
    }

    /// The path that is fastest on this CPU, if it earns back its preparation within so many slots.
    pub fn quickest(slots: usize) -> Self {
        static FASTEST: LazyLock<Unit> =
            LazyLock::new(|| Costs::measure(SampleWindow).best(usize::MAX));
        let (path, break_even) = match *FASTEST {
            Unit::Words => (Self::Windows, 18),
            Unit::Avx2 => (Self::Avx2, 16),
            Unit::Avx512 => (Self::Avx512, 13),
        };
        if slots >= break_even { path } else { Self::Lines }
    }
}

/// Test's routines in about the shares that it has them in: a few windows at one point, and their
/// part of the final exponentiation.
#[derive(Clone, Copy)]
struct SampleWindow;

impl Work for SampleWindow {
    type Output = ();

    fn on<U: Fields>(self) {
        let one = black_box(U::Fp2::from_lanes(&[Fp2::from_u64(1)]));
        let (mut product, mut value) = (Fp12::from_fn(|_| one), Fp12::from_fn(|_| one));
        let (c, m) = black_box(([[Default::default(); 2]; 3], [[*value[0].parts_mut()[0]; 2]; 3]));
        for _ in 0..4 {
            for power in 0..6 {
                for part in value[power].parts_mut() {
                    part.set_paired_dot(&c, &m, &c[0][0], &m[0][0]);
                }
            }
            U::Fp2::fp12_mul(&mut product, &value);
            U::Fp2::fp12_square(&mut product);
            (0..2).for_each(|_| U::Fp2::compressed_square(&mut product));
        }
        black_box(product);
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lines => "prepared lines",
            Self::Windows => "merged windows",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Path;

    #[test]
    fn only_long_searches_pay_for_preparation() {
        for slots in 0..=8 {
            assert_eq!(Path::quickest(slots), Path::Lines);
        }
        for slots in [crate::BATCH, usize::MAX] {
            assert!(Path::available()[1..].contains(&Path::quickest(slots)));
        }
    }
}
