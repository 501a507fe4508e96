//! The key that opens a member's age files: age's hybrid of ML-KEM-768 and X25519, kept expanded.
//!
//! age's own identity expands its seed again for each stanza, which is a third of the time. This
//! only ever decrypts, and the tests hold it to age's.

use std::sync::LazyLock;

use age::{DecryptError, pq};
use age_core::format::{FILE_KEY_BYTES, FileKey, Stanza};
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use bech32::{Bech32, Hrp};
use hkdf::{Hkdf, HkdfExtract};
use ml_kem::{Decapsulate, FromSeed, MlKem768, ml_kem_768};
use sha2::Sha256;
use sha3::{Digest, Sha3_256};
use shake::{ExtendableOutput, Shake256};
use x25519_dalek::{PublicKey, StaticSecret};
use zeroize::Zeroizing;

use crate::{Fields, Secret};

const STANZA_TAG: &str = "mlkem768x25519";
const SEALED_KEY_BYTES: usize = FILE_KEY_BYTES + 16;
const X_WING_LABEL: &[u8] = br"\.//^\";
const HPKE_INFO: &[u8] = b"age-encryption.org/mlkem768x25519";
/// HPKE's version, and its numbers for X-Wing, HKDF-SHA-256 and ChaCha20-Poly1305.
const HPKE_SUITE: &[u8] = b"HPKE-v1HPKE\x64\x7a\x00\x01\x00\x03";

pub struct ReaderKey {
    seed: Secret,
    ml_kem: ml_kem_768::DecapsulationKey,
    x25519: StaticSecret,
    x25519_public: PublicKey,
}

impl ReaderKey {
    pub fn new(seed: Secret) -> Self {
        let mut expanded = Zeroizing::new([0; 96]);
        Shake256::digest_xof(&seed[..], &mut *expanded);
        let (for_ml_kem, for_x25519) = expanded.split_last_chunk::<32>().expect("96 is 64 and 32");
        let (ml_kem, _) = MlKem768::from_seed(for_ml_kem.try_into().expect("96 is 64 and 32"));
        let x25519 = StaticSecret::from(*for_x25519);
        Self { seed, ml_kem, x25519_public: (&x25519).into(), x25519 }
    }

    /// As the age tool takes it.
    pub fn to_text(&self) -> Zeroizing<String> {
        let prefix = Hrp::parse_unchecked("AGE-SECRET-KEY-PQ-");
        bech32::encode_upper::<Bech32>(prefix, &*self.seed).expect("32 bytes fit in Bech32").into()
    }

    pub fn to_public(&self) -> pq::Recipient {
        self.to_text().parse::<pq::Identity>().expect("any 32 bytes are an age key").to_public()
    }

    /// X-Wing's shared secret. `None` if the stanza is malformed, or its point has a small order.
    fn decapsulate(&self, stanza: &Stanza) -> Option<Secret> {
        let ([argument], SEALED_KEY_BYTES) = (&stanza.args[..], stanza.body.len()) else {
            return None;
        };
        let encapsulated = BASE64_STANDARD_NO_PAD.decode(argument).ok()?;
        let mut fields = Fields(&encapsulated);
        let for_ml_kem: [u8; 1088] = fields.array()?;
        let point: [u8; 32] = fields.0.try_into().ok()?;
        let agreed = agree(&self.x25519, point)?;
        let hash = Sha3_256::new()
            .chain_update(Zeroizing::new(self.ml_kem.decapsulate(&for_ml_kem.into()).0))
            .chain_update(agreed)
            .chain_update(point)
            .chain_update(self.x25519_public)
            .chain_update(X_WING_LABEL);
        Some(Secret::new(hash.finalize().into()))
    }
}

impl age::Identity for ReaderKey {
    fn unwrap_stanza(&self, stanza: &Stanza) -> Option<Result<FileKey, DecryptError>> {
        if stanza.tag != STANZA_TAG {
            return None;
        }
        let Some(shared) = self.decapsulate(stanza) else {
            return Some(Err(DecryptError::InvalidHeader));
        };
        let plain = hpke_open(&shared, &stanza.body)?;
        Some(Ok(FileKey::init_with_mut(|key| key.copy_from_slice(&plain))))
    }
}

/// X25519, unless the point has a small order. It is the largest cost of a search's hit, and graviola
/// takes half of dalek's time.
pub(crate) fn agree(secret: &StaticSecret, point: [u8; 32]) -> Option<Secret> {
    // graviola panics without these.
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("adx")
        && is_x86_feature_detected!("aes")
        && is_x86_feature_detected!("avx")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("pclmulqdq")
    {
        use graviola::key_agreement::x25519::{PublicKey, StaticPrivateKey};
        let secret = StaticPrivateKey::from_array(secret.as_bytes());
        return Some(Secret::new(secret.diffie_hellman(&PublicKey::from_array(&point)).ok()?.0));
    }
    agree_on_any_cpu(secret, point)
}

fn agree_on_any_cpu(secret: &StaticSecret, point: [u8; 32]) -> Option<Secret> {
    let agreed = secret.diffie_hellman(&point.into());
    agreed.was_contributory().then(|| Secret::new(agreed.to_bytes()))
}

/// The first message of HPKE's base mode (RFC 9180, section 5.1), without associated data.
fn hpke_open(shared: &Secret, sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    static HASHES: LazyLock<[[u8; 32]; 2]> = LazyLock::new(|| {
        [[&b"psk_id_hash"[..], b""], [b"info_hash", HPKE_INFO]]
            .map(|parts| labelled_extract(b"", parts).0)
    });
    let [psk_id_hash, info_hash] = *HASHES;
    let (_, secret) = labelled_extract(&**shared, [b"secret", b""]);
    let expand = |label: &[u8], out: &mut [u8]| {
        let (length, base_mode) = ((out.len() as u16).to_be_bytes(), [0]);
        let info = [&length[..], HPKE_SUITE, label, &base_mode, &psk_id_hash, &info_hash];
        secret.expand_multi_info(&info, out).expect("outputs are short");
    };
    let (mut key, mut nonce) = (Secret::default(), [0; 12]);
    expand(b"key", &mut *key);
    expand(b"base_nonce", &mut nonce);
    crate::sealed::open_with(&key, nonce, b"", sealed)
}

fn labelled_extract(salt: &[u8], parts: [&[u8]; 2]) -> ([u8; 32], Hkdf<Sha256>) {
    let mut extract = HkdfExtract::<Sha256>::new(Some(salt));
    [HPKE_SUITE].into_iter().chain(parts).for_each(|part| extract.input_ikm(part));
    let (key, expander) = extract.finalize();
    (key.into(), expander)
}

#[cfg(test)]
mod tests {
    use age::secrecy::ExposeSecret;
    use age::{Identity, Recipient};

    use super::*;
    use crate::random_secret;

    /// The file key; an error; or neither, for another's stanza.
    fn outcome(key: &dyn Identity, stanza: &Stanza) -> Option<Option<[u8; FILE_KEY_BYTES]>> {
        Some(key.unwrap_stanza(stanza)?.ok().map(|key| *key.expose_secret()))
    }

    #[test]
    fn every_cpu_agrees_on_the_same_secret() {
        let mut p = [0xff; 32];
        (p[0], p[31]) = (0xed, 0x7f);
        let near = |mut point: [u8; 32], step: i8| {
            point[0] = point[0].wrapping_add_signed(step);
            point
        };
        // Half of the random ones are on the twist, and half have the bit that is ignored.
        let edges = [[0; 32], near([0; 32], 1), near(p, -1), p, near(p, 1), near(p, 9), [0xff; 32]];
        for point in edges.into_iter().chain(rand::random::<[_; 100]>()) {
            let secret = StaticSecret::from(*random_secret());
            assert_eq!(agree(&secret, point), agree_on_any_cpu(&secret, point));
        }
    }

    #[test]
    fn every_stanza_fares_as_with_ages_own_identity() {
        for _ in 0..20 {
            let (ours, file_key) = (ReaderKey::new(random_secret()), rand::random());
            let ages: pq::Identity = ours.to_text().parse().unwrap();
            let (mut stanzas, _) =
                ours.to_public().wrap_file_key(&FileKey::new(Box::new(file_key))).unwrap();
            let Stanza { tag, args, body } = stanzas.remove(0);
            let sent = BASE64_STANDARD_NO_PAD.decode(&args[0]).unwrap();
            let flipped = |bytes: &[u8], index: usize, bit: u8| {
                let mut bytes = bytes.to_vec();
                bytes[index] ^= bit;
                bytes
            };
            let check = |tag: &str, args: &[&[u8]], body: &[u8], expected| {
                let args = args.iter().map(|arg| BASE64_STANDARD_NO_PAD.encode(arg)).collect();
                let stanza = Stanza { tag: tag.into(), args, body: body.into() };
                assert_eq!([outcome(&ours, &stanza), outcome(&ages, &stanza)], [expected; 2]);
            };
            check(&tag, &[&sent], &body, Some(Some(file_key)));

            check("X25519", &[&sent], &body, None);
            check(&tag, &[&flipped(&sent, rand::random_range(0..1120), 1)], &body, None);
            // X25519 ignores this bit, and X-Wing must not.
            check(&tag, &[&flipped(&sent, 1119, 0x80)], &body, None);
            check(&tag, &[&sent], &flipped(&body, rand::random_range(0..32), 1), None);

            for args in
                [&[][..], &[&sent[..], &sent], &[&sent[1..]], &[&[&sent[..], &[0]].concat()]]
            {
                check(&tag, args, &body, Some(None));
            }
            check(&tag, &[&sent], &body[1..], Some(None));
            for small_order in [0, 1] {
                let sent = [&sent[..1088], &[small_order], &[0; 31]].concat();
                check(&tag, &[&sent], &body, Some(None));
            }
        }
    }
}
