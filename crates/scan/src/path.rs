//! The ways to compute Test, and the choice between them.

use std::fmt;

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
    /// The paths that this CPU can run, slowest first.
    pub fn available() -> Vec<Self> {
        let all = [Self::Lines, Self::Windows, Self::Avx2, Self::Avx512];
        all.into_iter().filter(|path| path.is_available()).collect()
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Lines | Self::Windows => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The fastest path that earns back its preparation within so many slots.
    pub(crate) fn quickest(slots: usize) -> Self {
        let break_even = [(Self::Avx512, 13), (Self::Avx2, 16), (Self::Windows, 18)];
        break_even
            .into_iter()
            .find(|&(path, least)| slots >= least && path.is_available())
            .map_or(Self::Lines, |(path, _)| path)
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
            assert_eq!(Some(Path::quickest(slots)), Path::available().pop());
        }
    }
}
