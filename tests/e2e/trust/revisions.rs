//! Documents that change under their id, go back, or vanish.

use std::fs;

use crate::support::*;

const CHANGED: &str = "HAS CHANGED since you first saw it";

#[test]
fn another_body_under_one_id_is_announced_and_exported_beside_the_first() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.write("dose.txt", "5 mg");
    let id = alice.run(&["send", "dose.txt", "--to", "bob", "-k", "dose"]).ok();
    bob.run(&["export", "out"]).ok();
    let (by_search, never_saw_it) = (bob.copy(), alice.copy());

    alice.run(&["edit", &id, "-k", "urgent"]).ok();
    let edited = bob.run(&["get", &id, "-o", "-"]);
    assert_eq!(edited.stderr, "Verified as sent by alice. This is revision 1.\n");
    assert_eq!(bob.run(&["inbox", "--json"]).json_lines()[0]["revision"], 1);
    assert_has(&bob.run(&["export", "out"]).stderr, "Exported 0 documents; 1 already there");

    alice.write("dose.txt", "9 mg");
    let forged = alice
        .run(&["encrypt", "dose.txt", "--id", &id, "--to", "bob", "-k", "dose"])
        .json_lines()
        .remove(0);
    alice.run(&["delete", &id]).ok();
    alice.api().put(&id, &forged).expect(201);
    assert_has(&by_search.run(&["search", "dose"]).stderr, CHANGED);
    let listed = bob.run(&["inbox"]).stderr;
    assert!(listed.contains(CHANGED), "{listed}");
    assert_eq!(bob.run(&["inbox"]).stderr, "", "a list says it once");
    let opened = bob.run(&["get", &id, "-o", "-"]).stderr;
    assert!(opened.contains(CHANGED) && !opened.contains("Verified"), "{opened}");
    assert!(!never_saw_it.run(&["get", &id, "-o", "-"]).stderr.contains("warning"));

    let exported = bob.run(&["export", "out"]);
    assert_has(&exported.stderr, "is not that of dose.txt, which stays");
    let read = |path: &str| fs::read_to_string(bob.path(path)).unwrap();
    assert_eq!([read("out/dose.txt"), read(&exported.ok())], ["5 mg", "9 mg"]);
    assert_eq!(read("out/index.csv").matches(&id).count(), 2);
    assert_has(&bob.run(&["export", "out"]).stderr, "Exported 0 documents; 1 already there");
}

#[test]
fn a_manifest_cannot_claim_the_hash_of_another_body() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let mut lab = invited.join("lab", false);
    lab.plain_sha256 = Some([5; 32]);
    let id = lab.send_text("dose", "alice", "k", "9 mg");
    alice.run(&["get", &id, "-o", "-"]).fails(&["encrypted wrongly"]);
}

#[test]
fn what_a_restore_has_taken_is_named_until_it_is_back() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    let (kept, deleted) = (alice.send("kept", "bob", &["k"]), alice.send("deleted", "bob", &["k"]));
    bob.run(&["inbox"]).ok();
    alice.run(&["delete", &deleted]).ok();
    assert_eq!(bob.run(&["search", "k", "--fresh"]).stderr, "");
    let backup = server.backup();
    alice.run(&["edit", &kept, "-k", "more"]).ok();
    alice.write("rows.csv", "code\nk\n");
    let import = ["import", "rows.csv", "--to", "bob", "--keywords-from", "code"];
    let lost = alice.run(&import).ok();
    bob.run(&["inbox"]).ok();

    server.restore(backup.path());
    let gone = format!(
        "1 of your documents is no longer there (1 from alice), as after a restore of the server: {lost}"
    );
    assert_has(&bob.copy().run(&["search", "k", "--fresh"]).stderr, &gone);
    assert_has(&bob.run(&["inbox"]).stderr, "is back at revision 0, and you have seen revision 1");
    for command in [&["inbox"][..], &["search", "k"], &["export", "out"]] {
        assert_eq!(bob.run(command).stderr.matches(&gone).count(), 1, "{command:?}");
    }
    assert_has(&alice.run(&["sent"]).stderr, &gone);
    alice.run(&import).ok();
    assert_eq!(bob.run(&["inbox"]).stderr, "");

    let ran = alice.run(&["edit", &kept, "--name", "new"]);
    assert!(
        ran.code == 1 && ran.stderr.contains("a receiver whom you have dropped"),
        "{}",
        ran.stderr
    );
    alice.run(&["edit", &kept, "--to", "bob"]).ok();
    assert_has(&bob.run(&["get", &kept]).stderr, "Verified as sent by alice. This is revision 2.");
}
