//! A member's signature in a record.
//!
//! A card has no signing key, so each signature brings one, with a certificate as in the roster.

use baeks_scheme::{KeyProof, Params, PublicKey};
use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};

use crate::{Fields, Fingerprint, Id, Me, derive};

/// A member's signing key, and the proof that it is theirs.
#[derive(Clone, PartialEq, Eq)]
pub struct Certified {
    pub member: Fingerprint,
    key: [u8; 32],
    certificate: Vec<u8>,
}

/// This member, ready to sign.
pub struct Signer {
    pub(super) collection: Id,
    pub(super) certified: Certified,
    secret: SigningKey,
}

#[derive(Clone)]
pub(super) struct Signed {
    pub by: Certified,
    signature: Signature,
}

impl Certified {
    /// It takes milliseconds. A member's certificate is always the same, so a reader need check it once.
    pub fn is_valid(&self, search_key: &PublicKey, collection: Id, params: &Params) -> bool {
        let context = derive::certificate_context(collection, &self.member, &self.key);
        KeyProof::from_bytes(&self.certificate)
            .is_ok_and(|proof| proof.verify(params, search_key, &context).is_ok())
    }

    /// Of all that [`Self::is_valid`] reads of it.
    pub fn sha256(&self) -> [u8; 32] {
        Sha256::new_with_prefix(self.member.0)
            .chain_update(self.key)
            .chain_update(&self.certificate)
            .finalize()
            .into()
    }
}

impl Signer {
    pub fn new(me: &Me, params: &Params) -> Self {
        let mut signer = Self::with_certificate(me, Vec::new());
        let (identity, Certified { member, key, certificate }) =
            (&me.identity, &mut signer.certified);
        let context = derive::certificate_context(me.collection(), member, key);
        let mut coins = identity.derive.certificate_coins(&identity.params, &context);
        *certificate = KeyProof::new(params, &identity.witness(), &context, &mut coins).to_bytes();
        signer
    }

    /// With the one that [`Self::new`] has made before.
    pub fn with_certificate(me: &Me, certificate: Vec<u8>) -> Self {
        let secret = SigningKey::from_bytes(&me.identity.derive.signing_key());
        let (member, key) = (me.card.fingerprint, secret.verifying_key().to_bytes());
        Self {
            collection: me.collection(),
            certified: Certified { member, key, certificate },
            secret,
        }
    }

    pub fn certificate(&self) -> &[u8] {
        &self.certified.certificate
    }

    pub(super) fn sign(&self, message: &[u8; 32]) -> Signed {
        Signed { by: self.certified.clone(), signature: self.secret.sign(message) }
    }
}

impl Signed {
    pub(super) fn is_on(&self, message: &[u8; 32]) -> bool {
        VerifyingKey::from_bytes(&self.by.key)
            .is_ok_and(|key| key.verify_strict(message, &self.signature).is_ok())
    }

    /// Without the certificate, if the signature `before` has the same.
    pub(super) fn write(&self, before: Option<&Self>, out: &mut Vec<u8>) {
        let Certified { member, key, certificate } = &self.by;
        let certificate =
            if before.is_some_and(|before| before.by == self.by) { &[][..] } else { certificate };
        out.extend([member.0, *key].as_flattened());
        out.extend((certificate.len() as u16).to_be_bytes());
        out.extend(certificate);
        out.extend(self.signature.to_bytes());
    }

    pub(super) fn parse(fields: &mut Fields, before: Option<&Self>) -> Option<Self> {
        let (member, key) = (Fingerprint(fields.array()?), fields.array()?);
        let certificate = match fields.counted::<2>()? {
            [] => before?.by.certificate.clone(),
            certificate => certificate.into(),
        };
        let signature = Signature::from_bytes(&fields.array()?);
        Some(Self { by: Certified { member, key, certificate }, signature })
    }
}
