//! A sum of products with one Montgomery reduction, on 64-bit words. blst exports no such routine.

use super::{Fp, MINUS_P_INVERSE, P};
use crate::field::MAX_TERMS;

type Words = [u64; 6];

/// `Σ (c[0] + m[1])·(c[1] + m[0])`
pub(super) fn paired(c: &[[Fp; 2]], m: &[[Fp; 2]]) -> Fp {
    debug_assert!(c.len() <= MAX_TERMS);
    // Each factor is below 2p, so the total is below 16p².
    let mut total = [0; 12];
    for (c, m) in c.iter().zip(m) {
        let (a, b) = (sum(&c[0], &m[1]), sum(&c[1], &m[0]));
        add_product(&mut total, &a, &b);
    }
    // Below 16p²/2³⁸⁴ + p, which is less than 3p.
    let reduced = reduce(total);
    Fp::from_words(subtract_p_if_possible(subtract_p_if_possible(reduced)))
}

/// Without reduction.
#[inline(always)]
fn sum(a: &Fp, b: &Fp) -> Words {
    let (mut out, mut carry) = (a.0.l, false);
    for (out, b) in out.iter_mut().zip(b.0.l) {
        (*out, carry) = out.carrying_add(b, carry);
    }
    out
}

/// `row += a·factor`, returning the word that it carries out.
#[inline(always)]
fn add_row(row: &mut [u64], a: &Words, factor: u64) -> u64 {
    let mut carry = 0;
    for (word, a) in row.iter_mut().zip(a) {
        (*word, carry) = a.carrying_mul_add(factor, *word, carry);
    }
    carry
}

/// `total += a·b`
#[inline(always)]
fn add_product(total: &mut [u64; 12], a: &Words, b: &Words) {
    let mut carry = false;
    for k in 0..6 {
        let high = add_row(&mut total[k..k + 6], a, b[k]);
        (total[k + 6], carry) = total[k + 6].carrying_add(high, carry);
    }
}

/// (total + q·p) / 2³⁸⁴, for the q below 2³⁸⁴ that makes the division exact.
#[inline(always)]
fn reduce(mut total: [u64; 12]) -> Words {
    let mut carry = false;
    for k in 0..6 {
        let q = total[k].wrapping_mul(MINUS_P_INVERSE);
        let high = add_row(&mut total[k..k + 6], &P, q);
        (total[k + 6], carry) = total[k + 6].carrying_add(high, carry);
    }
    std::array::from_fn(|k| total[k + 6])
}

#[inline(always)]
fn subtract_p_if_possible(value: Words) -> Words {
    let (mut less, mut borrow) = (value, false);
    for (word, p) in less.iter_mut().zip(P) {
        (*word, borrow) = word.borrowing_sub(p, borrow);
    }
    if borrow { value } else { less }
}
