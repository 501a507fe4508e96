//! How much work a search does, by the server's own counts. No test here looks at a clock.

use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(
    what_is_decided_is_not_tested,
    tags_spare_tests_and_test_still_decides,
    a_long_search_streams_makes_way_and_stops_with_its_client,
);

fn tested_by(server: &Server, api: &Api, query: &Value) -> (usize, u64) {
    let before = server.metric("baeks_slots_tested_total");
    let hits = api.search(&json!({"query": query})).found().ids.len();
    (hits, server.metric("baeks_slots_tested_total") - before)
}

fn what_is_decided_is_not_tested(store: Store) {
    let server = Server::start(store, &["--threads", "1"]);
    let api = Api::create(&server, "scan");
    api.upload(&[[0].as_slice(), &[6; 299]].concat());
    let (hits, tested) = tested_by(&server, &api, &api.term(0));
    assert!(
        hits == 1 && tested <= 128,
        "a document is left at its first match, not after {tested}"
    );

    let api = Api::create(&server, "scan");
    (0..40).for_each(|number| drop(api.upload(&[6, if number == 9 { 0 } else { 1 }])));
    assert_eq!(tested_by(&server, &api, &api.term(0)), (1, 80));
    assert_eq!(tested_by(&server, &api, &json!({"and": [api.term(0), api.term(2)]})), (0, 82));
    assert_eq!(
        tested_by(&server, &api, &json!({"and": [{"not": api.term(2)}, api.term(0)]})),
        (1, 82)
    );
    assert_eq!(tested_by(&server, &api, &json!({"or": [api.term(1), api.term(0)]})), (40, 82));
}

fn tags_spare_tests_and_test_still_decides(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    (0..10).for_each(|_| drop(api.upload(&[5, 6])));
    api.upload(&[5, 0]);
    let mut right_tag_wrong_points = api.document(&[0]);
    right_tag_wrong_points["slots"] = json!([slot(1)]);
    api.put(&new_id(), &right_tag_wrong_points).expect(201);

    let any = json!({"or": [api.term(2), api.term(3), api.term(0), api.term(4)]});
    assert_eq!(tested_by(&server, &api, &any), (1, 2));
    assert_eq!(server.metric("baeks_trapdoors_prepared_total"), 1, "only the one with candidates");
}

fn a_long_search_streams_makes_way_and_stops_with_its_client(store: Store) {
    let server = Server::start(store, &["--threads", "1"]);
    let (large, small) = (Api::create(&server, "scan"), Api::create(&server, "scan"));
    let (first, other) = (large.upload(&[0; 256]), small.upload(&[0]));
    large.upload(&[6; 300]);
    let mut request = large.slow_request(0, 250);
    request["query"]["or"].as_array_mut().unwrap().reverse();

    let mut lines = large.search(&request).lines();
    assert_eq!(lines.find(|line| line["type"] == "hit").unwrap()["id"], first);
    assert_eq!(lines.next().unwrap()["total"], 556);
    assert_eq!(small.find(0), [other]);
    large.upload(&[1]);
    assert!(server.metric("baeks_searches_running") >= 1);

    drop(lines);
    wait_until("the work to stop", || {
        server.metric("baeks_searches_running") + server.metric("baeks_compute_queue_depth") == 0
    });
    assert!(server.metric("baeks_slots_tested_total") < 250 * 300 / 2);
}

#[test]
fn checking_large_uploads_does_not_hold_up_a_search() {
    let server = Server::start(Store::Sqlite, &["--threads", "1"]);
    let api = Api::create(&server, "scan");
    let (id, large) = (api.upload(&[0]), api.document(&[6; 10_000]));
    for _ in 0..2 {
        let (api, large) = (api.clone(), large.clone());
        let path = format!("/documents/{}", new_id());
        std::thread::spawn(move || api.try_call("PUT", &path, Some(&large)));
    }
    wait_until("the checks to queue", || server.metric("baeks_compute_queue_depth") > 0);
    assert_eq!(api.find(0), [id]);
    assert_eq!(server.usage("documents"), 1, "neither upload is through yet");
}
