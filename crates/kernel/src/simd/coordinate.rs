//! The curve's formulas in vector lanes. Sums carry nothing, and products share reductions.

use std::sync::OnceLock;

use super::fp::Element;
use super::fp2::{Complex, Wide2};
use super::lanes::Lanes;
use super::{radix28, radix52};
use crate::curve::{Affine, Coordinate, Lookup, SharedTable};
use crate::field::Base;
use crate::scalar::Fp;

/// A table's points in each radix that has asked for them.
#[derive(Default)]
pub(crate) struct PackedTables {
    pub(super) radix28: OnceLock<Vec<[i64; radix28::LIMBS]>>,
    pub(super) radix52: OnceLock<Vec<[i64; 2 * radix52::LIMBS]>>,
}

impl<E: Element> Coordinate for E {
    type Wide = E::Wide;

    #[inline(always)]
    fn kernel<R>(code: impl FnOnce() -> R) -> R {
        E::Lanes::kernel(code)
    }

    fn one() -> Self {
        E::from_lanes(&[Fp::one()])
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        vectors!(E, |k| self[k] + other[k])
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        vectors!(E, |k| self[k] - other[k])
    }

    #[inline(always)]
    fn product(&self, other: &Self) -> E::Wide {
        self.signed_product(other)
    }

    #[inline(always)]
    fn own_product(&self) -> E::Wide {
        self.signed_square()
    }

    #[inline(always)]
    fn difference(a: &E::Wide, b: &E::Wide) -> E::Wide {
        vectors!(E::Wide, |k| a[k] - b[k])
    }

    #[inline(always)]
    fn reduce(wide: &E::Wide) -> Self {
        E::reduced(wide)
    }

    #[inline(always)]
    fn reduce_minus(wide: &E::Wide, other: &Self) -> Self {
        let (mut wide, mut other) = (*wide, *other);
        other.trim();
        for k in 0..E::LEN {
            wide[E::LEN + k] = wide[E::LEN + k] - other[k];
        }
        E::reduced(&wide)
    }
}

impl<E: Element> Lookup for E {
    const WIDTH: usize = E::Lanes::COUNT;
    type Mask = E::Lanes;
    type Own = E::Packed;
    type Shared = E::PackedPoint;

    fn lane(&self, index: usize) -> Fp {
        self.value_in(index)
    }

    fn mask(of_lane: impl FnMut(usize) -> i64) -> E::Lanes {
        Lanes::from_fn(of_lane)
    }

    fn own(point: &Affine<Self>) -> Self::Own {
        E::Lanes::kernel(
            #[inline(always)]
            || E::pack(point),
        )
    }

    fn shared(table: &SharedTable) -> &[Self::Shared] {
        E::packed(&table.points, &table.packed)
    }

    fn pick_own(entries: &[Self::Own], masks: &[E::Lanes]) -> Affine<Self> {
        pick(
            entries,
            masks,
            #[inline(always)]
            |entry, k| entry[k],
        )
    }

    fn pick_shared(entries: &[Self::Shared], masks: &[E::Lanes]) -> Affine<Self> {
        pick(
            entries,
            masks,
            #[inline(always)]
            |entry, k| Lanes::splat(entry[k]),
        )
    }

    fn negate_where(&mut self, mask: E::Lanes) {
        E::Lanes::kernel(
            #[inline(always)]
            || *self = vectors!(E, |k| self[k] - (self[k] + self[k]).and(mask)),
        )
    }
}

fn pick<E: Element, Entry>(
    entries: &[Entry],
    masks: &[E::Lanes],
    load: impl Fn(&Entry, usize) -> E::Lanes,
) -> Affine<E> {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            let mut picked = vectors!(E::Packed, |_k| Lanes::splat(0));
            for (entry, &mask) in entries.iter().zip(masks) {
                picked = vectors!(E::Packed, |k| picked[k] + load(entry, k).and(mask));
            }
            E::unpack(&picked)
        },
    )
}

impl<E: Element> Coordinate for Complex<E> {
    type Wide = Wide2<E>;

    #[inline(always)]
    fn kernel<R>(code: impl FnOnce() -> R) -> R {
        E::Lanes::kernel(code)
    }

    fn one() -> Self {
        Self { re: E::one(), im: E::from_lanes(&[Fp::default()]) }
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
    fn product(&self, other: &Self) -> Wide2<E> {
        self.lifted().mul_wide(&other.lifted())
    }

    #[inline(always)]
    fn own_product(&self) -> Wide2<E> {
        self.lifted().square_wide()
    }

    #[inline(always)]
    fn difference(a: &Wide2<E>, b: &Wide2<E>) -> Wide2<E> {
        Complex { re: E::difference(&a.re, &b.re), im: E::difference(&a.im, &b.im) }
    }

    #[inline(always)]
    fn reduce(wide: &Wide2<E>) -> Self {
        Self { re: E::reduced(&wide.re), im: E::reduced(&wide.im) }
    }

    #[inline(always)]
    fn reduce_minus(wide: &Wide2<E>, other: &Self) -> Self {
        let re = E::reduce_minus(&wide.re, &other.re);
        Self { re, im: E::reduce_minus(&wide.im, &other.im) }
    }
}

impl<E: Element> Complex<E> {
    #[inline(always)]
    fn lifted(&self) -> Self {
        Self { re: self.re.lifted(), im: self.im.lifted() }
    }
}
