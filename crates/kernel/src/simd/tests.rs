use std::array::from_fn;

use rand::RngExt;
use rand::rngs::StdRng;

use super::fp::Element;
use super::fp2::Complex;
use super::lanes::{Lanes, Multiply32, Multiply52, Vectors};
use super::model::Model;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512, Ifma};
use super::{radix28, radix52};
use crate::field::{Base, Fp12, Tower};
use crate::scalar::{self, Fp};
use crate::testing::{self, edgy};
use crate::unit::Unit;

/// Runs a generic check on each instruction set that this CPU has, and on the model.
macro_rules! on_each_set {
    ($check:ident) => {
        for unit in testing::units() {
            match unit {
                #[cfg(target_arch = "x86_64")]
                Unit::Avx2 => $check::<radix28::Fps<Avx2>>(),
                #[cfg(target_arch = "x86_64")]
                Unit::Avx512 => $check::<radix28::Fps<Avx512>>(),
                #[cfg(target_arch = "x86_64")]
                Unit::Ifma => $check::<radix52::Fps<Ifma>>(),
                Unit::IfmaModel => $check::<radix52::Fps<Model>>(),
                _ => assert_eq!(unit, Unit::Words),
            }
        }
    };
}

/// What a radix calls tight.
trait Tight: Element {
    const BITS: usize;
    const P: &[i64];
    /// The ends of a limb's range, and of the top limb's.
    const LIMB: [i64; 2];
    const TOP: [i64; 2];
}

impl<L: Multiply32> Tight for radix28::Fps<L> {
    const BITS: usize = 28;
    const P: &[i64] = &radix28::RADIX.split(&scalar::P);
    const LIMB: [i64; 2] = [-(1 << 27), (1 << 27) - 1];
    const TOP: [i64; 2] = [2 - 4 * Self::P[13], 4 * Self::P[13] - 2];
}

impl<L: Multiply52> Tight for radix52::Fps<L> {
    const BITS: usize = 52;
    const P: &[i64] = &radix52::RADIX.split(&scalar::P);
    const LIMB: [i64; 2] = [0, (1 << 52) - 1];
    const TOP: [i64; 2] = [0, 32 * Self::P[7] - 1];
}

fn ends<E: Tight>(limb: usize) -> [i64; 2] {
    if limb == E::LEN - 1 { E::TOP } else { E::LIMB }
}

/// A tight element with every limb at the low or the high end of its range.
fn extreme<E: Tight>(mut high: impl FnMut() -> bool) -> Vec<i64> {
    (0..E::LEN).map(|k| ends::<E>(k)[usize::from(high())]).collect()
}

fn in_lanes<V: Vectors>(mut lane: impl FnMut() -> Vec<i64>) -> V {
    let lanes: Vec<_> = (0..V::Lanes::COUNT).map(|_| lane()).collect();
    V::from_each(|k| Lanes::from_fn(|i| lanes[i][k]))
}

/// In each lane all limbs low, all high, or a mixture.
fn extreme_lanes<E: Tight>(rng: &mut StdRng) -> E {
    in_lanes(|| {
        let chance = [0.0, 1.0, 0.5][rng.random_range(0..3)];
        extreme::<E>(|| rng.random_bool(chance))
    })
}

fn assert_tight<E: Tight>(a: &E) {
    for k in 0..E::LEN {
        let [low, high] = ends::<E>(k);
        assert!((0..E::Lanes::COUNT).all(|lane| (low..=high).contains(&a[k].lane(lane))));
    }
}

fn assert_all_tight<'a, E: Tight>(values: impl IntoIterator<Item = &'a Complex<E>>) {
    for value in values {
        assert_tight(&value.re);
        assert_tight(&value.im);
    }
}

/// The number that limbs or columns spell, modulo p.
fn spelt<E: Tight>(limbs: &[i64]) -> Fp {
    let signed = |limb: i64| {
        let size = Fp::from_u64(limb.unsigned_abs());
        if limb < 0 { Fp::default().sub(&size) } else { size }
    };
    let radix = Fp::from_u64(1 << E::BITS);
    limbs.iter().rev().fold(Fp::default(), |sum, &limb| sum.mul(&radix).add(&signed(limb)))
}

fn times_r<E: Tight>(value: Fp) -> Fp {
    (0..E::LEN).fold(value, |value, _| value.mul(&Fp::from_u64(1 << E::BITS)))
}

fn check_tower<E: Tight>(f: &Fp12<Complex<E>>, g: &Fp12<Complex<E>>) {
    assert_all_tight(&testing::check_fp2(&f[0], &g[0]));
    for output in testing::check_fp12(f, g) {
        assert_all_tight(output.even.iter().chain(&output.odd));
    }
}

#[test]
fn limbs_convert_to_their_value_and_back() {
    fn check<E: Tight>() {
        let rng = &mut testing::rng();
        for _ in 0..1000 {
            let value = edgy(rng);
            let limbs = E::from_lanes(&[value]);
            assert_eq!(limbs.value_in(0), value);
            assert_tight(&limbs);
        }
        let mut cases: Vec<_> = (0..1000).map(|_| extreme::<E>(|| rng.random())).collect();
        // Multiples of p and their neighbours, where the reduction to blst's form changes its mind.
        for (multiple, step) in (-32..=32).flat_map(|m| [(m, -1), (m, 0), (m, 1)]) {
            cases
                .push((0..E::LEN).map(|k| multiple * E::P[k] + step * i64::from(k == 0)).collect());
        }
        for limbs in cases {
            let value = in_lanes::<E>(|| limbs.clone()).value_in(0);
            assert_eq!(times_r::<E>(value), spelt::<E>(&limbs));
        }
    }
    on_each_set!(check);
}

/// Products of tight elements come nowhere near the columns that the bounds allow in radix 2⁵².
#[test]
fn the_reduction_holds_at_the_limits_of_the_columns() {
    fn check<E: Tight>() {
        // The two top columns hold the total's value, which is at most 2²⁶p² in radix 2⁵².
        let (column, top) =
            if E::BITS == 52 { (400 << 52, [1 << 59, 0]) } else { (1 << 62, [0, 0]) };
        let rng = &mut testing::rng();
        for round in 0..2000 {
            let chance = [0.0, 1.0, 0.5, 0.5][round % 4];
            let sizes = (0..2 * E::LEN - 2).map(|_| column).chain(top);
            let mut columns: Vec<i64> = sizes.collect();
            if E::BITS == 28 {
                columns[2 * E::LEN - 3] = 0;
            }
            for size in &mut columns {
                *size = (*size - rng.random_range(0..=*size >> 8))
                    * if rng.random_bool(chance) { 1 } else { -1 };
            }
            let reduced = E::reduced(&in_lanes(|| columns.clone()));
            assert_tight(&reduced);
            assert_eq!(times_r::<E>(times_r::<E>(reduced.value_in(0))), spelt::<E>(&columns));
        }
    }
    on_each_set!(check);
}

#[test]
fn routines_agree_with_blst_on_edge_values() {
    fn check<E: Tight>() {
        testing::check_edge_values::<Complex<E>>();
    }
    on_each_set!(check);
}

#[test]
fn final_exponentiation_agrees_with_blst() {
    fn check<E: Tight>() {
        testing::check_final_exp::<Complex<E>>();
    }
    on_each_set!(check);
}

#[test]
fn tower_holds_at_the_limits_of_the_limbs() {
    fn check<E: Tight>() {
        // With the same signs in every coefficient, no sum cancels.
        for signs in 0..16 {
            let part = |bit: u8| in_lanes::<E>(|| extreme::<E>(|| signs >> bit & 1 == 1));
            let [f, g] =
                [0, 2].map(|bit| Fp12::from_fn(|_| Complex::new(part(bit), part(bit + 1))));
            check_tower(&f, &g);
        }
        let rng = &mut testing::rng();
        for _ in 0..300 {
            let mut fp2 = |_| Complex::<E>::new(extreme_lanes(rng), extreme_lanes(rng));
            check_tower(&Fp12::from_fn(&mut fp2), &Fp12::from_fn(&mut fp2));
        }
    }
    on_each_set!(check);
}

#[test]
fn base_field_holds_at_the_limits_of_the_limbs() {
    fn check<E: Tight>() {
        let rng = &mut testing::rng();
        for high in [false, true].repeat(100) {
            // Stored constants are below p.
            let mut constant = extreme::<E>(|| high);
            constant[E::LEN - 1] = E::P[E::LEN - 1] - 2;
            let c = from_fn(|_| [in_lanes::<E>(|| constant.clone()).value_in(0); 2]);
            assert!((0..E::LEN).all(|k| E::constant(&c[0][0])[k].into() == constant[k]));
            let [a, b] = from_fn(|_| extreme_lanes::<E>(rng));
            let dots = testing::check_dot::<Complex<E>>(&c, &from_fn(|_| [a, b]));

            let (sum, product) = (a.add(&b), a.mul(&b));
            dots.iter().chain([&sum, &product]).for_each(assert_tight);
            for lane in 0..E::Lanes::COUNT {
                let (a, b) = (a.value_in(lane), b.value_in(lane));
                assert_eq!(sum.value_in(lane), a.add(&b));
                assert_eq!(product.value_in(lane), a.mul(&b));
            }
        }
    }
    on_each_set!(check);
}

#[test]
fn curve_formulas_hold_at_the_limits_of_the_limbs() {
    use crate::curve::{Affine, Coordinate, Jacobian};
    fn outputs<F: Coordinate>([x, y, z, other_x, other_y]: [F; 5]) -> [F; 6] {
        let [mut twice, mut sum] = [Jacobian { x, y, z }; 2];
        twice.double();
        sum.add(&Affine { x: other_x, y: other_y });
        [twice.x, twice.y, twice.z, sum.x, sum.y, sum.z]
    }
    fn check<E: Tight>() {
        let rng = &mut testing::rng();
        for _ in 0..300 {
            let inputs = from_fn(|_| Complex::<E>::new(extreme_lanes(rng), extreme_lanes(rng)));
            let (in_fp2, in_fp) = (outputs(inputs), outputs(inputs.map(|input| input.re)));
            assert_all_tight(&in_fp2);
            in_fp.iter().for_each(assert_tight);
            for lane in 0..E::Lanes::COUNT {
                let (of_fp2, of_fp) = (|a: Complex<E>| a.to_lanes()[lane], |a: E| a.value_in(lane));
                assert_eq!(in_fp2.map(of_fp2), outputs(inputs.map(of_fp2)));
                assert_eq!(in_fp.map(of_fp), outputs(inputs.map(|input| of_fp(input.re))));
            }
        }
    }
    on_each_set!(check);
}
