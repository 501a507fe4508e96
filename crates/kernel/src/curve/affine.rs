//! Many additions that share one inversion, at six multiplications each.

use blst::blst_p1_affine;
use blstrs::G1Affine;
use subtle::{Choice, ConstantTimeEq};

use super::{Coordinate, Jacobian, Lookup};
use crate::scalar::Fp;
use crate::wiped::Wiped;

/// Fewer additions than this are quicker without an inversion.
const WORTH_AN_INVERSION: usize = 40;

#[derive(Clone, Copy)]
pub(crate) struct Affine<F> {
    pub x: F,
    pub y: F,
}

impl From<&G1Affine> for Affine<Fp> {
    fn from(point: &G1Affine) -> Self {
        Self { x: Fp(point.as_ref().x), y: Fp(point.as_ref().y) }
    }
}

impl From<Affine<Fp>> for G1Affine {
    fn from(Affine { x, y }: Affine<Fp>) -> Self {
        let mut point = Self::default();
        *point.as_mut() = blst_p1_affine { x: x.0, y: y.0 };
        point
    }
}

impl<F: Coordinate> Affine<F> {
    /// (x·u², y·u³)
    pub(crate) fn scaled(&self, u: &F) -> Self {
        let uu = u.squared();
        Self { x: self.x.times(&uu), y: self.y.times(&uu.times(u)) }
    }
}

/// Adds points in batches, and remembers whether any denominator was zero.
pub(crate) struct Adder<F: Copy> {
    products: Wiped<F>,
    met_zero: Choice,
}

impl<F: Lookup> Adder<F> {
    pub(crate) fn new() -> Self {
        Self { products: Wiped::new(), met_zero: 0.into() }
    }

    /// If so, its results are worthless in every lane.
    pub(crate) fn met_zero(&self) -> Choice {
        self.met_zero
    }

    /// Adds the last `count` points to the `count` before them, and drops them.
    pub(crate) fn fold(&mut self, points: &mut Wiped<Affine<F>>, count: usize) {
        let kept = points.len() - count;
        let (sums, terms) = points[kept - count..].split_at_mut(count);
        F::kernel(
            #[inline(always)]
            || {
                let mut inverse = self.invert_product(
                    count,
                    #[inline(always)]
                    |i| terms[i].x.minus(&sums[i].x),
                );
                let others = terms.iter().zip(self.products.iter());
                for (Affine { x, y }, (term, before)) in sums.iter_mut().zip(others).rev() {
                    let over_run = inverse.times(before);
                    inverse = inverse.times(&term.x.minus(x));
                    let slope = term.y.minus(y).times(&over_run);
                    *x = F::reduce_minus(&slope.own_product(), &x.plus(&term.x));
                    *y = F::reduce_minus(&slope.product(&term.x.minus(x)), &term.y);
                }
            },
        );
        points.truncate(kept);
    }

    /// The sum of each column, of points that lie row by row.
    pub(crate) fn sum(
        &mut self,
        points: &mut Wiped<Affine<F>>,
        columns: usize,
    ) -> Wiped<Jacobian<F>> {
        let half = |points: usize| points / columns / 2 * columns;
        while half(points.len()) >= WORTH_AN_INVERSION {
            self.fold(points, half(points.len()));
        }
        let mut sums: Wiped<_> = points[..columns].iter().map(Jacobian::from).collect();
        for row in points[columns..].chunks(columns) {
            sums.iter_mut().zip(row).for_each(|(sum, point)| sum.add(point));
        }
        sums
    }

    pub(crate) fn normalise(&mut self, points: &[Jacobian<F>]) -> Wiped<Affine<F>> {
        let mut inverse = self.invert_product(points.len(), |i| points[i].z);
        let affine = points.iter().zip(self.products.iter()).rev().map(|(point, before)| {
            let over_z = inverse.times(before);
            inverse = inverse.times(&point.z);
            point.rescaled().scaled(&over_z)
        });
        let mut affine: Wiped<_> = affine.collect();
        affine.reverse();
        affine
    }

    /// Montgomery's trick. It leaves in `products` the product of the factors before each.
    #[inline(always)]
    fn invert_product(&mut self, count: usize, factor: impl Fn(usize) -> F) -> F {
        self.products.reset(count);
        let mut product = F::one();
        for i in 0..count {
            self.products.push(product);
            product = product.times(&factor(i));
        }
        self.invert_lanes(&product)
    }

    fn invert_lanes(&mut self, value: &F) -> F {
        let lanes: Wiped<_> = (0..F::WIDTH).map(|lane| value.lane(lane)).collect();
        let (mut inverses, mut product) = (Wiped::with_capacity(F::WIDTH), Fp::one());
        for lane in lanes.iter() {
            inverses.push(product);
            product = product.times(lane);
        }
        self.met_zero |= product.0.l.ct_eq(&[0; 6]);
        let mut inverse = product.inverse();
        for (before, lane) in inverses.iter_mut().zip(lanes.iter()).rev() {
            (*before, inverse) = (inverse.times(before), inverse.times(lane));
        }
        F::from_lanes(&inverses)
    }
}
