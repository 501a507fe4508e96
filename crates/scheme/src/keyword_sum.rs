//! Σᵢ K(i, wᵢ) in both groups. Every candidate is read and one is kept by a mask, so the keyword's
//! bits reach no branch and no address.

use blstrs::{G1Affine, G1Projective, G2Projective};
use subtle::{ConditionallySelectable, ConstantTimeEq};
use zeroize::Zeroizing;

use crate::encoding::expect_len;
use crate::fixed_base::Batched;
use crate::matrix::{Entry, Matrix, TimesA, TimesB};
use crate::{Error, Params};

/// For each four keyword bits, the sum of their `[KᵀA]₁` for all sixteen values. Senders encrypt
/// many keywords, and this saves three additions in four.
pub(crate) struct NibbleSums(Vec<[TimesA; 16]>);

impl NibbleSums {
    fn new(params: &Params) -> Self {
        let nibbles = params.k.chunks(8).map(|k| {
            let mut sums = vec![TimesA::<G1Projective>::default()];
            for bit in k.chunks(2) {
                let longer = |sum: &TimesA<_>| [sum.plus(&bit[0].0), sum.plus(&bit[1].0)];
                sums = sums.iter().flat_map(longer).collect();
            }
            to_affine_together(&sums)
        });
        Self(nibbles.collect())
    }
}

/// Shares one inversion between all the points.
fn to_affine_together(sums: &[TimesA<G1Projective>]) -> [TimesA; 16] {
    let points: Vec<_> = sums.iter().flat_map(Matrix::entries).copied().collect();
    let affine = G1Affine::from_all(&points);
    std::array::from_fn(|value| Matrix::from_entries(&affine[12 * value..]))
}

/// `[Σᵢ K(i, wᵢ)ᵀA]₁`
pub(crate) fn times_a(params: &Params, w: &[u8]) -> Result<Zeroizing<TimesA<G1Projective>>, Error> {
    expect_len(w, params.keyword_bits() / 8)?;
    let table = params.nibble_sums.get_or_init(|| NibbleSums::new(params));
    let nibbles = w.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    let mut sum = Zeroizing::new(TimesA::<G1Projective>::default());
    for (sums, nibble) in table.0.iter().zip(nibbles) {
        *sum = sum.plus(&select(sums.iter(), nibble));
    }
    Ok(sum)
}

/// `[Σᵢ K(i, wᵢ)B]₂`
pub(crate) fn times_b(params: &Params, w: &[u8]) -> Result<Zeroizing<TimesB<G2Projective>>, Error> {
    expect_len(w, params.keyword_bits() / 8)?;
    let bits = w.iter().flat_map(|byte| (0..8).rev().map(move |shift| (byte >> shift) & 1));
    let mut sum = Zeroizing::new(TimesB::<G2Projective>::default());
    for (k, bit) in params.k.chunks(2).zip(bits) {
        *sum = sum.plus(&select(k.iter().map(|(_, k_b)| k_b), bit));
    }
    Ok(sum)
}

fn select<'a, P: ConditionallySelectable + Entry + 'a, const ROWS: usize>(
    candidates: impl Iterator<Item = &'a Matrix<P, ROWS, 2>>,
    wanted: u8,
) -> Zeroizing<Matrix<P, ROWS, 2>> {
    let mut chosen = Zeroizing::new(Matrix::<P, ROWS, 2>::default());
    for (candidate, index) in candidates.zip(0u8..) {
        let keep = index.ct_eq(&wanted);
        let entries = chosen.0.as_flattened_mut().iter_mut();
        for (entry, candidate) in entries.zip(candidate.entries()) {
            entry.conditional_assign(candidate, keep);
        }
    }
    chosen
}
