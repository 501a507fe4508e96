//! Small matrices of scalars and of points. Every operation here takes constant time.

use std::array::from_fn;
use std::ops::{Add, Mul};

use blstrs::{G1Affine, G1Projective, G2Affine, G2Projective, Scalar};
use group::Curve;
use zeroize::{DefaultIsZeroes, Zeroizing};

use crate::coins::{Coins, sample_scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Matrix<T, const ROWS: usize, const COLS: usize>(pub [[T; COLS]; ROWS]);

/// The shape of K, U and V: 2k × 3k.
pub(crate) type KeyMatrix = Matrix<Scalar, 4, 6>;
/// `[XᵀA]₁` for a key matrix X.
pub(crate) type TimesA<T = G1Affine> = Matrix<T, 6, 2>;
/// `[XB]₂` for a key matrix X.
pub(crate) type TimesB<T = G2Affine> = Matrix<T, 4, 2>;

impl<T: Copy, const ROWS: usize, const COLS: usize> Matrix<T, ROWS, COLS> {
    pub(crate) fn from_fn(mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self(from_fn(|row| from_fn(|col| entry(row, col))))
    }

    pub(crate) fn from_entries(entries: &[T]) -> Self {
        Self::from_fn(|row, col| entries[COLS * row + col])
    }

    /// The entries, row by row.
    pub(crate) fn entries(&self) -> &[T] {
        self.0.as_flattened()
    }

    pub(crate) fn map<U: Copy>(&self, f: impl Fn(&T) -> U) -> Matrix<U, ROWS, COLS> {
        Matrix::from_fn(|row, col| f(&self.0[row][col]))
    }

    pub(crate) fn plus<U: Copy>(&self, other: &Matrix<U, ROWS, COLS>) -> Self
    where
        T: Add<U, Output = T>,
    {
        Self::from_fn(|row, col| self.0[row][col] + other.0[row][col])
    }

    /// `self · right`
    pub(crate) fn times<P, const N: usize>(
        &self,
        right: &Matrix<Scalar, COLS, N>,
    ) -> Matrix<P, ROWS, N>
    where
        T: for<'a> Mul<&'a Scalar, Output = P>,
        P: Copy + std::iter::Sum,
    {
        Matrix::from_fn(|row, col| (0..COLS).map(|i| self.0[row][i] * &right.0[i][col]).sum())
    }

    /// `left · self`
    pub(crate) fn left_times<P, const N: usize>(
        &self,
        left: &Matrix<Scalar, N, ROWS>,
    ) -> Matrix<P, N, COLS>
    where
        T: for<'a> Mul<&'a Scalar, Output = P>,
        P: Copy + std::iter::Sum,
    {
        Matrix::from_fn(|row, col| (0..ROWS).map(|i| self.0[i][col] * &left.0[row][i]).sum())
    }
}

impl<const ROWS: usize, const COLS: usize> Matrix<Scalar, ROWS, COLS> {
    pub(crate) fn sample(coins: &mut impl Coins) -> Zeroizing<Self> {
        Zeroizing::new(Self::from_fn(|_, _| sample_scalar(coins)))
    }

    pub(crate) fn transposed(&self) -> Zeroizing<Matrix<Scalar, COLS, ROWS>> {
        Zeroizing::new(Matrix::from_fn(|row, col| self.0[col][row]))
    }

    /// The bracket notation: each entry times the generator of `G`.
    pub(crate) fn in_group<G: Curve<Scalar = Scalar>>(&self) -> Matrix<G::Affine, ROWS, COLS> {
        self.map(|entry| (G::generator() * entry).to_affine())
    }
}

impl<G: Curve, const ROWS: usize, const COLS: usize> Matrix<G, ROWS, COLS> {
    pub(crate) fn to_affine(self) -> Matrix<G::Affine, ROWS, COLS> {
        self.map(G::to_affine)
    }
}

/// A matrix entry, with the value that wiping leaves behind.
pub(crate) trait Entry: Copy {
    fn blank() -> Self;
}

macro_rules! entry {
    ($($entry:ty = $blank:expr),+) => {$(
        impl Entry for $entry {
            fn blank() -> Self {
                $blank
            }
        }
    )+};
}

entry!(
    Scalar = Scalar::default(),
    G1Affine = G1Affine::default(),
    G2Affine = G2Affine::default(),
    G1Projective = group::Group::identity(),
    G2Projective = group::Group::identity()
);

impl<T: Entry, const ROWS: usize, const COLS: usize> Default for Matrix<T, ROWS, COLS> {
    fn default() -> Self {
        Self([[T::blank(); COLS]; ROWS])
    }
}

impl<T: Entry, const ROWS: usize, const COLS: usize> DefaultIsZeroes for Matrix<T, ROWS, COLS> {}
