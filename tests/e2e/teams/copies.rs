//! Each document once: among copies, in repeated imports, and through a reindex.

use std::ops::ControlFlow;

use super::*;

#[test]
fn lists_and_searches_show_copies_of_one_original_once() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol, dave] = firm(&server, ["alice", "bob", "carol", "dave"], "bob");
    let id = alice.send("letter", "alice,bob,carol", &["flu"]);
    for sharer in [&bob, &carol] {
        sharer.run(&["share", "--to", "dave", "--all"]).ok();
    }
    let count = |member: &Member, command: &[&str]| member.run(command).ok().lines().count();
    for command in [
        &["inbox"][..],
        &["inbox", "--latest", "5"],
        &["search", "flu"],
        &["search", "flu", "--best"],
    ] {
        assert_eq!(
            [count(&dave, command), count(&dave, &[command, &["--copies"]].concat())],
            [1, 2]
        );
    }

    alice.run(&["share", "--to", "dave", "--all"]).ok();
    let filed = alice.run(&["share", "--to", RECORDS, "--all"]).ok();
    let sent = alice.run(&["sent", "--json"]).json_lines();
    assert_eq!((sent.len(), &sent[0]["id"]), (1, &id.clone().into()));
    assert_eq!(sent[0]["to"], serde_json::json!(["bob", "carol", "dave", "@records"]));
    assert_eq!(count(&alice, &["sent", "--copies"]), 3);
    // The team's copy is the one that its holders can keep up to date.
    assert_eq!(bob.run(&["inbox"]).ok()[..32], filed);
    assert_eq!(bob.run(&["share", "--to", RECORDS, "--id", &filed]).ok(), filed);

    // The team's copy has a name and a folder of its own.
    assert_has(&bob.run(&["export", "out"]).stderr, "Exported 2 documents");
    bob.run(&["edit", &id, "--name", "n"]).fails(&["to:records in a search"]);

    alice.run(&["delete", &id]).ok();
    assert_eq!(alice.run(&["erase", &id]).ok().lines().count(), 5);
    assert_eq!(count(&dave, &["inbox"]) + count(&bob, &["inbox"]), 0);
}

#[test]
fn an_import_keeps_its_ids_through_new_keys_edits_and_a_mail_programs_flags() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, _, scanner] = firm(&server, ["alice", "bob", "scanner"], "bob");
    let import = |member: &Member, status: &str| {
        member.write("in/scan.txt", "The boiler");
        member.write(
            "in/mail.eml",
            format!("From: a@example.org\nSubject: Boiler\nStatus: {status}\n\nIt leaks.\n"),
        );
        member.run(&["import", "in", "--to", RECORDS]).ok()
    };
    let ids = [&alice, &scanner].map(|member| import(member, "O"));
    alice.run(&["team", "records", "alice"]).ok();
    for ids in &ids {
        alice.run(&["edit", &ids[..32], "--folder", "Heating"]).ok();
    }
    alice.run(&["reindex", RECORDS]).ok();
    assert_eq!([&alice, &scanner].map(|member| import(member, "RO")), ids);
    assert_eq!((server.usage("documents"), alice.find(&["boiler"]).len()), (4, 4));
}

#[test]
fn neither_a_scanner_nor_a_new_key_brings_back_what_the_team_took_out() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, scanner] = firm(&server, ["alice", "scanner"], "alice");
    let import = |member: &Member, names: &[&str]| {
        names.iter().for_each(|name| {
            member.write(&format!("in/{name}"), "ledger");
        });
        member.run(&["import", "in", "--to", RECORDS])
    };
    let ids = import(&scanner, &["a", "b", "c"]).ok();
    let ids = Vec::from_iter(ids.lines());
    alice.run(&["erase", ids[0]]).ok();
    alice.run(&["delete", ids[1]]).ok();
    let again = import(&scanner, &[]);
    assert_eq!((again.code, alice.find(&["ledger"])), (3, vec!["c".into()]));
    assert_has(&again.stderr, "the team has deleted it");

    let successor = Member::new();
    successor.write("old", &*scanner.collection().backup(None).unwrap());
    successor
        .run(&["join", &alice.run(&["invite", "scanner", "--replace"]).ok(), "--previous", "old"])
        .ok();
    assert_has(&import(&successor, &["a", "c"]).stderr, "Imported 0 documents; 1 already there.");

    let note = alice.send("note", "alice", &["k"]);
    alice.run(&["erase", &alice.run(&["share", "--to", RECORDS, "--id", &note]).ok()]).ok();
    alice.run(&["share", "--to", RECORDS, "--id", &note]).fails(&["has erased"]);
}

#[test]
fn a_watch_shows_edits_and_nothing_of_a_reindex() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, _] = firm(&server, ["alice", "bob", "carol"], "bob,carol");
    let (edited, _) = (file(&alice, "a"), file(&alice, "b"));
    let (mut watcher, (began, beginning)) = (bob.collection(), std::sync::mpsc::channel());
    watcher.on_event(move |event| {
        if matches!(event, baeks_client::Event::Watching) {
            began.send(()).unwrap()
        }
    });
    let watch = std::thread::spawn(move || {
        let (search, mut names) = (
            baeks_client::Search::new(baeks_client::Query::parse(&["ledger"]).unwrap()),
            Vec::new(),
        );
        let outcome = watcher.watch(&search, |hit| {
            names.push(hit.name);
            if names.last().unwrap() == "last" {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        outcome.map(|()| names).unwrap()
    });
    beginning.recv().unwrap();
    alice.run(&["edit", &edited, "--name", "edited"]).ok();
    alice.run(&["team", "records", "bob"]).ok();
    alice.run(&["reindex", RECORDS]).ok();
    file(&alice, "last");
    assert_eq!(watch.join().unwrap(), ["edited", "last"]);
}

#[test]
fn reindexing_brings_version_1_documents_up_to_text() {
    let (server, user) = open_fixture("v1", Store::Sqlite, &["alice", "bob"]);
    user.run(&["index", "text"]).ok();
    let inbox = || run_as(&user, "bob", &["inbox", "--latest", "9", "--json"]).json_lines();
    let before = inbox();
    assert_has(&user.run(&["reindex"]).stderr, "Reindexed 4 documents.");
    assert_has(&user.run(&["reindex"]).stderr, "Reindexed 0 documents.");
    assert_eq!((inbox(), server.sql("SELECT count(*) FROM marks")), (before, "4".into()));
    assert_eq!(
        names(&run_as(&user, "bob", &["search", "007", "--json"])),
        ["rows-1.csv", "rows-2.csv"]
    );
}
