//! Damage as members meet it, and how they mend it.

use baeks_client::{ErrorKind, Query, Search};

use super::harm;
use crate::support::*;

on_both_stores!(
    members_are_told_of_damage_and_get_all_else,
    sending_the_same_file_again_repairs_it_and_no_other_does
);

/// One for each harm, since an import does not twice replace a document that has no manifest.
const ROWS: usize = 9;

fn members_are_told_of_damage_and_get_all_else(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("rows.csv", "note\n".to_owned() + &"flu\n".repeat(ROWS));
    let import = || alice.run(&["import", "rows.csv", "--to", "alice", "--words-from", "note"]);
    import().ok();
    let all = alice.copy().find(&["flu", "--local"]);
    let oldest = || {
        let id = alice.api().call("GET", "/documents", None).json()["documents"][0]["id"].take();
        (id.as_str().unwrap().to_owned(), "position = (SELECT min(position) FROM documents)")
    };
    for (how, command) in [
        ("tags.bytes", &["search", "flu"][..]),
        ("marks", &["search", "flu"]),
        ("marks.bytes", &["inbox"]),
        ("documents.sealed_text", &["search", "flu", "--newest"]),
        ("documents.manifest", &["search", "flu", "--local"]),
        ("documents", &["sent"]),
    ] {
        let (id, wanted) = oldest();
        harm(&server, how, wanted);
        let member = alice.copy();
        for _ in 0..2 {
            let ran = member.run(command);
            let shown = String::from_utf8(ran.stdout).unwrap();
            // Without its marks, the server still finds it.
            let expected = if how == "marks" { ROWS } else { ROWS - 1 };
            assert_eq!((ran.code, shown.lines().count()), (1, expected), "{how}: {}", ran.stderr);
            assert_has(&ran.stderr, &format!("document {id} is damaged"));
            assert_has(&ran.stderr, "incomplete");
        }
        let search = Search::new(Query::parse(&["flu"]).unwrap());
        assert_eq!(member.collection().search(&search).unwrap_err().kind(), ErrorKind::Damaged);
        let verified = server.admin(&["verify"]);
        assert_eq!(verified.code, 1);
        assert_has(&String::from_utf8(verified.stdout).unwrap(), &id);

        assert_has(
            &import().stderr,
            &format!("{id} was damaged on the server, and has been replaced"),
        );
        assert_eq!(member.run(command).ok().lines().count(), ROWS, "{how}");
    }
    assert_eq!(alice.find(&["flu"]), all);

    let in_its_body = "body = (SELECT body FROM documents ORDER BY position LIMIT 1)";
    for (how, wanted, told) in [
        ("body_chunks", in_its_body, "a chunk of its body is missing"),
        ("body_chunks.bytes", in_its_body, "its body is damaged"),
        ("documents.manifest", oldest().1, "its manifest is damaged"),
    ] {
        let id = oldest().0;
        harm(&server, how, wanted);
        alice.run(&["get", &id, "-o", "-"]).fails(&[told, "import it again"]);
        import().ok();
        assert_has(&alice.run(&["get", &id, "-o", "-"]).ok(), "flu");
    }
    server.admin(&["verify"]).ok();
}

fn sending_the_same_file_again_repairs_it_and_no_other_does(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "tags", ["alice", "bob"]);
    let send = |to: &str, content: &str| {
        alice.write("note", content);
        alice.run(&["send", "note", "--to", to, "--keyword", "flu"]).ok()
    };
    let mut watch = Process::start(&mut bob.command(&["watch", "flu"]));
    watch.wait_for_log("Watching");
    watch.signal("STOP");
    let id = send("bob", "first");
    harm(&server, "slots", "position = 1");
    watch.signal("CONT");
    watch.wait_for_log(&format!("{id} is damaged"));
    bob.run(&["search", "flu"]).fails(&[&id]);
    assert!(send("alice", "first") != id && send("bob", "other") != id);
    assert_eq!(send("bob", "first"), id);
    assert_eq!(bob.find(&["flu"]), ["note", "note"]);
    wait_until("the watch to go on", || watch.stdout().contains(&id));

    harm(
        &server,
        "body_chunks",
        "body = (SELECT body FROM documents ORDER BY position DESC LIMIT 1)",
    );
    assert_eq!(server.admin(&["verify"]).code, 1);
    assert_ne!(send("bob", "other"), id, "of the same size, and the old body cannot be read");
    assert_eq!(send("bob", "first"), id);
    assert_eq!(bob.run(&["get", &id, "-o", "-"]).ok(), "first");
    assert_ne!(send("bob", "first"), id, "a sound document stays");

    // An import must not give an edited document back to a receiver who was dropped.
    alice.write("rows.csv", "note\nflu\n");
    let import =
        || alice.run(&["import", "rows.csv", "--to", "alice,bob", "--keywords-from", "note"]);
    import().ok();
    let row = alice.run(&["sent", "--json"]).json_lines().pop().unwrap()["id"].take();
    let edit = || alice.run(&["edit", row.as_str().unwrap(), "--to", "alice"]).ok();
    edit();
    harm(&server, "tags.bytes", "position = (SELECT max(position) FROM documents)");
    assert_has(&import().stderr, "would undo your edit");
    edit();
    server.admin(&["verify"]).ok();
    for how in ["documents.manifest", "documents"] {
        harm(&server, how, "position = (SELECT max(position) FROM documents)");
        assert_has(&import().stderr, "might undo an edit");
    }
    alice.run(&["delete", row.as_str().unwrap()]).ok();
    import().ok();
    server.admin(&["verify"]).ok();
}

#[test]
fn a_deleted_manifest_leaves_the_home_although_another_document_is_damaged() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let [_, deleted] = ["damaged", "deleted"].map(|name| alice.send(name, "alice", &["flu"]));
    harm(&server, "marks", "position = 1");
    let is_cached = || {
        assert_eq!(alice.run(&["inbox"]).code, 1);
        alice.has_cached("\"deleted\"")
    };
    assert!(is_cached());
    alice.run(&["delete", &deleted]).ok();
    assert!(!is_cached());
}
