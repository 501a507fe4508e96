//! A team archive's keys, and the letter in which an owner gives them to its holders.

use std::sync::OnceLock;

use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::derive::{self, FromPair, FromSeed};
use crate::{Card, Fingerprint, Id, Identity, Letter, Me, Peer, Result, Secret, Topic};

/// No member can take a name that starts so.
const CARD_NAME: &str = "@";

/// What the server and the records know an archive by.
pub type Handle = [u8; 32];

/// One of an archive's keys. To the scheme it is a member like any other.
pub struct ArchiveKey {
    pub archive: Handle,
    /// Of its card.
    pub fingerprint: Fingerprint,
    pub derive: FromSeed,
    params: [u8; 32],
    /// Most commands use none of an archive's earlier keys.
    identity: OnceLock<Identity>,
}

impl ArchiveKey {
    pub fn new(archive: Handle, seed: Secret, collection: Id, params: &Params) -> Self {
        let key =
            Self::known(archive, Fingerprint([0; 32]), seed, collection, params.fingerprint());
        let card = Card::without_proof(CARD_NAME, key.identity(), params);
        Self { fingerprint: derive::fingerprint(&card), ..key }
    }

    /// For one whose fingerprint this client has computed before.
    pub fn known(
        archive: Handle,
        fingerprint: Fingerprint,
        seed: Secret,
        collection: Id,
        params: [u8; 32],
    ) -> Self {
        Self {
            archive,
            fingerprint,
            derive: FromSeed { seed, collection },
            params,
            identity: OnceLock::new(),
        }
    }

    pub fn identity(&self) -> &Identity {
        self.identity.get_or_init(|| {
            Identity::new(self.derive.seed.clone(), self.derive.collection, self.params)
        })
    }

    pub fn peer(&self, params: &Params) -> Peer {
        let identity = self.identity();
        Peer {
            card: Card::new(CARD_NAME, identity, params),
            key: identity.witness().public_key(params),
        }
    }

    /// For what `sender` sends to the archive. For what its holders file, that is its own card.
    pub fn receiving(&self, sender: &Card) -> FromPair {
        FromPair {
            shared: self.identity().shared_secret(sender.x25519),
            collection: self.derive.collection,
            sender: sender.fingerprint,
            receiver: self.fingerprint,
        }
    }
}

/// `keys` are all of one archive, and `holders` include this owner.
pub fn write_keys(
    me: &Me,
    archive: Handle,
    keys: &[&ArchiveKey],
    holders: &[&Card],
) -> Result<Vec<u8>> {
    let mut seeds = Zeroizing::new(Vec::with_capacity(32 * keys.len()));
    keys.iter().for_each(|key| seeds.extend(&*key.derive.seed));
    let readers = holders.iter().map(|card| card.age_recipient()).collect::<Result<Vec<_>>>()?;
    let pairs = holders.iter().map(|card| me.sending(card));
    Ok(Letter::new(me.card.fingerprint, Topic::Archive(archive), seeds, pairs).encrypt(&readers))
}

/// The seeds in a letter, if `author` wrote it for this member and about this archive.
pub fn read_keys(me: &Me, letter: &Letter, author: &Card, archive: Handle) -> Option<Vec<Secret>> {
    let seeds = letter.content.as_chunks().0.iter().map(|seed| Secret::new(*seed));
    letter.is_for(Topic::Archive(archive), &me.receiving(author)).then(|| seeds.collect())
}
