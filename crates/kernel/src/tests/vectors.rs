//! The known answers.

use crate::{Path, Scanner};
use baeks_scheme::{Slot, Trapdoor};
use serde_json::{Value, json};

#[test]
fn every_path_gives_the_known_answers() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/vectors/scheme.json");
    let vectors: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let encodings = |name: &str| {
        let items = vectors[name].as_array().unwrap().iter();
        items.map(|item| hex::decode(item["bytes"].as_str().unwrap()).unwrap())
    };
    let slots = encodings("slots").map(|bytes| Slot::from_bytes(&bytes).unwrap());
    let slots: Vec<_> = slots.collect();

    for path in Path::available() {
        println!("path: {path}");
        let mut matches = Vec::new();
        for (t, bytes) in encodings("trapdoors").enumerate() {
            let scanner = Scanner::with_path(&Trapdoor::from_bytes(&bytes).unwrap(), path);
            let answers = scanner.test(&slots);
            matches.extend((0..slots.len()).filter(|&s| answers[s]).map(|s| [s, t]));
        }
        matches.sort_unstable();
        assert_eq!(json!(matches), vectors["matches"], "{path}");
    }
}
