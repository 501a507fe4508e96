//! Fp in eight limbs of 52 bits, for IFMA's multiplier.
//!
//! A tight element has each limb in [0, 2⁵²), and a value in [0, 32p). The multiplier is unsigned
//! and has no spare bit, so a product first carries its factors, whose values must not be negative.

use std::array::from_fn;

use super::coordinate::PackedTables;
use super::fp::Element;
use super::lanes::Multiply52;
use super::limbs::Radix;
use crate::curve::Affine;
use crate::scalar::{self, Fp, MINUS_P_INVERSE};

pub(super) const LIMBS: usize = 8;
const TOP: usize = LIMBS - 1;
const COLUMNS: usize = 2 * LIMBS;

pub(super) const RADIX: Radix<LIMBS> = Radix { bits: 52, lowest: 0 };
const P: [i64; LIMBS] = RADIX.split(&scalar::P);

/// So many times p outweigh eight tight elements.
const LIFT: i64 = 256;
/// So many times p outweigh the correction of a dot product.
const DOT_LIFT: i64 = 10;

/// Entry k is 2^(52(k − 7)) modulo p: what a unit of column k is worth in column 7.
const FOLDS: [[i64; LIMBS]; TOP] = {
    let (mut folds, mut power) = ([[0; LIMBS]; TOP], [1, 0, 0, 0, 0, 0, 0, 0]);
    let mut k = TOP;
    while k > 0 {
        k -= 1;
        power = over_radix(&power);
        folds[k] = power;
    }
    folds
};

pub(super) type Fps<L> = [L; LIMBS];
type Wide<L> = [L; COLUMNS];

impl<L: Multiply52> Element for Fps<L> {
    type Wide = Wide<L>;
    type Limbs = [i64; LIMBS];
    /// The limbs of x, and then those of y.
    type Packed = [L; 2 * LIMBS];
    type PackedPoint = [i64; 2 * LIMBS];

    fn limbs_of(value: &Fp) -> Self::Limbs {
        RADIX.limbs_of(value)
    }

    fn value_in(&self, lane: usize) -> Fp {
        RADIX.value_of(&from_fn(|k| self[k].lane(lane)))
    }

    #[inline(always)]
    fn lifted(self) -> Self {
        plus_p::<L, LIFT>(&self)
    }

    fn wide_product(&self, other: &Self) -> Wide<L> {
        L::kernel(
            #[inline(always)]
            || product(self, other),
        )
    }

    fn signed_product(&self, other: &Self) -> Wide<L> {
        L::kernel(
            #[inline(always)]
            || product(&self.lifted(), &other.lifted()),
        )
    }

    fn signed_square(&self) -> Wide<L> {
        L::kernel(
            #[inline(always)]
            || {
                let (a, mut total) = (carried(&self.lifted()), [L::splat(0); COLUMNS]);
                unroll!(i in [0 1 2 3 4 5 6] {
                    add_row(&mut total[2 * i + 1..], a[i], &a[i + 1..]);
                });
                total = vectors!(Wide<L>, |k| total[k] + total[k]);
                unroll!(i in [0 1 2 3 4 5 6 7] {
                    add_row(&mut total[2 * i..], a[i], &a[i..=i]);
                });
                total
            },
        )
    }

    fn set_reduced(&mut self, wide: &Wide<L>) {
        L::kernel(
            #[inline(always)]
            || *self = reduction::<L, 1>(wide),
        )
    }

    #[inline(always)]
    fn trim(&mut self) {
        const RECIPROCAL: i64 = (1 << RADIX.bits) / P[TOP];
        *self = self.lifted();
        let rounded = self[TOP] + L::splat(P[TOP] / 2);
        let multiple = L::splat(0).add_high(rounded, L::splat(RECIPROCAL));
        let mut excess = [L::splat(0); LIMBS + 1];
        add_row(&mut excess, multiple, &splat(&P));
        *self = vectors!(Self, |k| self[k] - excess[k]);
    }

    fn tighten(&mut self) {
        L::kernel(
            #[inline(always)]
            || {
                self.trim();
                *self = masked(&carried(&plus_p::<L, 1>(self)));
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
                let mut total = vectors!(Wide<L>, |k| match k.checked_sub(LIMBS) {
                    None => L::splat(0),
                    Some(k) => L::splat(offset[k]) - correction[k],
                });
                for (c, m) in c.iter().zip(m) {
                    let a = vectors!(Self, |k| L::splat(c[0][k]) + m[1][k]);
                    let b = vectors!(Self, |k| L::splat(c[1][k]) + m[0][k]);
                    add_product(&mut total, &a, &b);
                }
                *self = reduction::<L, DOT_LIFT>(&total);
            },
        )
    }

    #[inline(always)]
    fn pack(Affine { x, y }: &Affine<Self>) -> Self::Packed {
        vectors!(Self::Packed, |k| [x, y][k / LIMBS][k % LIMBS])
    }

    #[inline(always)]
    fn unpack(packed: &Self::Packed) -> Affine<Self> {
        Affine { x: vectors!(Self, |k| packed[k]), y: vectors!(Self, |k| packed[LIMBS + k]) }
    }

    fn packed<'a>(points: &[Affine<Fp>], tables: &'a PackedTables) -> &'a [Self::PackedPoint] {
        let pack = |point: &Affine<Fp>| {
            let limbs = [RADIX.limbs_of(&point.x), RADIX.limbs_of(&point.y)];
            from_fn(|k| limbs[k / LIMBS][k % LIMBS])
        };
        tables.radix52.get_or_init(|| points.iter().map(pack).collect())
    }
}

#[inline(always)]
fn product<L: Multiply52>(a: &Fps<L>, b: &Fps<L>) -> Wide<L> {
    let mut total = [L::splat(0); COLUMNS];
    add_product(&mut total, a, b);
    total
}

#[inline(always)]
fn add_product<L: Multiply52>(total: &mut Wide<L>, a: &Fps<L>, b: &Fps<L>) {
    let (a, b) = (carried(a), carried(b));
    unroll!(i in [0 1 2 3 4 5 6 7] {
        add_row(&mut total[i..], a[i], &b);
    });
}

/// Adds one limb times several to the first columns.
#[inline(always)]
fn add_row<L: Multiply52>(columns: &mut [L], factor: L, limbs: &[L]) {
    unroll!(k in [0 1 2 3 4 5 6 7] {
        if k < limbs.len() {
            columns[k] = columns[k].add_low(factor, limbs[k]);
        }
    });
    unroll!(k in [0 1 2 3 4 5 6 7] {
        if k < limbs.len() {
            columns[k + 1] = columns[k + 1].add_high(factor, limbs[k]);
        }
    });
}

/// `wide`/2⁴¹⁶, plus between `LEAST` and `LEAST` + 8 times p.
///
/// Montgomery's method would clear the eight low columns in steps that wait for each other. Here
/// seven are folded into the columns above by a table, all at once, and only the eighth takes a step.
#[inline(always)]
fn reduction<L: Multiply52, const LEAST: i64>(wide: &Wide<L>) -> Fps<L> {
    let low = carried(&vectors!(Fps<L>, |k| wide[k]));
    let mut total = vectors!([L; LIMBS + 1], |k| if k == 0 { low[TOP] } else { wide[TOP + k] });
    unroll!(k in [0 1 2 3 4 5 6] {
        add_row(&mut total, low[k], &splat(&FOLDS[k]));
    });
    let q = L::splat(0).add_low(total[0], L::splat(MINUS_P_INVERSE as i64));
    add_row(&mut total, q, &splat(&P));
    total[1] = total[1] + total[0].shift_limb();
    masked(&carried(&plus_p::<L, LEAST>(&vectors!(Fps<L>, |k| total[k + 1]))))
}

/// Adds each limb's carry to the next. It also stays above bit 52, where the multiplier ignores it.
#[inline(always)]
fn carried<L: Multiply52>(a: &Fps<L>) -> Fps<L> {
    let mut out = *a;
    unroll!(k in [1 2 3 4 5 6 7] {
        out[k] = out[k] + out[k - 1].shift_limb();
    });
    out
}

/// Drops the carries that [`carried`] left behind.
#[inline(always)]
fn masked<L: Multiply52>(a: &Fps<L>) -> Fps<L> {
    vectors!(Fps<L>, |k| if k == TOP { a[k] } else { a[k].and(L::splat(RADIX.mask())) })
}

#[inline(always)]
fn plus_p<L: Multiply52, const TIMES: i64>(a: &Fps<L>) -> Fps<L> {
    vectors!(Fps<L>, |k| a[k] + L::splat(TIMES * P[k]))
}

#[inline(always)]
fn splat<L: Multiply52>(limbs: &[i64; LIMBS]) -> Fps<L> {
    vectors!(Fps<L>, |k| L::splat(limbs[k]))
}

/// a/2⁵² modulo p, by one of Montgomery's steps. Both are below p.
const fn over_radix(a: &[i64; LIMBS]) -> [i64; LIMBS] {
    let q = (a[0].wrapping_mul(MINUS_P_INVERSE as i64) & RADIX.mask()) as i128;
    let (mut out, mut carry) = ([0; LIMBS], 0);
    let mut k = 0;
    while k < LIMBS {
        carry += a[k] as i128 + q * P[k] as i128;
        if k > 0 {
            out[k - 1] = carry as i64 & RADIX.mask();
        }
        carry >>= RADIX.bits;
        k += 1;
    }
    out[TOP] = carry as i64;
    out
}
