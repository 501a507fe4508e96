//! Setup, and the public parameters that it makes.

use std::sync::OnceLock;

use blstrs::{G1Affine, G1Projective, G2Affine, G2Projective, Scalar, pairing};
use group::CurveAffine;
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::encoding::{Form, Reader, expect_len};
use crate::fixed_base::FixedBase;
use crate::keyword_sum::NibbleSums;
use crate::matrix::{KeyMatrix, Matrix, TimesA, TimesB};
use crate::{Coins, Error};

const VERSION: u8 = 1;
const HEADER_LEN: usize = 3;

type Shortcut = fn(&[u8], &[u8]) -> Option<(Vec<G1Affine>, Vec<G2Affine>)>;

/// The public parameters: `[A]₁ [A]₂ [B]₁ [B]₂`, and `[K(i,b)ᵀA]₁ [K(i,b)B]₂` for each keyword bit
/// i and each value b.
pub struct Params {
    pub(crate) a_1: Matrix<G1Affine, 4, 2>,
    a_2: Matrix<G2Affine, 4, 2>,
    b_1: Matrix<G1Affine, 6, 2>,
    pub(crate) b_2: Matrix<G2Affine, 6, 2>,
    /// K(i,b) is at index 2i + b.
    pub(crate) k: Vec<(TimesA, TimesB)>,
    fingerprint: OnceLock<[u8; 32]>,
    pub(crate) nibble_sums: OnceLock<NibbleSums>,
    pub(crate) fixed_bases: OnceLock<(FixedBase<G1Affine, 4>, FixedBase<G2Affine, 6>)>,
}

/// Makes parameters for keywords of `alpha` bits, and wipes the scalars behind them.
///
/// Whoever keeps those scalars can read keywords off slots and trapdoors, so the party that runs
/// Test must never run this.
pub fn setup(alpha: usize, coins: &mut impl Coins) -> Result<Params, Error> {
    check_alpha(alpha)?;
    let a = Matrix::<Scalar, 4, 2>::sample(coins);
    let b = Matrix::<Scalar, 6, 2>::sample(coins);
    let k: Vec<_> = (0..2 * alpha).map(|_| KeyMatrix::sample(coins)).collect();
    let k = k.par_iter().map(|k| {
        let kt_a = Zeroizing::new(k.transposed().times(&a));
        let k_b = Zeroizing::new(k.times(&b));
        (kt_a.in_group::<G1Projective>(), k_b.in_group::<G2Projective>())
    });
    Ok(Params {
        a_1: a.in_group::<G1Projective>(),
        a_2: a.in_group::<G2Projective>(),
        b_1: b.in_group::<G1Projective>(),
        b_2: b.in_group::<G2Projective>(),
        k: k.collect(),
        fingerprint: OnceLock::new(),
        nibble_sums: OnceLock::new(),
        fixed_bases: OnceLock::new(),
    })
}

fn check_alpha(alpha: usize) -> Result<(), Error> {
    let fits = alpha.is_multiple_of(8) && (8..=1024).contains(&alpha);
    fits.then_some(()).ok_or(Error::KeywordBits)
}

impl Params {
    /// α, the length of a keyword in bits.
    pub fn keyword_bits(&self) -> usize {
        self.k.len() / 2
    }

    /// Names these parameters in invites, proofs and key derivations.
    pub fn fingerprint(&self) -> [u8; 32] {
        *self.fingerprint.get_or_init(|| Self::fingerprint_of(&self.to_bytes()))
    }

    /// The fingerprint of encoded parameters, to compare before paying for [`Self::from_bytes`].
    pub fn fingerprint_of(bytes: &[u8]) -> [u8; 32] {
        let hash = Sha256::new_with_prefix(b"baeks v1 parameters\0");
        hash.chain_update(bytes).finalize().into()
    }

    /// The encoding to publish.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode(Form::Wire)
    }

    /// Decodes and checks every point, on all cores. This takes about a second.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::from_bytes_with(bytes, |_, _| None)
    }

    /// For `baeks-kernel`, whose `checked` decodes a K's points in G1 and in G2 faster, or declines.
    #[doc(hidden)]
    pub fn from_bytes_with(bytes: &[u8], checked: Shortcut) -> Result<Self, Error> {
        Self::decode(bytes, Form::Wire, checked)
    }

    /// Whether the first two rows of `[A]₁` are independent, as they are after an honest Setup.
    #[doc(hidden)]
    pub fn a_has_rank_two(&self) -> bool {
        let ([top, second, ..], top_in_g2) = (self.a_1.0, self.a_2.0[0]);
        let (g_1, g_2) = (G1Affine::generator(), G2Affine::generator());
        (0..2).all(|col| pairing(&top[col], &g_2) == pairing(&g_1, &top_in_g2[col]))
            && pairing(&second[1], &top_in_g2[0]) != pairing(&second[0], &top_in_g2[1])
    }

    /// `[A]₁` and each `[KᵀA]₁`, row by row, for `baeks-kernel`.
    #[doc(hidden)]
    pub fn g1_points(&self) -> (&[G1Affine], Vec<&[G1Affine]>) {
        (self.a_1.entries(), self.k.iter().map(|(kt_a, _)| kt_a.entries()).collect())
    }

    /// A larger encoding that loads in milliseconds, for storage that only you can write.
    pub fn to_trusted_bytes(&self) -> Vec<u8> {
        self.encode(Form::Trusted)
    }

    /// Loads [`Self::to_trusted_bytes`] without subgroup checks. Never give it another's bytes.
    pub fn from_trusted_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes, Form::Trusted, |_, _| None)
    }

    fn encode(&self, form: Form) -> Vec<u8> {
        let mut out = vec![VERSION];
        out.extend((self.keyword_bits() as u16).to_be_bytes());
        form.write(self.a_1.entries(), &mut out);
        form.write(self.a_2.entries(), &mut out);
        form.write(self.b_1.entries(), &mut out);
        form.write(self.b_2.entries(), &mut out);
        for (kt_a, k_b) in &self.k {
            form.write(kt_a.entries(), &mut out);
            form.write(k_b.entries(), &mut out);
        }
        out
    }

    fn decode(bytes: &[u8], form: Form, checked: Shortcut) -> Result<Self, Error> {
        let (&[version, high, low], body) = bytes
            .split_first_chunk()
            .ok_or(Error::Length { expected: HEADER_LEN, found: bytes.len() })?;
        if version != VERSION {
            return Err(Error::Version(version));
        }
        let alpha = usize::from(u16::from_be_bytes([high, low]));
        check_alpha(alpha)?;
        let (bases_len, k_len) = (form.len(20, 20), form.len(12, 8));
        expect_len(bytes, HEADER_LEN + bases_len + 2 * alpha * k_len)?;

        let (bases, k) = body.split_at(bases_len);
        let mut bases = Reader::new(bases, form, 20, 20)?;
        let k = k.par_chunks(k_len).map(|pair| {
            let (in_g1, in_g2) = pair.split_at(form.len(12, 0));
            if let Some((kt_a, k_b)) = checked(in_g1, in_g2) {
                return Ok((Matrix::from_entries(&kt_a), Matrix::from_entries(&k_b)));
            }
            let mut pair = Reader::new(pair, form, 12, 8)?;
            Ok((pair.matrix()?, pair.matrix()?))
        });
        Ok(Self {
            a_1: bases.matrix()?,
            a_2: bases.matrix()?,
            b_1: bases.matrix()?,
            b_2: bases.matrix()?,
            k: k.collect::<Result<_, Error>>()?,
            fingerprint: OnceLock::new(),
            nibble_sums: OnceLock::new(),
            fixed_bases: OnceLock::new(),
        })
    }
}
