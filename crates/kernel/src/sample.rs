//! Small pieces of work on which a unit is checked and timed.

use std::array::from_fn;

use crate::curve::{Affine, Coordinate, Jacobian, Lookup};
use crate::field::{Base, Fp12, Tower};
use crate::scalar::{Fp, Fp2};
use crate::unit::{Fields, Work};

/// Each has a job's routines in about the shares that the job has them in.
#[derive(Clone, Copy)]
pub(crate) enum Sample {
    Test,
    /// SrchEnc and the check of points.
    Curve,
}

impl Sample {
    /// A value of full length for each lane of the widest unit.
    pub(crate) fn inputs() -> [Fp; 8] {
        from_fn(|lane| Fp::from_u64(lane as u64 + 3).square().add(&Fp::one()))
    }
}

/// Runs a sample on an input for each lane. Each lane's answer depends on all of its work.
pub(crate) struct Evaluate<'a>(pub Sample, pub &'a [Fp]);

impl Work for Evaluate<'_> {
    type Output = Vec<Fp2>;

    fn on<U: Fields>(self) -> Vec<Fp2> {
        let x = U::Fp::from_lanes(self.1);
        match self.0 {
            Sample::Test => windows::<U::Fp2>(x),
            Sample::Curve => multiple::<U>(x),
        }
        .to_lanes()
    }
}

/// A few windows at one point, and their part of the final exponentiation.
fn windows<F: Tower>(x: F::Base) -> F {
    let xx = x.mul(&x);
    let (c, mut m) = ([[F::Base::constant(&Fp::one()); 2]; 3], [[x, xx]; 3]);
    let mut value = Fp12::from_fn(|_| F::new(x, xx));
    let mut product = value;
    for _ in 0..4 {
        for power in 0..6 {
            for part in value[power].parts_mut() {
                part.set_paired_dot(&c, &m, &c[0][0], &xx);
            }
            m[power / 2][power % 2] = *value[power].parts_mut()[0];
        }
        F::fp12_mul(&mut product, &value);
        F::fp12_square(&mut product);
        (0..2).for_each(|_| F::compressed_square(&mut product));
    }
    product[1]
}

/// Horner's rule, with points from a table. The formulas need no point of the curve.
fn multiple<U: Fields>(x: U::Fp) -> U::Fp2 {
    let y = x.squared();
    let table = [Affine { x, y }, Affine { x: y, y: x }].each_ref().map(U::Fp::own);
    let masks = [0, -1].map(|mask| U::Fp::mask(|_| mask));
    let mut sum = Jacobian { x, y, z: y };
    for step in 0..8 {
        (0..4).for_each(|_| sum.double());
        let mut term = U::Fp::pick_own(&table, &masks);
        term.y.negate_where(masks[step % 2]);
        sum.add(&term);
    }
    U::Fp2::new(sum.y, sum.z)
}
