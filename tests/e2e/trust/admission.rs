//! Coming in and being put out.

use serde_json::{Value, json};

use super::Guess;
use crate::support::*;

on_both_stores!(members_are_invited_confirmed_and_removed);

fn members_are_invited_confirmed_and_removed(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    let (bob, thief) = (Member::new(), Member::new());
    let [replaced, invite, unused] =
        ["Bob", "Bob", "dave"].map(|name| alice.run(&["invite", name]).ok());
    let open = alice.run(&["invite"]).ok();
    thief.run(&["join", &invite, "--name", "eve"]).fails(&["the invite is for \"Bob\""]);
    thief.run(&["join", &open, "--name", "bob"]).fails(&["taken by a named invite"]);
    assert_eq!(thief.run(&["join", &open]).code, 2);
    thief.run(&["join", &replaced]).fails(&["cancelled or replaced"]);
    bob.run(&["join", &invite]).ok();
    thief.run(&["join", &invite]).fails(&["has been used", "tell the owner"]);
    assert_eq!(bob.run(&["invite"]).ok(), open, "the one-time key is not passed on");

    let invited = Invited::by(&open);
    ["carol", "junk", "more junk"]
        .into_iter()
        .for_each(|name| _ = invited.join(name, false).send(name, "bob", "flu"));
    assert_eq!(
        bob.states(),
        "alice:confirmed Bob:confirmed carol:unconfirmed junk:unconfirmed more junk:unconfirmed"
    );
    let members = alice.run(&["members", "--json"]).json_lines();
    assert_eq!(
        [0, 1, 2].map(|index| &members[index]["joined"]),
        ["creator", "named invite", "open invite"]
    );
    let listed = alice.run(&["members"]);
    assert_eq!(
        listed.ok().lines().nth(2).unwrap()[49..],
        format!("{:13}carol", ""),
        "piped lines keep their columns"
    );
    ["unconfirmed, open invite: carol", "not yet joined: dave", "baeks confirm"]
        .iter()
        .for_each(|part| assert_has(&listed.stderr, part));
    bob.write("note", "");
    let send = ["send", "note", "note", "--to", "alice,carol", "-k", "x"];
    assert_eq!(bob.run(&send).stderr.matches("unconfirmed member(s): carol.").count(), 1);
    for command in [&["confirm", "carol"][..], &["invite", "eve"], &["rekey"]] {
        bob.run(command).fails(&["only the collection's owner"]);
    }
    alice.run(&["invite", "carol"]).fails(&["taken", "baeks confirm"]);
    alice.run(&["confirm", "carol", "nobody"]).fails(&["no member is called"]);
    assert_has(
        &alice.run(&["confirm", "carol"]).stderr,
        members[2]["fingerprint"].as_str().unwrap(),
    );
    assert_eq!(bob.run(&send).stderr, "");

    let rekeyed = alice.run(&["rekey"]);
    assert_has(&rekeyed.stderr, "Cancelled the unused invites for: dave.");
    assert_has(&rekeyed.stderr, "still have access: junk, more junk.");
    thief.run(&["join", &unused]).fails(&["no longer works"]);

    alice.run(&["remove", "carol", "--purge"]).fails(&["was confirmed"]);
    assert_has(
        &alice.run(&["remove", "--unconfirmed", "--purge"]).stderr,
        "Removed junk, more junk.",
    );
    assert_eq!(
        (server.usage("members"), bob.states().as_str()),
        (3, "alice:confirmed Bob:confirmed carol:confirmed")
    );
    thief.run(&["join", &alice.run(&["invite", "junk"]).ok()]).ok();
    thief.send("real", "bob", &["flu"]);
    alice.run(&["remove", "carol", "JUNK"]).ok();
    alice.run(&["confirm", "carol"]).fails(&["removed for good"]);
    let hits = bob.run(&["search", "flu", "--json"]).json_lines();
    let senders: Vec<_> = hits.iter().map(|hit| &hit["from"]).collect();
    assert_eq!(senders, ["carol", "junk, former card", "more junk, former card", "junk"]);
}

#[test]
fn a_flag_on_a_card_decides_nothing() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    ["carol", "mallory"].into_iter().for_each(|name| _ = invited.join(name, true));
    assert_eq!(alice.run(&["members", "--json"]).json_lines()[2]["flagged"], true);
    alice.write("note", "");
    alice.run(&["send", "note", "--to", "carol", "-k", "x"]).fails(&["has not signed"]);

    alice.run(&["confirm", "carol"]).ok();
    alice.send("note", "carol", &["x"]);
    invited.api.call("GET", "", None).expect(200);
    alice.run(&["remove", "mallory"]).ok();
    invited.api.call("GET", "", None).refused(401, "replaced");
    assert_eq!(alice.states(), "alice:confirmed carol:confirmed mallory:removed");
    assert_eq!(alice.run(&["members", "--json"]).json_lines()[2]["flagged"], false);
}

#[test]
fn a_card_that_only_the_victim_is_shown_gets_no_trapdoor() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "tags", ["alice", "bob"]);
    let (invite, before) = (alice.run(&["invite", "dave"]).ok(), server.backup());
    // The server plays two members where nobody sees it, one of them by Dave's invite.
    let (stranger, false_dave) = (alice.let_in("stranger"), Member::new());
    false_dave.run(&["join", &invite]).ok();
    let shown = stranger.api().call("GET", "/members", None).json();
    let uploads = [&stranger, &false_dave].map(|member| {
        let id = new_id();
        let upload: Value = member
            .run(&["encrypt", "--id", &id, "--to", "bob", "-k", "flu"])
            .json_lines()
            .remove(0);
        (id, upload)
    });
    let guesses = [&stranger, &false_dave].map(|member| Guess::new(member, "bob", "flu"));
    server.restore(before.path());
    uploads.iter().for_each(|(id, upload)| _ = alice.api().put(id, upload).expect(201));

    let proxy = bob.behind_proxy(&server);
    proxy.edit("/members".into(), move |answer| {
        for field in ["cards", "vouchers"] {
            answer[field] = shown[field].clone();
        }
    });
    assert_has(&bob.states(), "dave:confirmed stranger:unconfirmed");
    assert_eq!(bob.find(&["flu"]).len(), 2);

    // The invite's second use, which the owner sees.
    let dave = Member::new();
    dave.run(&["join", &invite]).ok();
    dave.send("real", "bob", &["flu"]);
    assert_eq!(alice.states(), "alice:confirmed bob:confirmed dave:confirmed");
    let refused = bob.run(&["search", "flu"]);
    assert_eq!(refused.code, 1);
    assert_has(&refused.stderr, "THE KEY OF \"dave\" HAS CHANGED: the owner confirmed");
    proxy.be_honest();
    let hits = bob.run(&["search", "flu", "--json"]).json_lines();
    assert_eq!(
        hits.iter().map(|hit| &hit["from"]).collect::<Vec<_>>(),
        ["stranger", "dave, former card", "dave"]
    );
    let requests = proxy.seen("");
    assert!(Guess::new(&dave, "bob", "flu").fits(&requests));
    assert!(guesses.iter().all(|guess| !guess.fits(&requests)));
}

#[test]
fn a_member_who_keeps_adding_cards_is_removed_all_the_same() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, mallory] = Member::team(&server.url, "scan", ["alice", "mallory"]);
    let (api, proxy) = (mallory.api(), alice.behind_proxy(&server));
    proxy.lie(move |request, _, _| {
        if request.ends_with("/members") {
            api.call(
                "POST",
                "/members",
                Some(&json!({"handle": new_id(), "sealed": base64("junk")})),
            );
        }
    });
    alice.run(&["invite", "bob"]).ok();
    alice.run(&["remove", "mallory"]).ok();
    mallory.run(&["members"]).fails(&["you have been removed"]);
    assert_eq!(server.usage("members"), 2);
}
