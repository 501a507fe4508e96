//! A server that swallows, withholds, rolls back or forks what the owner signs.

use serde_json::json;

use super::Guess;
use crate::support::*;

on_both_stores!(a_rolled_back_roster_is_given_back_by_any_member);

#[test]
fn a_swallowed_rekey_is_reported_and_can_be_repeated() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    let (proxy, old_api) = (alice.behind_proxy(&server), bob.api());
    proxy.swallow("POST", "/rekey");
    alice.run(&["remove", "bob"]).fails(&["DID NOT CARRY OUT THE REKEY"]);
    alice.run(&["invite"]).fails(&["must repeat"]);
    proxy.be_honest();
    alice.run(&["remove", "bob"]).ok();
    old_api.call("GET", "", None).refused(401, "replaced");

    // It takes the new token, and goes on taking the old one.
    let info = alice.api().call("GET", "", None).text();
    proxy.lie(move |request, status, body| {
        if *status == 401 && request.split('/').count() == 4 {
            (*status, *body) = (200, info.clone().into());
        }
    });
    alice.run(&["rekey"]).fails(&["DID NOT CARRY OUT THE REKEY"]);
    alice.run(&["remove", "bob"]).fails(&["DID NOT CARRY OUT THE REKEY"]);
}

#[test]
fn a_refused_rekey_uses_up_its_epoch() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let (proxy, backup) = (alice.behind_proxy(&server), server.backup());
    proxy.lie(|request, status, _| {
        if request.starts_with("POST") {
            *status = 500;
        }
    });
    alice.run(&["rekey"]).fails(&["500"]);
    proxy.be_honest();
    server.restore(backup.path());
    alice.run(&["rekey"]).ok();
    let invite: baeks_client::Invite = alice.run(&["invite"]).ok().parse().unwrap();
    assert_eq!(invite.access.epoch, 2);
}

#[test]
fn a_withheld_removal_gets_the_removed_member_no_trapdoor() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, mallory] = Member::team(&server.url, "tags", ["alice", "bob", "mallory"]);
    mallory.send("note", "bob", &["flu"]);
    let (guess, laptop, proxy) =
        (Guess::new(&mallory, "bob", "flu"), alice.copy(), bob.behind_proxy(&server));
    assert_eq!(bob.states(), "alice:confirmed bob:confirmed mallory:confirmed");
    alice.run(&["remove", "mallory"]).ok();

    // The new token gets through. The roster and Mallory's flagged card do not.
    let withhold = |proxy: &Proxy| {
        proxy.edit("/members".into(), |answer| {
            (answer["cards"], answer["rosters"]) = (json!([]), json!([]));
        });
        proxy.swallow("POST", "/members");
    };
    withhold(&proxy);
    let ran = bob.run(&["search", "flu", "--json"]);
    assert_eq!(names(&ran), ["note"]);
    assert_has(&ran.stderr, "the roster lacks the latest rekey");

    // Nor does the owner's other machine sign the old list for the new token.
    let laptops_proxy = laptop.behind_proxy(&server);
    withhold(&laptops_proxy);
    assert_eq!(laptop.states(), "alice:confirmed bob:confirmed mallory:removed");
    let signed = laptops_proxy.seen("/roster").pop().unwrap()["sealed"].take();
    proxy.edit("/members".into(), move |answer| {
        (answer["cards"], answer["rosters"]) = (json!([]), json!([signed]))
    });
    assert_eq!(bob.states(), "alice:confirmed bob:confirmed mallory:removed");
    assert_eq!(bob.find(&["flu", "--fresh"]), ["note"]);
    assert!(!guess.fits(&proxy.seen("")));
}

fn a_rolled_back_roster_is_given_back_by_any_member(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let [bob, carol] = ["bob", "carol"].map(|name| alice.let_in(name));
    alice.run(&["confirm", "bob"]).ok();
    let backup = server.backup();
    alice.run(&["confirm", "carol"]).ok();
    let all = "alice:confirmed bob:confirmed carol:confirmed";
    assert_eq!(bob.states(), all);

    server.restore(backup.path());
    assert_eq!(carol.states(), "alice:confirmed bob:confirmed carol:unconfirmed");
    assert_has(&bob.run(&["members"]).stderr, "was given it again");
    assert_eq!([bob.states(), carol.states()], [all, all]);

    // A member can spoil the members' copy, and not the owner's.
    let spoil = || {
        bob.api()
            .call("PUT", "/roster", Some(&json!({"owner_version": 0, "sealed": base64("junk")})))
            .expect(204)
    };
    spoil();
    assert_has(&alice.run(&["members"]).stderr, "was given it again");
    spoil();
    let ran = carol.run(&["members", "--json"]);
    assert_eq!((ran.stderr.as_str(), ran.code), ("", 0));
}

#[test]
fn a_fork_is_refused_until_the_owner_settles_it_and_no_removal_is_lost() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    ["carol", "dave"].into_iter().for_each(|name| _ = invited.join(name, false));
    let (laptop, backup) = (alice.copy(), server.backup());
    alice.run(&["confirm", "carol"]).ok();
    assert_has(&bob.states(), "carol:confirmed");

    // The owner's other machine is shown the roster as it was, and signs on from there.
    server.restore(backup.path());
    laptop.run(&["confirm", "dave"]).ok();
    for (member, command) in
        [(&bob, &["search", "flu"][..]), (&bob, &["members"]), (&laptop, &["confirm", "carol"])]
    {
        let ran = member.run(command);
        assert_eq!((ran.code, ran.stdout.len()), (1, 0));
        assert_has(&ran.stderr, "THE ROSTER HAS FORKED");
    }
    laptop.run(&["rekey"]).ok();
    assert_has(&bob.run(&["members"]).stderr, "settled a fork");
    let settled = "alice:confirmed bob:confirmed carol:unconfirmed dave:confirmed";
    assert_eq!([alice.states(), bob.states()], [settled, settled]);

    // One side removes Dave. The other never hears of it, and rekeys past it.
    let backup = server.backup();
    alice.run(&["remove", "dave"]).ok();
    assert_has(&bob.states(), "dave:removed");
    let bobs_token = bob.api().token;
    server.restore(backup.path());
    laptop.run(&["rekey"]).ok();
    laptop.run(&["rekey"]).ok();
    let (proxy, notice) = (Proxy::before(&server), laptop.api().call("GET", "/rekey", None).text());
    laptop.api().with_token(&bobs_token).call("GET", "/rekey", None).expect(401);
    proxy.lie(move |request, status, body| {
        if request.ends_with("/rekey") {
            (*status, *body) = (200, notice.clone().into());
        }
    });
    bob.run(&["use", "--server", &proxy.url]).ok();
    proxy.be_honest();
    assert_has(&bob.run(&["members"]).stderr, "THE ROSTER HAS FORKED");
    laptop.run(&["rekey"]).ok();
    let without_dave = "alice:confirmed bob:confirmed carol:unconfirmed dave:removed";
    assert_eq!([laptop.states(), bob.states()], [without_dave, without_dave]);
}
