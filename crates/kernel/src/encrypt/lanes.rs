//! SrchEnc's arithmetic, for one keyword or one slot in each lane.

use std::array::from_fn;

use subtle::Choice;

use super::digits::{Digit, MULTIPLES, WINDOWS, masks};
use super::tables::Tables;
use super::{C_0, C_1, MATRIX};
use crate::curve::{Adder, Affine, Jacobian, Lookup};
use crate::endomorphism::BETA;
use crate::scalar::Fp;
use crate::unit::{Fields, Work};
use crate::wiped::Wiped;

/// A result for each lane, and whether an exceptional addition has spoilt them all.
pub(super) struct Lanewise<T: Copy> {
    pub values: Wiped<T>,
    pub spoilt: Choice,
}

/// `[(Σᵢ K(i, wᵢ) + U)ᵀA]₁`
pub(super) type KeywordSum = [Jacobian<Fp>; MATRIX];

pub(super) struct SumKeywords<'a> {
    pub tables: &'a Tables,
    pub ut_a: &'a [Affine<Fp>],
    pub keywords: &'a [&'a [u8]],
}

impl Work for SumKeywords<'_> {
    type Output = Lanewise<KeywordSum>;

    fn on<U: Fields>(self) -> Self::Output {
        let nibbles = U::Fp::shared(&self.tables.k).chunks(MATRIX * 16);
        let mut terms = Wiped::with_capacity(nibbles.len() * MATRIX);
        for (place, sums) in nibbles.enumerate() {
            let nibble = |w: &&[u8]| (w[place / 2] >> (4 - place % 2 * 4)) & 15;
            let masks = masks::<U::Fp, 16>(&self.keywords.iter().map(nibble).collect::<Wiped<_>>());
            terms.extend(sums.chunks(16).map(|sums| U::Fp::pick_shared(sums, &masks)));
        }
        let mut adder = Adder::new();
        let mut sums = adder.sum(&mut terms, MATRIX);
        for (sum, u) in sums.iter_mut().zip(self.ut_a) {
            sum.add(&gather_affine(&[u], |u| **u));
        }
        let lane = |lane| {
            from_fn(|entry| {
                let Jacobian { x, y, z } = &sums[entry];
                Jacobian { x: x.lane(lane), y: y.lane(lane), z: z.lane(lane) }
            })
        };
        Lanewise { values: (0..self.keywords.len()).map(lane).collect(), spoilt: adder.met_zero() }
    }
}

/// What one slot is made of.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub sum: &'a KeywordSum,
    pub vt_a: &'a [Affine<Fp>],
    /// The halves of s₀, then those of s₁.
    pub s: [u128; 4],
}

pub(super) struct MakeSlots<'a> {
    pub tables: &'a Tables,
    pub orders: &'a [Order<'a>],
}

impl Work for MakeSlots<'_> {
    type Output = Lanewise<[Affine<Fp>; C_0 + C_1]>;

    fn on<U: Fields>(self) -> Self::Output {
        let mut s = Multiplier::<U::Fp>::new(self.orders);
        // c₁ first, because it needs the most room.
        let c_1 = s.times_variable(self.orders);
        let c_0 = s.times_fixed(U::Fp::shared(&self.tables.a));
        let points = s.adder.normalise(&c_0.iter().chain(&*c_1).copied().collect::<Wiped<_>>());
        let lane =
            |lane| from_fn(|i| Affine { x: points[i].x.lane(lane), y: points[i].y.lane(lane) });
        Lanewise { values: (0..self.orders.len()).map(lane).collect(), spoilt: s.adder.met_zero() }
    }
}

/// Multiplies matrices of two columns by s.
struct Multiplier<F: Lookup> {
    /// By column, half and window.
    digits: Wiped<Digit<F>>,
    terms: Wiped<Affine<F>>,
    adder: Adder<F>,
}

impl<F: Lookup> Multiplier<F> {
    fn new(orders: &[Order]) -> Self {
        let digit = |place: usize| {
            Digit::new(|lane| {
                let half = orders[lane.min(orders.len() - 1)].s[place / WINDOWS];
                (half >> (4 * (place % WINDOWS))) as u8 & 15
            })
        };
        let digits = (0..4 * WINDOWS).map(digit).collect();
        Self { digits, terms: Wiped::new(), adder: Adder::new() }
    }

    /// `[As]₁`. The table holds each window's power of 16, so nothing is doubled.
    fn times_fixed(&mut self, table: &[F::Shared]) -> Wiped<Jacobian<F>> {
        self.add_up_windows(C_0, |entry, window, masks| {
            F::pick_shared(&table[(entry * WINDOWS + window) * MULTIPLES..][..MULTIPLES], masks)
        });
        self.adder.sum(&mut self.terms, C_0)
    }

    /// `[MᵀAs]₁`. The four halves of s share each row's doublings.
    fn times_variable(&mut self, orders: &[Order]) -> Wiped<Jacobian<F>> {
        let mut multiples = Wiped::with_capacity(MATRIX * MULTIPLES);
        for entry in 0..MATRIX {
            let Affine { x, y } = gather_affine(orders, |order| order.sum[entry].rescaled());
            let mut m = Jacobian::<F> { x, y, z: gather(orders, |order| order.sum[entry].z) };
            m.add(&gather_affine(orders, |order| order.vt_a[entry]));
            multiples.extend(m.odd_multiples().take(MULTIPLES));
        }
        let table: Wiped<_> = self.adder.normalise(&multiples).iter().map(F::own).collect();
        self.add_up_windows(C_1, |entry, _, masks| {
            F::pick_own(&table[entry * MULTIPLES..][..MULTIPLES], masks)
        });

        let horner = |row: usize| {
            let mut sum = Jacobian::from(&self.terms[(WINDOWS - 1) * C_1 + row]);
            for window in (0..WINDOWS - 1).rev() {
                (0..4).for_each(|_| sum.double());
                sum.add(&self.terms[window * C_1 + row]);
            }
            sum
        };
        (0..C_1).map(horner).collect()
    }

    /// Leaves in `terms`, for each window and row, the sum of what its four digits pick.
    fn add_up_windows(
        &mut self,
        rows: usize,
        pick: impl Fn(usize, usize, &[F::Mask]) -> Affine<F>,
    ) {
        let count = WINDOWS * rows;
        self.terms.reset(4 * count);
        for (place, digit) in self.digits.iter().enumerate() {
            let (column, window) = (place / (2 * WINDOWS), place % WINDOWS);
            for row in 0..rows {
                let mut term = pick(2 * row + column, window, &digit.magnitude);
                term.y.negate_where(digit.is_negative);
                self.terms.push(term);
            }
        }
        self.adder.fold(&mut self.terms, 2 * count);
        let beta = F::from_lanes(&[*BETA]);
        self.terms[count..].iter_mut().for_each(|term| term.x = term.x.times(&beta));
        self.adder.fold(&mut self.terms, count);
    }
}

fn gather<F: Lookup, T>(items: &[T], value: impl Fn(&T) -> Fp) -> F {
    F::from_lanes(&items.iter().map(value).collect::<Wiped<_>>())
}

fn gather_affine<F: Lookup, T>(items: &[T], point: impl Fn(&T) -> Affine<Fp>) -> Affine<F> {
    Affine { x: gather(items, |item| point(item).x), y: gather(items, |item| point(item).y) }
}
