//! Records: the manifests of a team archive. All holders share its key, so a MAC would not say which
//! of them wrote one. They are signed.

mod envelope;
mod signer;

pub use envelope::Envelope;
pub use signer::{Certified, Signer};

use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::archive::Handle;
use crate::{Fault, Fields, Fingerprint, Id, Manifest, derive};
use signer::Signed;

/// The most that a record adds to its manifest: two signatures with their certificates, and its head.
pub const ADDED_BYTES: usize =
    2 * (32 + 32 + 2 + baeks_scheme::KeyProof::LEN + 64) + 32 + 32 + 16 + 32 + 4;

/// Where a revision belongs.
#[derive(Clone, Copy)]
pub struct Head {
    pub archive: Handle,
    /// The archive's key that it is encrypted for.
    pub key: Fingerprint,
    /// With the archive, the author and the body, it gives the id.
    pub id_seed: Id,
}

#[derive(Clone)]
pub struct Record {
    pub head: Head,
    pub manifest: Manifest,
    authorship: Signed,
    revision: Signed,
    /// All of it up to the revision's signature.
    signed_bytes: Zeroizing<Vec<u8>>,
}

impl Record {
    /// A revision that follows an `earlier` one keeps its authorship, and must keep all that covers.
    pub fn sign(
        signer: &Signer,
        id: Id,
        head: Head,
        manifest: Manifest,
        earlier: Option<&Self>,
    ) -> Self {
        let authorship = match earlier {
            Some(earlier) => earlier.authorship.clone(),
            None => signer.sign(&authorship_message(signer.collection, &head, id, &manifest)),
        };
        let predecessor =
            earlier.map_or([0; 32], |earlier| Sha256::digest(earlier.to_bytes()).into());
        let json = manifest.to_bytes();
        let length = (json.len() as u32).to_be_bytes();
        let parts = [&head.archive[..], &head.key.0, &head.id_seed.0, &predecessor, &length, &json];
        let mut signed_bytes = Zeroizing::new(Vec::with_capacity(json.len() + ADDED_BYTES));
        parts.into_iter().for_each(|part| signed_bytes.extend(part));
        authorship.write(None, &mut signed_bytes);
        let maker = &signer.certified.member;
        let revision =
            signer.sign(&derive::revision_message(signer.collection, id, maker, &signed_bytes));
        Self { head, manifest, authorship, revision, signed_bytes }
    }

    /// It counts only once both its [`Self::signers`] have been found valid.
    pub fn verify(bytes: &[u8], collection: Id, id: Id) -> Result<Self, Fault> {
        let record = Self::parse(bytes).ok_or(Fault::Unreadable)?;
        let Self { head, manifest, authorship, revision, signed_bytes } = &record;
        let plain_sha256 = manifest.plain_hash().filter(|_| manifest.body_salt.is_some());
        let own_id = |hash| {
            derive::record_id(collection, &head.archive, &record.author(), head.id_seed, &hash)
        };
        let is_genuine = plain_sha256.map(own_id) == Some(id)
            && authorship.is_on(&authorship_message(collection, head, id, manifest))
            && revision.is_on(&derive::revision_message(collection, id, &record.maker(), signed_bytes))
            // Else an edit could pass for what the author wrote.
            && (manifest.revision > 0 || record.maker() == record.author());
        is_genuine.then_some(record).ok_or(Fault::Forged)
    }

    pub fn author(&self) -> Fingerprint {
        self.authorship.by.member
    }

    /// Of this revision.
    pub fn maker(&self) -> Fingerprint {
        self.revision.by.member
    }

    pub fn signers(&self) -> [&Certified; 2] {
        [&self.authorship.by, &self.revision.by]
    }

    fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let mut bytes =
            Zeroizing::new(Vec::with_capacity(2 * (self.signed_bytes.len() + ADDED_BYTES)));
        bytes.extend(&*self.signed_bytes);
        self.revision.write(Some(&self.authorship), &mut bytes);
        bytes
    }

    /// Reads the layout alone.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let head = Head {
            archive: fields.array()?,
            key: Fingerprint(fields.array()?),
            id_seed: Id(fields.array()?),
        };
        let _predecessor = fields.take(32)?;
        let manifest = Manifest::parse(fields.counted::<4>()?)?;
        let authorship = Signed::parse(&mut fields, None)?;
        let signed_bytes = Zeroizing::new(bytes[..bytes.len() - fields.0.len()].to_vec());
        let revision = Signed::parse(&mut fields, Some(&authorship))?;
        Some(Self { head, manifest, authorship, revision, signed_bytes })
    }
}

/// Over all that no edit may change.
fn authorship_message(collection: Id, head: &Head, id: Id, manifest: &Manifest) -> [u8; 32] {
    let origin =
        serde_json::to_vec(&(&manifest.forwarded_from, manifest.copy_of)).expect("it has no map");
    let facts = [
        &manifest.sent_at.to_be_bytes()[..],
        &manifest.size.to_be_bytes(),
        &manifest.plain_hash().unwrap_or_default(),
        &manifest.body_sha256,
        &manifest.body_salt.map_or([0; 32], |salt| salt.0),
        &origin,
    ];
    derive::authorship_message(collection, &head.archive, id, &facts.concat())
}
