//! Freezes every derivation and encoding. A failure here means that stored data would be lost.
//!
//! The values were computed from the formulas in docs/formats.md, without this crate. What holds
//! randomness (cards, age files, the home folder) is frozen by `tests/fixtures`.

use baeks_scheme::{Coins, OsCoins, Params};

use crate::body::Salt;
use crate::derive::{self, FromPair, FromSeed};
use crate::invite::Named;
use crate::record::Record;
use crate::roster::{Change, Roster, Team, TeamMember};
use crate::stored_text::TextKey;
use crate::terms::Term;
use crate::voucher::{InviteKey, Voucher};
use crate::{Access, Card, Identity, Manifest, Me, key_file};
use crate::{Fingerprint, Id, Invite, Keyword, Kind};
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
        hex::encode(derive::keyword_bits(&[3; 32], Keyword::new("Flu").unwrap().as_str())),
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
        index: Kind::Tags,
        params: [3; 32],
        owner: SENDER,
        access: Access { epoch: 9, token: "token".to_owned().into(), secret: key() },
        named: None,
    };
    assert_eq!(invite.to_string(), line);
    assert_eq!(line.parse::<Invite>().unwrap().to_string(), line);
    let line = "baeks1-invite-gQICAgICAgICAgICAgICAgIDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEAAAACQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAAV0b2tlbgYGBgYGBgYGBgYGBgYGBgYGBgYGBgYGBgYGBgYGBgYGA0JvYmh0dHBzOi8vYS5leGFtcGxlDHIhHQ";
    let named = Some(Named { name: "Bob".into(), seed: [6; 32].into() });
    assert_eq!(Invite { named, ..invite }.to_string(), line);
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

#[test]
fn marks_commitments_and_vouchers() {
    let seed = FromSeed { seed: key(), collection: COLLECTION };
    assert_eq!(
        hex::encode(seed.sent_mark_key()),
        "3b215ad16ff5195e3409c9dacbf6f8aab0d7fb442c6c3a063dbf71bd6a7b9fe2"
    );
    assert_eq!(
        hex::encode(pair().mark_key()),
        "a2bc4f9eb616c3d11c904f0761a3b38d1e40df2ce14486ba67853e7f7795a2a5"
    );
    assert_eq!(
        hex::encode(Salt([6; 32]).commitment(COLLECTION, &SENDER, DOCUMENT)),
        "dd13deba675fbb9562036c8a352894460195158ed2425a5f712bb7c2900cc65f"
    );
    assert_eq!(
        hex::encode(Voucher::sign(&key(), COLLECTION, &SENDER).to_bytes()),
        "8a88e3dd7409f195fd52db2d3cba5d72ca6709bf1d94121bf3748801b40f6f5c68f1bc26e1e9c79116dbfe53d98e91a5fe7a72035cb055d9d1f9266fe989fec1bc2bc4e3d7f2aa3eb7016c52f7102ab369c2988a5208b00c553950425f9e4908"
    );
}

#[test]
fn purposes_and_continued_tokens() {
    assert_eq!(
        [derive::file_purpose("letter"), *derive::continued_token(&key(), COLLECTION, 1)]
            .map(hex::encode),
        [
            "a5d9fa30ce60a83074a4edea60041d17cb4871295d844b5d02dab8cfbda32c20",
            "987e2333fbc8261d8085849837448750c1d5b9d076764043fe87642299fdd157"
        ]
    );
}

#[test]
fn roster() {
    assert_eq!(
        hex::encode(derive::certificate_context(COLLECTION, &SENDER, &[6; 32])),
        "df757e0fa8258c0d4cdd29da3a61900c062b5dd35dd02f18ae3c1db9682a824c"
    );
    let params = baeks_scheme::setup(8, &mut OsCoins).unwrap();
    let identity = Identity::new(key(), COLLECTION, params.fingerprint());
    let mut owner = Me { card: Card::new("owner", &identity, &params), identity };
    owner.card.fingerprint = SENDER;
    assert_eq!(
        owner.identity.derive.share_id(DOCUMENT).to_string(),
        "dbc4036cd7da36d1c73be9dcf2935d53"
    );
    let (name, bob) = (String::from("Bob"), Fingerprint([5; 32]));
    let changes = vec![
        Change::Epoch(1),
        Change::Invite { name: name.clone(), key: InviteKey::of(&key()) },
        Change::Confirm { name: name.clone(), fingerprint: bob, invited: true },
        Change::Suspend(bob),
        Change::Remove(bob),
        Change::Purge(bob),
        Change::Settle(bob.0),
        Change::Retire { name: name.clone(), fingerprint: bob },
        Change::Promote(baeks_api::Base64::new([1])),
        Change::Team(Team {
            name: name.clone(),
            members: vec![TeamMember { name, fingerprint: Some(bob) }],
        }),
    ];
    let roster = Roster::empty(COLLECTION, &SENDER).signed(&owner, &params, changes);
    assert_eq!(
        hex::encode(roster.head()),
        "1e328aa33debcee418cda1cad66a7421bf338b436257d29dc64515f131a7e64f"
    );
    let bytes = roster.to_bytes();
    assert_eq!(
        hex::encode(&bytes[..71]),
        "01000000010404040404040404040404040404040404040404040404040404040404040404df93683756881aea086f9bdd9d1abcc4be7c6158d26b98a692090538a32d551e0620"
    );
    assert_eq!(hex::encode(&bytes[71 + 1568..][..4]), "00000325");
    assert_eq!(
        hex::encode(&bytes[bytes.len() - 64..]),
        "0cb7a117f550da3a156b0d66a940c8cab007d7fce3076f11f62dabe06ff20cf3cf538b213d98a89b94056f5c4d154cc7ee3df06f2bfedc84d3f61de2d0507406"
    );
}

#[test]
fn words_and_texts() {
    let key_of = |term| hex::encode(pair().word_keys().of(term));
    assert_eq!(
        key_of(Term::Whole("flu")),
        "9e1b1d413d0a715d0e461cfd02d633621950c1487767897b8043088cd05ce7a5"
    );
    assert_eq!(
        key_of(Term::Prefix("flu")),
        "98f5931fc81908188a0af3b4db75c471d1418f115aa100643043c388e0204fc4"
    );
    assert_eq!(serde_json::to_string(&Change::Text).unwrap(), r#""text""#);

    // Deflated by zlib.
    let mut packed = hex::decode("0000000df33dbc272727b5482e2da71400").unwrap();
    packed.resize(256, 0);
    let sealed = crate::sealed::seal(&key(), b"text", &packed);
    let sha256 = hex::encode(<sha2::Sha256 as sha2::Digest>::digest(&sealed));
    let named = serde_json::json!({"key": hex::encode(key()), "sha256": sha256});
    assert_eq!(
        serde_json::from_value::<TextKey>(named).unwrap().open(&sealed).unwrap(),
        "Müller\u{1e}flu"
    );
}

#[test]
fn archives() {
    let (seed, archive_key) =
        (FromSeed { seed: key(), collection: COLLECTION }, Fingerprint([5; 32]));
    for (derived, expected) in [
        (
            hex::encode(derive::archive_handle(&SENDER, COLLECTION, "records")),
            "234019acb259bada6c1ee0264f7f129b2524b420bea7e6d2b6b37207da104a5d",
        ),
        (seed.write_token(), "d1189762a6c5d4ee40743218234a5d6a9f530b83478520be4009203465be7b87"),
        (
            hex::encode(seed.author_mark_key(&SENDER)),
            "5b58420beb1b1f4adb90ce70d6a34bdee3a60504cbc3f996824e440d082c190b",
        ),
        (
            hex::encode(seed.seal_key()),
            "e2192787820ead76c21aae17d808d330695f355eaaf042adef8c05f8fdcd7bf7",
        ),
        (
            second_draw(seed.archive_trapdoor_coins(&archive_key, &SENDER, &[6; 32])),
            "9e59f6e38c3c8d89345bd38bc9e083809e22f5dc74a94d18ad9f9bad567364c2",
        ),
        (
            second_draw(seed.certificate_coins(&[3; 32], &[6; 32])),
            "2a037e8fb6d241688134307de52f88fab053e7c633856dc367f9a25c629d7515",
        ),
    ] {
        assert_eq!(derived, expected);
    }
    let changes = [
        Change::ArchiveKey { team: "Records".into(), key: archive_key, since: 9, ends_all: false },
        Change::Holders { team: "Records".into(), added: vec![SENDER], since: 0 },
    ];
    let json = r#"[{"archive_key":{"team":"Records","key":"K","since":9,"ends_all":false}},{"holders":{"team":"Records","added":["S"]}}]"#;
    assert_eq!(
        serde_json::to_string(&changes).unwrap(),
        json.replace('K', &"05".repeat(32)).replace('S', &"04".repeat(32))
    );
}

#[test]
fn a_record_verifies_under_its_id_alone_and_with_no_byte_changed() {
    let id = "3d50024714a7955e7c3d7aac844c781b".parse().unwrap();
    let bytes: baeks_api::Base64 = serde_json::from_str(r#""I0AZrLJZutpsHuAmT38SmyUktCC+p+bStrNyB9oQSl0FBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQcHBwcHBwcHBwcHBwcHBwcAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAQ17Im5hbWUiOiJhIiwic2l6ZSI6Mywic2VudF9hdCI6NSwia2V5d29yZHMiOltdLCJib2R5X3NoYTI1NiI6IjA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkwOTA5MDkiLCJwbGFpbl9zaGEyNTYiOiJDQWdJQ0FnSUNBZ0lDQWdJQ0FnSUNBZ0lDQWdJQ0FnSUNBZ0lDQWdJQ0FnPSIsImJvZHlfc2FsdCI6IjBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEwYTBhMGEifQQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE35NoN1aIGuoIb5vdnRq8xL58YVjSa5imkgkFOKMtVR4AAWNllvaDujSCrqCDdmSeJpzXCEAXRkY0qyD96EXZGqUZzipz8/hths3qjIsEPAKmaFofh4XK2RNKHOgWs/QnrCQBBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBATfk2g3Voga6ghvm92dGrzEvnxhWNJrmKaSCQU4oy1VHgAAFfOst17xhvS+dfwDawUu1jP2H+SVPWpVBOavE9l9UFAO/IOjkaH7tpy7aJdmyjTHqDHH4K9S706yqGMJ5Yb1Cw==""#).unwrap();
    let bytes = bytes.decode().unwrap();
    let record = Record::verify(&bytes, COLLECTION, id).unwrap();
    assert_eq!((record.author(), record.maker(), &record.manifest.name[..]), (SENDER, SENDER, "a"));
    assert!(
        Record::verify(&bytes, COLLECTION, DOCUMENT).is_err()
            && Record::verify(&bytes, DOCUMENT, id).is_err()
    );
    for place in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[place] ^= 1;
        assert!(Record::verify(&changed, COLLECTION, id).is_err(), "{place}");
        assert!(Record::verify(&bytes[..place], COLLECTION, id).is_err(), "{place}");
    }
}
