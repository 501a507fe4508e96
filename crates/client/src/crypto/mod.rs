//! The client's cryptography around the scheme. All of it is standard parts.

pub(crate) mod age_file;
mod bytes;
pub(crate) mod derive;
mod identity;
mod letter;
pub(crate) mod sealed;

pub(crate) use bytes::Fields;
pub(crate) use identity::Identity;
pub(crate) use letter::{Letter, Topic};

/// A symmetric key or a seed.
pub(crate) type Secret = zeroize::Zeroizing<[u8; 32]>;

/// Straight from the operating system, so that no generator's state is left in memory.
pub(crate) fn random_secret() -> Secret {
    let mut secret = Secret::default();
    rand::TryRng::try_fill_bytes(&mut rand::rngs::SysRng, &mut *secret)
        .expect("the operating system provides randomness");
    secret
}
