//! `search --best`.

use crate::support::*;

on_both_stores!(
    the_best_hits_come_first_and_near_ones_last,
    of_very_many_it_ranks_the_newest_and_older_titles_and_says_so
);

fn best(member: &Member, arguments: &[&str]) -> Ran {
    member.run(&[&["search", "--best", "--json"], arguments].concat())
}

fn the_best_hits_come_first_and_near_ones_last(store: Store) {
    let server = Server::start(store, &[]);
    for kind in ["text", "tags"] {
        let [alice, bob] = Member::team(&server.url, kind, ["alice", "bob"]);
        alice.send_words("Invoice.txt", "bob", "invoice");
        alice.send_words("mention.txt", "bob", "An invoice and other words");
        alice.send_words("form.txt", "bob", "Invoices, O'Brien");
        alice.send("card", "bob", &["Johann Petersen"]);
        let mut flags = &[][..];
        if kind == "tags" {
            assert_eq!(names(&best(&bob, &["invoice"])), ["Invoice.txt", "mention.txt"]);
            flags = &["--local"];
        }
        let find = |terms: &[&str]| names(&best(&bob, &[terms, flags].concat()));
        assert_eq!(find(&["invoice"]), ["Invoice.txt", "mention.txt", "form.txt"]);
        assert_eq!(find(&["invoices", "--limit", "2"]), ["form.txt", "Invoice.txt"]);
        assert_eq!(find(&["\"invoices\""]), ["form.txt"]);
        assert_eq!(find(&["obrien", "invioce"]), ["form.txt"; 0]);
        assert_eq!(find(&["obrien", "invoicez"]), ["form.txt"]);
        assert_eq!(find(&["Peterson"]), ["card"]);
        assert_eq!(find(&["type:txt", "--limit", "2"]), ["form.txt", "mention.txt"]);
        assert_eq!(best(&bob, &["invoice"]).stderr, "");
    }
}

fn of_very_many_it_ranks_the_newest_and_older_titles_and_says_so(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.send_words("Boiler contract.txt", "alice", "boiler");
    alice.send_words("old.txt", "alice", "boiler contour, boilerplate");
    let rows = String::from_iter((0..900).map(|number| format!("boiler control {number}\n")));
    alice.write("rows.csv", format!("text\n{rows}"));
    alice.run(&["import", "rows.csv", "--to", "alice", "--words-from", "text"]).ok();
    for flags in [&[][..], &["--local"]] {
        let best = |terms: &[&str]| best(&alice, &[terms, flags, &["--limit", "20"]].concat());
        let common = best(&["boiler"]);
        assert_eq!((names(&common).len(), &*names(&common)[0]), (20, "Boiler contract.txt"));
        assert!(common.stderr.contains("very many documents match"), "{}", common.stderr);
        // Neither the many candidates with the same first letters nor a filter hides an old hit.
        let rare = best(&["contour"]);
        assert_eq!(names(&rare), ["old.txt"]);
        assert_has(&rare.stderr, "every exact hit is here");
        assert_eq!(names(&best(&["boiler", "conrtact"])), ["Boiler contract.txt"]);
        assert_eq!(names(&best(&["boiler", "type:txt"])), ["Boiler contract.txt", "old.txt"]);
        alice.run(&["sync"]).ok();
    }
    assert_eq!(alice.find(&["boiler"]).len(), 902);
}

#[test]
fn a_local_search_makes_the_same_requests_whatever_it_finds() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let stranger = alice.let_in("stranger");
    for name in ["a", "b", "c"] {
        stranger.send_words(name, "alice", "hiv");
    }
    let proxy = alice.behind_proxy(&server);
    for setting in [&["use", "--fetch", "mine"][..], &["use", "--fetch", "all"], &["sync"]] {
        alice.run(setting).ok();
        for order in [&["--best"][..], &["--latest", "1"], &["--limit", "1"]] {
            let [hit, miss] = ["hiv", "flu"].map(|word| {
                let machine = alice.copy();
                proxy.forget();
                assert_eq!(
                    machine.find(&[&[word, "--local"], order].concat()).is_empty(),
                    word == "flu"
                );
                proxy.requests()
            });
            assert_eq!(hit, miss, "{setting:?} {order:?}");
        }
    }
}

#[test]
fn without_word_tags_no_hits_point_to_a_local_search() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    alice.send("note", "alice", &["fever"]);
    assert_has(&alice.run(&["search", "--best", "fevers"]).stderr, "only a local search takes");
    assert_has(&alice.run(&["search", "--best", "--local", "fevers"]).ok(), "note");
}
