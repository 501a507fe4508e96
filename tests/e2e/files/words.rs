//! Words, in small files of the tests' own making.

use super::{finder, package, pdf, pdf_of_lines};
use crate::support::*;

#[test]
fn words_that_the_layout_cuts_or_joins_are_found_whole_and_apart() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("a.pdf", pdf("BT /F 12 Tf 50 700 Td (water) Tj /F 7 Tf 4 Ts (1) Tj /F 12 Tf 0 Ts ( H) Tj /F 7 Tf -2 Ts (2) Tj /F 12 Tf 0 Ts (O) Tj ET", &[]));
    alice.write("b.pdf", pdf_of_lines(&["reim-", "Page 1", "bursement"]));
    alice.write("c.pdf", pdf("BT /F 12 Tf 50 700 Td (T) Tj 9.3 0 Td (A) Tj 10 0 Td (X) Tj 0 -20 Td (Total) Tj 20 0 Td (Amount) Tj ET", &[]));
    alice.write(
        "d.docx",
        package("word/document.xml", r#"<p><t>Miller</t><t>1</t><textpath string="Draft"/></p>"#),
    );
    alice.run(&["send", "a.pdf", "b.pdf", "c.pdf", "d.docx", "--to", "alice", "--words"]).ok();
    let arguments = [
        "water AND h2o",
        "reimbursement",
        "tax AND total AND amount",
        "miller AND miller1 AND draft",
    ];
    assert_eq!(arguments.map(finder(&alice)), ["a.pdf", "b.pdf", "c.pdf", "d.docx"]);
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
    assert_has(&ran.stderr, "no words from in/long.pdf: 13 keywords");
    let find = finder(&alice);
    assert_eq!(
        [find("treatment"), find("treat"), find("long.pdf")],
        ["short.pdf", "short.pdf", "long.pdf"]
    );
}
