//! A collection's title, cancelling an invite, and what an owner can know before a removal.

use baeks_client::Home;

use crate::support::*;

#[test]
fn an_owners_title_reaches_every_member_and_not_the_server() {
    const TITLE: &str = "Hartmann & Weber, Zürich";
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    assert_has(&bob.run(&["title"]).stderr, "has no title");
    bob.run(&["title", "Mine"]).fails(&["only the collection's owner"]);
    alice.run(&["title", "two\nlines"]).fails(&["one line of visible text"]);
    alice.run(&["title", &"x".repeat(201)]).fails(&["limit of 200 bytes"]);
    alice.run(&["title", TITLE]).ok();
    alice.run(&["rekey"]).ok();
    assert_eq!(bob.run(&["title"]).ok(), TITLE);
    assert_eq!(bob.run(&["info", "--json"]).json_lines()[0]["title"], TITLE);
    assert!(bob.collection().roster().unwrap().teams.is_empty());

    let carol = Member::new();
    let mut join = carol.command(&["join", &alice.run(&["invite", "carol"]).ok()]);
    assert_has(&Ran::of(join.env("BAEKS_PASSPHRASE", "secret")).stderr, TITLE);
    let label = bob.collection().label().to_owned();
    let title_at = |member: &Member| Home::new(member.path("keys")).title_of(&label);
    assert_eq!([title_at(&bob), title_at(&carol)], [Some(TITLE.into()), None]);
    let shows = |file: &std::path::PathBuf| {
        String::from_utf8_lossy(&std::fs::read(file).unwrap()).contains("Hartmann")
    };
    assert!(!files_under(&server.path("")).iter().chain(&files_under(&carol.path(""))).any(shows));

    alice.run(&["title", ""]).ok();
    assert_eq!(bob.run(&["title"]).ok(), "");
}

#[test]
fn a_cancelled_invite_lets_nobody_in_and_removes_nobody() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    alice.let_in("erin");
    alice.run(&["close"]).ok();
    let invites = ["carol", "dave"].map(|name| alice.run(&["invite", name]).ok());
    assert_eq!(bob.run(&["invite", "--pending"]).ok(), "carol\ndave");
    bob.run(&["invite", "carol", "--cancel"]).fails(&["only the collection's owner"]);
    alice.run(&["invite", "bob", "--cancel"]).fails(&["has joined already", "baeks remove"]);
    alice.run(&["invite", "frank", "--cancel"]).fails(&["no unused invite"]);

    let cancelled = alice.run(&["invite", "Carol", "--cancel"]);
    assert_eq!(cancelled.ok(), "");
    assert_has(&cancelled.stderr, "the unused invites for dave have ended with it");
    assert_has(&cancelled.stderr, "may be among them: erin");
    for invite in &invites {
        Member::new().run(&["join", invite]).fails(&["the invite no longer works"]);
    }
    assert_eq!(alice.run(&["invite", "--pending"]).ok(), "");
    assert_eq!(bob.states(), "alice:confirmed bob:confirmed erin:unconfirmed");
    Member::new().run(&["join", &alice.run(&["invite", "carol"]).ok()]).ok();
}

#[test]
fn an_owner_can_count_what_they_have_that_only_a_leaver_can_edit() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    alice.run(&["team", "records", "bob", "--archive"]).ok();
    for to in ["alice", "alice,bob", "bob", "@records"] {
        bob.send("file", to, &["flu"]);
    }
    alice.send("file", "bob", &["flu"]);
    assert_eq!(alice.collection().count_editable_only_by("Bob").unwrap(), 2);
    assert!(alice.collection().count_editable_only_by("nobody").is_err());
}

#[test]
fn a_name_leaves_its_teams_when_its_invite_is_cancelled_and_stays_when_it_lapses() {
    let server = Server::start(Store::Sqlite, &[]);
    for cancel in [&["invite", "Carol", "--cancel"][..], &["remove", "Carol"]] {
        let [alice, _bob] = Member::team(&server.url, "text", ["alice", "bob"]);
        for name in ["carol", "dave"] {
            alice.run(&["invite", name]).ok();
        }
        alice.run(&["team", "records", "bob,carol,dave", "--archive"]).ok();
        alice.run(&["team", "solo", "carol"]).ok();
        alice.send("past", "@records", &["flu"]);

        alice.run(cancel).ok();
        assert_eq!(alice.run(&["team"]).ok(), "@records: bob, dave");
        alice.run(&["team", "records", "alice,bob,Dave"]).ok();
        alice.run(&["team", "records", "alice,bob,carol,dave"]).fails(&["no member is called"]);
        alice.run(&["team", "other", "dave"]).fails(&["no member is called"]);

        let [carol, dave] = ["carol", "dave"].map(|name| {
            let member = Member::new();
            member.run(&["join", &alice.run(&["invite", name]).ok()]).ok();
            member
        });
        alice.run(&["members"]).ok();
        assert_eq!(carol.find(&["flu"]), NOTHING);
        assert_eq!(dave.find(&["flu"]), ["past"]);
    }
}
