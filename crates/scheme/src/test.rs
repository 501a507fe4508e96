//! Test, written to be read. `baeks-kernel` has the fast one, and is checked against this.

use blstrs::{G1Affine, G2Affine, Gt, pairing};

use crate::{Slot, Trapdoor};

/// Whether some slot has e(c₀, t₁) = e(c₁, t₀).
///
/// A match is only a hint: anyone can re-randomise a slot and attach it to another document.
pub fn test(trapdoor: &Trapdoor, slots: &[Slot]) -> bool {
    let (t_0, t_1) = trapdoor.points();
    slots.iter().any(|slot| {
        let (c_0, c_1) = slot.points();
        e(c_0, t_1) == e(c_1, t_0)
    })
}

/// The pairing of two vectors: `[xᵀy]` in GT.
fn e(x: &[G1Affine], y: &[G2Affine]) -> Gt {
    x.iter().zip(y).map(|(x, y)| pairing(x, y)).sum()
}
