//! KeyGen.
//!
//! The paper builds half of U and V as sums of uniform matrices chosen by the user's id. Such a sum
//! is uniform, so U and V are sampled directly.

use blstrs::{G1Affine, G1Projective, G2Projective};
use zeroize::Zeroizing;

use crate::encoding::{Form, Reader};
use crate::matrix::{KeyMatrix, TimesA, TimesB};
use crate::{Coins, Error, Params};

/// What [`key_gen`] makes.
#[derive(Debug)]
#[non_exhaustive]
pub struct KeyPair {
    /// Encrypts as a sender and makes trapdoors as a receiver.
    pub secret: SecretKey,
    /// For the other members.
    pub public: PublicKey,
    /// Proves that the public key is one's own.
    pub witness: Witness,
}

/// Makes a member's keys.
pub fn key_gen(params: &Params, coins: &mut impl Coins) -> KeyPair {
    let witness = Witness::sample(coins);
    KeyPair { secret: witness.secret_key(params), public: witness.public_key(params), witness }
}

/// The matrices U and V behind a key pair. Wiped on drop.
pub struct Witness {
    pub(crate) u: Zeroizing<KeyMatrix>,
    pub(crate) v: Zeroizing<KeyMatrix>,
}

impl Witness {
    /// Draws U, then V.
    pub fn sample(coins: &mut impl Coins) -> Self {
        Self { u: KeyMatrix::sample(coins), v: KeyMatrix::sample(coins) }
    }

    /// `[UᵀA]₁ [VB]₂`
    pub fn secret_key(&self, params: &Params) -> SecretKey {
        SecretKey {
            ut_a: Zeroizing::new(times_a(params, &self.u).to_affine()),
            v_b: Zeroizing::new(times_b(params, &self.v).to_affine()),
        }
    }

    /// Lends `[UᵀA]₁` to `baeks-kernel`, row by row. Sending needs no more of the secret key.
    #[doc(hidden)]
    pub fn with_sending_points<T>(&self, params: &Params, f: impl FnOnce(&[G1Affine]) -> T) -> T {
        f(Zeroizing::new(times_a(params, &self.u).to_affine()).entries())
    }

    /// `[UB]₂ [VᵀA]₁`
    pub fn public_key(&self, params: &Params) -> PublicKey {
        PublicKey {
            u_b: times_b(params, &self.u).to_affine(),
            vt_a: times_a(params, &self.v).to_affine(),
        }
    }
}

/// `[XᵀA]₁`
fn times_a(params: &Params, x: &KeyMatrix) -> TimesA<G1Projective> {
    params.a_1.left_times(&x.transposed())
}

/// `[XB]₂`
fn times_b(params: &Params, x: &KeyMatrix) -> TimesB<G2Projective> {
    params.b_2.left_times(x)
}

/// `[UᵀA]₁ [VB]₂`. Wiped on drop.
pub struct SecretKey {
    pub(crate) ut_a: Zeroizing<TimesA>,
    pub(crate) v_b: Zeroizing<TimesB>,
}

impl SecretKey {
    /// The key's points, compressed.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let mut out = Zeroizing::new(Vec::with_capacity(Form::Wire.len(12, 8)));
        Form::Wire.write(self.ut_a.entries(), &mut out);
        Form::Wire.write(self.v_b.entries(), &mut out);
        out
    }

    /// Decodes and checks every point.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes, Form::Wire, 12, 8)?;
        Ok(Self { ut_a: Zeroizing::new(reader.matrix()?), v_b: Zeroizing::new(reader.matrix()?) })
    }
}

/// `[UB]₂ [VᵀA]₁`
#[derive(Clone, PartialEq, Eq)]
pub struct PublicKey {
    pub(crate) u_b: TimesB,
    pub(crate) vt_a: TimesA,
}

impl PublicKey {
    /// The length of [`Self::to_bytes`].
    pub const LEN: usize = Form::Wire.len(12, 8);

    /// The key's points, compressed.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode(Form::Wire)
    }

    /// Decodes and checks every point. The key is safe to use once its proof verifies too.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes, Form::Wire)
    }

    /// A larger encoding that loads faster, for storage that only you can write.
    pub fn to_trusted_bytes(&self) -> Vec<u8> {
        self.encode(Form::Trusted)
    }

    /// Loads [`Self::to_trusted_bytes`] without subgroup checks. Never give it another's bytes.
    pub fn from_trusted_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes, Form::Trusted)
    }

    /// `[VᵀA]₁`, row by row, for `baeks-kernel`.
    #[doc(hidden)]
    pub fn receiving_points(&self) -> &[G1Affine] {
        self.vt_a.entries()
    }

    fn encode(&self, form: Form) -> Vec<u8> {
        let mut out = Vec::new();
        form.write(self.u_b.entries(), &mut out);
        form.write(self.vt_a.entries(), &mut out);
        out
    }

    fn decode(bytes: &[u8], form: Form) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes, form, 12, 8)?;
        Ok(Self { u_b: reader.matrix()?, vt_a: reader.matrix()? })
    }
}
