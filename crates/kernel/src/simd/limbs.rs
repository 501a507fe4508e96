//! One element a of Fp as limbs whose value is a·R modulo p, where R is the radix to their number.
//!
//! Everything wraps where nothing can overflow, because a debug build's checks would be branches on
//! secrets.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::field::Base;
use crate::scalar::{self, Fp};

/// A way to write numbers in `N` limbs, least significant first.
pub(super) struct Radix<const N: usize> {
    pub bits: usize,
    /// Each limb is one of the 2^`bits` numbers from this one up.
    pub lowest: i64,
}

impl<const N: usize> Radix<N> {
    pub(super) const fn mask(&self) -> i64 {
        (1 << self.bits) - 1
    }

    /// R is 2 to this power times blst's 2³⁸⁴.
    const fn extra_bits(&self) -> usize {
        N * self.bits - 384
    }

    #[inline(always)]
    pub(super) fn limbs_of(&self, value: &Fp) -> [i64; N] {
        static POWERS_OF_TWO: LazyLock<[Fp; 64]> =
            LazyLock::new(|| from_fn(|n| Fp::from_u64(1 << n)));
        self.split(&value.mul(&POWERS_OF_TWO[self.extra_bits()]).0.l)
    }

    /// Takes any value within ±64p.
    #[inline(always)]
    pub(super) fn value_of(&self, limbs: &[i64; N]) -> Fp {
        // Subtracting this multiple of p leaves between about p/2 and 3p/2.
        let p = self.split(&scalar::P);
        let top = limbs[N - 1].wrapping_sub(p[N - 1] / 2);
        let multiple = top.wrapping_mul((1 << 40) / p[N - 1]) >> 40;

        let (mut words, mut carry) = ([0; 6], 0i64);
        for (k, (&limb, p)) in limbs.iter().zip(p).enumerate() {
            carry = carry.wrapping_add(limb).wrapping_sub(multiple.wrapping_mul(p));
            let (word, shift) = (k * self.bits / 64, k * self.bits % 64);
            let bits = ((carry & self.mask()) as u128) << shift;
            words[word] |= bits as u64;
            if let Some(next) = words.get_mut(word + 1) {
                *next |= (bits >> 64) as u64;
            }
            carry >>= self.bits;
        }
        // 2³⁸⁴/R in blst's form.
        let rescale = Fp::from_words([0, 0, 0, 0, 0, 1 << (64 - self.extra_bits())]);
        // blst adds p back if the difference is negative.
        Fp::from_words(words).sub(&Fp::from_words(scalar::P)).mul(&rescale)
    }

    #[inline(always)]
    pub(super) const fn split(&self, words: &[u64; 6]) -> [i64; N] {
        let (mut limbs, mut carry) = ([0; N], 0);
        let mut k = 0;
        while k < N {
            let (word, shift) = (k * self.bits / 64, k * self.bits % 64);
            let next = if word < 5 { words[word + 1] } else { 0 };
            let bits = (((next as u128) << 64) | words[word] as u128) >> shift;
            let sum = (bits as i64 & self.mask()).wrapping_add(carry).wrapping_sub(self.lowest);
            limbs[k] = (sum & self.mask()).wrapping_add(self.lowest);
            carry = sum >> self.bits;
            k += 1;
        }
        limbs
    }
}
