//! Clients that send too much, too slowly or too many at once.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use crate::support::*;

on_both_stores!(
    a_broken_upload_is_cleaned_up,
    a_quota_refuses_and_deleting_makes_room,
    slow_and_oversized_requests_are_cut_off,
    past_the_caps_comes_429_and_the_client_waits_its_turn,
    stalled_requests_hold_up_neither_the_owner_nor_other_collections,
    stopping_lets_requests_finish_until_the_deadline,
);

fn answer(socket: TcpStream) -> String {
    socket.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    std::io::read_to_string(socket).unwrap()
}

fn a_broken_upload_is_cleaned_up(store: Store) {
    let server = Server::start(store, &[]);
    let mut upload = Api::create(&server, "scan").begin("POST", "/bodies", 10 << 20);
    upload.write_all(&vec![0; 3 << 20]).unwrap();
    wait_until("some of it to be stored", || server.usage("used_bytes") > 0);
    drop(upload);
    wait_until("it to be removed", || server.usage("used_bytes") == 0);
}

fn a_quota_refuses_and_deleting_makes_room(store: Store) {
    let server = Server::start(store, &["--quota-bytes", "2000"]);
    let api = Api::create(&server, "scan");
    let id = api.upload(&[0, 1]);
    api.put(&new_id(), &api.document(&[0])).refused(413, "quota of 2000 bytes");
    api.post_body(vec![0; 5 << 20]).unwrap().refused(413, "quota");
    api.delete(&id);
    api.upload(&[0, 1]);
    api.with_token(ADMIN_TOKEN).call("PUT", "/quota", Some(&json!({"bytes": 3000}))).expect(204);
    api.upload(&[0]);
    assert_eq!(server.usage("used_bytes"), 3 * 960);
}

fn slow_and_oversized_requests_are_cut_off(store: Store) {
    let server = Server::start(store, &["--client-timeout", "2", "--max-body-bytes", "100000000"]);
    let api = Api::create(&server, "scan");
    let document = format!("/documents/{}", new_id());
    // No byte of these bodies is ever sent.
    for (method, path) in [("PUT", &document[..]), ("POST", "/search"), ("POST", "/bodies")] {
        assert_has(&answer(api.begin(method, path, 1 << 30)), "413 ");
    }
    let silent = [api.begin("PUT", &document, 100), api.begin("POST", "/bodies", 100)];
    let mut half_a_header = TcpStream::connect(&server.url["http://".len()..]).unwrap();
    half_a_header.write_all(b"GET /healthz HTTP/1.1\r\nho").unwrap();
    silent.into_iter().for_each(|socket| assert_has(&answer(socket), "408 "));
    assert!(!answer(half_a_header).contains("200"));

    let body = api.post_body(vec![0; 24 << 20]).unwrap().json()["id"].clone();
    api.call("PUT", &document, Some(&json!({"slots": [slot(0)], "body_id": body}))).expect(201);
    let mut idle_reader = api.begin("GET", &format!("{document}/body"), 0);
    wait_until("the reader to be dropped", || {
        server.process.log().contains("the client stopped reading")
    });
    let mut received = Vec::new();
    let _ = idle_reader.read_to_end(&mut received);
    assert!(received.len() < 24 << 20);
}

fn past_the_caps_comes_429_and_the_client_waits_its_turn(store: Store) {
    let server = Server::start(store, &["--max-searches", "1", "--max-uploads", "1"]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let api = alice.api();
    let check = format!("/documents/{}?check=true", alice.send("small", "alice", &["x"]));
    let held = [api.begin("POST", "/search", 9), api.begin("POST", "/bodies", 9)];
    wait_until("both to count", || {
        server.metric("baeks_searches_running") + server.metric("baeks_uploads_running") == 2
    });
    for refusal in
        [api.search(&json!({})), api.put(&new_id(), &json!({})), api.call("GET", &check, None)]
    {
        assert_eq!(refusal.0.headers()["retry-after"], "1");
        refusal.refused(429, "limit of 1");
    }

    let body = random_bytes(3 << 20);
    alice.write("large", &body);
    let mut send =
        Process::start(&mut alice.command(&["send", "large", "--to", "alice", "-k", "x"]));
    wait_until("the client to be refused", || {
        server.metric(r#"baeks_refusals_total{code="busy"}"#) > 3
    });
    drop(held);
    assert!(send.succeeded(), "{}", send.log());
    assert_eq!(send.log().matches("waiting, because the server says").count(), 1);
    assert_has(&send.log(), "limit of 1 uploads");
    assert!(alice.run(&["get", send.stdout().trim(), "-o", "-"]).stdout == body);
}

fn stalled_requests_hold_up_neither_the_owner_nor_other_collections(store: Store) {
    let server = Server::start(store, &["--client-timeout", "600"]);
    let [alice, mallory] = Member::team(&server.url, "scan", ["alice", "mallory"]);
    let (api, other) = (mallory.api(), Api::create(&server, "scan"));
    let stalled: Vec<_> = (0..16)
        .flat_map(|_| ["/bodies", "/search"].map(|path| api.begin("POST", path, 9)))
        .collect();
    wait_until("all to count", || {
        server.metric("baeks_searches_running") + server.metric("baeks_uploads_running") == 32
    });
    api.put(&new_id(), &json!({})).refused(429, "its share of 16 uploads");
    api.search(&json!({})).refused(429, "its share of 16 searches");

    let id = other.upload(&[0]);
    assert_eq!(other.find(0), [id]);
    assert!(!alice.run(&["remove", "mallory"]).stderr.contains("waiting"));
    stalled.into_iter().for_each(|socket| assert_has(&answer(socket), "401 "));
    alice.send("note", "alice", &["flu"]);
}

fn stopping_lets_requests_finish_until_the_deadline(store: Store) {
    let mut server = Server::start(store, &["--shutdown-timeout", "3", "--threads", "1"]);
    let api = Api::create(&server, "scan");
    api.upload(&[6; 256]);
    let endless = api.search(&api.slow_request(0, 250));
    let mut upload = api.begin("POST", "/bodies", 1);
    wait_until("the upload to count", || server.metric("baeks_uploads_running") == 1);

    server.process.signal("TERM");
    server.process.wait_for_log("stopping");
    assert!(api.try_call("GET", "", None).is_none());
    upload.write_all(b"x").unwrap();
    assert_has(&answer(upload), "201 ");
    let last = endless.lines().last().unwrap();
    assert_eq!((&last["type"], &last["code"]), (&json!("error"), &json!("unavailable")));
    assert!(server.process.succeeded());
}
