//! Searches as people type them: fields, minus, numbers, and what was sent.

use std::collections::BTreeMap;

use crate::support::*;

on_both_stores!(
    the_cases_hold_on_the_server_and_here,
    people_are_found_by_name_team_or_header_and_what_was_sent_on_request,
    a_minus_negates_and_slips_are_named,
);

fn the_cases_hold_on_the_server_and_here(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    alice
        .run(&["import", in_repository("tests/cases/search").to_str().unwrap(), "--to", "bob"])
        .ok();
    assert_search_cases(&bob, &[]);
    assert_search_cases(&bob, &["--local"]);
    bob.run(&["sync"]).ok();
    assert_search_cases(&bob, &["--offline"]);
}

#[track_caller]
pub(crate) fn assert_search_cases(member: &Member, flags: &[&str]) {
    let cases = std::fs::read(in_repository("tests/cases/search.json")).unwrap();
    let cases: BTreeMap<String, BTreeMap<String, Vec<String>>> =
        serde_json::from_slice(&cases).unwrap();
    for (file, case) in &cases {
        for (expectation, terms) in case {
            let best: &[&str] = if expectation == "best" { &["--best"] } else { &[] };
            for term in terms {
                let hits = paths(&member.run(&[&["search", "--json", term], best, flags].concat()));
                assert_eq!(
                    hits.contains(file),
                    expectation != "misses",
                    "{file} {expectation} {term} {flags:?}"
                );
            }
        }
    }
}

fn people_are_found_by_name_team_or_header_and_what_was_sent_on_request(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "Carol Diaz"]);
    alice.run(&["team", "ward", "bob"]).ok();
    bob.send_words("from-bob", "alice", "flu");
    carol.send_words("from-carol", "alice,bob", "flu");
    alice.send_words("to-bob", "bob", "flu");
    alice.send_words("to-all", "alice,Carol Diaz", "flu");
    carol.write("mail.eml", "From: Bob <b@example.org>\nTo: x@example.net\nCc: Dana <d@example.net>\nSubject: Flu\nMIME-Version: 1.0\n\nAsk Alice.\n");
    carol.run(&["send", "mail.eml", "--to", "alice", "--words"]).ok();
    for flags in [&[][..], &["--local"]] {
        let find = |terms: &[&str]| alice.find(&[terms, flags].concat());
        assert_eq!(find(&["from:bob"]), ["from-bob", "mail.eml"]);
        assert_eq!(find(&["flu", "from:carol", "-type:eml"]), ["from-carol"]);
        assert_eq!(find(&["flu", "from:@ward"]), ["from-bob"]);
        assert_eq!(find(&["from:alice"]), ["to-all"]);
        assert_eq!(find(&["to:dana", "subject:flu"]), ["mail.eml"]);
        assert_eq!(find(&["to:bob"]), ["to-bob"]);
        assert_eq!(find(&["to:ward"]), ["to-bob"]);
        assert_eq!(find(&["is:sent"]), ["to-all", "to-bob"]);
        assert_eq!(find(&["flu", "--sent", "-to:me"]), ["to-bob"]);
        alice.run(&["sync"]).ok();
    }
    // What was found for a team does not outlast a change of it.
    alice.run(&["team", "ward", "bob,Carol Diaz"]).ok();
    assert_eq!(alice.find(&["flu", "from:@ward"]), ["from-bob", "from-carol", "mail.eml"]);

    let received = alice.run(&["search", "flu"]);
    assert_eq!(received.ok().lines().count(), 4);
    assert_has(&received.stderr, "--sent adds what you sent");
    let with_sent = alice.run(&["search", "name:to-bob", "--sent", "--json"]);
    assert_eq!(
        (&with_sent.json_lines()[0]["to"], &*with_sent.stderr),
        (&serde_json::json!(["bob"]), "")
    );
    alice.run(&["share", "--to", "bob", "name:mail"]).ok();
    assert_eq!(alice.run(&["export", "out", "flu"]).ok().lines().count(), 5);
}

fn a_minus_negates_and_slips_are_named(store: Store) {
    let server = Server::start(store, &[]);
    for kind in ["text", "scan"] {
        let [alice] = Member::team(&server.url, kind, ["alice"]);
        alice.send_words("paid.txt", "alice", "invoice at -5 degrees");
        alice.send_words("old.md", "alice", "invoice, hand written draft");
        alice.write("odd.pdf", "");
        alice
            .run(&[
                "send",
                "odd.pdf",
                "--to",
                "alice",
                "-k",
                "type:md",
                "--keyword=-draft",
                "-k",
                "a OR b*",
            ])
            .ok();
        assert_eq!(alice.find(&["invoice", "-draft"]), ["paid.txt"]);
        assert_eq!(alice.find(&["invoice -draft"]), ["paid.txt"]);
        assert_eq!(alice.find(&["-hand written", "invoice", "--fresh"]), ["paid.txt"]);
        assert_eq!(alice.find(&["invoice", "-5"]), ["paid.txt"]);
        assert_eq!(alice.find(&["-draft"]), ["odd.pdf", "old.md"]);
        assert_eq!(alice.find(&["type:md"]), ["odd.pdf", "old.md"]);
        assert_eq!(alice.find(&["type:md", "--literal"]), ["odd.pdf"]);
        assert_eq!(alice.find(&["a OR b*", "-draft", "--literal"]), ["odd.pdf"]);
        assert_eq!(alice.find(&["after:today", "-name:odd"]), ["old.md", "paid.txt"]);
        assert_eq!(alice.find(&["before:2025/01/01"]), NOTHING);
        for (terms, hint) in [
            (&["paid", "or", "old"][..], "upper-case"),
            (&["sender:bob"], "unknown field"),
            (&["draft, degrees"], "commas"),
        ] {
            assert_has(&alice.run(&[&["search"], terms].concat()).stderr, hint);
            assert_has(&alice.run(&[&["export", "out"], terms].concat()).stderr, hint);
        }
        assert_has(&alice.run(&["trapdoor", "type:md"]).stderr, "takes them for keywords");
    }
}
