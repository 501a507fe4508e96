//! Points of y² = x³ + b, one in each lane. Nothing here branches on a coordinate.
//!
//! The formulas are the incomplete ones. Adding a point to itself or to its negative gives a zero
//! denominator, which every later step keeps, so one look at the end finds it.

mod affine;
mod jacobian;

pub(crate) use self::affine::{Adder, Affine};
pub(crate) use self::jacobian::Jacobian;
use crate::field::Base;
use crate::scalar::Fp;

/// What the formulas ask of Fp or Fp2.
///
/// A sum or difference need not be reduced. It may be a factor, of at most four reduced terms, and
/// the numbers of terms in the products that share a reduction may multiply out to sixteen.
pub(crate) trait Coordinate: Copy {
    /// A product that need not be reduced.
    type Wide;

    /// Runs `code` compiled for this type's instructions. It must be `#[inline(always)]`.
    fn kernel<R>(code: impl FnOnce() -> R) -> R;

    fn one() -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn product(&self, other: &Self) -> Self::Wide;
    fn own_product(&self) -> Self::Wide;
    fn difference(a: &Self::Wide, b: &Self::Wide) -> Self::Wide;
    fn reduce(wide: &Self::Wide) -> Self;
    fn reduce_minus(wide: &Self::Wide, other: &Self) -> Self;

    #[inline(always)]
    fn twice(&self) -> Self {
        self.plus(self)
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self::reduce(&self.product(other))
    }

    #[inline(always)]
    fn squared(&self) -> Self {
        Self::reduce(&self.own_product())
    }
}

/// Fp in lanes, with tables of G1's points that each lane reads at a secret place of its own.
pub(crate) trait Lookup: Coordinate + Base {
    const WIDTH: usize;
    /// All ones or all zeros, in each lane.
    type Mask: Copy;
    /// A table's entry with a point for each lane.
    type Own: Copy;
    /// A table's entry that all lanes share.
    type Shared: Copy;

    fn lane(&self, index: usize) -> Fp;
    fn mask(of_lane: impl FnMut(usize) -> i64) -> Self::Mask;
    fn own(point: &Affine<Self>) -> Self::Own;
    /// This type's form of a table.
    fn shared(table: &SharedTable) -> &[Self::Shared];

    /// Reads every entry, and keeps in each lane the one whose mask is set there.
    fn pick_own(entries: &[Self::Own], masks: &[Self::Mask]) -> Affine<Self>;
    fn pick_shared(entries: &[Self::Shared], masks: &[Self::Mask]) -> Affine<Self>;
    fn negate_where(&mut self, mask: Self::Mask);
}

/// Public points, in the form of each kind of lanes that has asked for them.
pub(crate) struct SharedTable {
    pub points: Vec<Affine<Fp>>,
    pub packed: crate::simd::PackedTables,
}

impl SharedTable {
    pub(crate) fn new(points: Vec<Affine<Fp>>) -> Self {
        Self { points, packed: Default::default() }
    }
}
