//! Fp in fourteen signed limbs of 28 bits, for a multiplier of 32 bits.
//!
//! A tight element has each limb in [−2²⁷, 2²⁷), and a value within ±4p.

use std::array::from_fn;

use super::coordinate::PackedTables;
use super::fp::Element;
use super::lanes::Multiply32;
use super::limbs::Radix;
use crate::curve::Affine;
use crate::scalar::{self, Fp, MINUS_P_INVERSE};

pub(super) const LIMBS: usize = 14;
const HALF_LIMBS: usize = LIMBS / 2;
const COLUMNS: usize = 2 * LIMBS;

pub(super) const RADIX: Radix<LIMBS> = Radix { bits: 28, lowest: -(1 << 27) };
const P: [i64; LIMBS] = RADIX.split(&scalar::P);

pub(super) type Fps<L> = [L; LIMBS];
type Wide<L> = [L; COLUMNS];

impl<L: Multiply32> Element for Fps<L> {
    type Wide = Wide<L>;
    type Limbs = [i32; LIMBS];
    /// Each word is a limb of x, plus 2²⁸ times that limb of y. That halves the reading of a table.
    type Packed = [L; LIMBS];
    type PackedPoint = [i64; LIMBS];

    fn limbs_of(value: &Fp) -> Self::Limbs {
        RADIX.limbs_of(value).map(|limb| limb as i32)
    }

    fn value_in(&self, lane: usize) -> Fp {
        RADIX.value_of(&from_fn(|k| self[k].lane(lane)))
    }

    /// The multiplier is signed.
    #[inline(always)]
    fn lifted(self) -> Self {
        self
    }

    /// By one level of Karatsuba.
    fn wide_product(&self, other: &Self) -> Wide<L> {
        L::kernel(
            #[inline(always)]
            || {
                let low = half_product(&self[..HALF_LIMBS], &other[..HALF_LIMBS]);
                let high = half_product(&self[HALF_LIMBS..], &other[HALF_LIMBS..]);
                join(&low, &half_product(&sum_of_halves(self), &sum_of_halves(other)), &high)
            },
        )
    }

    #[inline(always)]
    fn signed_product(&self, other: &Self) -> Wide<L> {
        self.wide_product(other)
    }

    fn signed_square(&self) -> Wide<L> {
        L::kernel(
            #[inline(always)]
            || {
                let low = half_square(&self[..HALF_LIMBS]);
                let high = half_square(&self[HALF_LIMBS..]);
                join(&low, &half_square(&sum_of_halves(self)), &high)
            },
        )
    }

    /// (wide + q·p) / 2³⁹², for the q in [0, 2³⁹²) that makes the division exact.
    fn set_reduced(&mut self, wide: &Wide<L>) {
        L::kernel(
            #[inline(always)]
            || {
                let zero = L::splat(0);
                let minus_p_inverse = L::splat(MINUS_P_INVERSE as i64 & RADIX.mask());
                let (mut q, mut carry) = ([zero; LIMBS], zero);
                unroll!(k in [0 1 2 3 4 5 6 7 8 9 10 11 12 13] {
                    let mut column = wide[k];
                    for i in 0..k {
                        column = column + q[i].mul(L::splat(P[k - i]));
                    }
                    column = column + carry;
                    q[k] = column.mul(minus_p_inverse).and(L::splat(RADIX.mask()));
                    carry = (column + q[k].mul(L::splat(P[0]))).shift_limb();
                });
                unroll!(k in [0 1 2 3 4 5 6 7 8 9 10 11 12] {
                    let mut column = wide[LIMBS + k];
                    for i in k + 1..LIMBS {
                        column = column + q[i].mul(L::splat(P[LIMBS + k - i]));
                    }
                    (self[k], carry) = split(column + carry);
                });
                self[LIMBS - 1] = wide[COLUMNS - 1] + carry;
            },
        )
    }

    #[inline(always)]
    fn trim(&mut self) {
        const RECIPROCAL: i64 = (1 << RADIX.bits) / P[LIMBS - 1];
        let (_, multiple) = split(self[LIMBS - 1].mul(L::splat(RECIPROCAL)));
        for k in 0..LIMBS {
            self[k] = self[k] - multiple.mul(L::splat(P[k]));
        }
    }

    fn tighten(&mut self) {
        L::kernel(
            #[inline(always)]
            || {
                self.trim();
                for k in 0..LIMBS - 1 {
                    let (limb, carry) = split(self[k]);
                    (self[k], self[k + 1]) = (limb, self[k + 1] + carry);
                }
            },
        )
    }

    fn set_dot(
        &mut self,
        c: &[[Self::Limbs; 2]],
        m: &[[Self; 2]],
        offset: &Self::Limbs,
        correction: &Self,
    ) {
        L::kernel(
            #[inline(always)]
            || {
                let mut total = [L::splat(0); COLUMNS];
                for k in 0..LIMBS {
                    total[LIMBS + k] = L::splat(offset[k].into()) - correction[k];
                }
                for (c, m) in c.iter().zip(m) {
                    let a = vectors!(Self, |k| L::splat_low(c[0][k]) + m[1][k]);
                    let b = vectors!(Self, |k| L::splat_low(c[1][k]) + m[0][k]);
                    let term = a.wide_product(&b);
                    for k in 0..COLUMNS {
                        total[k] = total[k] + term[k];
                    }
                }
                self.set_reduced(&total);
            },
        )
    }

    #[inline(always)]
    fn pack(Affine { x, y }: &Affine<Self>) -> Self::Packed {
        vectors!(Self, |k| x[k] + y[k].mul(L::splat(1 << RADIX.bits)))
    }

    #[inline(always)]
    fn unpack(packed: &Self::Packed) -> Affine<Self> {
        let x = vectors!(Self, |k| split(packed[k]).0);
        Affine { x, y: vectors!(Self, |k| split(packed[k]).1) }
    }

    fn packed<'a>(points: &[Affine<Fp>], tables: &'a PackedTables) -> &'a [Self::PackedPoint] {
        let pack = |point: &Affine<Fp>| {
            let (x, y) = (RADIX.limbs_of(&point.x), RADIX.limbs_of(&point.y));
            from_fn(|k| x[k] + (y[k] << RADIX.bits))
        };
        tables.radix28.get_or_init(|| points.iter().map(pack).collect())
    }
}

#[inline(always)]
fn sum_of_halves<L: Multiply32>(a: &Fps<L>) -> [L; HALF_LIMBS] {
    vectors!([L; HALF_LIMBS], |k| a[k] + a[k + HALF_LIMBS])
}

/// Karatsuba's last step. `middle` is the product of the halves' sums.
#[inline(always)]
fn join<L: Multiply32>(low: &[L; LIMBS], middle: &[L; LIMBS], high: &[L; LIMBS]) -> Wide<L> {
    let mut out = [L::splat(0); COLUMNS];
    unroll!(k in [0 1 2 3 4 5 6] {
        let upper = k + HALF_LIMBS;
        let shared = low[upper] - high[k];
        out[k] = low[k];
        out[upper] = middle[k] - low[k] + shared;
        out[LIMBS + k] = middle[upper] - high[upper] - shared;
        out[LIMBS + upper] = high[upper];
    });
    out
}

#[inline(always)]
fn half_square<L: Multiply32>(a: &[L]) -> [L; LIMBS] {
    let twice = vectors!([L; HALF_LIMBS], |k| a[k] + a[k]);
    vectors!([L; LIMBS], |k| {
        let mut column = L::splat(0);
        unroll!(i in [0 1 2 3 4 5 6] {
            let j = k.wrapping_sub(i);
            if i <= j && j < HALF_LIMBS {
                column = column + a[i].mul(if i == j { a[j] } else { twice[j] });
            }
        });
        column
    })
}

/// The schoolbook product of seven limbs by seven.
#[inline(always)]
fn half_product<L: Multiply32>(a: &[L], b: &[L]) -> [L; LIMBS] {
    vectors!([L; LIMBS], |k| {
        let mut column = L::splat(0);
        unroll!(i in [0 1 2 3 4 5 6] {
            if let Some(&b) = b.get(k.wrapping_sub(i)) {
                column = column + a[i].mul(b);
            }
        });
        column
    })
}

/// A limb in [−2²⁷, 2²⁷), and the carry that it leaves.
#[inline(always)]
fn split<L: Multiply32>(column: L) -> (L, L) {
    let half = L::splat(-RADIX.lowest);
    let shifted = column + half;
    (shifted.and(L::splat(RADIX.mask())) - half, shifted.shift_limb())
}
