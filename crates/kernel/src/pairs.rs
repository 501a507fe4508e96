//! Test as one product: e(c₀, t₁) · e(c₁, −t₀) = 1.

use std::array::from_fn;

use baeks_scheme::{Slot, Trapdoor};
use blst::{blst_p1_affine, blst_p2_affine};

use crate::endomorphism::MINUS_Z;

/// The number of pairings in the product.
pub(crate) const PAIRS: usize = 10;

/// The 63 bits of |z| after the first, highest first.
pub(crate) fn loop_bits() -> impl Iterator<Item = bool> {
    (0..63).rev().map(|i| (MINUS_Z >> i) & 1 == 1)
}

/// A point of c₀‖c₁.
pub(crate) fn of_slot(slot: &Slot, pair: usize) -> &blst_p1_affine {
    let (c_0, c_1) = slot.points();
    let point = c_0.get(pair).unwrap_or_else(|| &c_1[pair - c_0.len()]);
    point.as_ref()
}

/// t₁‖−t₀
pub(crate) fn of_trapdoor(trapdoor: &Trapdoor) -> [blst_p2_affine; PAIRS] {
    let (t_0, t_1) = trapdoor.points();
    from_fn(|pair| match t_1.get(pair) {
        Some(point) => *point.as_ref(),
        None => *(-t_0[pair - t_1.len()]).as_ref(),
    })
}
