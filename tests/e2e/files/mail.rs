//! Mail as its programs store it.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{finder, pdf_of_lines};
use crate::support::*;

#[test]
fn mail_programs_files_give_their_words_and_each_message_once() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    copy_tree(&in_repository("tests/cases"), &alice.path("in"));
    std::fs::rename(alice.path("in/takeout-later.mbox"), alice.path("later.mbox")).unwrap();
    for clutter in [".DS_Store", "Thumbs.db", "desktop.ini", "~$a.docx", "@eaDir/x", "._note.html"]
    {
        alice.write(&format!("in/{clutter}"), "clutter");
    }
    let encoded = BASE64_STANDARD.encode(pdf_of_lines(&["Biopsy result"]));
    let attached = format!(
        "From: a@t.example\nSubject: inner\nContent-Type: multipart/mixed; boundary=i\n\n--i\n\nnested note\n--i\n\
         Content-Type: application/octet-stream; name=\"Global digest.bin\"\nContent-Transfer-Encoding: base64\n\n{encoded}\n--i--\n"
    );
    let parts = format!(
        "--o\nContent-Type: message/rfc822\n\n{attached}\n--o\nContent-Type: text/plain; name=winmail.dat\nContent-Transfer-Encoding: base64\n\neJ8+IgAA\n--o--\n"
    );
    alice.write("in/outer.eml", format!("From: a@t.example\nSubject: outer\nContent-Type: multipart/mixed; boundary=o\n\n{parts}"));
    alice.write(r"in/Q1: a?b\c.txt", "oddly named");

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    assert_has(&ran.stderr, "9 items passed over");
    assert_has(&ran.stderr, "in/outer.eml, attachment winmail.dat: is in a format");
    let find = finder(&alice);
    for (words, name) in [
        ("mortgage", "stub-plain.eml"),
        ("overdraft", "empty-plain.eml"),
        ("Überprüfung", "splitword.eml"),
        ("Haftpflichtversicherung", "flowed.eml"),
        ("請求書", "flowed.eml"),
        ("O'Neill", "c1-entities.eml"),
        ("cœur", "c1-entities.eml"),
        ("Prüfung", "note.html"),
        ("landlord", "101.eml"),
        ("keptmail", "Inbox-1.eml"),
        ("appleexport", "mbox-1.eml"),
        ("biopsy result", "outer.eml"),
        ("nested note", "outer.eml"),
        ("global digest", "outer.eml"),
        ("57 OR uuml OR lead OR deletedmail OR clutter OR mork", ""),
    ] {
        assert_eq!(find(words), name, "{words}");
    }
    assert_has(
        &alice.run(&["import", "later.mbox", "--to", "alice"]).stderr,
        "Imported 0 documents; 3 already there",
    );

    let only = |word| alice.run(&["search", "--json", word]).json_lines().remove(0);
    alice.run(&["import", "in/bcc.eml", "--to", "alice", "--keywords-from", "bcc,date"]).ok();
    assert_eq!(
        alice.run(&["search", "--json", "--keywords-only", "audit@hidden.example"]).json_lines()[0]
            ["keywords"],
        serde_json::json!(["2024-03-05", "audit@hidden.example"])
    );
    assert_eq!(only("landlord")["date"], "2024-03-05T10:00:00Z");
    assert_eq!(alice.run(&["get", only("oddly")["id"].as_str().unwrap()]).ok(), "Q1: a?b_c.txt");

    let old = std::time::UNIX_EPOCH + std::time::Duration::from_secs(86_400);
    alice.write("old.pdf", pdf_of_lines(&["Vaccination"]));
    std::fs::File::open(alice.path("old.pdf")).unwrap().set_modified(old).unwrap();
    alice.run(&["send", "old.pdf", "--to", "alice", "--words"]).ok();
    assert_eq!(only("vaccination")["date"], "1970-01-02T00:00:00Z");
}

/// The vectors are the ids that the version 1 program gave, as the fixture's member.
#[test]
fn every_id_of_version_1_is_recognised() {
    let (mut server, user) = (Server::start(Store::Sqlite, &[]), Member::new());
    let fixture = in_repository("tests/fixtures/v1/sqlite");
    server.restore(&fixture.join("store"));
    copy_tree(&fixture.join("user"), &user.path(""));
    copy_tree(&in_repository("tests/cases"), &user.path("in"));
    user.run(&["use", "--server", &server.url]).ok();
    let proxy = user.behind_proxy(&server);
    user.run(&["import", "in", "--to", "alice", "--words-from", "body"]).ok();
    let asked = proxy.requests().concat();
    include_str!("../../vectors/import-ids.txt")
        .lines()
        .for_each(|line| assert!(asked.contains(&line[..32]), "{line}"));
}
