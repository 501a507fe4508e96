use baeks_scheme::{OsCoins, key_gen, setup, srch_enc};
use blstrs::G1Projective;
use ff::Field;
use group::GroupEncoding;
use rand::RngExt;
use rand::rngs::StdRng;

use super::*;
use crate::testing::{rng, units};

/// The primes of G1's cofactor, which is 3 times the square of the others' product.
const COFACTOR_PRIMES: [u64; 5] = [3, 11, 10177, 859_267, 52_437_899];

const G2_COFACTOR: &str = "05d543a95414e7f1091d50792876a202cd91de4547085abaa68a205b2e5a7ddf\
    a628f1cb4d9e82ef21537e293a6691ae1616ec6e786f0c70cf1c38e31c7238e5";

/// Plain double-and-add, since blst's shortcuts hold only in the subgroup.
fn times<G: Group>(point: G, be_bytes: &[u8]) -> G {
    let bits = be_bytes.iter().flat_map(|byte| (0..8).rev().map(move |k| (byte >> k) & 1 == 1));
    bits.fold(G::identity(), |sum, bit| if bit { sum.double() + point } else { sum.double() })
}

fn times_r<G: Group>(point: G) -> G {
    times(point, &(-Scalar::ONE).to_bytes_be()) + point
}

/// Anywhere on the curve.
fn any_point<P: CurveAffine>(rng: &mut StdRng) -> P {
    loop {
        let mut bytes = P::Repr::default();
        rng.fill(bytes.as_mut());
        bytes.as_mut()[0] = bytes.as_ref()[0] & 0x3f | 0x80;
        if let Some(point) = P::from_bytes_unchecked(&bytes).into_option() {
            return point;
        }
    }
}

fn of_prime_order(prime: u64, rng: &mut StdRng) -> G1Projective {
    // This is 1 − z, which sends every point into G1.
    let others = COFACTOR_PRIMES.iter().product::<u64>() / prime;
    let point = || times(times_r(any_point::<G1Affine>(rng).into()), &others.to_be_bytes());
    std::iter::repeat_with(point).find(|p: &G1Projective| !bool::from(p.is_identity())).unwrap()
}

/// A good point's encoding, with p added to the number at that place.
fn with_p_added<G: Group + GroupEncoding, const N: usize>(place: usize) -> [u8; N] {
    let multiples = std::iter::successors(Some(G::generator()), |point| Some(point.double()));
    let mut all = multiples.map(|point| <[u8; N]>::try_from(point.to_bytes().as_ref()).unwrap());
    // This leaves room below the flags.
    let (mut bytes, mut carry) = (all.find(|bytes| bytes[place] & 0x1f < 5).unwrap(), false);
    for (word, p) in bytes[place..place + 48].as_chunks_mut().0.iter_mut().rev().zip(P) {
        let sum;
        (sum, carry) = u64::from_be_bytes(*word).carrying_add(p, carry);
        *word = sum.to_be_bytes();
    }
    bytes
}

/// Encodings that differ from a good one in their flags, and numbers that are no x.
fn malformed<const N: usize>(good: [u8; N], rng: &mut StdRng) -> Vec<[u8; N]> {
    let with_flags = |mut bytes: [u8; N], flags: u8| {
        bytes[0] = bytes[0] & 0x1f | flags << 5;
        bytes
    };
    let mut all: Vec<_> = [0, 1, 2, 3, 6, 7].map(|flags| with_flags(good, flags)).into();
    all.extend((0..8).flat_map(|flags| [[0; N], [0xff; N]].map(|bytes| with_flags(bytes, flags))));
    all.extend((0..8).map(|_| with_flags(rng.random(), 4)));
    all
}

/// Good points pass on every unit, and each bad one stops its group, whichever lane it is in.
fn check<const N: usize, P: CurveAffine + GroupEncoding>(
    mut bad: Vec<[u8; N]>,
    decode: impl Fn(Unit, &[[u8; N]]) -> Option<Vec<P>>,
) {
    let rng = &mut rng();
    let encode = |point: &P| <[u8; N]>::try_from(point.to_bytes().as_ref()).unwrap();
    let good: Vec<P> = (0..32).map(|_| P::Curve::random(&mut *rng).to_affine()).collect();
    bad.extend(malformed(encode(&good[0]), rng));
    bad.extend((0..8).map(|_| encode(&any_point(rng))));
    for unit in units() {
        for length in 1..=unit.lanes() {
            for group in good.chunks(length) {
                let bytes: Vec<_> = group.iter().map(encode).collect();
                assert!(decode(unit, &bytes).is_some_and(|points| points == group), "{unit:?}");
            }
        }
        for (number, bad) in bad.iter().enumerate() {
            for lane in 0..unit.lanes() {
                let mut bytes: Vec<_> = good[..unit.lanes()].iter().map(encode).collect();
                bytes[lane] = *bad;
                assert!(decode(unit, &bytes).is_none(), "{unit:?}, case {number}, lane {lane}");
            }
        }
    }
}

#[test]
fn g1_takes_only_points_of_order_r() {
    let rng = &mut rng();
    let mut bad = Vec::new();
    for prime in COFACTOR_PRIMES {
        let small = of_prime_order(prime, rng);
        assert!(bool::from(times(small, &prime.to_be_bytes()).is_identity()));
        bad.extend([small, small + G1Projective::generator()].map(|point| point.to_compressed()));
    }
    bad.push(with_p_added::<G1Projective, _>(0));
    check(bad, |unit, group| unit.run(G1(group)));
}

#[test]
fn g2_takes_only_points_of_order_r() {
    let rng = &mut rng();
    let mut outside = vec![times_r(G2Projective::from(any_point::<G2Affine>(rng)))];
    for prime in [13u8, 23] {
        // The cofactor holds the square of each, and the points whose order divides that form a plane.
        let (mut rest, mut remainder) = (hex::decode(G2_COFACTOR).unwrap(), 0);
        for byte in &mut rest {
            let (value, square) = (256 * remainder + u32::from(*byte), u32::from(prime).pow(2));
            (*byte, remainder) = ((value / square) as u8, value % square);
        }
        let small = times(outside[0], &rest);
        assert!(
            !bool::from(small.is_identity()) && bool::from(times(small, &[prime]).is_identity())
        );
        outside.push(small);
    }
    let points = outside.iter().flat_map(|point| [*point, point + G2Projective::generator()]);
    let mut bad: Vec<_> = points.map(|point| point.to_compressed()).collect();
    bad.extend([0, 48].map(with_p_added::<G2Projective, _>));
    check(bad, |unit, group| unit.run(G2(group)));
}

#[test]
fn slots_and_parameters_decode_or_fail_as_they_do_plainly() {
    let params = setup(8, &mut OsCoins).unwrap();
    let keys = key_gen(&params, &mut OsCoins);
    let slots = srch_enc(&params, &keys.secret, b"w", &[&keys.public; 3], &mut OsCoins).unwrap();
    let mut bytes: Vec<_> = slots.iter().map(Slot::to_bytes).collect();
    let outside = any_point::<G1Affine>(&mut rng()).to_compressed();
    type Change<'a> = &'a dyn Fn(&mut Vec<u8>);
    let changes: [Change; 3] =
        [&|_| (), &|slot| slot[96..144].copy_from_slice(&outside), &|slot| slot.truncate(48)];
    for change in changes {
        change(&mut bytes[1]);
        let plain: Vec<_> = bytes.iter().map(|bytes| Slot::from_bytes(bytes)).collect();
        assert_eq!(decode_slots(&bytes.iter().map(Vec::as_slice).collect::<Vec<_>>()), plain);
    }

    let mut bytes = params.to_bytes();
    assert_eq!(decode_params(&bytes).unwrap().to_trusted_bytes(), params.to_trusted_bytes());
    let last = bytes.len() - 96;
    bytes[last..].copy_from_slice(&any_point::<G2Affine>(&mut rng()).to_compressed());
    assert_eq!(decode_params(&bytes).unwrap_err(), Error::OutsideSubgroup(19));
}
