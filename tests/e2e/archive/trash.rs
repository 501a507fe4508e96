//! The trash, erasing, and edits that leave the body where it is.

use serde_json::Value;

use crate::support::*;

on_both_stores!(
    what_is_deleted_or_replaced_comes_back_for_whoever_may_delete_it,
    the_trash_counts_until_it_expires_and_a_shorter_time_is_for_later_deletions,
    erasing_takes_revisions_and_copies_and_the_id_never_returns,
    an_edit_leaves_the_body_unless_its_readers_change,
    a_document_from_before_the_text_kind_is_found_again_after_the_trash,
);

fn trash(member: &Member) -> Vec<Value> {
    member.run(&["trash", "--json"]).json_lines()
}

fn body(member: &Member, id: &str) -> String {
    member.run(&["get", id, "-o", "-"]).ok()
}

fn count(server: &Server, rows: &str) -> u64 {
    server.sql(&format!("SELECT count(*) FROM {rows}")).trim().parse().unwrap()
}

fn what_is_deleted_or_replaced_comes_back_for_whoever_may_delete_it(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    let lost = bob.send("lost", "carol", &["flu"]);
    assert_eq!(bob.run(&["delete", &lost]).stderr, format!("Deleted {lost}.\n"));
    bob.run(&["retain", "30"]).fails(&["only the collection's owner"]);
    alice.run(&["retain", "30"]).ok();
    assert_has(&carol.run(&["retain"]).ok(), "for 30 days");

    let [first, second] = ["first", "second"].map(|name| bob.send(name, "carol", &["flu"]));
    assert_eq!(carol.find(&["flu"]), ["first", "second"]);
    assert_has(&bob.run(&["delete", &first]).stderr, "`baeks undelete` brings it back");
    assert_eq!(carol.find(&["flu"]), ["second"]);
    let (own, owners) = (trash(&bob), trash(&alice));
    assert_eq!(
        (own.len(), &own[0]["name"], &own[0]["deleted"]),
        (1, &"first".into(), &true.into())
    );
    assert_eq!((&owners[0]["id"], &owners[0]["name"]), (&own[0]["id"], &Value::Null));
    assert!(trash(&carol).is_empty());
    carol.run(&["undelete", &first]).fails(&["nothing like that"]);
    bob.run(&["undelete", &lost]).fails(&["nothing like that"]);

    // An owner need not be able to read it. It comes back in its place.
    alice.run(&["undelete", &first[..8]]).ok();
    assert_eq!(
        (carol.find(&["flu"]), body(&carol, &first)),
        (vec!["first".into(), "second".into()], "first".into())
    );
    assert_eq!(names(&carol.run(&["inbox", "--latest", "5", "--json"])), ["second", "first"]);

    bob.run(&["edit", &second, "--name", "renamed"]).ok();
    bob.run(&["edit", &second, "--to", "alice"]).ok();
    assert_eq!(Vec::from_iter(trash(&bob).iter().map(|entry| entry["revision"].clone())), [1, 0]);
    assert_eq!(
        (carol.find(&["flu"]), alice.find(&["flu"])),
        (vec!["first".into()], vec!["renamed".into()])
    );
    bob.run(&["undelete", &second]).fails(&["revision 1, which was for carol", "--revision"]);
    bob.run(&["undelete", &second, "--revision", "0"]).ok();
    let found = carol.run(&["search", "name:second", "--json"]);
    assert_eq!((&found.json_lines()[0]["revision"], &*found.stderr), (&3.into(), ""));
    assert_eq!((alice.find(&["flu"]), body(&carol, &second)), (vec![], "second".into()));
    // The revision that gives way is kept although the trash takes nothing new, and none is there twice.
    alice.run(&["retain", "0"]).ok();
    bob.run(&["undelete", &second, "--revision", "2"]).ok();
    let mut revisions =
        Vec::from_iter(trash(&bob).iter().filter_map(|entry| entry["revision"].as_u64()));
    revisions.sort_unstable();
    assert_eq!(revisions, [0, 1, 2, 3]);
    server.admin(&["verify"]).ok();
}

#[test]
fn the_routes_of_the_trash_refuse_a_receiver_and_a_replaced_key() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "tags", ["alice", "bob"]);
    alice.run(&["retain", "1"]).ok();
    let id = bob.send("a", "alice", &["flu"]);
    bob.run(&["backup", "--output", "old"]).ok();
    let (successor, backup) = (Member::new(), bob.path("old"));
    successor
        .run(&[
            "join",
            &alice.run(&["invite", "bob", "--replace"]).ok(),
            "--previous",
            backup.to_str().unwrap(),
        ])
        .ok();
    successor.run(&["edit", &id, "--name", "b"]).ok();

    let seed = std::fs::read(bob.collection_folder().join("identity.key")).unwrap();
    let seed = baeks_protocol::key_file::read_identity(&seed, None).unwrap();
    let stolen = baeks_protocol::derive::FromSeed { seed, collection: alice.collection().id() }
        .delete_secret(id.parse().unwrap());
    let (api, entry) = (alice.api(), format!("/trash/{id}?position=1"));
    for (method, path) in [
        ("GET", &*entry),
        ("POST", &entry),
        ("PUT", &format!("/erased/{id}")),
        ("PUT", "/retention"),
    ] {
        let request = HTTP
            .request(method.parse().unwrap(), format!("{}{path}", api.url))
            .bearer_auth(&api.token);
        Answer(request.header("baeks-delete-secret", &stolen).send().unwrap())
            .refused(403, "only the");
    }
    successor.run(&["undelete", &id]).ok();
    alice.run(&["delete", &id]).ok();
    let listed = api.call("GET", "/trash", None).json()["entries"][0]["delete_hash_sha256"].clone();
    let junk = serde_json::json!({"slots": [slot(1)], "tags": {"nonce": base64([0; 16]), "values": [base64([0; 4])]}, "delete_hash": listed});
    api.put(&id, &junk).refused(409, "another `delete_hash`");
    successor.run(&["undelete", &id]).ok();
    assert_eq!(alice.find(&["flu"]), ["a"]);
}

fn the_trash_counts_until_it_expires_and_a_shorter_time_is_for_later_deletions(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let stays = alice.send("stays", "alice", &["flu"]);
    alice.run(&["retain", "30"]).ok();
    let goes = alice.send("goes", "alice", &["flu"]);
    let with_both = server.usage("used_bytes");
    alice.run(&["delete", &goes]).ok();
    assert_eq!((server.usage("used_bytes"), server.usage("documents")), (with_both, 1));
    alice.run(&["edit", &stays, "--name", "stayed"]).ok();
    alice.run(&["retain", "0"]).ok();
    alice.run(&["delete", &alice.send("at once", "alice", &["flu"])]).ok();
    assert_eq!(trash(&alice).len(), 2);

    server.sql("UPDATE trash SET manifest = sealed_text WHERE place = 2");
    alice.run(&["undelete", &goes]).fails(&["damaged"]);
    server.sql("UPDATE trash SET expires_at = expires_at - 31 * 86400");
    assert!(trash(&alice).is_empty());
    server.restart();
    wait_until("the trash is emptied", || count(&server, "bodies") == 1);
    let rest = server.sql("SELECT stored_bytes + size FROM documents, bodies");
    assert_eq!(server.usage("used_bytes").to_string(), rest.trim());
    assert_eq!(["trash", "trash_slots"].map(|table| count(&server, table)), [0, 0]);
    assert_eq!(body(&alice, &stays), "stays");
}

fn erasing_takes_revisions_and_copies_and_the_id_never_returns(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol, dave] =
        Member::team(&server.url, "text", ["alice", "bob", "carol", "dave"]);
    let other = bob.send("other", "carol", &["flu"]);
    let before = server.usage("used_bytes");
    alice.run(&["retain", "30"]).ok();
    bob.write("files/secret.txt", "flu");
    let import = || bob.run(&["import", "files", "--to", "carol"]);
    let id = import().ok();
    bob.run(&["edit", &id, "--name", "edited.txt"]).ok();
    let copy = carol.run(&["share", "--id", &id, "--to", "dave"]).ok();
    let copy_of_copy = dave.run(&["share", "--id", &copy, "--to", "alice"]).ok();
    carol.run(&["delete", &copy]).ok();

    // An erased copy does not stop its sender from sharing again.
    alice.run(&["erase", &bob.run(&["share", "--id", &id, "--to", "dave"]).ok()]).ok();
    let [again, same] = [(); 2].map(|()| bob.run(&["share", "--id", &id, "--to", "dave"]).ok());
    assert_eq!(again, same);

    bob.run(&["erase", &id]).fails(&["only the collection's owner"]);
    assert_has(&on_a_terminal(&alice, &format!("erase {id} || true"), "\n"), "nothing was changed");
    let erased = alice.run(&["erase", &id[..8]]);
    assert_has(&erased.stderr, "Copies that an earlier version of baeks shared stay");
    assert!([&id, &copy, &copy_of_copy].iter().all(|id| erased.ok().contains(*id)));
    assert_eq!(
        (alice.find(&["flu"]), carol.find(&["flu"]), trash(&alice)),
        (vec![], vec!["other".into()], vec![])
    );
    assert_eq!((server.usage("used_bytes"), count(&server, "bodies")), (before, 1));
    let again = import();
    assert_eq!((again.code, server.usage("documents")), (3, 1));
    assert_has(&again.stderr, "an owner has erased this document");

    alice.run(&["retain", "forever"]).ok();
    alice.run(&["erase", &other]).fails(&["kept for ever"]);
    bob.run(&["delete", &other]).ok();
    let shared = bob.send("shared", "carol", &["flu"]);
    carol.run(&["delete", &carol.run(&["share", "--id", &shared, "--to", "dave"]).ok()]).ok();
    alice.run(&["retain", "0"]).ok();
    assert_has(&alice.run(&["erase", &shared]).stderr, "is kept for ever, and stays");
    bob.run(&["undelete", &other]).ok();
    alice.run(&["erase", &other]).fails(&["kept for ever"]);
    bob.run(&["delete", &other]).ok();
    assert_eq!(trash(&bob)[0]["expires_at"], Value::Null);
    server.admin(&["verify"]).ok();
}

fn an_edit_leaves_the_body_unless_its_readers_change(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    let content = "scan ".repeat(300_000) + "end";
    alice.write("large", &content);
    let id = alice.run(&["send", "large", "--to", "bob", "-k", "flu"]).ok();
    let (proxy, before) = (alice.behind_proxy(&server), server.usage("used_bytes"));
    let moves_the_body = |change: &[&str]| {
        proxy.forget();
        alice.run(&[&["edit", &id], change].concat()).ok();
        proxy.requests().iter().any(|request| request.contains("/bod"))
    };
    assert!(!moves_the_body(&["--name", "renamed"]) && !moves_the_body(&["--to", "alice,bob"]));
    assert!(body(&bob, &id) == content && server.usage("used_bytes") < before + 5000);
    assert!(moves_the_body(&["--to", "carol"]));
    assert!(body(&carol, &id) == content);
    bob.run(&["get", &id, "-o", "-"]).fails(&["not sent to you"]);
    assert_eq!(count(&server, "bodies"), 1);
    server.admin(&["verify"]).ok();
}

fn a_document_from_before_the_text_kind_is_found_again_after_the_trash(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "scan", ["alice", "bob", "carol"]);
    alice.run(&["retain", "30"]).ok();
    let id = bob.send_words("old", "carol", "heart disease");
    bob.run(&["delete", &id]).ok();
    alice.run(&["index", "text"]).ok();
    alice.run(&["undelete", &id]).ok();
    assert_eq!(
        (carol.find(&["heart dis*"]), body(&carol, &id)),
        (vec!["old".into()], "heart disease".into())
    );
    server.admin(&["verify"]).ok();
}
