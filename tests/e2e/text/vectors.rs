use baeks_client::{Event, Query, Search};
use serde_json::Value;

use crate::support::*;

on_both_stores!(the_vectors_hold_in_each_kind);

fn the_vectors_hold_in_each_kind(store: Store) {
    ["text", "tags", "scan"].into_iter().for_each(|kind| the_vectors_hold(store, kind));
}

fn the_vectors_hold(store: Store, kind: &str) {
    let vectors: Value = serde_json::from_str(include_str!("../../vectors/words.json")).unwrap();
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, kind, ["alice"]);
    let mut searcher = alice.collection();
    searcher.on_event(|event| assert!(!matches!(event, Event::Warning(_)), "{event:?}"));
    // A process for each search takes minutes, so only a run on the release build does that.
    let by_program = binary().parent().is_some_and(|folder| folder.ends_with("release"));
    for case in vectors["cases"].as_array().unwrap() {
        let id = alice.send_words("text", "alice", case["text"].as_str().unwrap());
        for (field, hits) in [("finds", 1), ("misses", 0)] {
            for argument in case[field].as_array().unwrap().iter().map(|it| it.as_str().unwrap()) {
                for local in [false, true] {
                    let mut search = Search::new(Query::parse(&[argument]).unwrap());
                    search.local = local;
                    let found = match by_program {
                        true => alice.find(&[argument, "--local"][..1 + usize::from(local)]).len(),
                        false => searcher.search(&search).unwrap().len(),
                    };
                    assert_eq!(found, hits, "{argument} in {kind}, local: {local}");
                }
            }
        }
        alice.run(&["delete", &id]).ok();
    }
    assert_eq!(server.metric("baeks_slots_tested_total") == 0, kind == "text");
}
