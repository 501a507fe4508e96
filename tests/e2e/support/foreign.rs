//! A sender in another language, written from version 1 of docs/formats.md. It shares only the
//! scheme with our client, and knows nothing of rosters, marks or commitments. It can also cheat.

use std::io::Write;

use baeks_api::tags::TagKey;
use baeks_scheme::{KeyProof, OsCoins, Params, PublicKey, Witness, srch_enc};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use serde_json::json;
use sha2::{Digest, Sha256};
use x25519_dalek::StaticSecret;

use super::{Api, base64, from_base64, new_id};

/// What an open invite gives.
pub(crate) struct Invited {
    pub api: Api,
    collection: Vec<u8>,
    secret: Vec<u8>,
    params: Params,
    with_tags: bool,
}

pub(crate) struct Foreign<'a> {
    invited: &'a Invited,
    card: Card,
    witness: Witness,
    x25519: StaticSecret,
    /// For the manifest and for the upload, to play a later version that cheats.
    pub text: Option<(serde_json::Value, Vec<u8>)>,
    /// What its manifests say of the plain body.
    pub plain_sha256: Option<[u8; 32]>,
}

/// Without its proof.
struct Card(Vec<u8>);

fn hash(label: &str, bytes: &[u8]) -> [u8; 32] {
    Sha256::digest([b"baeks v1 ", label.as_bytes(), b"\0", bytes].concat()).into()
}

impl Card {
    fn fingerprint(&self) -> [u8; 32] {
        hash("card", &self.0)
    }

    fn search_key(&self) -> PublicKey {
        PublicKey::from_bytes(&self.0[self.0.len() - 1344..]).unwrap()
    }

    fn x25519(&self) -> [u8; 32] {
        *self.0[..self.0.len() - 1344].last_chunk().unwrap()
    }

    fn age(&self) -> age::pq::Recipient {
        str::from_utf8(&self.0[132..self.0.len() - 1344 - 32]).unwrap().parse().unwrap()
    }
}

impl Invited {
    pub(crate) fn by(invite: &str) -> Self {
        let bytes =
            BASE64_URL_SAFE_NO_PAD.decode(invite.strip_prefix("baeks1-invite-").unwrap()).unwrap();
        let length = usize::from(u16::from_be_bytes([bytes[117], bytes[118]]));
        let (token, server) =
            str::from_utf8(&bytes[119..bytes.len() - 4]).unwrap().split_at(length);
        let api =
            Api::existing(format!("{server}/v1/collections/{}", hex::encode(&bytes[1..17])), token);
        let params = from_base64(&api.call("GET", "/params", None).json()["params"]);
        assert_eq!(hash("parameters", &params), bytes[17..49]);
        Self {
            api,
            collection: bytes[1..17].into(),
            secret: bytes[85..117].into(),
            params: Params::from_bytes(&params).unwrap(),
            with_tags: bytes[0] == 1,
        }
    }

    /// `name` is in lower case.
    pub(crate) fn join(&self, name: &str, flagged_as_removed: bool) -> Foreign<'_> {
        let (witness, x25519) =
            (Witness::sample(&mut OsCoins), StaticSecret::from(rand::random::<[u8; 32]>()));
        let age = age::pq::Identity::generate().to_public().to_string();
        let mut card = [&[1, name.len() as u8], name.as_bytes()].concat();
        card.resize(130, 0);
        card.extend((age.len() as u16).to_be_bytes().into_iter().chain(age.bytes()));
        card.extend(x25519_dalek::PublicKey::from(&x25519).as_bytes());
        card.extend(witness.public_key(&self.params).to_bytes());
        let card = Card(card);
        let context = [&self.collection[..], &card.fingerprint()].concat();
        let proof = KeyProof::new(&self.params, &witness, &context, &mut OsCoins).to_bytes();

        let plain = [&[u8::from(flagged_as_removed)][..], &card.0, &proof].concat();
        let (handle, nonce) = (self.handle(name), rand::random::<[u8; 24]>());
        let sealed =
            self.cipher().encrypt(&nonce.into(), Payload { msg: &plain, aad: &handle }).unwrap();
        let entry = json!({"handle": hex::encode(handle), "sealed": base64([&[1][..], &nonce, &sealed].concat())});
        self.api.call("POST", "/members", Some(&entry)).expect(201);
        Foreign { invited: self, card, witness, x25519, text: None, plain_sha256: None }
    }

    fn card(&self, name: &str) -> Card {
        let (handle, directory) =
            (self.handle(name), self.api.call("GET", "/members", None).json());
        let entry = directory["cards"]
            .as_array()
            .unwrap()
            .iter()
            .find(|entry| entry["handle"] == hex::encode(handle));
        let has_two_fields = |entry: &serde_json::Value| entry.as_object().unwrap().len() == 2;
        assert!(
            directory["cards"].as_array().unwrap().iter().all(has_two_fields),
            "version 1 takes no other"
        );
        let sealed = from_base64(&entry.unwrap()["sealed"]);
        let (nonce, msg) = sealed[1..].split_first_chunk::<24>().unwrap();
        let plain = self.cipher().decrypt(nonce.into(), Payload { msg, aad: &handle }).unwrap();
        Card(plain[1..plain.len() - 1568].into())
    }

    fn handle(&self, name: &str) -> [u8; 16] {
        self.derive(&self.secret, "card handle", name.as_bytes())
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new(&self.derive::<32>(&self.secret, "card key", b"").into())
    }

    fn derive<const N: usize>(&self, key: &[u8], label: &str, input: &[u8]) -> [u8; N] {
        let (info, mut out) = ([b"baeks v1 ", label.as_bytes(), b"\0", input].concat(), [0; N]);
        hkdf::Hkdf::<Sha256>::new(Some(&self.collection), key).expand(&info, &mut out).unwrap();
        out
    }
}

impl Foreign<'_> {
    /// Sends a document that holds its own name, and gives the id.
    pub(crate) fn send(&self, name: &str, to: &str, keyword: &str) -> String {
        self.send_text(name, to, keyword, name)
    }

    pub(crate) fn send_text(&self, name: &str, to: &str, keyword: &str, text: &str) -> String {
        let body = self.age_file(&self.invited.card(to), text.as_bytes());
        self.send_body(name, to, keyword, &body, text.len())
    }

    /// With any age file as the body.
    pub(crate) fn send_body(
        &self,
        name: &str,
        to: &str,
        keyword: &str,
        body: &[u8],
        size: usize,
    ) -> String {
        let (Invited { api, params, with_tags, .. }, receiver, id) =
            (self.invited, self.invited.card(to), new_id());
        let bits = hash("keyword", &[&params.fingerprint()[..], keyword.as_bytes()].concat());
        let slots = srch_enc(
            params,
            &self.witness.secret_key(params),
            &bits,
            &[&receiver.search_key()],
            &mut OsCoins,
        );
        let mut content = json!({"name": name, "size": size, "sent_at": 1_700_000_000, "keywords": [keyword], "body_sha256": hex::encode(Sha256::digest(body))});
        self.text.iter().for_each(|(key, _)| content["text"] = key.clone());
        self.plain_sha256.iter().for_each(|hash| content["plain_sha256"] = base64(hash));
        let mut document = json!({
            "slots": [base64(slots.unwrap()[0].to_bytes())],
            "body_id": api.post_body(body.into()).unwrap().json()["id"],
            "manifest": base64(self.manifest(&id, &receiver, content.to_string().as_bytes())),
        });
        self.text.iter().for_each(|(_, sealed)| document["text"] = base64(sealed));
        if *with_tags {
            let (key, nonce) =
                (TagKey::new(&self.pair_key("tag key", &receiver, &bits)), rand::random());
            document["tags"] = json!({"nonce": base64(nonce), "values": [base64(key.tag(&nonce))]});
        }
        api.put(&id, &document).expect(201);
        id
    }

    fn manifest(&self, id: &str, receiver: &Card, content: &[u8]) -> Vec<u8> {
        let mut macs = [receiver, &self.card].map(|reader| {
            let mut mac =
                Hmac::<Sha256>::new_from_slice(&self.pair_key("mac key", reader, b"")).unwrap();
            mac.update(
                &[b"manifest\0", &hex::decode(id).unwrap()[..], &Sha256::digest(content)].concat(),
            );
            mac.finalize().into_bytes().to_vec()
        });
        macs.sort();
        let length = (content.len() as u32).to_be_bytes();
        let mut letter =
            [&[1][..], &self.card.fingerprint(), &[0, 2], &macs.concat(), &length, content]
                .concat();
        letter.resize(1024, 0);
        self.age_file(receiver, &letter)
    }

    fn pair_key(&self, label: &str, receiver: &Card, more: &[u8]) -> [u8; 32] {
        let shared = self.x25519.diffie_hellman(&receiver.x25519().into());
        self.invited.derive(
            shared.as_bytes(),
            label,
            &[&self.card.fingerprint(), &receiver.fingerprint(), more].concat(),
        )
    }

    fn age_file(&self, receiver: &Card, plain: &[u8]) -> Vec<u8> {
        let readers = [receiver.age(), self.card.age()];
        let encryptor = age::Encryptor::with_recipients(readers.iter().map(|reader| reader as _));
        let mut writer = encryptor.unwrap().wrap_output(Vec::new()).unwrap();
        writer.write_all(plain).unwrap();
        writer.finish().unwrap()
    }
}
