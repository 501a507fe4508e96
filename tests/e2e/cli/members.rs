use crate::support::*;

on_both_stores!(a_removed_member_is_locked_out_and_the_others_carry_on);

fn a_removed_member_is_locked_out_and_the_others_carry_on(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice, bob, mallory, eve] =
        Member::team(&server.url, "tags", ["alice", "bob", "mallory", "eve"]);
    mallory.send("before", "bob", &["flu"]);
    let (old_invite, old_api, backup) =
        (alice.run(&["invite"]).ok(), mallory.api(), server.backup());
    let old_cards = old_api.call("GET", "/members", None).json()["cards"].take();
    bob.run(&["remove", "mallory"]).fails(&["only the collection's owner"]);
    alice.run(&["remove", "alice"]).fails(&["owner cannot be removed"]);

    // Bob sleeps through both changes of the token.
    alice.run(&["remove", "mallory"]).ok();
    alice.run(&["remove", "eve"]).ok();
    for removed in [&mallory, &eve] {
        removed.run(&["search", "flu"]).fails(&["you have been removed"]);
    }
    old_api.call("GET", "/members", None).refused(401, "replaced");
    assert_eq!(bob.find(&["flu"]), ["before"]);
    bob.write("note", "");
    bob.run(&["send", "note", "--to", "mallory", "-k", "x"]).fails(&["has been removed"]);
    let new_cards = bob.api().call("GET", "/members", None).text();
    assert!(
        old_cards
            .as_array()
            .unwrap()
            .iter()
            .all(|card| !new_cards.contains(card["handle"].as_str().unwrap())),
        "the secret changed too"
    );

    let dave = Member::new();
    dave.run(&["join", &old_invite, "--name", "dave"]).fails(&["invite no longer works"]);
    dave.run(&["join", &bob.run(&["invite"]).ok(), "--name", "dave"]).ok();
    let listed = |member: &Member| {
        let members = member.run(&["members", "--json"]).json_lines().into_iter();
        members
            .map(|m| (m["name"].clone(), m["fingerprint"].clone(), m["removed"] == true))
            .collect::<Vec<_>>()
    };
    assert_eq!(listed(&dave), listed(&alice));
    assert_eq!(
        listed(&dave).iter().map(|member| member.2).collect::<Vec<_>>(),
        [false, false, false, true, true]
    );

    // A restored backup brings the old token back. Nobody falls back to it, and the owner mends it.
    server.restore(backup.path());
    bob.run(&["members"]).fails(&["restored from a backup", "baeks remove"]);
    alice.run(&["remove", "eve"]).ok();
    old_api.call("GET", "/members", None).refused(401, "replaced");
    dave.send("after", "bob", &["flu"]);
    assert_eq!(bob.find(&["flu"]), ["after", "before"]);
}
