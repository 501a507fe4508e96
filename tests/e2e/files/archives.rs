//! Files within files: zip archives, EPUB books and the parts that Word merges in.

use super::{assert_found, package, pdf_of_lines, zipped};
use crate::support::*;

#[test]
fn the_files_in_archives_books_and_word_files_give_their_words() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let mail =
        "From: a@t.example\nContent-Transfer-Encoding: quoted-printable\nSubject: s\n\nZ=C3=BCrich";
    let mut archive = zipped(&[
        ("Ledgers/note.txt", b"cr\xe8me br\xfbl\xe9e"),
        ("page.html", b"<p>Pr&uuml;fung</p>"),
        ("mail.eml", mail.as_bytes()),
        ("report.pdf", pdf_of_lines(&["Biopsy"]).as_bytes()),
        ("inner.zip", &zipped(&[("memo.docx", &package("word/document.xml", "<t>Nested</t>"))])),
        ("photo.png", b"\x89PNG\r\n\x1a\n"),
        ("__MACOSX/._note.txt", b"clutter"),
        ("locked.txt", b"hidden"),
    ]);
    // The lowest bit of an entry's flags in the directory says that it is encrypted.
    let last_entry = archive.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[last_entry + 8] |= 1;
    alice.write("in/a.zip", archive);
    alice.write(
        "in/b.epub",
        zipped(&[
            ("mimetype", b"application/epub+zip"),
            ("book.opf", b"<package><dc:title>Moby</dc:title></package>"),
            ("one.xhtml", b"<?xml version='1.0'?><html><title/><p>Call me Ishmael</p></html>"),
            ("style.css", b"p { margin: 0 }"),
            ("cover.png", b"\x89PNG\r\n\x1a\n"),
        ]),
    );
    let web_archive = "MIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n\n--b\n\
                       Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n<p>Asth=\nma\n--b--\n";
    alice.write(
        "in/c.docx",
        zipped(&[
            ("[Content_Types].xml", b"<a/>"),
            ("word/document.xml", b"<body/>"),
            ("word/part.html", b"<blockquote>Pneumonia</blockquote>"),
            ("word/part.mht", web_archive.as_bytes()),
            ("word/part.rtf", br"{\rtf1 Ekz\'e9ma}"),
        ]),
    );

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    assert_has(&ran.stderr, "a.zip, file photo.png: is a picture");
    assert_has(&ran.stderr, "a.zip, file locked.txt: is protected by a password");
    assert_has(&ran.stderr, "2 files gave no words");
    assert_found(
        &alice,
        &[
            ("ledgers AND brûlée AND Prüfung AND Zürich AND biopsy AND nested", "a.zip"),
            ("moby AND ishmael", "b.epub"),
            ("pneumonia AND asthma AND ekzéma", "c.docx"),
            ("clutter OR hidden OR margin OR blockquote OR uuml", ""),
        ],
    );
}

#[test]
fn an_archive_is_read_to_a_depth_and_a_size() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let nested = |levels| (0..levels).fold(b"kernel".to_vec(), |inner, _| zipped(&[("x", &inner)]));
    alice.write("in/deep.zip", nested(16));
    alice.write("in/deeper.zip", nested(17));
    for (name, size) in [("in/large.zip", 129_u32 << 20), ("in/liar.zip", 2)] {
        let mut archive = zipped(&[("first", b"unseen"), ("second", b"remainder")]);
        let entry = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        archive[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        alice.write(name, archive);
    }

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    assert_has(&ran.stderr, "file x: is nested more than 16 levels deep");
    assert_has(&ran.stderr, "large.zip, file first: was not unpacked");
    assert_has(&ran.stderr, "liar.zip, file first: is damaged");
    assert_found(
        &alice,
        &[("kernel", "deep.zip"), ("remainder", "large.zip liar.zip"), ("unseen", "")],
    );
}

#[test]
fn an_archive_that_was_sent_by_its_name_gains_its_words() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("in/a.zip", zipped(&[("note.txt", b"walnuts")]));
    let id = alice.run(&["import", "in", "--to", "alice", "--words-from", "name"]).ok();
    assert_eq!(alice.run(&["import", "in", "--to", "alice"]).ok(), id);
    assert_found(&alice, &[("walnuts", "a.zip")]);
}
