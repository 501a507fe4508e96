//! Fp in lanes: what each radix provides, and what follows from it.

use std::ops::Index;

use super::coordinate::PackedTables;
use super::lanes::{Lanes, Vectors};
use crate::curve::Affine;
use crate::field::{Base, MAX_TERMS};
use crate::scalar::Fp;
use crate::wiped::Wiped;

/// An element of Fp in each lane, limb by limb. Sums and differences carry nothing.
///
/// Whatever the field traits return is *tight*: its limbs and its value are in the ranges that its
/// radix names. A *factor* is a sum of tight elements, or a [`Self::lifted`] difference.
pub(crate) trait Element: Vectors {
    /// A sum of products, before carries and reduction. Columns may wrap on the way to their total.
    type Wide: Vectors<Lanes = Self::Lanes>;
    /// A tight element of one lane.
    type Limbs: Copy + Default + Send + Sync + Index<usize, Output: Copy + Into<i64>>;
    /// A point with tight coordinates, in as few vectors as hold it.
    type Packed: Vectors<Lanes = Self::Lanes>;
    /// One lane of that.
    type PackedPoint: Copy + Index<usize, Output = i64>;

    fn limbs_of(value: &Fp) -> Self::Limbs;
    fn value_in(&self, lane: usize) -> Fp;

    /// A factor with the same residue, for sums and differences of at most eight tight elements.
    fn lifted(self) -> Self;
    /// The product of two factors of at most eight terms.
    fn wide_product(&self, other: &Self) -> Self::Wide;
    /// The same for sums and differences of at most four tight elements, which need not be lifted.
    fn signed_product(&self, other: &Self) -> Self::Wide;
    fn signed_square(&self) -> Self::Wide;
    /// Becomes tight and congruent to `wide`/R. The upper half of the columns is not divided, so a
    /// trimmed term can be added there.
    fn set_reduced(&mut self, wide: &Self::Wide);
    /// Subtracts the nearest multiple of p, as judged by the top limb. Leaves at most 0.51p.
    fn trim(&mut self);
    /// Makes a sum or difference of a few tight elements tight.
    fn tighten(&mut self);
    /// [`Base::set_paired_dot`]
    fn set_dot(
        &mut self,
        c: &[[Self::Limbs; 2]],
        m: &[[Self; 2]],
        offset: &Self::Limbs,
        correction: &Self,
    );

    fn pack(point: &Affine<Self>) -> Self::Packed;
    fn unpack(packed: &Self::Packed) -> Affine<Self>;
    /// The points in this radix, which `tables` keeps once they were asked for.
    fn packed<'a>(points: &[Affine<Fp>], tables: &'a PackedTables) -> &'a [Self::PackedPoint];

    #[inline(always)]
    fn reduced(wide: &Self::Wide) -> Self {
        let mut out = vectors!(Self, |k| wide[k]);
        out.set_reduced(wide);
        out
    }
}

impl<E: Element> Base for E {
    type Constant = E::Limbs;

    fn constant(value: &Fp) -> E::Limbs {
        E::limbs_of(value)
    }

    fn from_lanes(values: &[Fp]) -> Self {
        let limbs: Wiped<_> = values.iter().map(E::limbs_of).collect();
        E::from_each(|k| Lanes::from_fn(|lane| limbs[lane.min(limbs.len() - 1)][k].into()))
    }

    fn add(&self, other: &Self) -> Self {
        E::Lanes::kernel(
            #[inline(always)]
            || {
                let mut sum = vectors!(E, |k| self[k] + other[k]);
                sum.tighten();
                sum
            },
        )
    }

    fn mul(&self, other: &Self) -> Self {
        let mut out = *self;
        out.set_reduced(&self.wide_product(other));
        out
    }

    fn set_paired_dot(
        &mut self,
        c: &[[E::Limbs; 2]],
        m: &[[Self; 2]],
        offset: &E::Limbs,
        correction: &Self,
    ) {
        debug_assert!(c.len() <= MAX_TERMS);
        self.set_dot(c, m, offset, correction);
    }
}
