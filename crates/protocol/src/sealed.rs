//! Bytes under a symmetric key: a version, a random nonce and XChaCha20-Poly1305.

use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use zeroize::Zeroizing;

use crate::{Fields, Secret};

const VERSION: u8 = 1;
const HEAD_BYTES: usize = 1 + 24;
const TAG_BYTES: usize = 16;

/// `place` says where the result belongs, so that it opens nowhere else.
pub fn seal(key: &Secret, place: &[u8], plain: &[u8]) -> Vec<u8> {
    let nonce: [u8; 24] = rand::random();
    let mut sealed = [&[VERSION][..], &nonce, plain, &[0; TAG_BYTES]].concat();
    let (content, tag) = sealed[HEAD_BYTES..].split_at_mut(plain.len());
    let (key, nonce) = extended(key, &nonce);
    let nonce = Nonce::assume_unique_for_key(nonce);
    let made = cipher(&key).seal_in_place_separate_tag(nonce, Aad::from(place), content);
    tag.copy_from_slice(made.expect("it fits in memory").as_ref());
    sealed
}

pub fn open(key: &Secret, place: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let mut fields = Fields(sealed.strip_prefix(&[VERSION])?);
    let (key, nonce) = extended(key, &fields.array()?);
    open_with(&key, nonce, place, fields.0)
}

/// Plain ChaCha20-Poly1305.
pub(crate) fn open_with(
    key: &Secret,
    nonce: [u8; 12],
    associated: &[u8],
    ciphertext: &[u8],
) -> Option<Zeroizing<Vec<u8>>> {
    let (mut plain, nonce) =
        (Zeroizing::new(ciphertext.to_vec()), Nonce::assume_unique_for_key(nonce));
    let length = cipher(key).open_in_place(nonce, Aad::from(associated), &mut plain).ok()?.len();
    plain.truncate(length);
    Some(plain)
}

/// ring is several times as fast as `chacha20poly1305` on the short items of a search.
fn cipher(key: &Secret) -> LessSafeKey {
    LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &**key).expect("it has 32 bytes"))
}

/// XChaCha's step to a key for one message and a short nonce (draft-irtf-cfrg-xchacha, section 2),
/// which ring lacks.
fn extended(key: &Secret, nonce: &[u8; 24]) -> (Secret, [u8; 12]) {
    let (for_key, rest) = nonce.split_first_chunk::<16>().expect("24 is 16 and 8");
    let subkey = Secret::new(chacha20::hchacha::<chacha20::R20>((&**key).into(), for_key.into()).0);
    let mut short = [0; 12];
    short[4..].copy_from_slice(rest);
    (subkey, short)
}

#[cfg(test)]
mod tests {
    use chacha20poly1305::XChaCha20Poly1305;
    use chacha20poly1305::aead::{Aead, KeyInit, Payload};

    use super::*;

    #[test]
    fn it_is_another_librarys_xchacha20_poly1305_and_opens_only_whole() {
        for length in [0, 1, 63, 64, 65, 1000] {
            let (key, plain) = (crate::random_secret(), vec![7; length]);
            let sealed = seal(&key, b"here", &plain);
            let nonce: [u8; 24] = sealed[1..HEAD_BYTES].try_into().unwrap();
            let theirs = XChaCha20Poly1305::new((&*key).into())
                .encrypt(&nonce.into(), Payload { msg: &plain, aad: b"here" });
            assert_eq!(sealed[HEAD_BYTES..], theirs.unwrap());
            assert_eq!(*open(&key, b"here", &sealed).unwrap(), plain);

            assert!(open(&key, b"there", &sealed).is_none());
            for index in 0..sealed.len() {
                let mut changed = sealed.clone();
                changed[index] ^= 1;
                assert!(open(&key, b"here", &changed).is_none());
                assert!(open(&key, b"here", &sealed[..index]).is_none());
            }
        }
    }
}
