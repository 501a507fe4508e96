//! Edits that are cut off, raced or forged, and copies that grow.

use std::ops::ControlFlow;

use baeks_client::{Edit, Keyword, Query, Search};
use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(an_edit_that_is_killed_leaves_the_old_document_or_the_new);

fn an_edit_that_is_killed_leaves_the_old_document_or_the_new(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    let body = random_bytes(1_200_000);
    alice.write("v0", &body);
    let id = alice.run(&["send", "v0", "--to", "alice", "-k", "v0", "-k", "all"]).ok();
    let began = std::time::Instant::now();
    alice.run(&["edit", &id, "--name", "v0"]).ok();
    let (whole, mut version) = (began.elapsed(), "v0".to_owned());
    for round in 1..=10 {
        let next = format!("v{round}");
        let mut edit = Process::start(&mut alice.command(&[
            "edit",
            &id,
            "--name",
            &next,
            "-k",
            &next,
            "--drop-keyword",
            &version,
        ]));
        std::thread::sleep(whole.mul_f64(0.3 + 0.08 * f64::from(round)));
        if round % 2 == 0 {
            server.process.kill();
        }
        edit.kill();
        // A request that outlives its client must have ended before the check.
        server.restart();
        let [hit] = &alice.run(&["search", "all", "--json"]).json_lines()[..] else {
            panic!("there is not one")
        };
        assert!(hit["name"] == next || hit["name"] == version);
        version = hit["name"].as_str().unwrap().into();
        assert_eq!((&hit["id"], &hit["keywords"]), (&json!(id), &json!(["all", version])));
        assert!(alice.run(&["get", &id, "-o", "-"]).stdout == body);
    }
}

#[test]
fn an_edit_is_the_senders_alone_and_loses_neither_a_change_nor_a_hit() {
    let server = Server::start(Store::Sqlite, &["--quota-bytes", "200000"]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    let (first, second) =
        (alice.send("first", "bob", &["flu"]), alice.send_words("second", "bob", "flu season"));

    // The server is asked for the second only after it has moved.
    let search = Search::new(Query::parse(&["flu"]).unwrap());
    bob.collection().search_each(&search, |_| ControlFlow::Break(())).unwrap();
    let (mut edit, mut hits) = (Edit::default(), Vec::new());
    edit.add = vec![Keyword::new("late").unwrap()];
    let searched = bob.collection().search_each(&search, |hit| {
        alice.collection().edit(second.parse().unwrap(), &edit).unwrap();
        hits.push(hit.name);
        ControlFlow::Continue(())
    });
    assert_eq!((searched.ok(), hits), (Some(()), vec!["first".into(), "second".into()]));
    assert_eq!(bob.find(&["flu season", "late"]), ["second"]);

    let (proxy, api) = (alice.behind_proxy(&server), bob.api());
    alice.run(&["edit", &first, "--to", "carol"]).ok();
    assert_eq!([bob.find(&["flu"]), carol.find(&["flu"])], [["second"], ["first"]]);
    bob.run(&["get", &first]).fails(&["not sent to you"]);
    let url = format!("{}/documents/{first}", api.url);
    let put = |body: &Value| request("PUT", &url, &api.token, Some(body)).status();
    let mut replay = proxy.seen("PUT").remove(0);
    assert_eq!(put(&replay), 200);
    alice.run(&["edit", &first, "--name", "renamed"]).ok();
    assert_eq!(put(&replay), 409);
    replay["replaces"] = json!({"cursor": request("GET", &url, &api.token, None).json()["cursor"], "delete_secret": "guess"});
    assert_eq!(put(&replay), 403);
    let keywords: Vec<_> = (0..200).flat_map(|n| ["-k".into(), format!("k{n}")]).collect();
    Ran::of(alice.command(&["edit", &first]).args(keywords)).stderr.find("quota").unwrap();
    alice.run(&["edit", &first, "--drop-keyword", "flu"]).fails(&["nobody could find it"]);
    assert_eq!(carol.find(&["flu"]), ["renamed"]);

    bob.run(&["share", "--to", "carol", "--id", &second]).ok();
    assert_has(&alice.run(&["share", "--to", "bob", "--id", &second]).stderr, "had 1 already");
    bob.run(&["share", "--to", "alice,bob,carol", "--id", &second]).ok();
    assert_eq!(
        [alice.find(&["season"]), bob.find(&["season"]), carol.find(&["season"])],
        [["second"]; 3]
    );
    assert_eq!(server.usage("documents"), 3);
}
