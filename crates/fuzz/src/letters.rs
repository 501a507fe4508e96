//! What one member encrypts for another: age files, notices, and an archive's records and keys.

use std::sync::LazyLock;

use baeks_api::Base64;
use baeks_protocol::age_file::{self, Purpose};
use baeks_protocol::body::Salt;
use baeks_protocol::record::{Envelope, Head, Record, Signer};
use baeks_protocol::{Card, Id, Identity, Letter, Manifest, Me, Topic, archive, derive, notice};

use crate::samples::SAMPLES;

const COLLECTION: Id = Id([0; 16]);
const ARCHIVE: archive::Handle = [1; 32];
const ID_SEED: Id = Id([2; 16]);
const PLAIN_SHA256: [u8; 32] = [3; 32];

pub const ARCHIVE_KEYS: &[u8] =
    b"\0\0\0\x01a former holder's fingerprint...\0\0\0\x01the seed of the archive's key...";

static ME: LazyLock<Me> = LazyLock::new(|| {
    let identity = Identity::new([1; 32].into(), COLLECTION, SAMPLES.params.fingerprint());
    Me { card: Card::new("alice", &identity, &SAMPLES.params), identity }
});

static ID: LazyLock<Id> = LazyLock::new(|| {
    derive::record_id(COLLECTION, &ARCHIVE, &ME.card.fingerprint, ID_SEED, &PLAIN_SHA256)
});

/// Its ciphertext differs from run to run, but its layout does not.
pub static ENVELOPE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let manifest = Manifest {
        plain_sha256: Some(Base64::new(PLAIN_SHA256)),
        body_salt: Some(Salt([4; 32])),
        ..SAMPLES.plain_manifest.clone()
    };
    let head = Head { archive: ARCHIVE, key: ME.card.fingerprint, id_seed: ID_SEED };
    let signer = Signer::with_certificate(&ME, b"certificate".into());
    let reader = ME.identity.age.to_public();
    Record::sign(&signer, *ID, head, manifest, None).encrypt(*ID, &[&reader], None)
});

pub static RECORD: LazyLock<Vec<u8>> =
    LazyLock::new(|| open_envelope(&ENVELOPE).expect("it was just written"));

pub static NOTICE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut content = [&[0; 4 + 32][..], b"\0\x05token"].concat();
    let readers = [ME.identity.age.to_public()];
    age_file::encrypt(&readers, Purpose::OwnerTokens, &b"a\nb"[..], &mut content)
        .expect("it is in memory");
    content
});

fn open_envelope(stored: &[u8]) -> Option<Vec<u8>> {
    let turn = stored.last().copied().map_or(0, usize::from);
    Some(Envelope::parse(*ID, stored)?.decrypt(&ME.identity.age, turn)?.to_vec())
}

fn letter(topic: Topic, content: &[u8]) -> Letter {
    let pairs = [ME.sending(&ME.card)].into_iter();
    Letter::new(ME.card.fingerprint, topic, content.to_vec().into(), pairs)
}

/// No changed age file opens as anything else.
pub fn envelope(stored: &[u8]) -> bool {
    open_envelope(stored).inspect(|record| assert_eq!(record, &*RECORD)).is_some()
}

/// No changed record verifies with another manifest.
pub fn record(bytes: &[u8]) -> bool {
    let Ok(record) = Record::verify(bytes, COLLECTION, *ID) else { return false };
    let signed = Record::parse(&RECORD).expect("it was just written");
    assert_eq!(record.manifest.to_bytes(), signed.manifest.to_bytes());
    true
}

pub fn archive_keys(content: &[u8]) -> bool {
    archive::read_keys(&ME, &letter(Topic::Archive(ARCHIVE), content), &ME.card, ARCHIVE).is_some()
}

pub fn notice(content: &[u8]) -> bool {
    notice::read(&ME, &letter(Topic::Rekey, content)).is_some()
}
