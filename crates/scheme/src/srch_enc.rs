//! SrchEnc, written to be read, and the slots that it makes. `baeks-kernel` has the fast one.

use blstrs::{G1Affine, G1Projective, Scalar};
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::encoding::{Form, Reader};
use crate::matrix::{Matrix, TimesA};
use crate::{Coins, Error, Params, PublicKey, SecretKey, keyword_sum};

/// Encrypts a keyword of α bits for each receiver, on all cores.
///
/// The slots come sorted by their bytes. Those start with c₀, which depends on fresh randomness
/// alone, so this is the paper's uniform permutation.
pub fn srch_enc(
    params: &Params,
    sender: &SecretKey,
    keyword: &[u8],
    receivers: &[&PublicKey],
    coins: &mut impl Coins,
) -> Result<Vec<Slot>, Error> {
    let maker = SlotMaker::new(params, sender, keyword)?;
    let s: Vec<_> = receivers.iter().map(|_| Matrix::sample(coins)).collect();
    let pairs = receivers.par_iter().zip(&s);
    let mut slots: Vec<_> = pairs.map(|(to, s)| maker.slot_with(to, s)).collect();
    slots.sort_by_cached_key(Slot::to_bytes);
    Ok(slots)
}

/// The part of SrchEnc that one sender's keyword shares between all its receivers.
///
/// Unlike [`srch_enc`], it leaves hiding the slots' order to the caller.
pub struct SlotMaker {
    a: Matrix<G1Affine, 4, 2>,
    /// `[(Σᵢ K(i, wᵢ) + U)ᵀA]₁`
    shared: Zeroizing<TimesA<G1Projective>>,
}

impl SlotMaker {
    /// Sums the matrices of a keyword of α bits.
    pub fn new(params: &Params, sender: &SecretKey, keyword: &[u8]) -> Result<Self, Error> {
        let sum = keyword_sum::times_a(params, keyword)?;
        Ok(Self { a: params.a_1, shared: Zeroizing::new(sum.plus(&sender.ut_a)) })
    }

    /// One slot under a fresh s. Two keywords under one s could be guessed from public values.
    pub fn slot(&self, receiver: &PublicKey, coins: &mut impl Coins) -> Slot {
        self.slot_with(receiver, &Matrix::sample(coins))
    }

    fn slot_with(&self, receiver: &PublicKey, s: &Matrix<Scalar, 2, 1>) -> Slot {
        let mt_a = Zeroizing::new(self.shared.plus(&receiver.vt_a));
        Slot { c_0: self.a.times(s).to_affine(), c_1: mt_a.times(s).to_affine() }
    }
}

/// One keyword from one sender to one receiver: `c₀ = [As]₁`, `c₁ = [MᵀAs]₁`.
#[derive(Clone, PartialEq, Eq)]
pub struct Slot {
    c_0: Matrix<G1Affine, 4, 1>,
    c_1: Matrix<G1Affine, 6, 1>,
}

impl Slot {
    /// The length of [`Self::to_bytes`].
    pub const LEN: usize = Form::Wire.len(10, 0);
    /// The length of [`Self::to_trusted_bytes`].
    pub const TRUSTED_LEN: usize = Form::Trusted.len(10, 0);

    /// c₀‖c₁, compressed.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode(Form::Wire)
    }

    /// Decodes a slot, refusing any point that is the identity or outside the subgroup.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes, Form::Wire)
    }

    /// c₀‖c₁, uncompressed, for storage that only you can write.
    pub fn to_trusted_bytes(&self) -> Vec<u8> {
        self.encode(Form::Trusted)
    }

    /// Loads [`Self::to_trusted_bytes`] without subgroup checks. Never give it another's bytes.
    pub fn from_trusted_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes, Form::Trusted)
    }

    /// c₀ and c₁, for `baeks-kernel`. Not part of the stable interface: it names blstrs's types.
    #[doc(hidden)]
    pub fn points(&self) -> (&[G1Affine], &[G1Affine]) {
        (self.c_0.entries(), self.c_1.entries())
    }

    /// From c₀‖c₁, unchecked, for `baeks-kernel`.
    #[doc(hidden)]
    pub fn from_points(points: &[G1Affine; 10]) -> Self {
        Self { c_0: Matrix::from_entries(&points[..4]), c_1: Matrix::from_entries(&points[4..]) }
    }

    fn encode(&self, form: Form) -> Vec<u8> {
        let mut out = Vec::with_capacity(form.len(10, 0));
        form.write(self.c_0.entries(), &mut out);
        form.write(self.c_1.entries(), &mut out);
        out
    }

    fn decode(bytes: &[u8], form: Form) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes, form, 10, 0)?;
        Ok(Self { c_0: reader.matrix()?, c_1: reader.matrix()? })
    }
}
