use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

on_both_stores!(keys_are_private_and_move_to_another_machine);

fn keys_are_private_and_move_to_another_machine(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let with_passphrase = |member: &Member, passphrase, arguments: &[&str]| {
        Ran::of(member.command(arguments).env("BAEKS_PASSPHRASE", passphrase))
    };

    // One home, two identities, one of them under a passphrase.
    alice.write("invite.txt", utf16(&format!("Here you are:\n{}\n", alice.run(&["invite"]).ok())));
    let first = alice.run(&["collections"]).ok().replace("* ", "");
    let join = ["join", "invite.txt", "--name", "bob", "--label", "second"];
    alice.run(&[&join[..], &["--passphrase"]].concat()).fails(&["no terminal", "BAEKS_PASSPHRASE"]);
    with_passphrase(&alice, "sesame", &join).ok();
    alice.run(&["members"]).fails(&["has a passphrase", "BAEKS_PASSPHRASE"]);
    with_passphrase(&alice, "guess", &["members"]).fails(&["not the identity's passphrase"]);
    let key_file = alice.path("keys/collections/second/identity.key");
    fs::write(&key_file, utf16(&fs::read_to_string(&key_file).unwrap())).unwrap();
    assert_has(&with_passphrase(&alice, "sesame", &["info"]).ok(), "bob");
    alice.run(&["use", &first]).ok();
    alice.run(&["info", "--collection", "third"]).fails(&["baeks collections"]);

    alice.run(&["backup", "--output", "backup"]).ok();
    alice.run(&["backup", "--output", "backup"]).fails(&["exists"]);
    let id = alice.send("note", "alice", &["flu"]);
    alice.run(&["remove", "bob"]).ok();
    for file in files_under(&alice.path("keys")).into_iter().chain([alice.path("backup")]) {
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600, "{file:?}");
    }

    // The backup is older than the document and than the token.
    let elsewhere = Member::new();
    elsewhere.write("backup", utf16(&fs::read_to_string(alice.path("backup")).unwrap()));
    elsewhere.run(&["restore", "backup"]).ok();
    elsewhere.run(&["restore", "backup"]).fails(&["never overwritten"]);
    assert_eq!(elsewhere.find(&["flu"]), ["note"]);
    assert_eq!(names(&elsewhere.run(&["sent", "--json"])), ["note"]);

    let key: age::pq::Identity = elsewhere.run(&["age-key"]).ok().parse().unwrap();
    let body = alice.api().call("GET", &format!("/documents/{id}/body"), None).0.bytes().unwrap();
    assert_eq!(age::decrypt(&key, &body).unwrap(), b"note");
    elsewhere.run(&["delete", &id]).ok();
}
