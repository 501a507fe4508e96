//! Broadcast authenticated encryption with keyword search, on BLS12-381 with k = 2.
//!
//! This is the construction of S. Mukherjee, *A Broadcast Authenticated Encryption with Keyword
//! Search in the Standard Model*. Modules are named after its algorithms and variables after its
//! symbols. `[M]₁` is the matrix M in G1 and `[M]₂` in G2. For a sender S, a keyword w and a
//! receiver R, M = Σᵢ K(i, wᵢ) + U(S) + V(R).
//!
//! ```
//! use baeks_scheme::{OsCoins, key_gen, setup, srch_enc, test, trap_gen};
//!
//! let params = setup(8, &mut OsCoins)?;
//! let alice = key_gen(&params, &mut OsCoins);
//! let bob = key_gen(&params, &mut OsCoins);
//!
//! let slots = srch_enc(&params, &alice.secret, b"w", &[&bob.public], &mut OsCoins)?;
//! let trapdoor = trap_gen(&params, &alice.public, b"w", &bob.secret, &mut OsCoins)?;
//! assert!(test(&trapdoor, &slots));
//! # Ok::<(), baeks_scheme::Error>(())
//! ```
//!
//! Check every public key's [`KeyProof`] before using it.

mod coins;
mod encoding;
mod error;
mod fixed_base;
mod key_gen;
mod key_proof;
mod keyword_sum;
mod matrix;
mod setup;
mod srch_enc;
mod test;
mod trap_gen;

pub use coins::{Coins, OsCoins};
pub use error::Error;
pub use key_gen::{KeyPair, PublicKey, SecretKey, Witness, key_gen};
pub use key_proof::KeyProof;
pub use setup::{Params, setup};
pub use srch_enc::{Slot, SlotMaker, srch_enc};
pub use test::test;
pub use trap_gen::{Trapdoor, TrapdoorMaker, trap_gen};

/// Implements `Debug` as the type's name alone, so that no log can hold its value.
macro_rules! opaque_debug {
    ($($name:ty),+) => {$(
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )+};
}

opaque_debug!(Params, Witness, SecretKey, PublicKey, KeyProof);
opaque_debug!(Slot, SlotMaker, Trapdoor, TrapdoorMaker);
