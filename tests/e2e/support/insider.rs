//! A member who uses all that their home holds, with a client of their own making.

use std::collections::HashSet;

use baeks_api::Base64;
use baeks_protocol::record::{Envelope, Head, Record, Signer};
use baeks_protocol::terms::Term;
use baeks_protocol::{
    ArchiveKey, Card, Fingerprint, Id, Identity, Manifest, Me, Peer, derive, key_file, marks,
};
use baeks_scheme::{OsCoins, Params, PublicKey, Trapdoor, srch_enc};
use serde_json::{Value, json};

use super::*;

pub(crate) struct Insider {
    pub me: Me,
    /// Oldest first.
    pub keys: Vec<ArchiveKey>,
    /// All members, and the archives' present keys.
    pub peers: Vec<Peer>,
    pub params: Params,
    pub api: Api,
}

pub(crate) fn decoded(value: &Value) -> Vec<u8> {
    parsed::<Base64>(value).decode().unwrap()
}

fn parsed<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

impl Insider {
    pub(crate) fn of(member: &Member) -> Self {
        member.run(&["members"]).ok();
        let (collection, api) = (member.collection(), member.api());
        let params = baeks_kernel::decode_params(&decoded(
            &api.call("GET", "/params", None).json()["params"],
        ))
        .unwrap();
        let backup: Value =
            key_file::read_backup(collection.backup(None).unwrap().as_bytes(), None).unwrap();
        let list = |path: &str| backup.pointer(path).unwrap().as_array().unwrap().iter();
        let key = |stored: &Value| {
            let archive = hex::FromHex::from_hex(stored["archive"].as_str().unwrap()).unwrap();
            ArchiveKey::new(archive, parsed(&stored["seed"]), collection.id(), &params)
        };
        let peer = |pin: &Value| Peer {
            card: Card::parse(&decoded(&pin["card"])).unwrap(),
            key: PublicKey::from_trusted_bytes(&decoded(&pin["key"])).unwrap(),
        };
        let identity =
            Identity::new(parsed(&backup["seed"]), collection.id(), params.fingerprint());
        Self {
            me: Me { card: Card::new(collection.name(), &identity, &params), identity },
            keys: list("/trust/archive_keys").map(key).collect(),
            peers: list("/pins").chain(list("/trust/archive_peers")).map(peer).collect(),
            params,
            api,
        }
    }

    pub(crate) fn key(&self) -> &ArchiveKey {
        self.keys.last().unwrap()
    }

    pub(crate) fn card_of(&self, name: &str) -> &Card {
        &self.peers.iter().find(|peer| peer.card.name == name).unwrap().card
    }

    /// This member's keys, with that card.
    pub(crate) fn signer_as(&self, name: &str) -> Signer {
        Signer::new(
            &self.with_seed(&self.me.identity.derive.seed, self.card_of(name).clone()),
            &self.params,
        )
    }

    fn with_seed(&self, seed: &baeks_protocol::Secret, card: Card) -> Me {
        Me {
            identity: Identity::new(seed.clone(), self.me.collection(), self.params.fingerprint()),
            card,
        }
    }

    /// As the server has it, and its record.
    pub(crate) fn fetch(&self, id: &str) -> (Value, Record) {
        let info = self.api.call("GET", &format!("/documents/{id}?texts=true"), None).json();
        let stored = decoded(&info["manifest"]);
        let envelope = Envelope::parse(id.parse().unwrap(), &stored).unwrap();
        let bytes = self.keys.iter().find_map(|key| envelope.decrypt(&key.identity().age, 0));
        (info, Record::parse(&bytes.unwrap()).unwrap())
    }

    /// A new record with a body that nobody can open, in the name of that member.
    pub(crate) fn invent(&self, author: &str, manifest: Manifest) -> (Id, Record) {
        let (key, id_seed) = (self.key(), Id(rand::random()));
        let (fingerprint, hash) =
            (self.card_of(author).fingerprint, manifest.plain_hash().unwrap());
        let id =
            derive::record_id(self.me.collection(), &key.archive, &fingerprint, id_seed, &hash);
        let head = Head { archive: key.archive, key: key.fingerprint, id_seed };
        (id, Record::sign(&self.signer_as(author), id, head, manifest, None))
    }

    /// The upload of a record under this member's latest key, which no word finds.
    pub(crate) fn upload_of(&self, id: Id, record: &Record) -> Value {
        let (key, reader) = (self.key(), self.key().identity().age.to_public());
        json!({
            "slots": [],
            "tags": no_words(),
            "marks": self.marks_for(&record.author()),
            "manifest": Base64::new(record.encrypt(id, &[&reader], Some(key))),
            "delete_hash": Base64::new(key.archive),
        })
    }

    pub(crate) fn marks_for(&self, author: &Fingerprint) -> Base64 {
        Base64::new(marks::make_for_holders(self.key(), author, rand::random()).bytes)
    }

    /// How many of the keys and trapdoors in these requests this member can tell to be for the word,
    /// with any key that they have as the sender or the receiver, and any of `cards` as the other.
    pub(crate) fn guess(&self, word: &str, requests: &[Value], cards: &[Peer]) -> [usize; 2] {
        let bits = derive::keyword_bits(&self.params.fingerprint(), word);
        let own_peers = Vec::from_iter(self.keys.iter().map(|key| key.peer(&self.params)));
        let own = self
            .keys
            .iter()
            .zip(&own_peers)
            .map(|(key, peer)| self.with_seed(&key.derive.seed, peer.card.clone()));
        let own = Vec::from_iter(own);
        let (mut keys, mut slots) = (HashSet::new(), Vec::new());
        for me in own.iter().chain([&self.me]) {
            for other in cards.iter().chain(&own_peers) {
                for pair in [me.sending(&other.card), me.receiving(&other.card)] {
                    let terms = [Term::Whole(word), Term::Heading(word), Term::Prefix(&word[..3])];
                    keys.extend(terms.map(|term| pair.word_keys().of(term).to_vec()));
                    keys.insert(pair.tag_key(&bits).to_vec());
                }
                let secret_key = me.identity.search_key(&self.params);
                slots.push(
                    srch_enc(&self.params, secret_key, &*bits, &[&other.key], &mut OsCoins)
                        .unwrap(),
                );
            }
        }
        let (slots, sent) =
            (slots.concat(), HashSet::<Vec<u8>>::from_iter(requests.iter().flat_map(byte_strings)));
        let trapdoors = sent.iter().filter_map(|bytes| Trapdoor::from_bytes(bytes).ok());
        [
            sent.intersection(&keys).count(),
            trapdoors.filter(|trapdoor| baeks_scheme::test(trapdoor, &slots)).count(),
        ]
    }
}

pub(crate) fn no_words() -> Value {
    json!({"nonce": Base64::new([0; 16]), "values": [], "words": Base64::new([0; 4])})
}

/// Every string in it that is base64.
fn byte_strings(json: &Value) -> Vec<Vec<u8>> {
    match json {
        Value::String(_) => Vec::from_iter(parsed::<Base64>(json).decode()),
        Value::Array(all) => all.iter().flat_map(byte_strings).collect(),
        Value::Object(all) => all.values().flat_map(byte_strings).collect(),
        _ => Vec::new(),
    }
}
