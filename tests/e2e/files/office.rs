//! Office files, most of them from a real writer.

use std::io::{Cursor, Write};
use std::process::Command;

use super::finder;
use crate::support::*;

const WITH_PASSWORD: &str = r#"pdf:writer_pdf_Export:{"EncryptFile":{"type":"boolean","value":"true"},"DocumentOpenPassword":{"type":"string","value":"x"}}"#;

fn convert(member: &Member, format: &str, folder: &str, files: &[&str]) {
    let mut writer = isolated("soffice", &member.path(""));
    output_of(writer.args(["--headless", "--convert-to", format, "--outdir", folder]).args(files));
}

fn with_sources(server: &Server) -> Member {
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    copy_tree(&in_repository("tests/e2e/files/sources"), &alice.path("in"));
    alice
}

#[test]
#[ignore = "needs LibreOffice, poppler and tesseract: run scripts/test"]
fn letters_and_slides_are_found_by_every_part_and_scans_by_ocr() {
    let server = Server::start(Store::Sqlite, &[]);
    let alice = with_sources(&server);
    std::fs::remove_file(alice.path("in/visits.fods")).unwrap();
    ["docx", "odt", "html", "doc", "pdf"]
        .iter()
        .for_each(|format| convert(&alice, format, "in", &["in/letter.fodt"]));
    ["pptx", "odp"].iter().for_each(|format| convert(&alice, format, "in", &["in/talk.fodp"]));
    convert(&alice, WITH_PASSWORD, "in/locked", &["in/letter.fodt"]);
    let picture =
        ["-png", "-gray", "-r", "150", "-H", "500", "-singlefile", "in/letter.pdf", "in/scan"];
    output_of(Command::new("pdftoppm").current_dir(alice.path("")).args(picture));
    convert(&alice, "pdf", "in", &["in/scan.png"]);
    std::fs::rename(alice.path("in/locked/letter.pdf"), alice.path("in/locked.pdf")).unwrap();
    std::fs::rename(alice.path("in/letter.docx"), alice.path("in/letter.unknown")).unwrap();

    let import = |flags: &[&str]| alice.run(&[&["import", "in", "--to", "alice"], flags].concat());
    for ran in [import(&["--dry-run"]), import(&[])] {
        ran.ok();
        for line in [
            "letter.doc: is in a format that baeks does not read: Word's old .doc",
            "locked.pdf: is protected by a password",
            "scan.pdf: has text that only OCR can read on 1 page(s), as in a scan; read it with --ocr",
            "scan.png: is a picture and has no text; read it with --ocr",
            "4 files gave no words",
        ] {
            assert_has(&ran.stderr, line);
        }
    }
    let find = finder(&alice);
    let in_every_letter = [
        "discharge summary",
        "muller takes metformin twice",
        "efficient r d",
        "left right below",
        "sodium",
        "potassium",
        "northwind letterhead",
        "registered charity",
        "with breakfast",
        "boxed warning",
        "שלום עולם",
        "مستشفى المدينة",
        "daily",
    ];
    for words in in_every_letter {
        assert_eq!(
            find(words),
            "letter.fodt letter.html letter.odt letter.pdf letter.unknown",
            "{words}"
        );
    }
    for words in ["ask the pharmacist", "twice daily for her"] {
        assert_eq!(find(words), "letter.fodt letter.odt letter.unknown", "{words}");
    }
    for words in ["hand hygiene", "soap", "alcohol", "cite the audit", "pause for questions"] {
        assert_eq!(find(words), "talk.fodp talk.odp talk.pptx", "{words}");
    }
    assert_eq!([find("locked"), find("click to edit"), find("span")], ["locked.pdf", "", ""]);

    let documents = server.usage("documents");
    assert_has(
        &import(&["--ocr"]).stderr,
        "2 documents already there can now be found by more words",
    );
    assert!(!import(&[]).stderr.contains("more words"));
    assert!(find("metformin twice").ends_with("letter.unknown scan.pdf scan.png"));
    assert_eq!(server.usage("documents"), documents);
    alice
        .run(&["send", "in/scan.png", "--to", "alice", "--words"])
        .fails(&["--ocr", "nobody could find it"]);
    import(&["--ocr=tlh"]).fails(&["no language", "eng"]);
    Ran::of(alice.command(&["import", "in", "--to", "alice", "--ocr"]).env("PATH", ""))
        .fails(&["install tesseract-ocr"]);
}

#[test]
#[ignore = "needs LibreOffice: run scripts/test"]
fn a_workbook_is_read_as_its_cells_show_it() {
    let server = Server::start(Store::Sqlite, &[]);
    let alice = with_sources(&server);
    ["xlsx", "ods", "xls"]
        .iter()
        .for_each(|format| convert(&alice, format, "books", &["in/visits.fods"]));
    alice.run(&["import", "books", "--to", "alice"]).ok();
    let find = finder(&alice);
    for words in ["amara nee eze", "bandages", "4006381333931"] {
        assert_eq!(find(words), "visits.ods visits.xls visits.xlsx", "{words}");
    }
    for words in ["007 05.03.2024 8.1%", "needs an interpreter", "quarterly ledger"] {
        assert_eq!(find(words), "visits.ods visits.xlsx", "{words}");
    }

    let import = |file, flags: &[&str]| {
        alice.run(
            &[
                &["import", file, "--to", "alice", "--keywords-from", "code", "--date-from", "day"],
                flags,
            ]
            .concat(),
        )
    };
    import("books/visits.xlsx", &[]).fails(&["--sheet", "Visits", "Stock"]);
    import("books/visits.xls", &["--sheet", "visits"]).fails(&["only .xlsx and .ods"]);
    let ids = import("books/visits.xlsx", &["--sheet", "visits"]).ok();
    assert_eq!(import("books/visits.ods", &["--sheet", "Visits"]).ok(), ids);
    let rows = "Name,Code,Day,HbA1c,Policy,Sum\n\"Okafor, \"\"Amara\"\"\nnée Eze\",007,05.03.2024,8.1%,4006381333931,0.3";
    assert_eq!(alice.run(&["get", &ids[..32], "-o", "-"]).ok(), rows);
    let hits = alice.run(&["search", "--json", "007 OR 012"]).json_lines();
    let dates: Vec<_> =
        hits.iter().rev().take(3).map(|hit| &hit["date"].as_str().unwrap()[..10]).collect();
    assert_eq!(dates, ["1961-12-01", "2024-03-05", "2024-03-05"]);
}

#[test]
#[ignore = "needs LibreOffice: run scripts/test"]
fn drop_caps_and_spaced_headings_are_found_as_words_in_every_format() {
    let server = Server::start(Store::Sqlite, &[]);
    let alice = with_sources(&server);
    let letter = std::fs::read_to_string(alice.path("in/letter.fodt")).unwrap();
    let styles = r#"<style:style style:name="initial" style:family="paragraph">
        <style:paragraph-properties><style:drop-cap style:lines="3" style:length="1"/>
        </style:paragraph-properties></style:style></office:automatic-styles>"#;
    let body = format!(
        r#"<text:p><text:span text:style-name="spaced">TAX PAYMENT</text:span></text:p>
        <text:p>The deed is <text:span text:style-name="spaced">VOID AWAY</text:span> from home, and in no other place</text:p>
        <text:p text:style-name="initial">Negotiations resumed. {}</text:p></office:text>"#,
        "More talks are planned. ".repeat(15)
    );
    let letter = letter.replace("</office:automatic-styles>", styles);
    alice.write("set/a.fodt", letter.replace("</office:text>", &body));
    for format in ["docx", "odt", "pdf"] {
        convert(&alice, format, "set", &["set/a.fodt"]);
    }
    alice.run(&["import", "set", "--to", "alice"]).ok();
    let find = finder(&alice);
    for words in ["tax payment", "is void away from", "negotiations resumed"] {
        assert_eq!(find(words), "a.docx a.fodt a.odt a.pdf", "{words}");
    }
}

/// One sheet, in which style 1 shows a date and a time.
fn workbook(rows: &str) -> Vec<u8> {
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="s" r:id="a"/></sheets></workbook>"#),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="a" Type="/worksheet" Target="s.xml"/></Relationships>"#,
        ),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#,
        ),
        ("xl/s.xml", &sheet),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_time_just_before_midnight_is_the_next_day_and_its_row_keeps_its_id() {
    let server = Server::start(Store::Sqlite, &[]);
    let text = |text| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let time = r#"<c s="1"><v>45356.99999999977</v></c>"#;
    let row = |first, second: &str| format!("<row>{}{second}{time}</row>", text(first));
    let rows = [row("code", &text("day")), row("old", time), row("new", time)];
    for index in ["text", "scan"] {
        let [alice] = Member::team(&server.url, index, ["alice"]);
        let import = |file| {
            let fields = ["--keywords-from", "code,day", "--words-from", "day"];
            alice.run(&[&["import", file, "--to", "alice"][..], &fields].concat()).ok()
        };
        // The row as it reads without rounding. A sheet's row has the id of the same row of a CSV.
        alice.write("a.csv", "code,day,D\nold,D,D\n".replace('D', "2024-03-05 00:00"));
        alice.write("a.xlsx", workbook(&rows.concat()));
        let old_id = import("a.csv");
        let ids = import("a.xlsx");
        let ids = Vec::from_iter(ids.lines());
        assert_eq!((ids[0], ids.len()), (old_id.as_str(), 2));
        let expected = "code,day,D\nnew,D,D".replace('D', "2024-03-06 00:00");
        assert_eq!(alice.run(&["get", ids[1], "-o", "-"]).ok(), expected);
    }
}
