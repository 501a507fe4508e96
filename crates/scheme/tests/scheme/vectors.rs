use std::sync::LazyLock;

use baeks_scheme::*;
use serde_json::Value;

static VECTORS: LazyLock<Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../../tests/vectors/scheme.json")).unwrap()
});

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn joined(value: &Value, fields: &[&str]) -> Vec<u8> {
    fields.iter().flat_map(|name| bytes(&value[name])).collect()
}

/// Plays back the vectors' scalars.
struct Replay(std::vec::IntoIter<Value>);

fn replay(lists: &[&Value]) -> Replay {
    let scalars: Vec<_> = lists.iter().flat_map(|l| list(l).to_vec()).collect();
    Replay(scalars.into_iter())
}

impl Coins for Replay {
    fn draw(&mut self, out: &mut [u8; 64]) {
        out[..32].fill(0);
        out[32..].copy_from_slice(&bytes(&self.0.next().unwrap()));
    }
}

fn params_bytes() -> Vec<u8> {
    let params = &VECTORS["params"];
    let mut out = vec![1, 0, 8];
    out.extend(joined(params, &["A_g1", "A_g2", "B_g1", "B_g2"]));
    for k in list(&params["K"]).iter().flat_map(list) {
        out.extend(joined(k, &["KtA", "KB"]));
    }
    out
}

fn params() -> Params {
    Params::from_bytes(&params_bytes()).unwrap()
}

fn keys(params: &Params, name: &Value) -> KeyPair {
    let user = &VECTORS["users"][name.as_str().unwrap()];
    key_gen(params, &mut replay(&[&user["U"], &user["V"]]))
}

#[test]
fn parameters_survive_both_encodings() {
    let reloaded = Params::from_trusted_bytes(&params().to_trusted_bytes()).unwrap();
    assert_eq!(reloaded.to_bytes(), params_bytes());
    assert_eq!(reloaded.fingerprint(), Params::fingerprint_of(&params_bytes()));
}

#[test]
fn damaged_parameters_are_refused() {
    let edited = |at: usize, with: &[u8]| {
        let mut bytes = params_bytes();
        bytes[at..at + with.len()].copy_from_slice(with);
        Params::from_bytes(&bytes).unwrap_err()
    };
    let mut identity = [0; 96];
    identity[0] = 0xc0;
    assert_eq!(edited(0, &[2]), Error::Version(2));
    assert_eq!(edited(2, &[7]), Error::KeywordBits);
    assert!(matches!(edited(2, &[16]), Error::Length { .. }));
    let last_point = params_bytes().len() - 96;
    assert!(matches!(edited(last_point, &identity), Error::Identity(_)));
    assert!(Params::from_bytes(&[]).is_err());
}

#[test]
fn keys_are_reproduced() {
    let params = params();
    for name in ["alice", "bob", "carol"] {
        let (keys, user) = (keys(&params, &name.into()), &VECTORS["users"][name]);
        let secret = joined(&user["secret"], &["UtA", "VB"]);
        let public = joined(&user["public"], &["UB", "VtA"]);
        assert_eq!(*keys.secret.to_bytes(), secret);
        assert_eq!(keys.public.to_bytes(), public);
        assert_eq!(*SecretKey::from_bytes(&secret).unwrap().to_bytes(), secret);
        assert_eq!(PublicKey::from_bytes(&public).unwrap(), keys.public);
    }
}

#[test]
fn slots_and_trapdoors_are_reproduced() {
    let params = params();
    let inputs = |case: &Value| {
        let (sender, receiver) = (&case["sender"], &case["receiver"]);
        let (keyword, coins) = (bytes(&case["keyword"]), replay(&[&case["randomness"]]));
        (keys(&params, sender), keyword, keys(&params, receiver), coins)
    };
    for case in list(&VECTORS["slots"]) {
        let (from, w, to, mut coins) = inputs(case);
        let slots = srch_enc(&params, &from.secret, &w, &[&to.public], &mut coins).unwrap();
        assert_eq!(slots[0].to_bytes(), bytes(&case["bytes"]));
    }
    for case in list(&VECTORS["trapdoors"]) {
        let (from, w, to, mut coins) = inputs(case);
        let trapdoor = trap_gen(&params, &from.public, &w, &to.secret, &mut coins).unwrap();
        assert_eq!(trapdoor.to_bytes(), bytes(&case["bytes"]));
    }
}

#[test]
fn exactly_the_listed_pairs_match() {
    let mut matches = Vec::new();
    for (i, slot) in list(&VECTORS["slots"]).iter().enumerate() {
        let slot = [Slot::from_bytes(&bytes(&slot["bytes"])).unwrap()];
        for (j, trapdoor) in list(&VECTORS["trapdoors"]).iter().enumerate() {
            let trapdoor = Trapdoor::from_bytes(&bytes(&trapdoor["bytes"])).unwrap();
            if test(&trapdoor, &slot) {
                matches.push([i, j]);
            }
        }
    }
    assert_eq!(serde_json::json!(matches), VECTORS["matches"]);
}

#[test]
fn row_1_each_refused_case_is_refused_for_its_reason() {
    let length = |expected, found| Error::Length { expected, found };
    let slots = list(&VECTORS["refused_slots"]).iter();
    let errors: Vec<_> =
        slots.map(|case| Slot::from_bytes(&bytes(&case["bytes"])).unwrap_err()).collect();
    assert!(matches!(errors[1], Error::Identity(_)));
    assert_eq!(
        [&errors[..1], &errors[2..]].concat(),
        [
            Error::Identity(0),
            Error::OutsideSubgroup(0),
            Error::OutsideSubgroup(9),
            Error::NotOnCurve(0),
            Error::NotOnCurve(0),
            Error::NotOnCurve(0),
            length(480, 479),
            length(480, 481),
        ]
    );
    let trapdoors = list(&VECTORS["refused_trapdoors"]).iter();
    let errors: Vec<_> =
        trapdoors.map(|case| Trapdoor::from_bytes(&bytes(&case["bytes"])).unwrap_err()).collect();
    assert_eq!(errors, [Error::Identity(0), Error::OutsideSubgroup(9), length(960, 959)]);
}

#[test]
fn a_stored_slot_with_a_flipped_bit_is_noticed() {
    let slot = Slot::from_bytes(&bytes(&VECTORS["slots"][0]["bytes"])).unwrap();
    let stored = slot.to_trusted_bytes();
    assert_eq!(Slot::from_trusted_bytes(&stored).unwrap(), slot);
    for bit in 0..8 * stored.len() {
        let mut damaged = stored.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(Slot::from_trusted_bytes(&damaged).is_err(), "bit {bit}");
    }
}
