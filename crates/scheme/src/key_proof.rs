//! A Fiat–Shamir Schnorr proof of knowledge of U and V. The paper has none.
//!
//! Without it, a member could publish a key computed from another's, and a search of that member
//! would turn into a search of the other.

use blstrs::Scalar;
use sha2::{Digest, Sha512};
use zeroize::Zeroizing;

use crate::encoding::expect_len;
use crate::fixed_base::FixedBase;
use crate::matrix::{KeyMatrix, Matrix};
use crate::{Coins, Error, Params, PublicKey, Witness};

/// Shows that whoever published a [`PublicKey`] knows the matrices behind it.
#[derive(Clone)]
pub struct KeyProof {
    c: Scalar,
    z_u: KeyMatrix,
    z_v: KeyMatrix,
}

impl KeyProof {
    /// The length of [`Self::to_bytes`].
    pub const LEN: usize = 49 * 32;

    /// Proves knowledge of `witness`, for these parameters and this `context` only.
    pub fn new(params: &Params, witness: &Witness, context: &[u8], coins: &mut impl Coins) -> Self {
        let nonce = Witness::sample(coins);
        let commitment = nonce.public_key(params);
        let c = challenge(params, &witness.public_key(params), &commitment, context);
        // Z = R + cX
        let respond = |r: &KeyMatrix, x: &KeyMatrix| r.plus(&Zeroizing::new(x.map(|x| c * x)));
        Self { c, z_u: respond(&nonce.u, &witness.u), z_v: respond(&nonce.v, &witness.v) }
    }

    /// Succeeds only for the parameters, key and context that the proof was made for.
    pub fn verify(&self, params: &Params, key: &PublicKey, context: &[u8]) -> Result<(), Error> {
        let tables = || (FixedBase::new(&params.a_1), FixedBase::new(&params.b_2));
        let (a, b) = params.fixed_bases.get_or_init(tables);
        let (z_b, zt_a) =
            (b.left_times_vartime(&self.z_u), a.left_times_vartime(&self.z_v.transposed()));
        // [RB]₂ = [ZB]₂ − c[UB]₂, and likewise in G1
        let commitment = PublicKey {
            u_b: z_b.plus(&key.u_b.map(|point| point * -self.c)).to_affine(),
            vt_a: zt_a.plus(&key.vt_a.map(|point| point * -self.c)).to_affine(),
        };
        let holds = challenge(params, key, &commitment, context) == self.c;
        holds.then_some(()).ok_or(Error::KeyProof)
    }

    /// The challenge, then the responses for U and for V, as big-endian scalars.
    pub fn to_bytes(&self) -> Vec<u8> {
        let scalars = [&[self.c], self.z_u.entries(), self.z_v.entries()].concat();
        scalars.iter().flat_map(Scalar::to_bytes_be).collect()
    }

    /// Decodes a proof, refusing scalars that are not reduced.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        expect_len(bytes, Self::LEN)?;
        let scalars = bytes.as_chunks().0.iter();
        let scalars: Option<Vec<_>> = scalars.map(|s| Scalar::from_bytes_be(s).into()).collect();
        let scalars = scalars.ok_or(Error::Scalar)?;
        let matrix_at = |start: usize| Matrix::from_entries(&scalars[start..]);
        Ok(Self { c: scalars[0], z_u: matrix_at(1), z_v: matrix_at(25) })
    }
}

fn challenge(params: &Params, key: &PublicKey, commitment: &PublicKey, context: &[u8]) -> Scalar {
    // Only the last part varies in length, so the input is unambiguous.
    let hash = Sha512::new_with_prefix(b"baeks v1 key proof\0")
        .chain_update(params.fingerprint())
        .chain_update(key.to_bytes())
        .chain_update(commitment.to_bytes())
        .chain_update(context);
    Scalar::from_be_bytes_mod_order(&hash.finalize())
}
