//! Files that hang, crash or unpack without end cost a report each, and no more.

use super::{finder, package, pdf};
use crate::support::*;

/// Three gigabytes in three megabytes, from Python's zlib: a flushed block can be repeated.
const BOMBS: &str = r#"
import zipfile, zlib
packer = zlib.compressobj(9, zlib.DEFLATED, -15)
block = lambda data: packer.compress(data) + packer.flush(zlib.Z_FULL_FLUSH)
stream = block(b"<t>") + block(b"a" * 2**20) * 3072 + packer.flush()
for name, size in [("in/bomb.docx", 3 * 2**30 + 3), ("in/liar.docx", 1000)]:
    with zipfile.ZipFile(name, "w") as file:
        file.writestr("[Content_Types].xml", "<a/>")
        file.writestr("word/document.xml", stream)
        part = file.getinfo("word/document.xml")
        part.compress_type, part.file_size = zipfile.ZIP_DEFLATED, size
"#;

#[test]
#[ignore = "needs Python: run scripts/test"]
fn bombs_and_endless_files_are_reported_and_the_rest_goes_in() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let forms: Vec<_> =
        (1..=20).map(|next| format!("/X{next} Do ").repeat(10)).chain(["0 0 m".into()]).collect();
    alice.write("in/endless.pdf", pdf("/X0 Do", &forms));
    alice.write("in/cut.docx", package("word/document.xml", "<p><t>half"));
    alice.write(
        "in/entities.docx",
        package("word/document.xml", r#"<!DOCTYPE t [<!ENTITY e "boom">]><t>&e;</t>"#),
    );
    alice.write("in/drawing.vsdx", package("visio/document.xml", "<a/>"));
    alice.write("in/store.ost", b"!BDN\0\0\0\0SO");
    alice.write("in/winmail.dat", b"\x78\x9f\x3e\x22\0\0");
    alice.write("in/note.txt", "The rest of the folder");
    output_of(isolated("python3", &alice.path("")).args(["-c", BOMBS]));
    std::fs::create_dir(alice.path("tmp")).unwrap();

    let mut import = alice.command(&["import", "in", "--to", "alice", "--read-timeout", "8"]);
    let ran = Ran::of(import.env("TMPDIR", alice.path("tmp")));
    assert_eq!(ran.ok().lines().count(), 9);
    for line in [
        "bomb.docx: is, or unpacks to, more than the limit",
        "no words from in/liar.docx",
        "endless.pdf: was not read within the limit of 8 s",
        "cut.docx: is damaged",
        "entities.docx: is damaged",
        "drawing.vsdx: is in a format that baeks does not read: a zip archive",
        "store.ost: is in a format that baeks does not read: Outlook's .ost",
        "winmail.dat: is in a format that baeks does not read: Outlook's TNEF",
        "8 files gave no words",
    ] {
        assert_has(&ran.stderr, line);
    }
    let find = finder(&alice);
    assert_eq!(
        [find("rest of the folder"), find("endless"), find("boom")],
        ["note.txt", "endless.pdf", ""]
    );
    assert!(files_under(&alice.path("tmp")).is_empty());

    let table = r#"<table name="s"><table-row number-rows-repeated="4000000000"><table-cell><p>LONG</p></table-cell></table-row></table>"#;
    alice.write("rows.ods", package("content.xml", &table.replace("LONG", &"x".repeat(1 << 20))));
    alice
        .run(&["import", "rows.ods", "--to", "alice", "--keywords-from", "x"])
        .fails(&["2 GiB of memory"]);
}
