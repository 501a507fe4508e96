//! The curve's parameter, and the maps that multiply by a large number for the price of a product.

use std::sync::LazyLock;

use blstrs::{G1Affine, G1Projective, Scalar};
use ff::PrimeField;
use group::{Curve, Group};

use crate::curve::Coordinate;
use crate::scalar::Fp;

/// −z
pub(crate) const MINUS_Z: u64 = 0xd201_0000_0001_0000;
/// z² − 1, a cube root of one modulo r.
pub(crate) const LAMBDA: u128 = (MINUS_Z as u128).pow(2) - 1;

/// The cube root of one in Fp for which (βx, y) = λ·(x, y) in G1.
pub(crate) static BETA: LazyLock<Fp> = LazyLock::new(|| {
    let x = |point: G1Affine| Fp(point.as_ref().x);
    let g = G1Projective::generator();
    x((g * Scalar::from_u128(LAMBDA)).to_affine()).times(&x(g.to_affine()).inverse())
});
