//! What a person at a terminal sees.

use crate::support::*;

#[test]
fn a_terminal_is_asked_for_the_index_and_shown_snippets_and_states() {
    let (server, alice) = (Server::start(Store::Sqlite, &[]), Member::new());
    let asked =
        on_a_terminal(&alice, &format!("create --server {} --name alice", server.url), "what\n\n");
    assert_has(&asked, "not by the paper's Test");
    assert_eq!(asked.matches("Enter for text").count(), 2);
    assert_eq!(alice.run(&["info", "--json"]).json_lines()[0]["index"], "text");
    assert_has(
        &on_a_terminal(&alice, "members", ""),
        "confirmed    creator       owner,you  alice",
    );

    alice.send_words("note", "alice", "Mrs Müller\u{202e}\nhas heart disease.");
    assert_has(
        &on_a_terminal(&alice, "search 'heart dis*'", ""),
        "    Mrs Müller\\u{202e} has \x1b[1;7mheart disease\x1b[0m.",
    );
    let table = on_a_terminal(&alice, "inbox", "");
    let [heading, row] = table.lines().collect::<Vec<_>>()[..] else { panic!("{table}") };
    assert_eq!(
        [heading.find("DATE"), heading.find("FROM"), heading.find("NAME")],
        [Some(10), row.find("alice"), row.find("note")]
    );
    let piped = alice.run(&["search", "heart dis*"]).ok();
    assert!(piped.lines().count() == 1 && piped.ends_with("  note"));
    assert_has(&alice.run(&["search", "he*"]).stderr, "a prefix needs three letters");
}

#[test]
fn a_scans_progress_moves_inside_one_large_document() {
    let server = Server::start(Store::Sqlite, &["--threads", "1"]);
    let api = Api::create(&server, "scan");
    api.upload(&[6; 256]);
    let mut lines = api.search(&api.slow_request(0, 200)).lines();
    let moved = lines.find(|line| line["scanned"] != 0).unwrap();
    assert!(moved["type"] == "progress" && moved["scanned"].as_u64() < Some(256), "{moved}");
}
