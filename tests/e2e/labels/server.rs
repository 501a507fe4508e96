//! What the server sees of labels, what it refuses, and what it can do to them.

use baeks_api::Base64;
use serde_json::{Value, json};

use super::*;

on_both_stores!(
    the_route_for_labels_keeps_logs_apart_and_within_the_quota,
    the_operator_can_drop_all_labels_and_members_give_theirs_back,
);

fn the_operator_can_drop_all_labels_and_members_give_theirs_back(store: Store) {
    let server = Server::start(store, &[]);
    let ([alice, bob], [a, b, _]) = mailbox(&server, "text");
    let ([_, elsewhere], [other, ..]) = mailbox(&server, "scan");
    label(&elsewhere, &format!("{other} --add kept"));
    let used = || server.sql("SELECT sum(used_bytes) FROM collections");
    let (before, fresh, api) = (used(), bob.copy(), alice.api());
    label(&bob, &format!("{a} --add tax"));
    let junk = json!({"sealed": Base64::new(random_bytes(50_000))});
    let post = HTTP.post(format!("{}/labels", api.url)).json(&junk).bearer_auth(&api.token);
    Answer(post.header("baeks-label-secret", "0".repeat(64)).send().unwrap()).expect(201);
    server.sql("UPDATE collections SET quota_bytes = used_bytes");
    bob.run(&["label", &b, "--add", "more"]).fails(&["quota"]);

    let id = alice.collection().id().to_string();
    assert_eq!(server.admin(&["drop-labels", &id]).code, 2);
    server.admin(&["drop-labels", &"0".repeat(32), "--yes"]).fails(&["collection"]);
    server.admin(&["drop-labels", &id, "--yes"]).ok();
    assert_eq!(used(), before);
    assert_eq!(server.sql("SELECT count(*) FROM label_batches").trim(), "1");
    label(&bob, &format!("{b} --add more"));
    assert_eq!(labelled(&fresh), "a:tax,unread b:more,unread c:unread");
}

fn the_route_for_labels_keeps_logs_apart_and_within_the_quota(store: Store) {
    let server = Server::start(store, &[]);
    let ([alice, bob], [a, ..]) = mailbox(&server, "text");
    label(&bob, &format!("{a} --add tax"));
    let (id, token) = (alice.collection().id(), alice.collection().member_token().unwrap());
    let url = format!("{}/v1/collections/{id}/labels", server.url);
    let ask = |secret: &str, body: Option<Value>| {
        let request = body.map_or_else(|| HTTP.get(&url), |body| HTTP.post(&url).json(&body));
        Answer(request.bearer_auth(&*token).header("baeks-label-secret", secret).send().unwrap())
    };
    let batch = |after: &Value, bytes, replaces_all| {
        let sealed = Base64::new(random_bytes(bytes));
        Some(json!({"after": after, "sealed": sealed, "replaces_all": replaces_all}))
    };
    let (secret, none) = (&"0".repeat(64), &Value::Null);
    request("GET", &url, "wrong", None).refused(401, "token");
    ask("short", None).refused(400, "Baeks-Label-Secret");
    assert_eq!(ask(secret, None).json()["batches"], json!([]));
    ask(secret, batch(none, 10, false)).refused(422, "1024 bytes or more");

    let first = &ask(secret, batch(none, 4096, true)).expect(201).json()["id"];
    let unaware = ask(secret, batch(none, 2048, false)).expect(201).json();
    assert_eq!(unaware["follows"], false);
    ask(secret, batch(first, 1024, true)).refused(409, "changed meanwhile");
    let last = &unaware["id"];
    server.sql("UPDATE collections SET quota_bytes = used_bytes");
    ask(secret, batch(last, 1024, false)).refused(413, "quota");
    bob.run(&["label", &a, "--add", "more"]).fails(&["quota"]);
    let second = &ask(secret, batch(last, 1024, true)).expect(201).json()["id"];

    server.sql("UPDATE collections SET quota_bytes = NULL");
    server.sql("UPDATE label_batches SET stored_bytes = 25165824 WHERE stored_bytes = 1024");
    ask(secret, batch(second, 1024, false)).refused(413, "the log of labels");
    assert_eq!(labelled(&bob), "a:tax,unread b:unread c:unread");
}

#[test]
fn the_server_sees_no_label_and_no_labelled_id() {
    let server = Server::start(Store::Sqlite, &[]);
    let ([_, bob], [a, b, c]) = mailbox(&server, "text");
    let proxy = bob.behind_proxy(&server);
    bob.run(&["inbox"]).ok();
    bob.run(&["search", "flu"]).ok();
    assert_eq!(proxy.count("/labels"), 0);

    label(&bob, &format!("{a} --add confidential"));
    label(&bob, &format!("{a} {b} {c} --drop unread --add hidden"));
    label(&bob, "--all-read");
    assert_eq!(server.sql("SELECT length(sealed) FROM label_batches"), "1065\n1065\n1065");
    let rows =
        server.sql("SELECT lower(hex(secret_hash) || hex(id) || hex(sealed)) FROM label_batches");
    let seen = rows + &proxy.requests().concat();
    for secret in [a.clone(), b, c, hex::encode("confidential"), hex::encode("hidden")] {
        assert!(!seen.contains(&secret));
    }
    let shows = |file: &std::path::PathBuf| {
        String::from_utf8_lossy(&std::fs::read(file).unwrap()).contains("confidential")
    };
    assert!(
        !files_under(&server.path("")).iter().chain(&files_under(&bob.path("keys"))).any(shows)
    );

    let collection = bob.collection();
    let document = [collection.document(a.parse().unwrap()).unwrap()];
    proxy.forget();
    collection.change_labels(&document, &["Confidential".into()], &["unread".into()]).unwrap();
    assert_eq!(proxy.requests(), NOTHING);
}

#[test]
fn replayed_or_damaged_label_batches_undo_nothing_that_a_machine_has_seen() {
    let server = Server::start(Store::Sqlite, &[]);
    let ([_, bob], [a, b, _]) = mailbox(&server, "text");
    let [first, second] = [(); 2].map(|()| bob.copy());
    label(&bob, "--all-read");
    label(&bob, &format!("{a} --add tax"));
    label(&bob, &format!("{a} --drop tax"));
    label(&bob, &format!("{b} --add kept"));
    server.sql(
        "INSERT INTO label_batches SELECT collection, secret_hash, 9, randomblob(16), stored_bytes, sealed
         FROM label_batches WHERE number = 2",
    );
    assert_eq!(labelled(&bob), "a: b:kept c:");

    server.sql("UPDATE label_batches SET sealed = randomblob(1065) WHERE number = 4");
    assert_has(&first.run(&["label"]).stderr, "some of your labels are damaged on the server");
    assert_eq!(labelled(&first), "a: b: c:");
    for machine in [&bob, &first, &second] {
        assert_eq!(labelled(machine), "a: b:kept c:");
    }
}

#[test]
fn bad_labels_and_a_server_without_labels_get_clear_errors() {
    let server = Server::start(Store::Sqlite, &[]);
    let ([_, bob], [a, ..]) = mailbox(&server, "text");
    bob.run(&["label", &a, "--add", "good", "--add", " "]).fails(&["a label is empty"]);
    bob.run(&["label", &a, "--add", &"x".repeat(129)]).fails(&["the limit is 128"]);
    bob.run(&["label", &a, "--add", "x", "--drop", "X"]).fails(&["both added and dropped"]);
    bob.run(&["label", &a, &"0".repeat(32), "--add", "x"]).fails(&["no document of yours"]);
    assert_eq!(bob.run(&["label", "--add", "x"]).code, 2);
    assert_eq!(label(&bob, ""), "      3  unread");
    label(&bob, &format!("{a} --add tax"));

    let proxy = bob.behind_proxy(&server);
    let no_route = request("GET", &format!("{}/none", server.url), "", None).text();
    proxy.swallow("POST", "/labels");
    proxy.lie(move |request, status, body| {
        if request.contains("/labels") {
            (*status, *body) = (404, no_route.clone().into());
        }
    });
    assert_eq!(labelled(&bob), "a:tax,unread b:unread c:unread");
    assert_has(&bob.run(&["label"]).stderr, "the ones that this machine last saw");
    assert_eq!(bob.find(&["label:tax"]), ["a"]);

    let stored = files_under(&bob.path("keys")).into_iter().find(|file| file.ends_with("labels"));
    std::fs::remove_file(stored.unwrap()).unwrap();
    assert_eq!(labelled(&bob), "a: b: c:");
    assert!(!bob.run(&["label"]).stderr.contains("last saw"));
    assert_eq!(bob.find(&["label:tax"]), NOTHING);
    bob.run(&["label", &a, "--add", "x"]).fails(&["the server keeps no labels", "upgrade"]);
    bob.run(&["label", "--all-read"]).fails(&["the server keeps no labels"]);
}
