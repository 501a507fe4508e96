//! Holds any implementation of the field traits to blst, lane by lane.

use std::array::from_fn;
use std::io::Write;

use blst::{blst_fp6, blst_fp12};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::field::{Base, Fp12, MAX_TERMS, Tower};
use crate::final_exp;
use crate::scalar::{Fp, Fp2, P};
use crate::unit::Unit;

pub(crate) fn rng() -> StdRng {
    StdRng::seed_from_u64(381)
}

fn uniform(rng: &mut StdRng) -> Fp {
    let mut words: [u64; 6] = from_fn(|_| rng.random());
    words[5] %= P[5];
    Fp::from_words(words)
}

/// Mostly values whose words make long carries: ±(2ⁿ − 1), ±2ⁿ, zero and p − 1 among them.
pub(crate) fn edgy(rng: &mut StdRng) -> Fp {
    let n = match rng.random_range(0..4) {
        0 => return uniform(rng),
        1 => 0,
        2 => 64 * rng.random_range(0..6),
        _ => rng.random_range(0..=380),
    };
    let power = |n: usize| Fp::from_words(from_fn(|i| u64::from(i == n / 64) << (n % 64)));
    let value = match rng.random() {
        true => power(n),
        false => power(n).sub(&power(0)),
    };
    match rng.random() {
        true => value,
        false => Fp::default().sub(&value),
    }
}

fn edgy_fp2<F: Tower>(rng: &mut StdRng) -> F {
    let lanes = (0..F::LANES).map(|_| Fp2::new(edgy(rng), edgy(rng)));
    F::from_lanes(&lanes.collect::<Vec<_>>())
}

fn to_blst<F: Tower>(f: &Fp12<F>) -> Vec<blst_fp12> {
    let halves = [&f.even, &f.odd].map(|half| half.each_ref().map(F::to_lanes));
    let lane = |lane: usize| {
        let fp6 = halves.each_ref().map(|half| blst_fp6 { fp2: from_fn(|i| half[i][lane].0) });
        blst_fp12 { fp6 }
    };
    (0..F::LANES).map(lane).collect()
}

fn from_blst<F: Tower>(lanes: &[blst_fp12]) -> Fp12<F> {
    Fp12::from_fn(|i| {
        let lanes = lanes.iter().map(|f| Fp2(f.fp6[i % 2].fp2[i / 2]));
        F::from_lanes(&lanes.collect::<Vec<_>>())
    })
}

fn lane_of<F: Tower>(f: &Fp12<F>, lane: usize) -> Fp12<Fp2> {
    from_blst(&to_blst(f)[lane..=lane])
}

/// Checks the Fp2 routines on these operands, and returns their outputs.
pub(crate) fn check_fp2<F: Tower>(a: &F, b: &F) -> [F; 7] {
    fn all<F: Tower>(a: &F, b: &F) -> [F; 7] {
        let (xi, conjugate) = (a.times_xi(), a.conjugate());
        [a.add(b), a.sub(b), a.mul(b), a.square(), a.neg(), xi, conjugate]
    }
    let outputs = all(a, b);
    let found = outputs.each_ref().map(F::to_lanes);
    for (lane, (a, b)) in a.to_lanes().iter().zip(b.to_lanes()).enumerate() {
        assert_eq!(found.each_ref().map(|found| found[lane]), all(a, &b));
    }
    outputs
}

/// Checks the Fp12 routines on these operands, and returns their outputs. The cyclotomic formulas
/// are the same polynomials as blst's, so they agree outside the subgroup too.
pub(crate) fn check_fp12<F: Tower>(f: &Fp12<F>, g: &Fp12<F>) -> Vec<Fp12<F>> {
    let mut outputs = vec![*f; 4];
    F::fp12_mul(&mut outputs[0], g);
    F::fp12_square(&mut outputs[1]);
    F::cyclotomic_square(&mut outputs[2]);
    F::compressed_square(&mut outputs[3]);
    let found: Vec<_> = outputs.iter().map(to_blst).collect();
    for (lane, (f_blst, g_blst)) in to_blst(f).into_iter().zip(to_blst(g)).enumerate() {
        assert_eq!(found[0][lane], f_blst * g_blst);
        assert_eq!(found[1][lane], f_blst * f_blst);
        let f = lane_of(f, lane);
        let mut square = f;
        Fp2::cyclotomic_square(&mut square);
        assert_eq!(found[2][lane], to_blst(&square)[0]);
        (square[0], square[3]) = (f[0], f[3]);
        assert_eq!(found[3][lane], to_blst(&square)[0]);
    }
    outputs
}

/// Checks a dot product of each length, and returns the outputs.
pub(crate) fn check_dot<F: Tower>(
    c: &[[Fp; 2]; MAX_TERMS],
    m: &[[F::Base; 2]; MAX_TERMS],
) -> Vec<F::Base> {
    let lanes = |a: &F::Base| F::new(*a, *a).to_lanes();
    let constant = F::Base::constant;
    let constants = c.map(|c| c.each_ref().map(constant));
    let (offset, correction) = (c[0][0], m[0][0].mul(&m[1][1]));
    let start = |correction: &Fp2| offset.sub(&correction.parts()[0]);
    let mut expected: Vec<_> = lanes(&correction).iter().map(start).collect();
    let check = |n: usize| {
        let [m_0, m_1] = m[n].each_ref().map(lanes);
        let mut out = correction;
        out.set_paired_dot(&constants[..=n], m, &constant(&offset), &correction);
        for (lane, found) in lanes(&out).iter().enumerate() {
            let a = c[n][0].add(&m_1[lane].parts()[0]);
            let b = c[n][1].add(&m_0[lane].parts()[0]);
            expected[lane] = expected[lane].add(&a.mul(&b));
            assert_eq!(found.parts()[0], expected[lane]);
        }
        out
    };
    (0..MAX_TERMS).map(check).collect()
}

/// Checks every routine on edge values of the field.
pub(crate) fn check_edge_values<F: Tower>() {
    let rng = &mut rng();
    for _ in 0..4000 / F::LANES {
        check_fp2::<F>(&edgy_fp2(rng), &edgy_fp2(rng));
        let c = from_fn(|_| from_fn(|_| edgy(rng)));
        let m = from_fn(|_| edgy_fp2::<F>(rng).parts_mut().map(|part| *part));
        check_dot::<F>(&c, &m);
    }
    for _ in 0..800 / F::LANES {
        let [f, g] = from_fn(|_| Fp12::<F>::from_fn(|_| edgy_fp2(rng)));
        check_fp12(&f, &g);
    }
}

/// Checks the final exponentiation, with values that zero its denominators beside ordinary ones.
pub(crate) fn check_final_exp<F: Tower>() {
    let rng = &mut rng();
    let mut supported_on = |powers: &[usize]| {
        let f = Fp12::from_fn(|i| match powers.contains(&i) {
            true => Fp2::new(uniform(rng), uniform(rng)),
            false => Fp2::default(),
        });
        to_blst(&f)[0]
    };
    const ALL: &[usize] = &[0, 1, 2, 3, 4, 5];
    // Ordinary, then zero, Fp2, Fp4, Fp6 and w·Fp6.
    for support in [ALL, &[], &[0], &[0, 3], &[0, 2, 4], &[1, 3, 5]] {
        for position in 0..F::LANES {
            let mut lanes: Vec<_> = (0..F::LANES).map(|_| supported_on(ALL)).collect();
            lanes[position] = supported_on(support);
            let f = from_blst::<F>(&lanes);
            let expected: Vec<_> = lanes.iter().map(blst_fp12::final_exp).collect();
            assert_eq!(to_blst(&final_exp::cubed_final_exp(&f)), expected);

            let in_subfield = support != ALL && !support.is_empty();
            let ones = (0..F::LANES).map(|lane| lane == position && in_subfield);
            assert_eq!(final_exp::is_one(&f), ones.collect::<Vec<_>>());
        }
    }
}

/// Those of this CPU, and the model. It names the others, past the test harness's capture.
pub(crate) fn units() -> Vec<Unit> {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        for unit in Unit::ALL.into_iter().filter(|unit| !unit.is_available()) {
            let _ = writeln!(std::io::stderr(), "NOT RUN: this CPU has no {unit:?}");
        }
    });
    Unit::available().chain([Unit::IfmaModel]).collect()
}
