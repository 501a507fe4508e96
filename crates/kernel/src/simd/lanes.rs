//! Vectors of 64-bit integers, and the few instructions that the fields need.
//!
//! Calling anything here on a CPU without the instruction set is undefined. The types are private
//! to `simd`, whose one entry point checks the CPU first.

use std::arch::x86_64::*;
use std::hint::black_box;
use std::mem::{MaybeUninit, transmute};
use std::ops::{Add, Sub};

/// Signed 64-bit integers side by side. Addition and subtraction wrap.
pub(crate) trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> {
    const COUNT: usize;

    /// Runs `code` in a function of its own that is compiled for this instruction set. The closure
    /// and all it calls must be `#[inline(always)]`, or each instruction becomes a call.
    fn kernel<R>(code: impl FnOnce() -> R) -> R;

    fn from_fn(lane: impl FnMut(usize) -> i64) -> Self;
    fn lane(&self, index: usize) -> i64;
    fn splat(value: i64) -> Self;
    /// Sets the low 32 bits of each lane and leaves junk above, which is enough for [`Self::mul`].
    fn splat_low(value: i32) -> Self;
    /// The full product of the low 32 bits of each side, read as signed.
    fn mul(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// Divides by 2²⁸, rounding down.
    fn shift_limb(self) -> Self;
}

macro_rules! lanes {
    (
        $name:ident($vector:ty, $count:literal, $feature:literal),
        add: $add:ident, sub: $sub:ident, mul: $mul:ident, and: $and:ident,
        splat: $splat:ident, splat_low: $splat_low:ident, shift_limb: $shift_limb:expr,
    ) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name($vector);

        impl Add for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $add(self.0, other.0) })
            }
        }

        impl Sub for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $sub(self.0, other.0) })
            }
        }

        impl Lanes for $name {
            const COUNT: usize = $count;

            #[inline(always)]
            fn kernel<R>(code: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $feature)]
                fn enabled<R>(code: impl FnOnce() -> R) -> R {
                    // Without an aligned local the frame is not aligned, and then registers that
                    // spill to it straddle cache lines.
                    black_box(&mut MaybeUninit::<$vector>::uninit());
                    code()
                }
                // Lacking the feature, this cannot absorb `enabled`, so callers share one copy.
                #[inline(never)]
                fn apart<R>(code: impl FnOnce() -> R) -> R {
                    // SAFETY: the CPU was checked; see the module's comment.
                    unsafe { enabled(code) }
                }
                apart(code)
            }

            fn from_fn(lane: impl FnMut(usize) -> i64) -> Self {
                // SAFETY: the sizes are equal, and all bit patterns are valid in both types.
                Self(unsafe { transmute::<[i64; $count], $vector>(std::array::from_fn(lane)) })
            }

            fn lane(&self, index: usize) -> i64 {
                // SAFETY: the sizes are equal, and all bit patterns are valid in both types.
                unsafe { transmute::<$vector, [i64; $count]>(self.0)[index] }
            }

            #[inline(always)]
            fn splat(value: i64) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn splat_low(value: i32) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $splat_low(value) })
            }

            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $mul(self.0, other.0) })
            }

            #[inline(always)]
            fn and(self, other: Self) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $and(self.0, other.0) })
            }

            #[inline(always)]
            fn shift_limb(self) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $shift_limb(self.0) })
            }
        }
    };
}

lanes! {
    Avx2(__m256i, 4, "avx2"),
    add: _mm256_add_epi64, sub: _mm256_sub_epi64, mul: _mm256_mul_epi32, and: _mm256_and_si256,
    splat: _mm256_set1_epi64x, splat_low: _mm256_set1_epi32, shift_limb: avx2_shift_limb,
}

lanes! {
    Avx512(__m512i, 8, "avx512f"),
    add: _mm512_add_epi64, sub: _mm512_sub_epi64, mul: _mm512_mul_epi32, and: _mm512_and_si512,
    splat: _mm512_set1_epi64, splat_low: _mm512_set1_epi32, shift_limb: _mm512_srai_epi64::<28>,
}

/// AVX2 has no signed 64-bit shift, so each 32-bit half comes from a shift that gets it right.
#[inline]
#[target_feature(enable = "avx2")]
fn avx2_shift_limb(value: __m256i) -> __m256i {
    let low = _mm256_srli_epi64::<28>(value);
    let high = _mm256_srai_epi32::<28>(value);
    _mm256_blend_epi32::<0b1010_1010>(low, high)
}
