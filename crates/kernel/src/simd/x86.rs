//! The lanes of x86's instruction sets.
//!
//! Calling anything here on a CPU without the instruction set is undefined. The types are private
//! to `simd`, whose one entry point checks the CPU first.

use std::arch::x86_64::*;
use std::hint::black_box;
use std::mem::{MaybeUninit, transmute};
use std::ops::{Add, Sub};

use super::lanes::{Lanes, Multiply32, Multiply52};

/// Methods that are one instruction each.
macro_rules! instructions {
    ($(fn $name:ident($($parameters:tt)+) = $instruction:expr;)+) => {
        $(
            #[inline(always)]
            fn $name($($parameters)+) -> Self {
                // SAFETY: the CPU was checked; see the module's comment.
                Self(unsafe { $instruction })
            }
        )+
    };
}

macro_rules! lanes {
    (
        $name:ident($vector:ty, $count:literal, $feature:literal),
        add: $add:ident, sub: $sub:ident, and: $and:ident, splat: $splat:ident,
    ) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name($vector);

        impl Add for $name {
            type Output = Self;

            instructions! { fn add(self, other: Self) = $add(self.0, other.0); }
        }

        impl Sub for $name {
            type Output = Self;

            instructions! { fn sub(self, other: Self) = $sub(self.0, other.0); }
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

            instructions! {
                fn splat(value: i64) = $splat(value);
                fn and(self, other: Self) = $and(self.0, other.0);
            }
        }
    };
}

lanes! {
    Avx2(__m256i, 4, "avx2"),
    add: _mm256_add_epi64, sub: _mm256_sub_epi64, and: _mm256_and_si256, splat: _mm256_set1_epi64x,
}

lanes! {
    Avx512(__m512i, 8, "avx512f"),
    add: _mm512_add_epi64, sub: _mm512_sub_epi64, and: _mm512_and_si512, splat: _mm512_set1_epi64,
}

lanes! {
    Ifma(__m512i, 8, "avx512f,avx512ifma"),
    add: _mm512_add_epi64, sub: _mm512_sub_epi64, and: _mm512_and_si512, splat: _mm512_set1_epi64,
}

impl Multiply32 for Avx2 {
    instructions! {
        fn splat_low(value: i32) = _mm256_set1_epi32(value);
        fn mul(self, other: Self) = _mm256_mul_epi32(self.0, other.0);
        fn shift_limb(self) = avx2_shift_limb(self.0);
    }
}

impl Multiply32 for Avx512 {
    instructions! {
        fn splat_low(value: i32) = _mm512_set1_epi32(value);
        fn mul(self, other: Self) = _mm512_mul_epi32(self.0, other.0);
        fn shift_limb(self) = _mm512_srai_epi64::<28>(self.0);
    }
}

impl Multiply52 for Ifma {
    instructions! {
        fn add_low(self, a: Self, b: Self) = _mm512_madd52lo_epu64(self.0, a.0, b.0);
        fn add_high(self, a: Self, b: Self) = _mm512_madd52hi_epu64(self.0, a.0, b.0);
        fn shift_limb(self) = _mm512_srai_epi64::<52>(self.0);
    }
}

/// AVX2 has no signed 64-bit shift, so each 32-bit half comes from a shift that gets it right.
#[inline]
#[target_feature(enable = "avx2")]
fn avx2_shift_limb(value: __m256i) -> __m256i {
    let low = _mm256_srli_epi64::<28>(value);
    let high = _mm256_srai_epi32::<28>(value);
    _mm256_blend_epi32::<0b1010_1010>(low, high)
}
