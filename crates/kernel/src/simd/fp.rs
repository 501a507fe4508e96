//! Fp in lanes: products of limbs, Montgomery reduction and carries.

use std::array::from_fn;

use super::lanes::Lanes;
use super::limbs::{self, BITS, HALF, LIMBS, Limbs, MASK, P};
use crate::field::{Base, MAX_TERMS};
use crate::scalar::{Fp, MINUS_P_INVERSE};
use crate::wiped::Wiped;

pub(super) const COLUMNS: usize = 2 * LIMBS;
const HALF_LIMBS: usize = LIMBS / 2;

/// An element in each lane, limb by limb.
///
/// Whatever the traits return is *tight*: each limb is in [−2²⁷, 2²⁷), and the value is within ±4p.
pub(super) type Fps<L> = [L; LIMBS];

/// A sum of products, before carries and reduction. Columns may wrap on the way to their total.
pub(super) type Wide<L> = [L; COLUMNS];

/// The product of two sums of at most eight tight elements, by one level of Karatsuba.
pub(super) fn product<L: Lanes>(a: &Fps<L>, b: &Fps<L>) -> Wide<L> {
    L::kernel(
        #[inline(always)]
        || {
            let low = half_product(&a[..HALF_LIMBS], &b[..HALF_LIMBS]);
            let high = half_product(&a[HALF_LIMBS..], &b[HALF_LIMBS..]);
            let a_sum = vectors!(HALF_LIMBS, |k| a[k] + a[k + HALF_LIMBS]);
            let b_sum = vectors!(HALF_LIMBS, |k| b[k] + b[k + HALF_LIMBS]);
            join(&low, &half_product(&a_sum, &b_sum), &high)
        },
    )
}

/// The square of a sum of at most four tight elements.
pub(super) fn square<L: Lanes>(a: &Fps<L>) -> Wide<L> {
    L::kernel(
        #[inline(always)]
        || {
            let (low, high) = (half_square(&a[..HALF_LIMBS]), half_square(&a[HALF_LIMBS..]));
            join(&low, &half_square(&vectors!(HALF_LIMBS, |k| a[k] + a[k + HALF_LIMBS])), &high)
        },
    )
}

/// Karatsuba's last step. `middle` is the product of the halves' sums.
#[inline(always)]
fn join<L: Lanes>(low: &[L; LIMBS], middle: &[L; LIMBS], high: &[L; LIMBS]) -> Wide<L> {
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
fn half_square<L: Lanes>(a: &[L]) -> [L; LIMBS] {
    let twice = vectors!(HALF_LIMBS, |k| a[k] + a[k]);
    vectors!(LIMBS, |k| {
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
fn half_product<L: Lanes>(a: &[L], b: &[L]) -> [L; LIMBS] {
    vectors!(LIMBS, |k| {
        let mut column = L::splat(0);
        unroll!(i in [0 1 2 3 4 5 6] {
            if let Some(&b) = b.get(k.wrapping_sub(i)) {
                column = column + a[i].mul(b);
            }
        });
        column
    })
}

/// (wide + q·p) / 2³⁹², for the q in [0, 2³⁹²) that makes the division exact.
pub(super) fn reduce<L: Lanes>(wide: &Wide<L>, out: &mut Fps<L>) {
    L::kernel(
        #[inline(always)]
        || {
            let zero = L::splat(0);
            let minus_p_inverse = L::splat(MINUS_P_INVERSE as i64 & MASK);
            let (mut q, mut carry) = ([zero; LIMBS], zero);
            unroll!(k in [0 1 2 3 4 5 6 7 8 9 10 11 12 13] {
                let mut column = wide[k];
                for i in 0..k {
                    column = column + q[i].mul(L::splat(P[k - i].into()));
                }
                column = column + carry;
                q[k] = column.mul(minus_p_inverse).and(L::splat(MASK));
                carry = (column + q[k].mul(L::splat(P[0].into()))).shift_limb();
            });
            unroll!(k in [0 1 2 3 4 5 6 7 8 9 10 11 12] {
                let mut column = wide[LIMBS + k];
                for i in k + 1..LIMBS {
                    column = column + q[i].mul(L::splat(P[LIMBS + k - i].into()));
                }
                (out[k], carry) = split(column + carry);
            });
            out[LIMBS - 1] = wide[COLUMNS - 1] + carry;
        },
    )
}

#[inline(always)]
pub(super) fn reduced<L: Lanes>(wide: &Wide<L>) -> Fps<L> {
    let mut out = std::array::from_fn(|k| wide[k]);
    reduce(wide, &mut out);
    out
}

/// A limb in [−2²⁷, 2²⁷), and the carry that it leaves.
#[inline(always)]
pub(super) fn split<L: Lanes>(column: L) -> (L, L) {
    let shifted = column + L::splat(HALF);
    let limb = shifted.and(L::splat(MASK)) - L::splat(HALF);
    (limb, shifted.shift_limb())
}

/// Subtracts the nearest multiple of p, as judged by the top limb. Leaves at most 0.51p.
#[inline(always)]
pub(super) fn trim<L: Lanes>(a: &mut Fps<L>) {
    const RECIPROCAL: i64 = (1 << BITS) / P[LIMBS - 1] as i64;
    let (_, multiple) = split(a[LIMBS - 1].mul(L::splat(RECIPROCAL)));
    for k in 0..LIMBS {
        a[k] = a[k] - multiple.mul(L::splat(P[k].into()));
    }
}

/// Makes a sum of a few tight elements tight.
pub(super) fn tighten<L: Lanes>(a: &mut Fps<L>) {
    L::kernel(
        #[inline(always)]
        || {
            trim(a);
            for k in 0..LIMBS - 1 {
                let (limb, carry) = split(a[k]);
                (a[k], a[k + 1]) = (limb, a[k + 1] + carry);
            }
        },
    )
}

pub(super) fn lane<L: Lanes>(a: &Fps<L>, index: usize) -> Fp {
    limbs::to_fp(&from_fn(|k| a[k].lane(index) as i32))
}

impl<L: Lanes> Base for Fps<L> {
    type Constant = Limbs;

    fn from_lanes(values: &[Fp]) -> Self {
        let limbs: Wiped<_> = values.iter().map(limbs::from_fp).collect();
        from_fn(|k| L::from_fn(|lane| limbs[lane.min(limbs.len() - 1)][k].into()))
    }

    fn add(&self, other: &Self) -> Self {
        L::kernel(
            #[inline(always)]
            || {
                let mut sum = vectors!(LIMBS, |k| self[k] + other[k]);
                tighten(&mut sum);
                sum
            },
        )
    }

    fn mul(&self, other: &Self) -> Self {
        let mut out = *self;
        reduce(&product(self, other), &mut out);
        out
    }

    fn set_paired_dot(
        &mut self,
        c: &[[Limbs; 2]],
        m: &[[Self; 2]],
        offset: &Limbs,
        correction: &Self,
    ) {
        debug_assert!(c.len() <= MAX_TERMS);
        L::kernel(
            #[inline(always)]
            || {
                // The reduction divides by 2³⁹², so the upper columns pass through it unchanged.
                let mut total = [L::splat(0); COLUMNS];
                for k in 0..LIMBS {
                    total[LIMBS + k] = L::splat(offset[k].into()) - correction[k];
                }
                for (c, m) in c.iter().zip(m) {
                    let a = vectors!(LIMBS, |k| L::splat_low(c[0][k]) + m[1][k]);
                    let b = vectors!(LIMBS, |k| L::splat_low(c[1][k]) + m[0][k]);
                    let term = product(&a, &b);
                    for k in 0..COLUMNS {
                        total[k] = total[k] + term[k];
                    }
                }
                reduce(&total, self);
            },
        )
    }
}
