//! What earlier releases stored still opens. `scripts/make-fixture` wrote each folder of
//! `tests/fixtures`, and none is ever changed.

use crate::support::*;

on_both_stores!(everything_that_a_release_stored_opens_whole);

fn everything_that_a_release_stored_opens_whole(store: Store) {
    let kind = if store == Store::Sqlite { "sqlite" } else { "postgres" };
    let releases: Vec<_> = std::fs::read_dir(in_repository("tests/fixtures"))
        .unwrap()
        .map(|entry| entry.unwrap().path().join(kind))
        .collect();
    assert!(!releases.is_empty());
    for fixture in releases {
        let (mut server, user) = (Server::start(store, &[]), Member::new());
        server.restore(&fixture.join("store"));
        copy_tree(&fixture.join("user"), &user.path(""));
        let bob = |arguments: &[&str]| {
            Ran::of(
                user.command(arguments)
                    .env("BAEKS_COLLECTION", "bob")
                    .env("BAEKS_PASSPHRASE", "sesame"),
            )
        };
        user.run(&["use", "--server", &server.url]).ok();
        bob(&["use", "--server", &server.url]).ok();
        user.run(&["use", "alice"]).ok();

        let [first, second] = [(); 2].map(|()| user.run(&["search", "Straße"]).stderr);
        assert_eq!([first, second].map(|told| told.contains("baeks confirm")), [true, false]);
        assert_eq!(user.states(), "alice:confirmed bob:unconfirmed carol:removed");
        assert_eq!(user.find(&["Straße"]), ["from-carol.txt", "note.txt"]);
        assert_eq!(
            server.metric("baeks_slots_tested_total"),
            0,
            "the remembered search still counts"
        );
        assert_eq!(user.find(&["Straße", "--fresh"]), ["from-carol.txt", "note.txt"]);
        assert_eq!(names(&bob(&["search", "007", "--json"])), ["rows-1.csv", "rows-2.csv"]);

        let hits = user.run(&["search", "Straße OR 007 OR empty", "--json"]).json_lines();
        let bodies: Vec<_> = hits
            .iter()
            .map(|hit| user.run(&["get", hit["id"].as_str().unwrap(), "-o", "-"]).ok())
            .collect();
        let bodies: Vec<_> = bodies.iter().map(|body| body.replace('\r', "")).collect();
        assert_eq!(bodies, ["A note.", "", "From Carol.", "code\n007", "code\n007"]);
        assert_eq!(server.usage("documents"), 5);

        let import =
            user.run(&["import", "rows.csv", "--to", "alice,bob", "--keywords-from", "code"]);
        assert_has(&import.stderr, "2 already there");
        user.run(&["restore", "alice.backup", "--label", "restored"]).ok();
        user.run(&["use", "--server", &server.url]).ok();
        user.send("new", "alice", &["STRASSE"]);
        user.run(&["delete", hits[0]["id"].as_str().unwrap()]).ok();
        assert_eq!(user.find(&["Straße", "--collection", "alice"]), ["from-carol.txt", "new"]);

        // A newcomer verifies the stored cards and their proofs.
        user.run(&["join", &user.run(&["invite"]).ok(), "--name", "dave"]).ok();
        assert_eq!(names(&user.run(&["members", "--json"])), ["alice", "bob", "carol", "dave"]);
        user.run(&["confirm", "bob", "--collection", "alice"]).ok();
        assert_eq!(user.states(), "alice:confirmed bob:confirmed carol:removed dave:unconfirmed");
    }
}
