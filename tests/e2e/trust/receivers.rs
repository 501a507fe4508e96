//! Who gets a document when keys and teams have changed, or the server hides that they have.

use baeks_client::{Draft, ErrorKind, Keyword};
use serde_json::json;

use crate::support::*;

#[test]
fn a_replaced_keys_successor_gets_an_old_document_only_when_named() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol, _] =
        Member::team(&server.url, "scan", ["alice", "bob", "carol", "dave"]);
    let [sent, shared] = [bob.send("sent", "dave", &["k"]), bob.send("shared", "bob", &["k"])];
    let first_copy = bob.run(&["share", "--to", "dave", "--id", &shared]).ok();
    let owners_key = Member::new();
    owners_key.run(&["join", &alice.run(&["invite", "dave", "--replace"]).ok()]).ok();

    let ran = bob.run(&["edit", &sent, "-k", "more"]);
    assert_eq!(ran.code, 1);
    assert_has(&ran.stderr, "\"dave\" has a new key");
    let second_copy = bob.run(&["share", "--to", "carol", "--id", &shared]).ok();
    assert!(
        second_copy != first_copy
            && bob.run(&["share", "--to", "carol", "--id", &shared]).ok() == second_copy
    );
    assert_eq!(carol.find(&["k"]), ["shared"]);
    assert_eq!(owners_key.find(&["k"]), NOTHING);
    assert_eq!(bob.collection().documents().unwrap().len(), 2, "without its own copies");

    bob.run(&["edit", &sent, "--to", "dave"]).ok();
    assert_eq!(bob.run(&["share", "--to", "dave", "--id", &shared]).ok(), first_copy);
    assert_eq!(owners_key.find(&["k"]), ["sent", "shared"]);
}

#[test]
fn nothing_is_sent_by_a_roster_that_is_older_than_the_token() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol, _] =
        Member::team(&server.url, "scan", ["alice", "bob", "carol", "dave"]);
    alice.run(&["team", "ward", "bob,carol,dave"]).ok();
    let (pending, id) = (alice.run(&["invite", "erin"]).ok(), bob.send("old", "@ward", &["k"]));
    let (running, misled) = (bob.collection(), bob.copy());
    let to_ward = running.receivers(&["@ward"]).unwrap();
    let old_listing = bob.api().call("GET", "/members", None).json();
    let proxy = misled.behind_proxy(&server);
    proxy.edit("/members".into(), move |listing| {
        listing["rosters"] = old_listing["rosters"].clone()
    });
    let send = |to| misled.run(&["send", "old", "--to", to, "-k", "k"]);
    misled.write("old", "");
    let assert_refused = |ran: Ran| {
        assert_eq!(ran.code, 1);
        assert_has(&ran.stderr, "the server holds back the latest roster");
    };

    alice.run(&["team", "ward", "bob,dave"]).ok();
    assert_refused(send("@ward"));
    let draft = Draft::from_bytes("new", "").keywords([Keyword::new("k").unwrap()]);
    let refusal = running.send(&to_ward, &draft).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Denied && refusal.to_string().contains("left the team"));
    assert_eq!(carol.find(&["k"]), ["old"]);
    Member::new().run(&["join", &pending]).ok();
    assert_has(&alice.states(), "erin:confirmed");

    alice.run(&["remove", "dave"]).ok();
    proxy.edit("/members".into(), |listing| {
        (listing["rosters"], listing["cards"]) = (json!([]), json!([]))
    });
    proxy.swallow("POST", "/members");
    assert_refused(send("dave"));
    assert_refused(misled.run(&["edit", &id, "-k", "more"]));
    assert_refused(misled.run(&["share", "--to", "dave", "--all"]));
    send("alice,bob").ok();
}

#[test]
fn a_smaller_team_locks_out_nobody_whose_card_a_restore_has_lost() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, _] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.run(&["team", "ward", "alice,bob"]).ok();
    let backup = server.backup();
    let zed = alice.let_in("zed");
    server.restore(backup.path());
    alice.run(&["team", "ward", "bob"]).ok();
    assert_eq!(zed.states(), "alice:confirmed bob:confirmed zed:unconfirmed");
}
