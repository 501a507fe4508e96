//! A server or a member that lies.

use baeks_client::{Draft, Keyword};
use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(a_lying_server_is_caught, a_lying_member_is_caught);

fn a_lying_server_is_caught(store: Store) {
    let mut server = Server::start(store, &[]);
    let proxy = Proxy::before(&server);
    let [alice] = Member::team(&proxy.url, "scan", ["alice"]);
    let (invite, bob, before_bob) = (alice.run(&["invite"]).ok(), Member::new(), server.backup());
    let (join, api) = (["join", &invite, "--name", "bob"], alice.api());

    // Row 2: parameters of the server's own making.
    let own = baeks_scheme::setup(8, &mut baeks_scheme::OsCoins).unwrap().to_bytes();
    proxy.edit("/params".into(), move |answer| answer["params"] = base64(&own));
    bob.run(&join).fails(&["parameters differ from the invite's"]);

    proxy.edit(api.url[api.url.len() - 32..].into(), |answer| answer["index"] = "tags".into());
    bob.run(&join).fails(&["`tags`", "the invite says `scan`"]);
    alice.write("note", "");
    alice.run(&["send", "note", "--to", "alice", "-k", "flu"]).fails(&["the invite says `scan`"]);
    assert!(proxy.seen("PUT").is_empty());
    proxy.be_honest();
    alice.send("own", "alice", &["own"]);
    proxy.edit(api.url[api.url.len() - 32..].into(), |answer| answer["index"] = "tags".into());
    assert_eq!(alice.find(&["own"]), ["own"]);
    assert!(!proxy.seen("/search")[0].to_string().contains("tag_key"));

    proxy.be_honest();
    bob.run(&join).ok();
    let ids = ["one", "two"].map(|name| alice.send(name, "bob", &["flu"]));
    proxy.lie(|request, _, body| {
        if request.ends_with("/body") {
            *body.last_mut().unwrap() ^= 1;
        }
    });
    bob.run(&["get", &ids[0]]).fails(&["not the one its sender wrote"]);
    bob.run(&["get", &ids[0], "-o", "-"]).fails(&["not the one its sender wrote"]);
    let other = api.call("GET", &format!("/documents/{}", ids[1]), None).json();
    proxy.edit(ids[0].clone(), move |answer| *answer = other.clone());
    bob.run(&["get", &ids[0]]).fails(&["forged"]);
    assert_eq!(std::fs::read_dir(bob.path("")).unwrap().count(), 1, "nothing beside the keys");

    // A stream without its last line is a failure, and is not remembered as a whole search.
    proxy.lie(|request, _, body| {
        if request.ends_with("/search") {
            body.truncate(body.iter().position(|&byte| byte == b'\n').unwrap() + 1);
        }
    });
    let ran = bob.run(&["search", "flu"]);
    assert_eq!(ran.code, 1);
    assert_has(&ran.stderr, "the search is not complete");
    proxy.lie(|_, status, body| {
        let problem = json!({"type": "", "title": "", "status": 422, "code": "invalid", "detail": "\x1b[2J\nhello"});
        (*status, *body) = (422, problem.to_string().into());
    });
    bob.run(&["members"]).fails(&[r"\u{1b}[2J\nhello"]);
    proxy.be_honest();
    assert_eq!(bob.find(&["flu"]), ["one", "two"]);

    // The server drops Bob's card, and someone with an invite takes the name.
    server.restore(before_bob.path());
    Member::new().run(&join).ok();
    alice
        .run(&["send", "note", "--to", "bob", "-k", "flu"])
        .fails(&["THE KEY OF \"bob\" HAS CHANGED"]);
    alice.run(&["remove", "bob"]).ok();
}

fn a_lying_member_is_caught(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, mallory] = Member::team(&server.url, "scan", ["alice", "mallory"]);
    let api = mallory.api();
    let encrypt = |member: &Member, id: &str, keyword| -> Value {
        member.run(&["encrypt", "--id", id, "--to", "alice", "-k", keyword]).json_lines().remove(0)
    };

    // Row 5: Alice's slots under no manifest, a garbled one, hers under another id, and Mallory's.
    let genuine = encrypt(&alice, &new_id(), "flu");
    let ids = [(); 5].map(|()| new_id());
    let manifests = [
        Value::Null,
        base64("junk"),
        genuine["manifest"].clone(),
        encrypt(&mallory, &ids[3], "other")["manifest"].take(),
        encrypt(&mallory, &ids[4], "flu")["manifest"].take(),
    ];
    for (id, manifest) in ids.iter().zip(manifests) {
        api.put(id, &json!({"slots": genuine["slots"], "manifest": manifest})).expect(201);
    }
    alice.send("real", "alice", &["flu"]);
    api.call("POST", "/members", Some(&json!({"handle": new_id(), "sealed": base64("junk")})))
        .expect(201);
    let ran = alice.run(&["search", "flu", "--from", "alice", "--json"]);
    assert_eq!(names(&ran), ["real"]);
    ids.iter().for_each(|id| assert_has(&ran.stderr, &format!("warning: skipped document {id}")));
    assert_has(&ran.stderr, "ignored 1 card");

    let (collection, name) = (mallory.collection(), "../../\x1b]0;x\x07\u{9b}\u{202e}evil\n");
    let draft = Draft::from_bytes(name, "body").keywords([Keyword::new("trap").unwrap()]);
    let id =
        collection.send(&collection.receivers(&["alice"]).unwrap(), &draft).unwrap().to_string();
    assert_eq!(alice.find(&["trap"]), [name]);
    for output in
        [alice.run(&["search", "trap"]).ok(), alice.run(&["search", "trap", "--json"]).ok()]
    {
        assert!(output.chars().all(|c| c.is_ascii() && !c.is_control()), "{output:?}");
    }
    assert_eq!(alice.run(&["get", &id]).ok(), "_]0;x___evil");
    assert_eq!(std::fs::read(alice.path("_]0;x___evil")).unwrap(), b"body");
}
