use std::array::from_fn;

use super::{Fp, Fp2};
use crate::field::{MAX_TERMS, Tower};
use crate::testing::{self, edgy};

#[test]
fn routines_agree_with_blst_on_edge_values() {
    testing::check_edge_values::<Fp2>();
}

#[test]
fn final_exponentiation_agrees_with_blst() {
    testing::check_final_exp::<Fp2>();
}

#[test]
fn largest_dot_products_are_fully_reduced() {
    for below_p in 1..200 {
        let large = Fp::default().sub(&Fp::from_words([below_p, 0, 0, 0, 0, 0]));
        let terms = [[large; 2]; MAX_TERMS];
        testing::check_dot::<Fp2>(&terms, &terms);
    }
}

#[test]
fn xi_and_conjugation_are_the_right_maps() {
    let rng = &mut testing::rng();
    let xi = Fp2::new(Fp::from_u64(1), Fp::from_u64(1));
    for _ in 0..100 {
        let a = Fp2::new(edgy(rng), edgy(rng));
        assert_eq!(a.times_xi(), a.mul(&xi));
        let re = Fp2::new(a.parts()[0], Fp::default());
        assert_eq!(a.add(&a.conjugate()), re.add(&re));
    }
}

#[test]
fn a_zero_spoils_no_other_inverse() {
    for zeros in 0..16 {
        let values: [_; 4] = from_fn(|i| Fp2::from_u64((zeros >> i & 1) * (i as u64 + 2)));
        let mut inverses = values;
        Fp2::invert_all(&mut inverses);
        for (value, inverse) in values.iter().zip(inverses) {
            match value.is_zero() {
                true => assert!(inverse.is_zero()),
                false => assert_eq!(value.mul(&inverse), Fp2::from_u64(1)),
            }
        }
    }
}
