//! Public multiples of `[A]₁` and `[B]₂` from tables, in variable time. A client verifies a key proof
//! for every member, and these products are most of each.

use blst::MultiPoint;
use blstrs::{G1Affine, G1Projective, G2Affine, G2Projective, Scalar};
use group::{CurveAffine, Group};

use crate::matrix::Matrix;

/// Of four bits. A scalar's top one is below 8, so it takes the last carry.
const WINDOWS: usize = 64;
const MULTIPLES: usize = 8;

/// blst's routines that share an inversion between many points.
pub(crate) trait Batched: CurveAffine {
    fn from_all(points: &[Self::Curve]) -> Vec<Self>;
    fn sum(points: &[Self]) -> Self::Curve;
}

macro_rules! batched {
    ($affine:ty, $projective:ty, $affines:ty) => {
        impl Batched for $affine {
            fn from_all(points: &[$projective]) -> Vec<Self> {
                let raw: Vec<_> = points.iter().map(|point| *point.as_ref()).collect();
                let mut all = vec![Self::default(); raw.len()];
                let affine = <$affines>::from(&raw);
                all.iter_mut().zip(affine.as_slice()).for_each(|(to, from)| *to.as_mut() = *from);
                all
            }

            fn sum(points: &[Self]) -> $projective {
                let raw: Vec<_> = points.iter().map(|point| *point.as_ref()).collect();
                let mut sum = <$projective>::identity();
                if !raw.is_empty() {
                    *sum.as_mut() = raw.add();
                }
                sum
            }
        }
    };
}

batched!(G1Affine, G1Projective, blst::p1_affines);
batched!(G2Affine, G2Projective, blst::p2_affines);

/// For each entry of a matrix of two columns and each window j, 1 to 8 times 16ʲ times it.
pub(crate) struct FixedBase<P, const ROWS: usize>(Vec<P>);

impl<P: Batched, const ROWS: usize> FixedBase<P, ROWS> {
    pub(crate) fn new(matrix: &Matrix<P, ROWS, 2>) -> Self {
        let mut table: Vec<P::Curve> = Vec::with_capacity(2 * ROWS * WINDOWS * MULTIPLES);
        for point in matrix.entries() {
            let mut power = point.to_curve();
            for _ in 0..WINDOWS {
                let [two, three] = [power.double(), power.double() + power];
                let (four, six) = (two.double(), three.double());
                table.extend([power, two, three, four, four + power, six, six + power]);
                table.push(four.double());
                power = four.double().double();
            }
        }
        Self(P::from_all(&table))
    }

    /// `left · self`
    pub(crate) fn left_times_vartime<const N: usize>(
        &self,
        left: &Matrix<Scalar, N, ROWS>,
    ) -> Matrix<P::Curve, N, 2> {
        Matrix::from_fn(|row, col| {
            let mut terms = Vec::with_capacity(ROWS * WINDOWS);
            for (i, scalar) in left.0[row].iter().enumerate() {
                let windows = self.0.chunks(MULTIPLES).skip((2 * i + col) * WINDOWS);
                for (digit, multiples) in signed_digits(scalar).zip(windows) {
                    let term = digit.unsigned_abs().checked_sub(1).map(|k| multiples[k]);
                    terms.extend(term.map(|term| if digit < 0 { -term } else { term }));
                }
            }
            P::sum(&terms)
        })
    }
}

/// From −7 to 8, lowest first.
fn signed_digits(scalar: &Scalar) -> impl Iterator<Item = isize> {
    let nibbles = scalar.to_bytes_le().into_iter().flat_map(|byte| [byte & 15, byte >> 4]);
    nibbles.scan(0, |carry, nibble| {
        let digit = isize::from(nibble) + *carry;
        *carry = isize::from(digit > 8);
        Some(digit - 16 * *carry)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::OsCoins;

    #[test]
    fn tables_give_the_plain_products() {
        let mut logs = *Matrix::<Scalar, 3, 2>::sample(&mut OsCoins);
        // Equal and opposite terms, for the last two rows of `left`.
        (logs.0[1][0], logs.0[1][1]) = (logs.0[0][0], -logs.0[0][1]);
        let mut left = *Matrix::<Scalar, 5, 3>::sample(&mut OsCoins);
        let [zero, one, eights] = [0, 1, 0x8888_8888_8888_8889].map(Scalar::from);
        left.0[2..].copy_from_slice(&[[zero; 3], [-one, -one, eights], [one, one, zero]]);

        let (in_g1, in_g2) = (logs.in_group::<G1Projective>(), logs.in_group::<G2Projective>());
        assert!(FixedBase::new(&in_g1).left_times_vartime(&left) == in_g1.left_times(&left));
        assert!(FixedBase::new(&in_g2).left_times_vartime(&left) == in_g2.left_times(&left));
    }
}
