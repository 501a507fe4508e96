//! What is computed once from the parameters. All of it is public.

use baeks_scheme::{Coins, OsCoins, Params};
use blstrs::{G1Projective, Scalar};
use group::{Curve, CurveAffine, Group};

use super::digits::{MULTIPLES, WINDOWS};
use super::{C_0, MATRIX};
use crate::curve::{Adder, Affine, Jacobian, SharedTable};
use crate::scalar::Fp;
use crate::wiped::Wiped;

pub(super) struct Tables {
    /// For each entry of `[A]₁` and each window j, the odd multiples of 16ʲ times it.
    pub a: SharedTable,
    /// For each nibble of a keyword and each entry of `[KᵀA]₁`, the sums for its sixteen values.
    pub k: SharedTable,
    /// What a keyword's sum from `k` has too much, in each entry.
    pub excess: G1Projective,
}

impl Tables {
    /// `None` if the parameters have related points, as honest ones never do.
    pub(super) fn new(params: &Params) -> Option<Self> {
        let (a, k) = params.g1_points();
        let mut points = a.iter().chain(k.iter().copied().flatten());
        if points.any(|point| point.is_identity().into()) || !params.a_has_rank_two() {
            return None;
        }
        let mut adder = Adder::<Fp>::new();

        let mut multiples = Vec::with_capacity(2 * C_0 * WINDOWS * MULTIPLES);
        for point in a {
            let mut power = Jacobian::from(&Affine::from(point));
            for _ in 0..WINDOWS {
                multiples.extend(power.odd_multiples().take(MULTIPLES));
                (0..4).for_each(|_| power.double());
            }
        }
        let a = adder.normalise(&multiples).to_vec();

        let of_bits = k.chunks(2).flat_map(|bit| {
            (0..MATRIX).flat_map(move |entry| bit.iter().map(move |k| Affine::from(&k[entry])))
        });
        let mut of_bits: Vec<_> = of_bits.collect();
        let excess = shift_at_random(&mut adder, &mut of_bits);
        let of_pairs = join(&mut adder, &of_bits, 2);
        let k = join(&mut adder, &of_pairs, 4);
        (!bool::from(adder.met_zero())).then(|| Self {
            a: SharedTable::new(a),
            k: SharedTable::new(k),
            excess,
        })
    }
}

/// Adds 2ʲR to the first bit of each nibble j, and gives the total. Else whoever chose the
/// parameters could have a certain keyword meet an exceptional addition, and see it by the time.
fn shift_at_random(adder: &mut Adder<Fp>, of_bits: &mut [Affine<Fp>]) -> G1Projective {
    const BIT: usize = 2 * MATRIX;
    let mut draw = [0; 64];
    OsCoins.draw(&mut draw);
    let r = G1Projective::generator() * Scalar::from_be_bytes_mod_order(&draw);

    let (count, mut shift) = (of_bits.len() / 4, r);
    let mut terms = Wiped::with_capacity(2 * count);
    terms.extend(of_bits.chunks(4 * BIT).flat_map(|nibble| &nibble[..BIT]).copied());
    for _ in 0..count / BIT {
        terms.extend([Affine::from(&shift.to_affine()); BIT]);
        shift = shift.double();
    }
    adder.fold(&mut terms, count);
    for (nibble, shifted) in of_bits.chunks_mut(4 * BIT).zip(terms.chunks(BIT)) {
        nibble[..BIT].copy_from_slice(shifted);
    }
    shift - r
}

/// From the sums for groups of bits with so many values, those for groups twice as long.
fn join(adder: &mut Adder<Fp>, sums: &[Affine<Fp>], values: usize) -> Vec<Affine<Fp>> {
    let group = MATRIX * values;
    let (mut joined, mut terms) = (Vec::new(), Wiped::with_capacity(2 * group * values));
    for (high, low) in sums.chunks(2 * group).map(|pair| pair.split_at(group)) {
        terms.truncate(0);
        terms.extend(high.iter().flat_map(|&sum| std::iter::repeat_n(sum, values)));
        terms.extend(low.chunks(values).flat_map(|sums| sums.repeat(values)));
        adder.fold(&mut terms, group * values);
        joined.extend_from_slice(&terms);
    }
    joined
}
