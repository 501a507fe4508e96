//! A team archive's keys, and the letter in which an owner gives them to its holders.

use std::sync::OnceLock;

use baeks_scheme::Params;
use zeroize::Zeroizing;

use crate::derive::{self, FromPair, FromSeed};
use crate::{Card, Fingerprint, Id, Identity, Letter, Me, Peer, Result, Secret, Topic};

/// No member can take a name that starts so.
const CARD_NAME: &str = "@";
const FORMER_HOLDER_BYTES: usize = 32 + 4;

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
            card: Card::without_version(CARD_NAME, identity, params),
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

/// What an owner tells an archive's holders.
pub struct Keys {
    pub seeds: Vec<Secret>,
    /// Who must not get them, each with the term that has ended. The reader's roster may not show it.
    pub former_holders: Vec<(Fingerprint, u32)>,
}

/// `holders` include this owner.
pub fn write_keys(me: &Me, archive: Handle, keys: &Keys, holders: &[&Card]) -> Result<Vec<u8>> {
    let Keys { seeds, former_holders } = keys;
    let mut content = Zeroizing::new(Vec::with_capacity(
        4 + FORMER_HOLDER_BYTES * former_holders.len() + 32 * seeds.len(),
    ));
    content.extend((former_holders.len() as u32).to_be_bytes());
    for (member, term) in former_holders {
        content.extend(member.0.into_iter().chain(term.to_be_bytes()));
    }
    seeds.iter().for_each(|seed| content.extend(&**seed));
    let readers = holders.iter().map(|card| card.age_recipient()).collect::<Result<Vec<_>>>()?;
    let pairs = holders.iter().map(|card| me.sending(card));
    Ok(Letter::new(me.card.fingerprint, Topic::Archive(archive), content, pairs).encrypt(&readers))
}

/// `None` unless `author` wrote the letter for this member and about this archive.
pub fn read_keys(me: &Me, letter: &Letter, author: &Card, archive: Handle) -> Option<Keys> {
    letter.is_for(Topic::Archive(archive), &me.receiving(author)).then_some(())?;
    let (count, rest) = letter.content.split_first_chunk()?;
    let (former, seeds) = rest
        .split_at_checked(FORMER_HOLDER_BYTES.checked_mul(u32::from_be_bytes(*count) as usize)?)?;
    let former_holder = |bytes: &[u8]| {
        Some((Fingerprint(*bytes.first_chunk()?), u32::from_be_bytes(*bytes.last_chunk()?)))
    };
    Some(Keys {
        seeds: seeds.as_chunks().0.iter().map(|seed| Secret::new(*seed)).collect(),
        former_holders: former
            .chunks(FORMER_HOLDER_BYTES)
            .map(former_holder)
            .collect::<Option<_>>()?,
    })
}
