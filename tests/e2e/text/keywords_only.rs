//! Searching keywords without showing the server their words.

use baeks_client::{Draft, Keyword};

use crate::support::*;

#[test]
fn the_server_matches_no_document_that_only_shares_words_with_the_keyword() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.send("positive", "alice", &["hiv positive"]);
    alice.send("negative", "alice", &["hiv negative", "rhesus positive"]);
    alice.send_words("letter", "alice", "He is HIV positive.");
    assert_eq!(alice.find(&["hiv positive"]), ["letter", "positive"]);

    let proxy = alice.behind_proxy(&server);
    assert_eq!(alice.find(&["hiv positive", "--keywords-only"]), ["positive"]);
    assert_eq!(alice.find(&["hiv positive", "--keywords-only", "--local"]), ["positive"]);
    let printed = alice.run(&["trapdoor", "hiv positive", "--keywords-only"]).json_lines();
    let [sent] = &proxy.seen("/search")[..] else { panic!("one request") };
    for request in [sent, &printed[0]] {
        assert!(!request.to_string().contains("word_key"));
        assert_eq!(
            alice.api().search(request).lines().filter(|line| line["type"] == "hit").count(),
            1
        );
    }
    alice.run(&["search", "hiv*", "--keywords-only"]).fails(&["prefix"]);
}

#[test]
fn where_words_are_slots_a_spelling_that_is_no_keyword_neither_matches_nor_excludes() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    let (sender, draft) = (alice.collection(), Draft::from_bytes("note", "").words("Müller"));
    sender
        .send(&sender.receivers(&["alice"]).unwrap(), &draft.keywords([Keyword::new("k").unwrap()]))
        .unwrap();
    assert_eq!(alice.find(&["k NOT muller", "--keywords-only"]), ["note"]);
    let ran = alice.run(&["search", "muller", "--keywords-only"]);
    assert!(ran.ok().is_empty() && !ran.stderr.contains("warning"), "{}", ran.stderr);
}
