//! One element a of Fp as fourteen signed limbs of 28 bits, whose value is a·2³⁹² modulo p.

use std::sync::LazyLock;

use crate::field::Base;
use crate::scalar::{self, Fp};

pub(super) const LIMBS: usize = 14;
pub(super) const BITS: usize = 28;
pub(super) const MASK: i64 = (1 << BITS) - 1;
pub(super) const HALF: i64 = 1 << (BITS - 1);

/// Least significant first. Each is in [−2²⁷, 2²⁷).
pub(super) type Limbs = [i32; LIMBS];

pub(super) const P: Limbs = split(&scalar::P);

pub(super) fn from_fp(value: &Fp) -> Limbs {
    // blst's factor is 2³⁸⁴.
    static TWO_TO_8: LazyLock<Fp> = LazyLock::new(|| Fp::from_u64(1 << 8));
    split(&value.mul(&TWO_TO_8).0.l)
}

/// Takes any value of a few times p, of either sign. It wraps where nothing can overflow, because a
/// debug build's checks would be branches on secrets.
pub(super) fn to_fp(limbs: &Limbs) -> Fp {
    // Subtracting this multiple of p leaves between about p/2 and 3p/2.
    const TOP_OF_P: i64 = P[LIMBS - 1] as i64;
    let top = i64::from(limbs[LIMBS - 1]).wrapping_sub(TOP_OF_P / 2);
    let multiple = top.wrapping_mul((1 << 40) / TOP_OF_P) >> 40;

    let (mut words, mut carry) = ([0; 6], 0i64);
    for (k, (&limb, p)) in limbs.iter().zip(P).enumerate() {
        carry = carry.wrapping_add(limb.into()).wrapping_sub(multiple.wrapping_mul(p.into()));
        let (word, shift) = (k * BITS / 64, k * BITS % 64);
        let bits = ((carry & MASK) as u128) << shift;
        words[word] |= bits as u64;
        if let Some(next) = words.get_mut(word + 1) {
            *next |= (bits >> 64) as u64;
        }
        carry >>= BITS;
    }
    // 2³⁷⁶ is 2⁻⁸ in blst's form.
    let two_to_minus_8 = Fp::from_words([0, 0, 0, 0, 0, 1 << 56]);
    // blst adds p back if the difference is negative.
    Fp::from_words(words).sub(&Fp::from_words(scalar::P)).mul(&two_to_minus_8)
}

const fn split(words: &[u64; 6]) -> Limbs {
    let (mut limbs, mut carry) = ([0; LIMBS], 0);
    let mut k = 0;
    while k < LIMBS {
        let (word, shift) = (k * BITS / 64, k * BITS % 64);
        let next = if word < 5 { words[word + 1] } else { 0 };
        let bits = (((next as u128) << 64) | words[word] as u128) >> shift;
        let sum = (bits as i64 & MASK).wrapping_add(carry).wrapping_add(HALF);
        limbs[k] = (sum & MASK).wrapping_sub(HALF) as i32;
        carry = sum >> BITS;
        k += 1;
    }
    limbs
}
