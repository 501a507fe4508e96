use std::fs;

use serde_json::json;

use crate::support::*;

on_both_stores!(
    three_members_share_in_a_scan_collection,
    three_members_share_in_a_tags_collection,
    bad_input_gets_one_line_and_stores_nothing
);

fn three_members_share_in_a_scan_collection(store: Store) {
    share(store, "scan");
}

fn three_members_share_in_a_tags_collection(store: Store) {
    share(store, "tags");
}

fn share(store: Store, index: &str) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, index, ["alice", "bob", "carol"]);
    // Empty, inside the JSON, just too large for it once encrypted, and in several chunks.
    let files =
        [("empty", 0), ("März scan.pdf", 70_000), ("border", (1 << 20) - 1), ("large", 2_500_000)];
    let files = files.map(|(name, size)| (name, random_bytes(size)));
    files.iter().for_each(|(name, body)| alice.write(name, body));
    let send = [
        &["send", "--to", "Bob", "-k", "Heart  Disease", "-k", "a, b"][..],
        &files.each_ref().map(|file| file.0),
    ]
    .concat();
    let ids = alice.run(&send).ok();

    let hits = bob.run(&["search", "heart disease", "--json"]).json_lines();
    assert_eq!(hits.len(), 4);
    for ((hit, id), (name, body)) in hits.iter().zip(ids.lines()).zip(&files) {
        let sent_at = hit["sent_at"].as_str().unwrap();
        assert!(sent_at.parse::<jiff::Timestamp>().is_ok());
        let keywords = ["a, b", "heart disease"];
        let modified =
            jiff::Timestamp::try_from(alice.path(name).metadata().unwrap().modified().unwrap());
        let modified = format!("{:.0}", modified.unwrap());
        assert_eq!(
            hit,
            &json!({"id": id, "from": "alice", "from_state": "confirmed", "revision": 0, "labels": ["unread"], "name": name, "path": "", "title": "", "size": body.len(), "sent_at": sent_at, "date": modified, "keywords": keywords})
        );
        assert_eq!(bob.run(&["get", id]).ok(), *name);
        assert!(fs::read(bob.path(name)).unwrap() == *body);
        assert!(alice.run(&["get", id, "--output", "-"]).stdout == *body);
    }
    assert_eq!(carol.find(&["heart disease"]), NOTHING);
    assert_eq!(bob.find(&["heart"]), NOTHING);
    assert_eq!(bob.find(&["heart disease", "--from", "carol"]), NOTHING);

    let id = ids.lines().last().unwrap();
    carol.run(&["get", id]).fails(&["not sent to you"]);
    bob.write("large", "mine");
    bob.run(&["get", id]).fails(&["exists", "--force"]);
    assert_eq!(fs::read(bob.path("large")).unwrap(), b"mine");
    bob.run(&["get", id, "--force"]).ok();
    assert!(fs::read(bob.path("large")).unwrap() == files[3].1);

    let reply = bob.send("reply", "alice,carol", &["heart disease"]);
    assert_eq!(bob.run(&["sent", "--json"]).json_lines()[0]["to"], json!(["alice", "carol"]));
    assert_eq!(names(&alice.run(&["sent", "--json"])).len(), 4);
    bob.run(&["delete", id]).fails(&["only the document's sender"]);
    alice.run(&["delete", id]).ok();
    assert_eq!(names(&alice.run(&["sent", "--json"])), ["empty", "März scan.pdf", "border"]);
    assert_eq!(bob.find(&["a, b"]), ["März scan.pdf", "border", "empty"]);
    assert_eq!(carol.find(&["heart disease"]), ["reply"]);
    alice.run(&["delete", &reply]).ok();
    carol.run(&["get", &reply]).fails(&["no such document"]);
}

fn bad_input_gets_one_line_and_stores_nothing(store: Store) {
    let mut server = Server::start(store, &["--max-slots", "4", "--max-body-bytes", "100"]);
    let [alice, _] = Member::team(&server.url, "scan", ["alice", "Bob"]);
    alice.write("note", "one two three");
    alice.write("large", [0; 101]);
    let long = "x".repeat(1025);
    let cases: &[(&[&str], &[&str])] = &[
        (&["note", "--to", "bbo", "-k", "x"], &["\"bbo\"", "did you mean \"Bob\""]),
        (&["note", "--to", "bob"], &["no keyword", "--keyword"]),
        (&["note", "--to", "bob", "-k", "\u{200b}"], &["empty"]),
        (&["note", "--to", "bob", "-k", &long], &["limit is 1024"]),
        (
            &["note", "--to", "bob,alice", "--words"],
            &["6 pairs", "limit is 4", "2 keywords would fit"],
        ),
        (&["note", "large", "--to", "bob", "-k", "x"], &["large", "limit is 100"]),
        (&["note", "missing", "--to", "bob", "-k", "x"], &["cannot read missing"]),
        (&["keys", "--to", "bob", "-k", "x"], &["baeks import"]),
    ];
    for (arguments, message) in cases {
        alice.run(&[&["send"], *arguments].concat()).fails(message);
    }
    alice.run(&["search", "NOT", "x"]).fails(&["negated"]);
    alice.run(&["search", "x", "--from", "alicia"]).fails(&["did you mean \"alice\""]);

    let (newcomer, invite) = (Member::new(), alice.run(&["invite"]).ok());
    newcomer.run(&["join", &invite, "--name", "BOB"]).fails(&["taken", "choose another"]);
    newcomer.run(&["join", &invite[..200], "--name", "carol"]).fails(&["cut short"]);
    newcomer
        .run(&["create", "--server", &server.url, "--name", "carol"])
        .fails(&["BAEKS_ADMIN_TOKEN"]);
    newcomer.run(&["search", "x"]).fails(&["no collection yet", "baeks join"]);
    alice.run(&["join", &invite, "--name", "carol"]).fails(&["never overwritten"]);
    assert_eq!(
        [server.usage("members"), server.usage("documents"), server.usage("used_bytes")],
        [2, 0, 0]
    );

    // A refusal that comes while the body is still being sent.
    let server_of_others = Server::start(store, &["--quota-bytes", "2000000"]);
    let [carol] = Member::team(&server_of_others.url, "scan", ["carol"]);
    carol.write("huge", vec![0; 30 << 20]);
    carol.run(&["send", "huge", "--to", "carol", "-k", "x"]).fails(&["quota of 2000000"]);

    server.process.kill();
    alice.run(&["search", "x"]).fails(&["cannot reach", &server.url, "server is running"]);
}
