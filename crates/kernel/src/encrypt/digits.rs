//! Secrets as places in tables.

use std::array::from_fn;
use std::hint::black_box;
use std::sync::LazyLock;

use blstrs::Scalar;
use ff::{Field, PrimeField};
use zeroize::Zeroizing;

use crate::curve::Lookup;
use crate::endomorphism::LAMBDA;

/// Of four bits, in half a scalar.
pub(super) const WINDOWS: usize = 32;
/// The odd multiples of a point, from 1 to 15.
pub(super) const MULTIPLES: usize = 8;

/// The m₀ and m₁ with s = k(m₀) + λ·k(m₁), where k(m) = 2m − (2¹²⁸ − 1).
///
/// k reads each nibble n of m as the digit 2n − 15. That is never zero, which no table could hold.
pub(super) fn halves(s: &Scalar) -> [u128; 2] {
    static OFFSET: LazyLock<Scalar> =
        LazyLock::new(|| Scalar::from_u128(u128::MAX) * (Scalar::from_u128(LAMBDA) + Scalar::ONE));
    let bytes = Zeroizing::new(((s + *OFFSET) * Scalar::TWO_INV).to_bytes_le());
    let [low, high] = from_fn(|half| u128::from_le_bytes(bytes.as_chunks().0[half]));

    // Long division by λ. The dividend is below r = λ² + λ + 1, so its high half is below λ.
    let (mut remainder, mut quotient) = (high, 0);
    for bit in (0..128).rev() {
        let carry = remainder >> 127;
        remainder = (remainder << 1) | ((low >> bit) & 1);
        let (_, borrow) = remainder.overflowing_sub(LAMBDA);
        let fits = black_box((carry | u128::from(!borrow)).wrapping_neg());
        remainder = remainder.wrapping_sub(LAMBDA & fits);
        quotient = (quotient << 1) | (fits & 1);
    }
    [remainder, quotient]
}

/// For each of `N` entries, the lanes that want it. Lanes past the last index take that one.
pub(super) fn masks<F: Lookup, const N: usize>(indices: &[u8]) -> [F::Mask; N] {
    let mask = |entry: usize, lane: usize| {
        let index = indices[lane.min(indices.len() - 1)];
        (i64::from(index) ^ entry as i64).wrapping_sub(1) >> 63
    };
    // Or the compiler would see that one mask is set, and might go straight to its entry.
    black_box(from_fn(|entry| F::mask(|lane| mask(entry, lane))))
}

/// An odd digit from −15 to 15 in each lane.
#[derive(Clone, Copy)]
pub(super) struct Digit<F: Lookup> {
    pub magnitude: [F::Mask; MULTIPLES],
    pub is_negative: F::Mask,
}

impl<F: Lookup> Digit<F> {
    /// From a nibble a lane.
    pub(super) fn new(nibble: impl Fn(usize) -> u8) -> Self {
        let (mut signs, mut magnitudes) = ([0; 8], [0; 8]);
        for lane in 0..F::WIDTH {
            signs[lane] = nibble(lane) >> 3;
            magnitudes[lane] = (nibble(lane) ^ signs[lane].wrapping_sub(1)) & 7;
        }
        let [is_negative] = masks::<F, 1>(&signs);
        Self { magnitude: masks::<F, MULTIPLES>(&magnitudes), is_negative }
    }
}
