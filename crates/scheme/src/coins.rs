//! Where the algorithms get their randomness.

use blstrs::Scalar;
use rand::{TryRng, rngs::SysRng};
use zeroize::Zeroizing;

/// A source of secret, uniform bytes.
///
/// Each scalar is one draw, read big-endian and reduced modulo the group order. Matrices are drawn
/// row by row. Keys derived from a seed depend on both rules, so they never change.
pub trait Coins {
    /// Fills `bytes` with the next draw.
    fn draw(&mut self, bytes: &mut [u8; 64]);
}

/// The operating system's generator. It leaves no state in this process.
#[derive(Clone, Copy, Debug)]
pub struct OsCoins;

impl Coins for OsCoins {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        SysRng.try_fill_bytes(bytes).expect("the operating system provides randomness");
    }
}

pub(crate) fn sample_scalar(coins: &mut impl Coins) -> Scalar {
    let mut bytes = Zeroizing::new([0; 64]);
    coins.draw(&mut bytes);
    Scalar::from_be_bytes_mod_order(&*bytes)
}
