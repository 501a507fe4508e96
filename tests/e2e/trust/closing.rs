//! Members who would outlast their removal under another name.

use crate::support::*;

#[test]
fn in_a_closed_collection_a_second_name_goes_with_the_first() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, mallory] = Member::team(&server.url, "scan", ["alice", "bob", "mallory"]);
    let (id, open, again) =
        (mallory.send("evidence", "bob", &["k"]), mallory.run(&["invite"]).ok(), Member::new());
    again.write("backup", mallory.run(&["backup"]).ok());
    again.run(&["join", &open, "--name", "temp", "--previous", "backup"]).ok();

    bob.run(&["close"]).stderr.find("only the collection's owner").unwrap();
    let closed = alice.run(&["close"]).stderr;
    assert!(closed.starts_with("Once it is closed, members with an earlier version"));
    assert_has(&closed, "still have access: temp");
    mallory.run(&["invite"]).fails(&["closed", "baeks invite NAME"]);
    Member::new().run(&["join", &open, "--name", "x"]).fails(&["no longer works"]);
    let by_hand = mallory.collection().known_invite().to_string();
    Member::new().run(&["join", &by_hand, "--name", "x"]).fails(&["closed"]);
    Invited::by(&by_hand).join("own client", false);
    bob.write("file", "");
    bob.run(&["send", "file", "--to", "temp", "-k", "k"]).fails(&["unconfirmed", "closed"]);

    assert_has(&alice.run(&["remove", "mallory"]).stderr, "Removed mallory, own client, temp.");
    again.run(&["delete", &id]).fails(&["removed"]);
    assert_eq!(bob.find(&["k"]), ["evidence"]);
    Member::new().run(&["join", &alice.run(&["invite", "dave"]).ok()]).ok();
    assert_has(&bob.states(), "dave:confirmed");
    bob.api().call("GET", "", None).expect(200);
}

#[test]
fn a_terminal_is_offered_closing_and_removing_the_unconfirmed() {
    let (server, owner) = (Server::start(Store::Sqlite, &[]), Member::new());
    let create = format!("create --server {} --name owner --index scan", server.url);
    let asked = on_a_terminal(&owner, &create, "yes\n");
    assert!(
        asked.contains("The collection is closed") && !asked.contains("baeks1-invite"),
        "{asked}"
    );
    owner.run(&["invite"]).fails(&["closed"]);

    let [alice, _, _] = Member::team(&server.url, "scan", ["alice", "bob", "carol"]);
    alice.let_in("temp");
    assert_has(&on_a_terminal(&alice, "remove bob", "\n"), "these are unconfirmed: temp");
    assert_has(&alice.states(), "bob:removed carol:confirmed temp:unconfirmed");
    assert_has(&on_a_terminal(&alice, "remove carol", "yes\n"), "Removed carol, temp.");
}

#[test]
fn a_removed_owners_invitees_are_named_until_another_owner_confirms_them() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, _] = Member::team(&server.url, "scan", ["alice", "bob", "carol"]);
    alice.run(&["promote", "bob"]).ok();
    Member::new().run(&["join", &bob.run(&["invite", "puppet"]).ok()]).ok();
    // Alice's client confirms the used invite unasked, which is not her word.
    alice.run(&["members"]).ok();
    bob.let_in("friend");
    bob.run(&["confirm", "friend"]).ok();

    assert_has(&alice.run(&["remove", "bob"]).stderr, "may be among them: friend, puppet.");
    alice.run(&["confirm", "friend"]).ok();
    assert_has(&alice.run(&["members"]).stderr, "has been removed: puppet.");
    let members = alice.run(&["members", "--json"]).json_lines();
    let doubted = members.iter().filter(|member| member["needs_reconfirming"] == true);
    assert!(doubted.map(|member| &member["name"]).eq(["puppet"]));
}

#[test]
fn a_new_key_keeps_the_passphrase_of_the_backup_that_it_holds() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    let backup = bob.collection().backup(Some("sesame")).unwrap();
    let (invite, _) = alice.collection().replace_member("bob").unwrap();
    let (heir, mut member) = (Member::new(), baeks_client::NewMember::new("bob"));
    member.succeed(backup.as_bytes(), Some("sesame")).unwrap();
    baeks_client::Home::new(heir.path("keys")).join(&invite, &member).unwrap();
    heir.run(&["info"]).fails(&["passphrase"]);
    Ran::of(heir.command(&["info"]).env("BAEKS_PASSPHRASE", "sesame")).ok();
}
