//! A member's card: a name, public keys, and the proof that the search key is the member's own.

use std::fmt;

use baeks_api::{FORMAT_VERSION, Id};
use baeks_scheme::{KeyProof, OsCoins, Params, PublicKey};
use serde::{Deserialize, Serialize};

use crate::error::{ErrorKind, Result};
use crate::keyword::{is_invisible, normalise};
use crate::text::is_unprintable;
use crate::{Fields, Identity, derive};

const VERSION: u8 = 1;
/// Names are padded to this, so that all cards are of one size.
const NAME_BYTES: usize = 128;
/// The last byte of that padding.
const FORMAT_VERSION_AT: usize = 2 + NAME_BYTES - 1;

/// A hash of a member's name and keys. Compare it over another channel to be sure of who is who.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Fingerprint(
    #[doc(hidden)]
    #[serde(with = "crate::hex_field")]
    pub [u8; 32],
);

/// Shows the first 160 bits, in groups of four digits.
impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups: Vec<_> = self.0[..20].chunks(2).map(hex::encode).collect();
        f.pad(&groups.join("-"))
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone)]
pub struct Card {
    pub name: String,
    /// The name as it is compared.
    pub normalised_name: String,
    pub x25519: [u8; 32],
    pub fingerprint: Fingerprint,
    age_recipient: String,
    /// Ends with the search key and its proof.
    bytes: Vec<u8>,
}

/// A card that has been verified, with its search key.
#[derive(Clone)]
pub struct Peer {
    pub card: Card,
    pub key: PublicKey,
}

impl Card {
    /// `name` has passed [`check_name`].
    pub fn new(name: &str, identity: &Identity, params: &Params) -> Self {
        let mut bytes = Self::without_proof(name, identity, params);
        // Earlier clients skip the name's padding, and pass it on as it is.
        if name.len() < NAME_BYTES {
            bytes[FORMAT_VERSION_AT] = FORMAT_VERSION as u8;
        }
        Self::proved(bytes, identity, params)
    }

    /// A card whose fingerprint every version can compute from the seed.
    pub(crate) fn without_version(name: &str, identity: &Identity, params: &Params) -> Self {
        Self::proved(Self::without_proof(name, identity, params), identity, params)
    }

    fn proved(mut bytes: Vec<u8>, identity: &Identity, params: &Params) -> Self {
        let context = proof_context(identity.derive.collection, &derive::fingerprint(&bytes));
        bytes.extend(KeyProof::new(params, &identity.witness(), &context, &mut OsCoins).to_bytes());
        Self::parse(&bytes).expect("it was just written")
    }

    /// What the fingerprint is a hash of, in a card that states no version.
    pub(crate) fn without_proof(name: &str, identity: &Identity, params: &Params) -> Vec<u8> {
        let age_recipient = identity.age.to_public().to_string();
        let mut bytes = vec![VERSION, name.len() as u8];
        bytes.extend(name.as_bytes());
        bytes.resize(2 + NAME_BYTES, 0);
        bytes.extend((age_recipient.len() as u16).to_be_bytes());
        bytes.extend(age_recipient.as_bytes());
        bytes.extend(identity.x25519_public());
        bytes.extend(identity.witness().public_key(params).to_bytes());
        bytes
    }

    /// Reads the layout alone. [`Self::verify`] checks the keys.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes.strip_prefix(&[VERSION])?);
        let name_len = fields.number::<1>()?;
        let name = str::from_utf8(fields.take(NAME_BYTES)?.get(..name_len)?).ok()?;
        let age_recipient = str::from_utf8(fields.counted::<2>()?).ok()?;
        let x25519 = fields.array()?;
        let well_formed =
            fields.0.len() == PublicKey::LEN + KeyProof::LEN && check_name(name).ok()? == name;
        well_formed.then(|| Self {
            name: name.into(),
            normalised_name: normalise(name),
            x25519,
            fingerprint: derive::fingerprint(&bytes[..bytes.len() - KeyProof::LEN]),
            age_recipient: age_recipient.into(),
            bytes: bytes.into(),
        })
    }

    /// The search key, if every key is sound and the proof holds.
    pub fn verify(&self, collection: Id, params: &Params) -> Option<PublicKey> {
        self.age_recipient().ok()?;
        // A point of small order would make the pairwise secret one that anybody can compute.
        let any_key = x25519_dalek::StaticSecret::from([1; 32]);
        any_key.diffie_hellman(&self.x25519.into()).was_contributory().then_some(())?;

        let mut fields = Fields(&self.bytes[self.bytes.len() - PublicKey::LEN - KeyProof::LEN..]);
        let key = PublicKey::from_bytes(fields.take(PublicKey::LEN)?).ok()?;
        let context = proof_context(collection, &self.fingerprint);
        KeyProof::from_bytes(fields.0).ok()?.verify(params, &key, &context).ok()?;
        Some(key)
    }

    pub fn age_recipient(&self) -> Result<age::pq::Recipient> {
        let unusable = |_| {
            ErrorKind::Untrusted.error(format!("the age key of \"{}\" is not valid", self.name))
        };
        self.age_recipient.parse().map_err(unusable)
    }

    /// Of the client that made it. It is 0 for versions 1 and 2, and if the name leaves no room.
    pub fn format_version(&self) -> u32 {
        let has_padding = usize::from(self.bytes[1]) < NAME_BYTES;
        if has_padding { self.bytes[FORMAT_VERSION_AT].into() } else { 0 }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}

fn proof_context(collection: Id, card: &Fingerprint) -> Vec<u8> {
    [&collection.0[..], &card.0].concat()
}

/// The name without surrounding space, if it can be listed after `--to` and printed as it is.
pub fn check_name(name: &str) -> Result<&str> {
    let name = name.trim();
    // Joiners are part of ordinary spelling in several scripts.
    let is_hidden =
        |c| is_unprintable(c) || (is_invisible(c) && !matches!(c, '\u{200c}' | '\u{200d}'));
    if normalise(name).is_empty() {
        Err(ErrorKind::Input
            .error("the name is empty; give the one that other members will write to"))
    } else if name.len() > NAME_BYTES {
        Err(ErrorKind::Limit
            .error(format!("the name is longer than the limit of {NAME_BYTES} bytes; shorten it")))
    } else if name.contains(|c| c == ',' || is_hidden(c)) {
        Err(ErrorKind::Input
            .error("a name cannot hold commas or invisible characters; leave them out"))
    } else {
        Ok(name)
    }
}

/// [`check_name`], for a name that no card or invite has yet. Earlier versions allowed more.
pub fn check_new_name(name: &str) -> Result<&str> {
    let normalised = normalise(check_name(name)?);
    if normalised.starts_with('@') {
        return Err(ErrorKind::Input.error("only a team's name starts with @; leave it out"));
    }
    if normalised.contains(',') {
        return Err(ErrorKind::Input.error("a name cannot hold commas; leave them out"));
    }
    Ok(name.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn row_4_a_card_verifies_only_whole_and_in_its_own_collection() {
        let params = baeks_scheme::setup(8, &mut OsCoins).unwrap();
        let collection = Id([1; 16]);
        let card = |seed: u8, name| {
            Card::new(
                name,
                &Identity::new([seed; 32].into(), collection, params.fingerprint()),
                &params,
            )
        };
        let (alice, mallory) = (card(1, "alice"), card(2, "mallory"));
        assert_eq!(alice.bytes.len(), mallory.bytes.len());
        assert!(alice.verify(collection, &params).is_some());
        assert!(alice.verify(Id([2; 16]), &params).is_none());

        let search_key = alice.bytes.len() - PublicKey::LEN - KeyProof::LEN;
        // Mallory's name; with her age key; with her X25519 key too.
        for cut in [2 + NAME_BYTES, search_key - 32, search_key] {
            let spliced =
                Card::parse(&[&mallory.bytes[..cut], &alice.bytes[cut..]].concat()).unwrap();
            assert!(spliced.verify(collection, &params).is_none(), "{cut}");
        }
    }

    #[test]
    fn a_card_states_its_version_at_the_same_size_and_under_its_proof() {
        let (params, collection) = (baeks_scheme::setup(8, &mut OsCoins).unwrap(), Id([1; 16]));
        let identity = Identity::new([1; 32].into(), collection, params.fingerprint());
        let earlier = Card::without_version("alice", &identity, &params);
        for (length, version) in [(1, FORMAT_VERSION), (127, FORMAT_VERSION), (128, 0)] {
            let card = Card::new(&"x".repeat(length), &identity, &params);
            assert_eq!((card.name.len(), card.format_version()), (length, version));
            assert_eq!(card.bytes.len(), earlier.bytes.len());
        }
        assert_eq!(earlier.format_version(), 0);
        let mut forged = earlier.bytes;
        forged[FORMAT_VERSION_AT] = 3;
        assert!(Card::parse(&forged).unwrap().verify(collection, &params).is_none());
    }

    #[test]
    fn names_that_could_deceive_or_not_be_typed_are_refused() {
        assert_eq!(check_name(" Dr. Müller ").unwrap(), "Dr. Müller");
        for name in [
            "",
            "\u{200d}",
            "a,b",
            "a\x1b[0m",
            "a\u{202e}b",
            "a\u{200b}b",
            "a\nb",
            &"x".repeat(129),
        ] {
            assert!(check_name(name).is_err(), "{name:?}");
        }
    }
}
