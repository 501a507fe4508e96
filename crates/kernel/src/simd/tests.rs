use std::array::from_fn;

use rand::RngExt;
use rand::rngs::StdRng;

use super::fp::{self, Fps};
use super::fp2::Fp2s;
use super::lanes::{Avx2, Avx512, Lanes};
use super::limbs::{self, BITS, HALF, LIMBS, Limbs, P};
use crate::field::{Base, Fp12, Tower};
use crate::scalar::Fp;
use crate::testing::{self, edgy};
use crate::unit::Unit;

/// Runs a generic check on each instruction set that this CPU has.
macro_rules! on_each_set {
    ($check:ident) => {
        for unit in testing::units() {
            match unit {
                Unit::Words => {}
                Unit::Avx2 => $check::<Avx2>(),
                Unit::Avx512 => $check::<Avx512>(),
            }
        }
    };
}

/// The top limb of 4p, rounded down.
const TOP: i32 = 4 * P[LIMBS - 1] - 2;

/// A tight element with every limb at the low or the high end of its range.
fn extreme(mut high: impl FnMut() -> bool) -> Limbs {
    from_fn(|k| match (k == LIMBS - 1, high()) {
        (true, true) => TOP,
        (true, false) => -TOP,
        (false, true) => HALF as i32 - 1,
        (false, false) => -HALF as i32,
    })
}

fn in_lanes<L: Lanes>(mut lane: impl FnMut() -> Limbs) -> Fps<L> {
    let lanes: Vec<_> = (0..L::COUNT).map(|_| lane()).collect();
    from_fn(|k| L::from_fn(|i| lanes[i][k].into()))
}

/// In each lane all limbs low, all high, or a mixture.
fn extreme_lanes<L: Lanes>(rng: &mut StdRng) -> Fps<L> {
    in_lanes(|| {
        let chance = [0.0, 1.0, 0.5][rng.random_range(0..3)];
        extreme(|| rng.random_bool(chance))
    })
}

fn assert_tight<L: Lanes>(a: &Fps<L>) {
    for lane in 0..L::COUNT {
        assert!(a.iter().all(|limb| (-HALF..HALF).contains(&limb.lane(lane))));
        assert!(a[LIMBS - 1].lane(lane).abs() <= TOP.into());
    }
}

fn assert_all_tight<'a, L: Lanes + 'a>(values: impl IntoIterator<Item = &'a Fp2s<L>>) {
    for value in values {
        assert_tight(&value.re);
        assert_tight(&value.im);
    }
}

fn check_tower<L: Lanes>(f: &Fp12<Fp2s<L>>, g: &Fp12<Fp2s<L>>) {
    assert_all_tight(&testing::check_fp2(&f[0], &g[0]));
    for output in testing::check_fp12(f, g) {
        assert_all_tight(output.even.iter().chain(&output.odd));
    }
}

#[test]
fn limbs_convert_to_their_value_and_back() {
    let radix = Fp::from_u64(1 << BITS);
    let signed = |limb: i32| {
        let size = Fp::from_u64(limb.unsigned_abs().into());
        if limb < 0 { Fp::default().sub(&size) } else { size }
    };
    let rng = &mut testing::rng();
    let mut cases: Vec<_> = (0..1000).map(|_| extreme(|| rng.random())).collect();
    // Multiples of p and their neighbours, where the reduction to blst's form changes its mind.
    for (multiple, step) in (-4..=4).flat_map(|m| [(m, -1), (m, 0), (m, 1)]) {
        cases.push(from_fn(|k| multiple * P[k] + step * i32::from(k == 0)));
    }
    for _ in 0..1000 {
        let value = edgy(rng);
        let limbs = limbs::from_fp(&value);
        assert_eq!(limbs::to_fp(&limbs), value);
        assert!(limbs.iter().all(|&limb| (-HALF..HALF).contains(&limb.into())));
    }
    for limbs in cases {
        let horner = |sum: Fp, &limb: &i32| sum.mul(&radix).add(&signed(limb));
        let scaled = (0..LIMBS).fold(limbs::to_fp(&limbs), |value, _| value.mul(&radix));
        assert_eq!(scaled, limbs.iter().rev().fold(Fp::default(), horner));
    }
}

#[test]
fn routines_agree_with_blst_on_edge_values() {
    fn check<L: Lanes>() {
        testing::check_edge_values::<Fp2s<L>>(limbs::from_fp);
    }
    on_each_set!(check);
}

#[test]
fn final_exponentiation_agrees_with_blst() {
    fn check<L: Lanes>() {
        testing::check_final_exp::<Fp2s<L>>();
    }
    on_each_set!(check);
}

#[test]
fn tower_holds_at_the_limits_of_the_limbs() {
    fn check<L: Lanes>() {
        // With the same signs in every coefficient, no sum cancels.
        for signs in 0..16 {
            let part = |bit: u8| in_lanes::<L>(|| extreme(|| signs >> bit & 1 == 1));
            let [f, g] = [0, 2].map(|bit| Fp12::from_fn(|_| Fp2s::new(part(bit), part(bit + 1))));
            check_tower(&f, &g);
        }
        let rng = &mut testing::rng();
        for _ in 0..300 {
            let mut fp2 = |_| Fp2s::<L>::new(extreme_lanes(rng), extreme_lanes(rng));
            check_tower(&Fp12::from_fn(&mut fp2), &Fp12::from_fn(&mut fp2));
        }
    }
    on_each_set!(check);
}

#[test]
fn base_field_holds_at_the_limits_of_the_limbs() {
    fn check<L: Lanes>() {
        let rng = &mut testing::rng();
        for high in [false, true].repeat(100) {
            // Stored constants are below p.
            let mut constant = extreme(|| high);
            constant[LIMBS - 1] = P[LIMBS - 1] - 2;
            let c = from_fn(|_| [limbs::to_fp(&constant); 2]);
            assert_eq!(limbs::from_fp(&c[0][0]), constant);
            let [a, b] = from_fn(|_| extreme_lanes::<L>(rng));
            let dots = testing::check_dot::<Fp2s<L>>(&c, &from_fn(|_| [a, b]), limbs::from_fp);

            let (sum, product) = (a.add(&b), a.mul(&b));
            dots.iter().chain([&sum, &product]).for_each(assert_tight);
            for lane in 0..L::COUNT {
                let (a, b) = (fp::lane(&a, lane), fp::lane(&b, lane));
                assert_eq!(fp::lane(&sum, lane), a.add(&b));
                assert_eq!(fp::lane(&product, lane), a.mul(&b));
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
    fn check<L: Lanes>() {
        let rng = &mut testing::rng();
        for _ in 0..300 {
            let inputs = from_fn(|_| Fp2s::<L>::new(extreme_lanes(rng), extreme_lanes(rng)));
            let (in_fp2, in_fp) = (outputs(inputs), outputs(inputs.map(|input| input.re)));
            assert_all_tight(&in_fp2);
            in_fp.iter().for_each(assert_tight);
            for lane in 0..L::COUNT {
                let (of_fp2, of_fp) = (|a: Fp2s<L>| a.to_lanes()[lane], |a| fp::lane(&a, lane));
                assert_eq!(in_fp2.map(of_fp2), outputs(inputs.map(of_fp2)));
                assert_eq!(in_fp.map(of_fp), outputs(inputs.map(|input| of_fp(input.re))));
            }
        }
    }
    on_each_set!(check);
}
