//! Freezes every derivation and encoding. A failure here means that stored data would be lost.
//!
//! The values were computed from the formulas in docs/formats.md, without this crate. What holds
//! randomness (cards, age files, the home folder) is frozen by `tests/fixtures`.

use baeks_scheme::{Coins, Params};

use crate::derive::{self, FromPair, FromSeed};
use crate::{Access, Manifest, key_file};
use crate::{Fingerprint, Id, Index, Invite, Keyword};
use crate::{Letter, Secret, Topic};

const COLLECTION: Id = Id([2; 16]);
const SENDER: Fingerprint = Fingerprint([4; 32]);
const DOCUMENT: Id = Id([7; 16]);

fn key() -> Secret {
    [1; 32].into()
}

fn pair() -> FromPair {
    FromPair {
        shared: key(),
        collection: COLLECTION,
        sender: SENDER,
        receiver: Fingerprint([5; 32]),
    }
}

/// Its first half.
fn second_draw(mut coins: impl Coins) -> String {
    let mut bytes = [0; 64];
    coins.draw(&mut bytes);
    coins.draw(&mut bytes);
    hex::encode(&bytes[..32])
}

#[test]
fn derivations() {
    let seed = FromSeed { seed: key(), collection: COLLECTION };
    assert_eq!(
        second_draw(seed.witness_coins(&[3; 32])),
        "7172f64f09f8b94dc74d756475787c756bd5c765b745c8ba13153414eb26ec28"
    );
    assert_eq!(
        second_draw(seed.trapdoor_coins(&SENDER, &[6; 32])),
        "86f4a280ea4bee3e6d13418a58484531cbc9f77be09fa0ba18dce0cb8010b817"
    );
    assert_eq!(
        hex::encode(seed.age_key()),
        "1d5108253dd2c401120d36e42664150be0143d6caadfbf1581ddb25e0765f88b"
    );
    assert_eq!(
        hex::encode(seed.x25519_key()),
        "45ea5b5d7d8cee02fe26a751e4a10169d590e20db1fc39bdd4e120681711af11"
    );
    assert_eq!(
        seed.delete_secret(DOCUMENT),
        "24449c4bcc37926b9d772577519f2c5ff29d51743c3f4facab8c80756b6b06a5"
    );
    assert_eq!(seed.import_id(&[6; 32], 1).to_string(), "195494e29acfbc12747959e5ea18b9ed");
    assert_eq!(seed.cache_name(b"sent").to_string(), "299c73ffbb582616cce36aa9ca54ed2a");
    assert_eq!(
        hex::encode(derive::home_key(&key())),
        "43cd60156e85be464c3eb0a4f066fc6452a32fe4796b7414fedb8ec6ce177039"
    );
    assert_eq!(
        hex::encode(pair().mac_key()),
        "3ce5c0b26803b76ec6cce734dad1837a22b99966649693c2bc04f6ca606e2f58"
    );
    assert_eq!(
        hex::encode(pair().tag_key(&[6; 32])),
        "c8de7267f8f5f34ccb3f638827116cf490b31d893bb0334943f4618fcaa1722b"
    );
    assert_eq!(
        hex::encode(derive::card_key(&key(), COLLECTION)),
        "486c75229a7f490ed1c218c46c2266523a1fc8c2c50c2ff4ccddd456086878e2"
    );
    assert_eq!(
        derive::card_handle(&key(), COLLECTION, "bob").to_string(),
        "d04274f7dcd7318d45cfd193e5f08759"
    );
    assert_eq!(
        hex::encode(derive::keyword_bits(&[3; 32], &Keyword::new("Flu").unwrap())),
        "074dc83ed258cfe6b0447f0c71169aafc0238e5fe2605443f0546e6005d185ff"
    );
    assert_eq!(
        hex::encode(derive::fingerprint(b"card").0),
        "627ebc884693c16efb8dc0709f2ac5f9b9bb1ee9fb92ac1b2b0aa174e70a1b65"
    );
    assert_eq!(
        hex::encode(Params::fingerprint_of(b"params")),
        "4e310aa0bcb0b42cd24630c5ee9c2cbb7727a0a953a2f5a573550db340d23951"
    );
}

#[test]
fn invite_and_identity() {
    let line = "baeks1-invite-AQICAgICAgICAgICAgICAgIDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEAAAACQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAAV0b2tlbmh0dHBzOi8vYS5leGFtcGxlGRDuGA";
    let invite = Invite {
        server: "https://a.example".into(),
        collection: COLLECTION,
        index: Index::Tags,
        params: [3; 32],
        owner: SENDER,
        access: Access { epoch: 9, token: "token".to_owned().into(), secret: key() },
        named: None,
    };
    assert_eq!(invite.to_string(), line);
    assert_eq!(line.parse::<Invite>().unwrap().to_string(), line);

    let file = "baeks1-identity-AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQFyzW6E\n";
    assert_eq!(*key_file::write_identity(&key(), None), file);
    assert_eq!(key_file::read_identity(file.as_bytes(), None).unwrap(), key());
}

#[test]
fn manifest_and_notice() {
    let json = br#"{"name":"a.txt","size":2,"sent_at":3,"keywords":["flu"],"body_sha256":"0606060606060606060606060606060606060606060606060606060606060606"}"#;
    assert_eq!(serde_json::to_vec(&Manifest::parse(json).unwrap()).unwrap(), json);
    for (topic, mac) in [
        (
            Topic::Manifest(DOCUMENT),
            "e27c0dbe8b4ecd6ce339cac8fc3f1261f7f21983eeb9e2368ea5f4440ae31461",
        ),
        (Topic::Rekey, "f7cecf7acd91a49a384e6a944a00476e12a8a21495b33a300ac80ac9dbbf43a7"),
    ] {
        let letter = Letter::new(SENDER, topic, json.to_vec().into(), [pair()].into_iter());
        let mac = hex::decode(mac).unwrap();
        let mut expected = [&[1][..], &SENDER.0, &[0, 1], &mac, &[0, 0, 0, 137], json].concat();
        expected.resize(1024, 0);
        assert_eq!(*letter.to_bytes(), expected);
    }
}
