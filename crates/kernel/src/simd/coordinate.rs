//! The curve's formulas in vector lanes. Sums carry nothing, and products share reductions.

use std::array::from_fn;
use std::sync::LazyLock;

use super::fp::{self, Fps, Wide};
use super::fp2::{Complex, Fp2s, Wide2};
use super::lanes::Lanes;
use super::limbs::{self, BITS, LIMBS, Limbs};
use crate::curve::{Affine, Coordinate, Lookup, SharedTable};
use crate::scalar::Fp;

/// Each word is a limb of x, plus 2²⁸ times that limb of y. That halves the reading of a table.
pub(crate) type PackedPoint = [i64; LIMBS];

impl<L: Lanes> Coordinate for Fps<L> {
    type Wide = Wide<L>;

    #[inline(always)]
    fn kernel<R>(code: impl FnOnce() -> R) -> R {
        L::kernel(code)
    }

    fn one() -> Self {
        static ONE: LazyLock<Limbs> = LazyLock::new(|| limbs::from_fp(&Fp::one()));
        ONE.map(|limb| L::from_fn(|_| limb.into()))
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        vectors!(LIMBS, |k| self[k] + other[k])
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        vectors!(LIMBS, |k| self[k] - other[k])
    }

    #[inline(always)]
    fn product(&self, other: &Self) -> Wide<L> {
        fp::product(self, other)
    }

    #[inline(always)]
    fn own_product(&self) -> Wide<L> {
        fp::square(self)
    }

    #[inline(always)]
    fn difference(a: &Wide<L>, b: &Wide<L>) -> Wide<L> {
        vectors!(COLUMNS, |k| a[k] - b[k])
    }

    #[inline(always)]
    fn reduce(wide: &Wide<L>) -> Self {
        fp::reduced(wide)
    }

    #[inline(always)]
    fn reduce_minus(wide: &Wide<L>, other: &Self) -> Self {
        // The reduction divides by 2³⁹², so the upper columns pass through it unchanged.
        let (mut wide, mut other) = (*wide, *other);
        fp::trim(&mut other);
        for k in 0..LIMBS {
            wide[LIMBS + k] = wide[LIMBS + k] - other[k];
        }
        fp::reduced(&wide)
    }
}

impl<L: Lanes> Lookup for Fps<L> {
    const WIDTH: usize = L::COUNT;
    type Mask = L;
    type Own = [L; LIMBS];
    type Shared = PackedPoint;

    fn lane(&self, index: usize) -> Fp {
        fp::lane(self, index)
    }

    fn mask(of_lane: impl FnMut(usize) -> i64) -> L {
        L::from_fn(of_lane)
    }

    fn own(Affine { x, y }: &Affine<Self>) -> Self::Own {
        L::kernel(
            #[inline(always)]
            || vectors!(LIMBS, |k| x[k] + y[k].mul(L::splat(1 << BITS))),
        )
    }

    fn shared(table: &SharedTable) -> &[PackedPoint] {
        let pack = |point: &Affine<Fp>| {
            let (x, y) = (limbs::from_fp(&point.x), limbs::from_fp(&point.y));
            from_fn(|k| i64::from(x[k]) + (i64::from(y[k]) << BITS))
        };
        table.packed.get_or_init(|| table.points.iter().map(pack).collect())
    }

    fn pick_own(entries: &[Self::Own], masks: &[L]) -> Affine<Self> {
        pick(
            entries,
            masks,
            #[inline(always)]
            |word| word,
        )
    }

    fn pick_shared(entries: &[PackedPoint], masks: &[L]) -> Affine<Self> {
        pick(entries, masks, L::splat)
    }

    fn negate_where(&mut self, mask: L) {
        L::kernel(
            #[inline(always)]
            || *self = vectors!(LIMBS, |k| self[k] - (self[k] + self[k]).and(mask)),
        )
    }
}

fn pick<L: Lanes, Word: Copy>(
    entries: &[[Word; LIMBS]],
    masks: &[L],
    load: impl Fn(Word) -> L,
) -> Affine<Fps<L>> {
    L::kernel(
        #[inline(always)]
        || {
            let mut picked = [L::splat(0); LIMBS];
            for (entry, &mask) in entries.iter().zip(masks) {
                picked = vectors!(LIMBS, |k| picked[k] + load(entry[k]).and(mask));
            }
            Affine {
                x: vectors!(LIMBS, |k| fp::split(picked[k]).0),
                y: vectors!(LIMBS, |k| fp::split(picked[k]).1),
            }
        },
    )
}

impl<L: Lanes> Coordinate for Fp2s<L> {
    type Wide = Wide2<L>;

    #[inline(always)]
    fn kernel<R>(code: impl FnOnce() -> R) -> R {
        L::kernel(code)
    }

    fn one() -> Self {
        Self { re: Fps::one(), im: [L::from_fn(|_| 0); LIMBS] }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self { re: self.re.plus(&other.re), im: self.im.plus(&other.im) }
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self { re: self.re.minus(&other.re), im: self.im.minus(&other.im) }
    }

    #[inline(always)]
    fn product(&self, other: &Self) -> Wide2<L> {
        self.mul_wide(other)
    }

    #[inline(always)]
    fn own_product(&self) -> Wide2<L> {
        self.square_wide()
    }

    #[inline(always)]
    fn difference(a: &Wide2<L>, b: &Wide2<L>) -> Wide2<L> {
        Complex { re: Fps::difference(&a.re, &b.re), im: Fps::difference(&a.im, &b.im) }
    }

    #[inline(always)]
    fn reduce(wide: &Wide2<L>) -> Self {
        Self { re: fp::reduced(&wide.re), im: fp::reduced(&wide.im) }
    }

    #[inline(always)]
    fn reduce_minus(wide: &Wide2<L>, other: &Self) -> Self {
        let re = Fps::reduce_minus(&wide.re, &other.re);
        Self { re, im: Fps::reduce_minus(&wide.im, &other.im) }
    }
}
