//! Vectors of 64-bit integers, and the few instructions that the fields need.

use std::ops::{Add, IndexMut, Sub};

/// Signed 64-bit integers side by side. Addition and subtraction wrap.
pub(crate) trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + 'static {
    const COUNT: usize;

    /// Runs `code` in a function of its own that is compiled for this instruction set. The closure
    /// and all it calls must be `#[inline(always)]`, or each instruction becomes a call.
    fn kernel<R>(code: impl FnOnce() -> R) -> R;

    fn from_fn(lane: impl FnMut(usize) -> i64) -> Self;
    fn lane(&self, index: usize) -> i64;
    fn splat(value: i64) -> Self;
    fn and(self, other: Self) -> Self;
}

/// Lanes that multiply 32 bits by 32.
pub(crate) trait Multiply32: Lanes {
    /// Sets the low 32 bits of each lane and leaves junk above, which is enough for [`Self::mul`].
    fn splat_low(value: i32) -> Self;
    /// The full product of the low 32 bits of each side, read as signed.
    fn mul(self, other: Self) -> Self;
    /// Divides by 2²⁸, rounding down.
    fn shift_limb(self) -> Self;
}

/// Lanes that multiply 52 bits by 52. The factors are unsigned, and their higher bits are ignored.
pub(crate) trait Multiply52: Lanes {
    /// Adds the low 52 bits of a·b.
    fn add_low(self, a: Self, b: Self) -> Self;
    /// Adds the high 52 bits of a·b.
    fn add_high(self, a: Self, b: Self) -> Self;
    /// Divides by 2⁵², rounding down.
    fn shift_limb(self) -> Self;
}

/// An array of vectors.
pub(crate) trait Vectors: Copy + IndexMut<usize, Output = Self::Lanes> + 'static {
    type Lanes: Lanes;
    const LEN: usize;

    /// For the macro `vectors!`.
    fn from_each(vector: impl FnMut(usize) -> Self::Lanes) -> Self;
}

macro_rules! arrays {
    ($($len:literal: $($index:literal)+;)+) => {
        $(impl<L: Lanes> Vectors for [L; $len] {
            type Lanes = L;
            const LEN: usize = $len;

            #[inline(always)]
            fn from_each(mut vector: impl FnMut(usize) -> L) -> Self {
                [$(vector($index)),+]
            }
        })+
    };
}

arrays! {
    7: 0 1 2 3 4 5 6;
    8: 0 1 2 3 4 5 6 7;
    9: 0 1 2 3 4 5 6 7 8;
    14: 0 1 2 3 4 5 6 7 8 9 10 11 12 13;
    16: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15;
    28: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27;
}
