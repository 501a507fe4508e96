//! Every key derivation and its label. Stored data depends on each: none may ever change.

use baeks_api::Id;
use baeks_scheme::Coins;
use hkdf::Hkdf;
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::Fingerprint;
use crate::Secret;
use crate::terms::Term;

/// HKDF-SHA-256 with the collection as salt. No label is a prefix of another, because each ends in a
/// zero, and only the last of `parts` may vary in length.
fn expand(key: &[u8], collection: Option<Id>, label: &str, parts: &[&[u8]], out: &mut [u8]) {
    let info = [&[b"baeks v1 ", label.as_bytes(), b"\0"], parts].concat();
    Hkdf::<Sha256>::new(collection.as_ref().map(|id| &id.0[..]), key)
        .expand_multi_info(&info, out)
        .expect("outputs are short");
}

fn secret(key: &Secret, collection: Id, label: &str, parts: &[&[u8]]) -> Secret {
    let mut out = Secret::default();
    expand(&**key, Some(collection), label, parts, &mut *out);
    out
}

fn id(key: &Secret, collection: Id, label: &str, parts: &[&[u8]]) -> Id {
    let mut out = Id([0; 16]);
    expand(&**key, Some(collection), label, parts, &mut out.0);
    out
}

/// Scalars for the scheme, drawn from a key.
pub struct DerivedCoins {
    key: Secret,
    drawn: u32,
}

impl Coins for DerivedCoins {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        expand(&*self.key, None, "scalar", &[&self.drawn.to_be_bytes()], bytes);
        self.drawn += 1;
    }
}

/// A member's seed, with the collection that it belongs to.
pub struct FromSeed {
    pub seed: Secret,
    pub collection: Id,
}

impl FromSeed {
    /// U and V.
    pub fn witness_coins(&self, params: &[u8; 32]) -> DerivedCoins {
        DerivedCoins { key: secret(&self.seed, self.collection, "search key", &[params]), drawn: 0 }
    }

    pub fn age_key(&self) -> Secret {
        secret(&self.seed, self.collection, "age key", &[])
    }

    pub fn x25519_key(&self) -> Secret {
        secret(&self.seed, self.collection, "x25519 key", &[])
    }

    pub fn signing_key(&self) -> Secret {
        secret(&self.seed, self.collection, "signing key", &[])
    }

    /// Marks a document that this member sent to others only.
    pub fn sent_mark_key(&self) -> Secret {
        secret(&self.seed, self.collection, "sent mark key", &[])
    }

    /// r. The paper's proof covers one trapdoor for each sender, keyword and receiver. The sender
    /// is named by its keys, so that no r is ever used with two.
    pub fn trapdoor_coins(&self, sender: &Fingerprint, keyword: &[u8; 32]) -> DerivedCoins {
        DerivedCoins {
            key: secret(&self.seed, self.collection, "trapdoor", &[&sender.0, keyword]),
            drawn: 0,
        }
    }

    /// r, for an archive's key as the receiver. It comes from the member's seed, so two holders'
    /// trapdoors differ.
    pub fn archive_trapdoor_coins(
        &self,
        key: &Fingerprint,
        sender: &Fingerprint,
        keyword: &[u8; 32],
    ) -> DerivedCoins {
        let parts = [&key.0[..], &sender.0, keyword];
        DerivedCoins {
            key: secret(&self.seed, self.collection, "archive trapdoor", &parts),
            drawn: 0,
        }
    }

    /// All that the proof's challenge depends on is in the input, so no coins answer two challenges.
    pub fn certificate_coins(&self, params: &[u8; 32], context: &[u8; 32]) -> DerivedCoins {
        DerivedCoins {
            key: secret(&self.seed, self.collection, "certificate", &[params, context]),
            drawn: 0,
        }
    }

    /// From an archive's seed.
    pub fn write_token(&self) -> String {
        hex::encode(secret(&self.seed, self.collection, "write token", &[]))
    }

    /// From an archive's seed.
    pub fn author_mark_key(&self, author: &Fingerprint) -> Secret {
        secret(&self.seed, self.collection, "author mark key", &[&author.0])
    }

    /// From an archive's seed.
    pub fn seal_key(&self) -> Secret {
        secret(&self.seed, self.collection, "seal key", &[])
    }

    pub fn delete_secret(&self, document: Id) -> String {
        hex::encode(secret(&self.seed, self.collection, "delete secret", &[&document.0]))
    }

    pub fn import_id(&self, content: &[u8; 32], earlier_copies: u64) -> Id {
        id(&self.seed, self.collection, "import id", &[content, &earlier_copies.to_be_bytes()])
    }

    /// Of this member's copy of a document.
    pub fn share_id(&self, original: Id) -> Id {
        id(&self.seed, self.collection, "share id", &[&original.0])
    }

    /// Stands for an id, a hash or a sender in the record of what this member has seen.
    pub fn seen_hash(&self, id_or_hash: &[u8]) -> Id {
        id(&self.seed, self.collection, "seen", &[id_or_hash])
    }

    /// Stands for a file, a content or an id in the journal of imports.
    pub fn journal_hash(&self, bytes: &[u8]) -> Id {
        id(&self.seed, self.collection, "journal", &[bytes])
    }

    /// Seals the batches of this member's labels.
    pub fn label_key(&self) -> Secret {
        secret(&self.seed, self.collection, "label key", &[])
    }

    /// Names this member's log of labels to the server, and gives power over it.
    pub fn label_secret(&self) -> String {
        hex::encode(secret(&self.seed, self.collection, "label secret", &[]))
    }

    /// For the word index of a synced copy.
    pub fn index_keys(&self) -> WordKeys {
        WordKeys::new(&secret(&self.seed, self.collection, "index key", &[]))
    }

    pub fn cache_name(&self, search: &[u8]) -> Id {
        id(&self.seed, self.collection, "cache name", &[search])
    }
}

/// Encrypts the home folder's other files. They name the collection, so it cannot be the salt.
pub fn home_key(seed: &Secret) -> Secret {
    let mut out = Secret::default();
    expand(&**seed, None, "home key", &[], &mut *out);
    out
}

/// An X25519 shared secret, for one direction between two members.
#[derive(Clone)]
pub struct FromPair {
    pub shared: Secret,
    pub collection: Id,
    pub sender: Fingerprint,
    pub receiver: Fingerprint,
}

impl FromPair {
    pub fn mac_key(&self) -> Secret {
        secret(&self.shared, self.collection, "mac key", &[&self.sender.0, &self.receiver.0])
    }

    pub fn mark_key(&self) -> Secret {
        secret(&self.shared, self.collection, "mark key", &[&self.sender.0, &self.receiver.0])
    }

    pub fn word_keys(&self) -> WordKeys {
        let key =
            secret(&self.shared, self.collection, "word key", &[&self.sender.0, &self.receiver.0]);
        WordKeys::new(&key)
    }

    pub fn tag_key(&self, keyword: &[u8; 32]) -> Secret {
        secret(
            &self.shared,
            self.collection,
            "tag key",
            &[&self.sender.0, &self.receiver.0, keyword],
        )
    }
}

/// The tag keys of one pair's words. Each takes two blocks of SHA-256, where HKDF takes eight.
pub struct WordKeys(Hmac<Sha256>);

impl WordKeys {
    fn new(key: &Secret) -> Self {
        Self(Hmac::new_from_slice(&**key).expect("HMAC takes any key"))
    }
    pub fn of(&self, term: Term) -> Secret {
        let (kind, text) = match term {
            Term::Whole(text) => (0, text),
            Term::Prefix(text) => (1, text),
            Term::Heading(text) => (2, text),
            Term::HeadingStart(text) => (3, text),
        };
        Secret::new(
            self.0.clone().chain_update([kind]).chain_update(text).finalize().into_bytes().into(),
        )
    }
}

/// What tells one imported document from another. `receivers` and `keywords` are sorted.
pub fn content_hash<'a>(
    body_sha256: [u8; 32],
    receivers: &[Fingerprint],
    name: &'a str,
    keywords: impl Iterator<Item = &'a str>,
) -> [u8; 32] {
    let mut hash = Sha256::new_with_prefix(body_sha256);
    hash.update((receivers.len() as u32).to_be_bytes());
    receivers.iter().for_each(|receiver| hash.update(receiver.0));
    for text in [name].into_iter().chain(keywords) {
        hash.update((text.len() as u32).to_be_bytes());
        hash.update(text);
    }
    hash.finalize().into()
}

/// Lets members tell from a document's marks which analysis indexed it. The server never sees the
/// creator's fingerprint.
pub fn analysis_key(creator: &Fingerprint, collection: Id) -> Secret {
    secret(&creator.0.into(), collection, "analysis key", &[])
}

/// What the server knows an archive by. It never sees the creator's fingerprint.
pub fn archive_handle(creator: &Fingerprint, collection: Id, normalised_team: &str) -> [u8; 32] {
    *secret(&creator.0.into(), collection, "archive", &[normalised_team.as_bytes()])
}

/// From the invite's secret.
pub fn card_key(invite_secret: &Secret, collection: Id) -> Secret {
    secret(invite_secret, collection, "card key", &[])
}

/// The member token of an epoch that keeps the secret of the one before.
pub fn continued_token(invite_secret: &Secret, collection: Id, epoch: u32) -> Secret {
    secret(invite_secret, collection, "member token", &[&epoch.to_be_bytes()])
}

pub fn card_handle(invite_secret: &Secret, collection: Id, normalised_name: &str) -> Id {
    id(invite_secret, collection, "card handle", &[normalised_name.as_bytes()])
}

/// H. Only the last of `parts` may vary in length.
fn hash(label: &str, parts: &[&[u8]]) -> [u8; 32] {
    let mut hash = Sha256::new_with_prefix(format!("baeks v1 {label}\0"));
    parts.iter().for_each(|part| hash.update(part));
    hash.finalize().into()
}

/// The 256 bits that the scheme takes as a keyword.
pub fn keyword_bits(params: &[u8; 32], keyword: &str) -> Secret {
    Secret::new(hash("keyword", &[params, keyword.as_bytes()]))
}

pub fn fingerprint(card_without_proof: &[u8]) -> Fingerprint {
    Fingerprint(hash("card", &[card_without_proof]))
}

/// The salt keeps the server from trying each sender.
pub fn body_commitment(
    collection: Id,
    sender: &Fingerprint,
    document: Id,
    salt: &[u8; 32],
) -> [u8; 32] {
    hash("body", &[&collection.0, &sender.0, &document.0, salt])
}

/// The random `id_seed` keeps the server from testing guesses of the body.
pub fn record_id(
    collection: Id,
    archive: &[u8; 32],
    author: &Fingerprint,
    id_seed: Id,
    plain_sha256: &[u8; 32],
) -> Id {
    let hash = hash("record id", &[&collection.0, archive, &author.0, &id_seed.0, plain_sha256]);
    Id(*hash.first_chunk().expect("32 is more than 16"))
}

/// What a record's author signs.
pub fn authorship_message(collection: Id, archive: &[u8; 32], id: Id, facts: &[u8]) -> [u8; 32] {
    hash("authorship", &[&collection.0, archive, &id.0, facts])
}

/// What the maker of a record's revision signs.
pub fn revision_message(collection: Id, id: Id, maker: &Fingerprint, record: &[u8]) -> [u8; 32] {
    hash("revision", &[&collection.0, &id.0, &maker.0, record])
}

/// Stands in an age file that is no body, where a body has its commitment.
pub fn file_purpose(name: &str) -> [u8; 32] {
    hash("purpose", &[name.as_bytes()])
}

/// What a named invite's key signs.
pub fn voucher_message(collection: Id, card: &Fingerprint) -> [u8; 32] {
    hash("voucher", &[&collection.0, &card.0])
}

/// The context of the key proof that certifies a signing key. A card's context has 48 bytes, so
/// neither proof passes for the other.
pub fn certificate_context(collection: Id, card: &Fingerprint, signing_key: &[u8; 32]) -> [u8; 32] {
    hash("certificate", &[&collection.0, &card.0, signing_key])
}

/// What the roster's first entry follows.
pub fn roster_root(collection: Id, owner: &Fingerprint) -> [u8; 32] {
    hash("roster", &[&collection.0, &owner.0])
}

pub fn roster_link(
    previous: &[u8; 32],
    signer: &Fingerprint,
    key: &[u8; 32],
    changes: &[u8],
) -> [u8; 32] {
    hash("roster entry", &[previous, &signer.0, key, changes])
}
