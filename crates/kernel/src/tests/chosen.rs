//! Valid slots and trapdoors that a member chose to be degenerate.

use baeks_scheme::Slot;
use blstrs::{G1Projective, Scalar};
use ff::{Field, PrimeField};
use group::Group;
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::common::{Logs, Points, changed, plain, scanners, slot};

fn signed(value: i64) -> Scalar {
    let size = Scalar::from(value.unsigned_abs());
    if value < 0 { -size } else { size }
}

/// Checks each chosen slot, in two different lanes, among ordinary matches and misses.
fn check(logs: &Logs, chosen: &[(Points, bool)]) {
    let rng = &mut StdRng::seed_from_u64(5);
    let trapdoor = logs.trapdoor();
    let mut slots = Vec::new();
    let mut expected = Vec::new();
    for (&(points, matches), ordinary) in chosen.iter().zip(logs.matches(rng)) {
        // Fully checked, to show that a member could upload it.
        let uploaded = Slot::from_bytes(&slot(points).to_bytes()).unwrap();
        slots.extend([uploaded, slot(ordinary), changed(ordinary, 0)]);
        expected.extend([matches, true, false]);
    }
    assert_eq!(plain(&trapdoor, &slots), expected);
    for (path, scanner) in scanners(&trapdoor) {
        assert_eq!(scanner.test(&slots), expected, "{path}");
        assert_eq!(scanner.test(&slots[1..]), expected[1..], "{path}");
        let alone = vec![slots[0].clone(); 8];
        assert_eq!(scanner.test(&alone), [expected[0]; 8], "{path}");
    }
}

fn multiples(logs: [i64; 10]) -> Points {
    logs.map(|log| G1Projective::generator() * signed(log))
}

#[test]
fn pairings_that_cancel_in_g1() {
    // f(Q, P)·f(Q, −P) is in Fp6, so the easy part of the exponentiation already gives one.
    let chosen = [
        (multiples([1, -1, 1, -1, 1, -1, 1, -1, 1, -1]), true),
        (multiples([1; 10]), false),
        (multiples([2, 3, 5, 7, 9, -9, -7, -5, -3, -2]), true),
        (multiples([1, -1, 1, -1, 1, -1, 1, -1, 1, 1]), false),
        (multiples([1, 1, 1, 1, 1, 1, 1, 1, 1, -9]), true),
    ];
    check(&Logs([Scalar::ONE; 10]), &chosen);
}

#[test]
fn pairings_that_cancel_in_g2() {
    let logs = Logs([1, -1, 2, -2, 3, -3, 1, -1, 1, -1].map(signed));
    let chosen = [
        (multiples([1; 10]), true),
        (multiples([4, 4, -5, -5, 6, 6, 7, 7, 1, 1]), true),
        (multiples([1, 1, 1, 1, 1, 1, 1, 1, 1, -1]), false),
    ];
    check(&logs, &chosen);
}

#[test]
fn pairings_that_cancel_through_the_cube_roots_of_unity() {
    // λ = z² − 1 multiplies x by a cube root of unity, and 1 + λ + λ² = 0. The product over such a
    // triple of points is fixed by w ↦ ωw, so it lies in Fp4.
    let lambda = Scalar::from_u128(0xd201_0000_0001_0000_u128.pow(2) - 1);
    let (one, square) = (Scalar::ONE, lambda.square());
    let logs = [one, lambda, square, one, lambda, square, one, -one, one, -one];
    let points = logs.map(|log| G1Projective::generator() * log);
    let ones = multiples([1; 10]);
    check(&Logs([one; 10]), &[(points, true), (ones, false)]);
    check(&Logs(logs), &[(ones, true), (points, false)]);
}

#[test]
fn generator_points_against_an_ordinary_trapdoor() {
    let logs = Logs::random(&mut StdRng::seed_from_u64(6));
    let alternating = multiples([1, -1, 1, -1, 1, -1, 1, -1, 1, -1]);
    check(&logs, &[(multiples([1; 10]), false), (alternating, false)]);
}
