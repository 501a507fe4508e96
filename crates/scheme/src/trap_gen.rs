//! TrapGen, and the trapdoors that it makes.

use blstrs::{G2Affine, G2Projective, Scalar};
use zeroize::Zeroizing;

use crate::encoding::{Form, Reader};
use crate::matrix::{Matrix, TimesB};
use crate::{Coins, Error, Params, PublicKey, SecretKey, keyword_sum};

/// Makes the receiver's trapdoor for a keyword of α bits from one sender.
///
/// The paper's proof covers one trapdoor for each sender, keyword and receiver. To stay within it,
/// derive `coins` from a secret and those three.
pub fn trap_gen(
    params: &Params,
    sender: &PublicKey,
    keyword: &[u8],
    receiver: &SecretKey,
    coins: &mut impl Coins,
) -> Result<Trapdoor, Error> {
    Ok(TrapdoorMaker::new(params, keyword, receiver)?.trapdoor(sender, coins))
}

/// The part of TrapGen that one receiver's keyword shares between all senders.
pub struct TrapdoorMaker {
    b: Matrix<G2Affine, 6, 2>,
    /// `[(Σᵢ K(i, wᵢ) + V)B]₂`
    shared: Zeroizing<TimesB<G2Projective>>,
}

impl TrapdoorMaker {
    /// Sums the matrices of a keyword of α bits.
    pub fn new(params: &Params, keyword: &[u8], receiver: &SecretKey) -> Result<Self, Error> {
        let sum = keyword_sum::times_b(params, keyword)?;
        Ok(Self { b: params.b_2, shared: Zeroizing::new(sum.plus(&receiver.v_b)) })
    }

    /// The trapdoor for one sender. See [`trap_gen`] about `coins`.
    pub fn trapdoor(&self, sender: &PublicKey, coins: &mut impl Coins) -> Trapdoor {
        let r = Matrix::<Scalar, 2, 1>::sample(coins);
        let m_b = Zeroizing::new(self.shared.plus(&sender.u_b));
        Trapdoor { t_0: self.b.times(&r).to_affine(), t_1: m_b.times(&r).to_affine() }
    }
}

/// Finds one keyword from one sender to one receiver: `t₀ = [Br]₂`, `t₁ = [MBr]₂`.
#[derive(Clone, PartialEq, Eq)]
pub struct Trapdoor {
    t_0: Matrix<G2Affine, 6, 1>,
    t_1: Matrix<G2Affine, 4, 1>,
}

impl Trapdoor {
    /// The length of [`Self::to_bytes`].
    pub const LEN: usize = Form::Wire.len(0, 10);

    /// t₀‖t₁, compressed.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(Self::LEN);
        Form::Wire.write(self.t_0.entries(), &mut out);
        Form::Wire.write(self.t_1.entries(), &mut out);
        out
    }

    /// Decodes a trapdoor, refusing any point that is the identity or outside the subgroup.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes, Form::Wire, 0, 10)?;
        Ok(Self { t_0: reader.matrix()?, t_1: reader.matrix()? })
    }

    /// t₀ and t₁, for `baeks-kernel`. Not part of the stable interface: it names blstrs's types.
    #[doc(hidden)]
    pub fn points(&self) -> (&[G2Affine], &[G2Affine]) {
        (self.t_0.entries(), self.t_1.entries())
    }
}
