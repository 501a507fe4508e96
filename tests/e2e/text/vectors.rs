use serde_json::Value;

use crate::support::*;

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn the_vectors_hold_in_each_kind() {
    ["text", "tags", "scan"].into_iter().for_each(the_vectors_hold);
}

fn the_vectors_hold(kind: &str) {
    let vectors: Value = serde_json::from_str(include_str!("../../vectors/words.json")).unwrap();
    let server = Server::start(Store::Postgres, &[]);
    let [alice] = Member::team(&server.url, kind, ["alice"]);
    for case in vectors["cases"].as_array().unwrap() {
        let id = alice.send_words("text", "alice", case["text"].as_str().unwrap());
        for (field, hits) in [("finds", 1), ("misses", 0)] {
            for argument in case[field].as_array().unwrap().iter().map(|it| it.as_str().unwrap()) {
                for flags in [&[][..], &["--local"]] {
                    let ran = alice.run(&[&["search", argument], flags].concat());
                    assert_eq!(ran.ok().lines().count(), hits, "{argument} in {kind} {flags:?}");
                    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
                }
            }
        }
        alice.run(&["delete", &id]).ok();
    }
    assert_eq!(server.metric("baeks_slots_tested_total") == 0, kind == "text");
}
