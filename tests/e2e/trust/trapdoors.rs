//! For whom a search makes trapdoors, and what it costs.

use serde_json::json;

use super::{Guess, values_of};
use crate::support::*;

on_both_stores!(a_version_1_sender_joins_and_is_found, no_guess_fits_a_search_with_tags);

#[test]
fn no_guess_fits_a_scan() {
    only_trusted_senders_get_trapdoors(Store::Sqlite, "scan");
}

fn no_guess_fits_a_search_with_tags(store: Store) {
    only_trusted_senders_get_trapdoors(store, "tags");
}

fn only_trusted_senders_get_trapdoors(store: Store, index: &str) {
    let server = Server::start(store, &[]);
    let [alice, bob, gone, leaving] =
        Member::team(&server.url, index, ["alice", "bob", "gone", "leaving"]);
    let (stranger, proxy) = (alice.let_in("stranger"), bob.behind_proxy(&server));
    let senders = [(&gone, "1"), (&alice, "2"), (&stranger, "3"), (&leaving, "4")];
    let [by_gone, by_alice, by_stranger, _] = senders.map(|(sender, name)| {
        sender.send(name, "bob", &["flu"]);
        sender.send("other", "bob,alice", &["cold"]);
        Guess::new(sender, "bob", "flu")
    });
    let [by_leaving, news_by_stranger, news_by_alice] =
        [&leaving, &stranger, &alice].map(|sender| Guess::new(sender, "bob", "news"));
    bob.send("only sent", "alice", &["flu"]);
    alice.run(&["remove", "gone"]).ok();

    assert_eq!(names(&bob.run(&["search", "flu", "--json"])), ["1", "2", "3", "4"], "oldest first");
    assert_eq!(bob.find(&["flu", "--limit", "1"]), ["1"]);
    assert_eq!(bob.find(&["flu", "--from", "gone,stranger", "--fresh"]), ["1", "3"]);
    assert_eq!(bob.find(&["cold NOT flu"]).len(), 4);
    let requests = proxy.seen("");
    assert!(by_alice.fits(&requests) && !by_gone.fits(&requests) && !by_stranger.fits(&requests));
    assert_eq!(values_of("trapdoor", &proxy.seen("/search")[0]).len(), 2);
    assert!(
        !proxy
            .requests()
            .iter()
            .any(|request| request.starts_with("GET") && request.contains("/documents/")),
        "no manifest is singled out"
    );

    proxy.forget();
    assert_eq!(bob.find(&["flu", "--local", "--fresh"]), ["1", "2", "3", "4"]);
    assert!(proxy.requests().iter().all(|request| request.starts_with("GET")));

    let printed = bob.run(&["trapdoor", "flu"]);
    assert_has(&printed.stderr, "(gone, stranger)");
    assert!(by_gone.fits(&printed.json_lines()) && by_stranger.fits(&printed.json_lines()));

    let mut watches = [&[][..], &["--local"]]
        .map(|flags| Process::start(&mut bob.command(&[&["watch", "news"], flags].concat())));
    watches.iter_mut().for_each(|watch| _ = watch.wait_for_log("Watching"));
    let send_and_see = |sender: &Member| {
        let id = sender.send("new", "bob", &["news"]);
        wait_until("the hit", || watches.iter().all(|watch| watch.stdout().contains(&id)));
    };
    [&stranger, &leaving].into_iter().for_each(send_and_see);
    assert!(by_leaving.fits(&proxy.seen("")) && !news_by_stranger.fits(&proxy.seen("")));
    alice.run(&["remove", "leaving"]).ok();
    proxy.forget();
    [&stranger, &alice].into_iter().for_each(send_and_see);
    let requests = proxy.seen("");
    assert!(
        news_by_alice.fits(&requests)
            && !by_leaving.fits(&requests)
            && !news_by_stranger.fits(&requests)
    );
    assert!(watches.iter().all(|watch| watch.stdout().lines().count() == 4));

    let third = bob.run(&["search", "flu", "--from", "stranger"]).ok();
    stranger.run(&["delete", &third[..32]]).ok();
    assert_eq!(bob.find(&["flu"]), ["1", "2", "4"]);
    std::fs::remove_file(bob.cache_file()).unwrap();
    assert_eq!(bob.find(&["flu"]), ["1", "2", "4"], "what is lost is fetched again");
}

#[test]
fn a_scan_costs_a_test_a_slot_for_each_writer_and_not_for_each_member() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "scan", ["alice", "bob", "carol"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let others: Vec<_> = (0..27).map(|number| format!("m{number}")).collect();
    for (number, name) in others.iter().enumerate() {
        invited.join(name, false).send(name, if number < 3 { "bob" } else { "alice" }, "flu");
    }
    alice
        .run(&["confirm"].into_iter().chain(others.iter().map(String::as_str)).collect::<Vec<_>>())
        .ok();
    for (member, name) in [(&alice, "alice"), (&bob, "bob"), (&carol, "carol")] {
        member.send(name, "bob", &["flu", "cold"]);
    }
    assert_eq!(bob.states().matches(":confirmed").count(), 30);

    let tests = |arguments: &[&str], hits: &[&str]| {
        let before = server.metric("baeks_slots_tested_total");
        assert_eq!(bob.find(arguments), hits);
        server.metric("baeks_slots_tested_total") - before
    };
    let hits = ["alice", "bob", "carol", "m0", "m1", "m2"];
    assert_eq!(tests(&["absent"], &[]), 6 * server.usage("slots"));
    assert_eq!(tests(&["flu", "--local"], &hits), 0);
    assert!((1..=6 * server.usage("slots")).contains(&tests(&["flu"], &hits)));
}

fn a_version_1_sender_joins_and_is_found(store: Store) {
    let server = Server::start(store, &[]);
    let index = if store == Store::Sqlite { "scan" } else { "tags" };
    let [alice] = Member::team(&server.url, index, ["alice"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let lab = invited.join("lab", false);
    let id = lab.send("result", "alice", "flu");
    lab.send("for itself", "lab", "flu");
    assert_eq!(alice.find(&["flu"]), ["result"]);
    assert_eq!(server.metric("baeks_slots_tested_total"), 0);
    assert_eq!(alice.run(&["get", &id, "-o", "-"]).ok(), "result");

    alice.run(&["confirm", "lab"]).ok();
    lab.send("second", "alice", "flu");
    assert_eq!(alice.find(&["flu"]), ["result", "second"]);
    assert!(server.metric("baeks_slots_tested_total") >= 2);
    std::fs::remove_file(alice.cache_file()).unwrap();
    assert_eq!(alice.find(&["flu", "--local"]), ["result", "second"]);
    assert_eq!(alice.run(&["get", &id, "-o", "-"]).ok(), "result");
}

#[test]
fn documents_that_come_before_their_senders_card_are_found_with_it() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    let cards = alice.api().call("GET", "/members", None).json()["cards"].take();
    let (bob, proxy) = (alice.let_in("bob"), alice.behind_proxy(&server));
    bob.send("marked", "alice", &["flu"]);
    proxy.edit("/members".into(), move |answer| answer["cards"] = cards.clone());
    assert_eq!(alice.find(&["flu"]), NOTHING);
    proxy.be_honest();
    assert_eq!(alice.find(&["flu"]), ["marked"]);

    let cards = alice.api().call("GET", "/members", None).json()["cards"].take();
    Invited::by(&bob.run(&["invite"]).ok()).join("lab", false).send("unmarked", "alice", "flu");
    proxy.edit("/members".into(), move |answer| answer["cards"] = cards.clone());
    assert_has(&alice.run(&["search", "flu"]).stderr, "is not from a known member");
    proxy.be_honest();
    assert_eq!(alice.find(&["flu"]), ["marked", "unmarked"]);

    bob.send("held back", "alice", &["flu"]);
    proxy.lie(|request, _, body| {
        if request.contains("/documents?") {
            *body = json!({"documents": []}).to_string().into();
        }
    });
    alice.run(&["search", "flu"]).fails(&["not complete", "holds back its manifest"]);
    proxy.be_honest();
    assert_eq!(alice.find(&["flu"]), ["held back", "marked", "unmarked"]);
}
