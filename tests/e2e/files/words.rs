//! The words of a PDF, in small ones of the tests' own making.

use super::{finder, pdf, pdf_of_lines};
use crate::support::*;

#[test]
fn a_lowered_or_raised_letter_is_found_with_its_word_and_apart() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("a.pdf", pdf("BT /F 12 Tf 50 700 Td (water) Tj /F 7 Tf 4 Ts (1) Tj /F 12 Tf 0 Ts ( H) Tj /F 7 Tf -2 Ts (2) Tj /F 12 Tf 0 Ts (O) Tj ET", &[]));
    alice.run(&["send", "a.pdf", "--to", "alice", "--words"]).ok();
    assert_eq!(finder(&alice)("water AND h2o"), "a.pdf");
}

#[test]
fn a_pdf_with_too_many_words_for_a_scan_is_still_sent_by_its_name() {
    let server = Server::start(Store::Sqlite, &["--max-slots", "9"]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    alice.write("in/short.pdf", pdf_of_lines(&["treat-", "ment"]));
    alice.write("in/long.pdf", pdf_of_lines(&["a b c d e f g h i j k"]));
    let import = |fields| {
        alice.run(&[
            "import",
            "in",
            "--to",
            "alice",
            "--keywords-from",
            "name",
            "--words-from",
            fields,
        ])
    };
    // What version 1 could read of them.
    let ids = import("subject").ok();
    let ran = import("body");
    assert_eq!((ran.ok(), server.usage("documents")), (ids, 2));
    assert_has(&ran.stderr, "no words from in/long.pdf: 12 keywords");
    let find = finder(&alice);
    assert_eq!(
        [find("treatment"), find("treat"), find("long.pdf")],
        ["short.pdf", "short.pdf", "long.pdf"]
    );
}
