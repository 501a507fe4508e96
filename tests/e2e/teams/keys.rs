//! Who gets an archive's key when the server lies, is restored, or has kept two rosters.

use baeks_api::Base64;
use baeks_client::{Draft, ErrorKind};
use baeks_protocol::archive::{Keys, write_keys};
use serde_json::json;

use super::*;

#[test]
fn an_archive_needs_text_and_takes_no_other_receivers() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "tags", ["alice", "bob", "carol"]);
    assert_has(
        &alice.run(&["team", "records", "bob", "--archive"]).stderr,
        "first run `baeks index text`",
    );
    alice.run(&["reindex"]).fails(&["only a `text` collection"]);
    let private = alice.send("private", "bob", &["k"]);
    alice.run(&["index", "text"]).ok();
    assert_has(
        &bob.run(&["team", "records", "bob", "--archive"]).stderr,
        "only the collection's owner",
    );
    alice.run(&["team", "records", "bob", "--archive"]).ok();
    alice.run(&["team", "ward", "bob,carol"]).ok();
    alice.run(&["team", "later", "bob,carol"]).ok();
    assert_has(&alice.run(&["team", "later", "--archive"]).stderr, "held by alice, bob, carol.");
    assert_has(&alice.run(&["team", "later", "carol"]).stderr, "This takes bob out of the team.");

    let id = alice.send("a", "@records,bob", &["k"]);
    for to in ["@records,carol", "@records,@ward"] {
        alice.run(&["send", "a", "--to", to, "-k", "k"]).fails(&["for its holders alone"]);
    }
    alice.run(&["edit", &id, "--to", "carol"]).fails(&["into a team's archive or out of one"]);
    alice.run(&["edit", &private, "--to", RECORDS]).fails(&["into a team's archive or out of one"]);
    alice.run(&["reindex", "@ward"]).fails(&["no team called"]);
    carol.run(&["reindex", RECORDS]).fails(&["only those who hold"]);

    assert_eq!(bob.find(&["k"]), ["a", "private"]);

    // The archive outlasts its team.
    alice.run(&["team", "records", "--delete"]).ok();
    alice.send("b", RECORDS, &["k"]);
    assert_eq!(
        (alice.find(&["k"]), bob.find(&["k"])),
        (vec!["a".into(), "b".into()], vec!["a".into(), "private".into()])
    );
    alice.run(&["team", "records", "carol"]).ok();
    assert_eq!(carol.find(&["k"]), ["a", "b"]);
}

#[test]
fn a_withheld_change_or_key_gives_a_former_holder_nothing_and_is_told() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = firm(&server, ["alice", "bob", "carol"], "bob,carol");
    file(&alice, "a");
    [&bob, &carol].into_iter().for_each(|member| assert_finds(member, "a"));
    let running = bob.collection();
    let (to, old) =
        (running.receivers(&[RECORDS]).unwrap(), bob.api().call("GET", "/members", None).json());
    let (misled, keyless) = (bob.copy(), bob.copy());
    alice.run(&["team", "records", "bob"]).ok();
    file(&alice, "b");
    let draft = Draft::from_bytes("late", "").words("ledger");
    assert_eq!(running.send(&to, &draft).unwrap_err().kind(), ErrorKind::Denied);

    let proxy = misled.behind_proxy(&server);
    proxy.edit("/members".into(), move |listing| listing["rosters"] = old["rosters"].clone());
    misled.write("c", "c");
    assert_has(
        &misled.run(&["send", "c", "--to", RECORDS, "-k", "k"]).stderr,
        "holds back the latest roster",
    );
    assert_has(&misled.run(&["search", "ledger", "--fresh"]).stderr, "lacks the latest rekey");
    assert_eq!((proxy.seen("/search").len(), proxy.seen("/probe").len()), (0, 0));

    let proxy = keyless.behind_proxy(&server);
    proxy.edit("/archives".into(), |answer| answer["keys"] = json!([]));
    assert_has(&keyless.run(&["search", "ledger"]).stderr, "a key of @records has not reached you");
    proxy.be_honest();
    assert_finds(&keyless, "a b");
    assert_finds(&carol, "a");
}

#[test]
fn a_removed_owners_invitee_gets_no_new_key_until_confirmed_again() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = firm(&server, ["alice", "bob"], "alice");
    alice.run(&["promote", "bob"]).ok();
    let alias = newcomer(&bob, "alias");
    bob.run(&["team", "records", "alice,alias"]).ok();
    file(&alice, "a");
    assert_finds(&alias, "a");

    assert_has(&alice.run(&["remove", "bob"]).stderr, "They get no new key of an archive");
    let id = file(&alice, "b");
    assert!(!opens(&alias, &id));
    assert_has(&alias.run(&["search", "ledger"]).stderr, "you do not hold the archive");
    alice.run(&["confirm", "alias"]).ok();
    assert_finds(&alias, "a b");
}

#[test]
fn a_restore_to_before_a_drop_loses_no_later_record_and_ends_the_key_again() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = firm(&server, ["alice", "bob", "carol"], "bob,carol");
    file(&bob, "a");
    let (backup, unaware) = (server.backup(), bob.copy());
    alice.run(&["team", "records", "bob"]).ok();
    file(&alice, "lost");

    server.restore(backup.path());
    file(&unaware, "b");
    file(&unaware, "c");
    assert_has(&alice.run(&["rekey"]).stderr, "@records has a new key");
    let id = file(&alice, "d");
    [&alice, &unaware].into_iter().for_each(|member| assert_finds(member, "a b c d"));
    assert!(!opens(&carol, &id));
}

#[test]
fn settling_a_fork_keeps_both_sides_drops_and_records() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol, dave] = firm(&server, ["alice", "bob", "carol", "dave"], "carol,dave");
    alice.run(&["promote", "bob"]).ok();
    file(&bob, "a");
    let backup = server.backup();
    alice.run(&["rekey"]).ok();

    // Bob never saw that entry, and drops Dave on another side.
    server.restore(backup.path());
    bob.run(&["team", "records", "carol"]).ok();
    file(&carol, "b");
    alice.run(&["rekey"]).ok();
    assert_has(&bob.run(&["members"]).stderr, "FORKED");
    alice.run(&["rekey"]).ok();

    let id = file(&alice, "c");
    [&alice, &bob, &carol].into_iter().for_each(|member| assert_finds(member, "a b c"));
    assert!(!opens(&dave, &id));
    assert_eq!(alice.run(&["team", "records"]).ok(), "carol");
}

#[test]
fn an_owner_who_is_shown_anothers_key_and_not_the_drop_keeps_it_from_the_dropped() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = firm(&server, ["alice", "bob", "carol"], "bob,carol");
    alice.run(&["promote", "bob"]).ok();
    let backup = server.backup();
    alice.run(&["rekey"]).ok();
    carol.run(&["members"]).ok();
    bob.run(&["team", "records", "bob"]).ok();
    let (live, letter) =
        (Insider::of(&bob).key().fingerprint, server.sql("SELECT hex(keys) FROM archives"));

    server.restore(backup.path());
    server.sql(&format!("UPDATE archives SET keys = x'{letter}'"));
    alice.run(&["rekey"]).ok();
    let has_it = |member| Insider::of(member).keys.iter().any(|key| key.fingerprint == live);
    assert_eq!([has_it(&alice), has_it(&carol)], [true, false]);
    assert_eq!(alice.run(&["team", "records"]).ok(), "bob");
}

#[test]
fn a_key_that_comes_late_completes_the_lists() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, _] = firm(&server, ["alice", "bob", "carol"], "carol");
    file(&alice, "a");
    alice.run(&["team", "records", "bob"]).ok();
    alice.run(&["reindex", RECORDS]).ok();
    let owner = Insider::of(&alice);
    let latest = Keys { seeds: vec![owner.key().derive.seed.clone()], former_holders: Vec::new() };
    let letter =
        write_keys(&owner.me, owner.key().archive, &latest, &[owner.card_of("bob")]).unwrap();

    let proxy = bob.behind_proxy(&server);
    proxy.edit("/archives".into(), move |answer| answer["keys"] = json!([Base64::new(&letter)]));
    assert_has(&bob.run(&["inbox"]).stderr, "a key of @records has not reached you");
    proxy.be_honest();
    assert_finds(&bob, "a");
}
