//! Test as one product: e(c₀, t₁) · e(c₁, −t₀) = 1.

use std::array::from_fn;

use baeks_scheme::{Slot, Trapdoor};
use blst::{blst_p1_affine, blst_p2_affine};

/// The number of pairings in the product.
pub(crate) const PAIRS: usize = 10;

/// The bits of |z| after the first, highest first. z is the curve's parameter, and is negative.
pub(crate) fn loop_bits() -> impl Iterator<Item = bool> {
    (0..63)
        .rev()
        .map(|i| 0xd201_0000_0001_0000_u64 >> i & 1 == 1)
}

/// c₀‖c₁
pub(crate) fn of_slot(slot: &Slot) -> [blst_p1_affine; PAIRS] {
    let (c_0, c_1) = slot.points();
    from_fn(|i| *c_0.get(i).unwrap_or_else(|| &c_1[i - c_0.len()]).as_ref())
}

/// t₁‖−t₀
pub(crate) fn of_trapdoor(trapdoor: &Trapdoor) -> [blst_p2_affine; PAIRS] {
    let (t_0, t_1) = trapdoor.points();
    from_fn(|i| match t_1.get(i) {
        Some(point) => *point.as_ref(),
        None => *(-t_0[i - t_1.len()]).as_ref(),
    })
}
