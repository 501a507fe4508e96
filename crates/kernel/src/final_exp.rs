//! Whether a Miller value becomes one in the final exponentiation.

use std::sync::LazyLock;

use crate::field::{Fp12, Tower};
use crate::scalar::Fp2;

/// For each lane, whether f^((p¹² − 1)/r) = 1.
pub(crate) fn is_one<F: Tower>(f: &Fp12<F>) -> Vec<bool> {
    let power = cubed_final_exp(f);
    let one = Fp12::one();
    let mut answers = vec![true; F::LANES];
    for i in 0..6 {
        for (answer, coefficient) in answers.iter_mut().zip(power[i].to_lanes()) {
            *answer &= coefficient == one[i];
        }
    }
    answers
}

/// f^(3(p¹² − 1)/r). It is cheaper than the plain power, and 3 does not divide r.
pub(crate) fn cubed_final_exp<F: Tower>(f: &Fp12<F>) -> Fp12<F> {
    hard_part(&easy_part(f))
}

/// f^((p⁶ − 1)(p² + 1)), which is in the cyclotomic subgroup.
fn easy_part<F: Tower>(f: &Fp12<F>) -> Fp12<F> {
    // f̄/f = f̄²/(f·f̄), and f·f̄ is in Fp6.
    let mut g = f.conjugate();
    let mut norm = g.times(f);
    norm.even = fp6_inverse(&norm.even);
    F::fp12_square(&mut g);
    F::fp12_mul(&mut g, &norm);
    frobenius(&g, 2).times(&g)
}

/// g^(3(p⁴ − p² + 1)/r). The exponent is (z − 1)²(z + p)(z² + p² − 1) + 3.
fn hard_part<F: Tower>(g: &Fp12<F>) -> Fp12<F> {
    let mut a = *g;
    for _ in 0..2 {
        a = pow_abs_z(&a).times(&a);
    }
    a = pow_abs_z(&a).conjugate().times(&frobenius(&a, 1));
    let mut out = pow_abs_z(&pow_abs_z(&a));
    F::fp12_mul(&mut out, &frobenius(&a, 2));
    F::fp12_mul(&mut out, &a.conjugate());
    F::fp12_mul(&mut out, &squared(g, 1));
    out.times(g)
}

/// g^|z|, where |z| = 2¹⁶ + 2⁴⁸ + 2⁵⁷·(2³ − 1)(2⁴ − 1).
fn pow_abs_z<F: Tower>(g: &Fp12<F>) -> Fp12<F> {
    const SQUARINGS: [usize; 3] = [16, 48 - 16, 57 - 48];
    let powers_by = |square: fn(&mut Fp12<F>)| {
        let mut power = *g;
        let after = |count| {
            (0..count).for_each(|_| square(&mut power));
            power
        };
        SQUARINGS.into_iter().map(after).collect::<Vec<_>>()
    };
    let mut powers = powers_by(F::compressed_square);
    if !decompress(&mut powers) {
        powers = powers_by(F::cyclotomic_square);
    }
    let mut out = powers[2];
    for count in [3, 4] {
        out = squared(&out, count).times(&out.conjugate());
    }
    out.times(&powers[0]).times(&powers[1])
}

fn squared<F: Tower>(g: &Fp12<F>, count: usize) -> Fp12<F> {
    let mut out = *g;
    (0..count).for_each(|_| F::cyclotomic_square(&mut out));
    out
}

/// Restores coefficients 0 and 3 by Karabina's formulas, with one inversion for all.
///
/// They divide by coefficient 1. Chosen slots can make that zero, and then this returns false.
fn decompress<F: Tower>(powers: &mut [Fp12<F>]) -> bool {
    let double = |a: &F| a.add(a);
    // Entry i is the product of coefficient 1 over the powers 0 to i.
    let mut products = vec![powers[0][1]];
    for (i, g) in powers[1..].iter().enumerate() {
        products.push(products[i].mul(&g[1]));
    }
    let mut lanes = double(&double(&products[powers.len() - 1])).to_lanes();
    if lanes.iter().any(Fp2::is_zero) {
        return false;
    }
    Fp2::invert_all(&mut lanes);
    let mut inverse = F::from_lanes(&lanes);

    let one = F::from_lanes(&[Fp2::from_u64(1)]);
    for (i, g) in powers.iter_mut().enumerate().rev() {
        // g₃ = (ξg₅² + 3g₂² − 2g₄) / 4g₁
        let square = g[2].square();
        let numerator = double(&square.sub(&g[4])).add(&square);
        g[3] = numerator.add(&g[5].square().times_xi()).mul(&inverse);
        if i > 0 {
            g[3] = g[3].mul(&products[i - 1]);
            inverse = inverse.mul(&g[1]);
        }
        // g₀ = ξ(2g₃² + g₁g₅ − 3g₂g₄) + 1
        let cross = g[2].mul(&g[4]);
        let sum = double(&g[3].square().sub(&cross)).sub(&cross);
        g[0] = sum.add(&g[1].mul(&g[5])).times_xi().add(&one);
    }
    true
}

/// 1/(a + bw² + cw⁴). A lane that holds zero stays zero.
fn fp6_inverse<F: Tower>([a, b, c]: &[F; 3]) -> [F; 3] {
    let adjugate = [
        a.square().sub(&b.mul(c).times_xi()),
        c.square().times_xi().sub(&a.mul(b)),
        b.square().sub(&a.mul(c)),
    ];
    let wrapped = c.mul(&adjugate[1]).add(&b.mul(&adjugate[2]));
    let mut norms = a.mul(&adjugate[0]).add(&wrapped.times_xi()).to_lanes();
    Fp2::invert_all(&mut norms);
    let inverse = F::from_lanes(&norms);
    adjugate.map(|entry| entry.mul(&inverse))
}

/// g^(pⁿ), for n = 1 or 2.
fn frobenius<F: Tower>(g: &Fp12<F>, n: usize) -> Fp12<F> {
    // The map multiplies each wⁱ by a constant, which the image of Σwⁱ shows.
    static FACTORS: LazyLock<[Fp12<Fp2>; 2]> =
        LazyLock::new(|| [1, 2].map(|n| Fp12::from_fn(|_| Fp2::from_u64(1)).frobenius(n)));
    Fp12::from_fn(|i| {
        let coefficient = if n == 1 { g[i].conjugate() } else { g[i] };
        coefficient.mul(&F::from_lanes(&[FACTORS[n - 1][i]]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decompression_refuses_a_zero_denominator_in_any_power() {
        let ordinary = Fp12::from_fn(|i| Fp2::from_u64(i as u64 + 1));
        assert!(decompress(&mut [ordinary; 3]));
        for index in 0..3 {
            let mut powers = [ordinary; 3];
            powers[index][1] = Fp2::default();
            assert!(!decompress(&mut powers));
        }
    }
}
