//! Several owners, and a server that sides with a removed one.

use baeks_api::Base64;
use baeks_client::{Draft, ErrorKind, Keyword};
use baeks_protocol::roster::Change;
use baeks_protocol::{Card, Identity, Me};
use serde_json::json;

use crate::support::*;

#[test]
fn a_removed_owner_cannot_come_back_by_a_restore_or_a_withheld_roster() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "tags", ["alice", "bob", "carol"]);
    alice.send("old", "carol", &["flu"]);
    alice.run(&["promote", "bob"]).ok();
    alice.run(&["promote", "carol"]).ok();
    carol.run(&["members"]).ok();
    let (before, misled) = (server.backup(), carol.copy());
    bob.run(&["remove", "alice"]).ok();
    carol.run(&["team", "ward", "bob"]).ok();

    // The new token, without the roster and the card that go with it.
    let proxy = misled.behind_proxy(&server);
    proxy.edit("/members".into(), |listing| {
        (listing["rosters"], listing["cards"]) = (json!([]), json!([]));
    });
    proxy.swallow("PUT", "/roster");
    misled.run(&["search", "flu"]);
    assert!(proxy.seen("/search").is_empty());
    assert_has(&misled.run(&["team", "ward", "carol"]).stderr, "holds back the roster");

    // Alice has her powers again, on the server alone.
    server.restore(before.path());
    alice.run(&["remove", "bob"]).ok();
    assert_ne!(carol.run(&["members"]).code, 0);
    server.restore(before.path());
    bob.run(&["remove", "alice"]).ok();
    assert_eq!(carol.states(), "alice:removed bob:confirmed carol:confirmed");
    assert_ne!(alice.run(&["rekey"]).code, 0);
    assert_eq!(carol.find(&["flu"]), ["old"]);
}

#[test]
fn a_removed_owner_and_a_member_can_neither_take_over_nor_stop_the_others() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "tags", ["alice", "bob", "carol"]);
    alice.run(&["promote", "bob"]).ok();
    let (me, params, trunk) = rogue(&alice);
    let identity = Identity::new([9; 32].into(), me.collection(), me.identity.params);
    let hidden = Me { card: Card::new("hidden", &identity, &params), identity };
    let trunk =
        trunk.signed(&me, &params, vec![Change::Promote(Base64::new(hidden.card.as_bytes()))]);
    plant(&alice, &trunk);
    let offline = carol.copy();
    bob.run(&["remove", "alice"]).ok();

    let coup = || vec![Change::Remove(bob.collection().fingerprint()), Change::Epoch(9)];
    for signer in [&me, &hidden] {
        plant(&carol, &trunk.signed(signer, &params, coup()));
        for member in [&offline.copy(), &bob] {
            assert_eq!(member.states(), "alice:removed bob:confirmed carol:confirmed");
        }
    }
    let dave = bob.let_in("dave");
    assert_has(&dave.states(), "alice:removed bob:confirmed");
    bob.run(&["rekey"]).ok();
    assert!(!offline.run(&["members"]).stderr.contains("warning"));
}

#[test]
fn any_owner_repairs_a_restore_even_after_another_has_rekeyed() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol, dave] =
        Member::team(&server.url, "scan", ["alice", "bob", "carol", "dave"]);
    let before_bob = server.backup();
    alice.run(&["promote", "bob"]).ok();
    alice.run(&["rekey"]).ok();
    let before_removal = server.backup();
    bob.run(&["remove", "carol"]).ok();
    dave.run(&["members"]).ok();

    server.restore(before_removal.path());
    alice.run(&["rekey"]).ok();
    bob.run(&["remove", "carol"]).ok();
    alice.run(&["members"]).stderr.find("FORKED").unwrap();
    bob.run(&["rekey"]).ok();
    assert_eq!(
        [alice.states(), dave.states()],
        ["alice:confirmed bob:confirmed carol:removed dave:confirmed"; 2]
    );

    // Bob never held this backup's owner token himself.
    server.restore(before_bob.path());
    bob.run(&["remove", "alice"]).ok();
    assert_has(&dave.states(), "alice:removed bob:confirmed carol:removed");
    carol.run(&["members"]).fails(&["removed"]);
}

#[test]
fn a_stolen_key_gets_nothing_from_running_work_and_nobody_takes_its_name() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, dave] = Member::team(&server.url, "tags", ["alice", "bob", "dave"]);
    let id = alice.send("old", "bob", &["k"]);
    bob.run(&["share", "--to", "dave", "--all"]).ok();
    let running = dave.collection();
    let [to_bob, to_alice] = ["bob", "alice"].map(|name| running.receivers(&[name]).unwrap());
    alice.run(&["invite", "bob", "--replace"]).ok();
    let draft = Draft::from_bytes("new", "").keywords([Keyword::new("k").unwrap()]);
    assert_eq!(running.send(&to_bob, &draft).unwrap_err().kind(), ErrorKind::Denied);
    running.send(&to_alice, &draft).unwrap();

    alice.run(&["rekey"]).ok();
    let (open, heir) = (alice.run(&["invite"]).ok(), Member::new());
    heir.run(&["join", &open, "--name", "Bob"]).fails(&["kept for one"]);
    Invited::by(&open).join("bob", false);
    alice
        .run(&["send", "old", "--to", "bob", "-k", "k"])
        .stderr
        .find("no member is called")
        .unwrap();
    heir.write("backup", bob.run(&["backup"]).ok());
    heir.run(&["join", &alice.run(&["invite", "bob", "--replace"]).ok(), "--previous", "backup"])
        .ok();
    assert_has(&heir.run(&["share", "--to", "dave", "--id", &id]).stderr, "had 1 already");
    let copy = dave.run(&["inbox"]).ok();
    assert_has(&dave.run(&["get", &copy[..8]]).stderr, "that key has since been replaced");
}
