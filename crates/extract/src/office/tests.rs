//! Small packages, written here part by part.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{check_old_workbook, read_flat, read_package};
use crate::{FILE_BYTES, Reading, Unread, sheets};

type Part = (&'static str, Vec<u8>);

/// As a writer does that cannot seek: each entry's size follows its data.
fn zipped(parts: &[Part]) -> Vec<u8> {
    let mut zip = ZipWriter::new_stream(Vec::new());
    for (name, content) in parts {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Each has its kind as its id, with its number.
fn relationships(kinds_and_targets: &[(&str, &str)]) -> Vec<u8> {
    let list = kinds_and_targets.iter().enumerate().map(|(number, (kind, target))| {
        format!(r#"<Relationship Id="{kind}{number}" Type="urn:x/{kind}" Target="{target}"/>"#)
    });
    format!("<Relationships>{}</Relationships>", list.collect::<String>()).into()
}

fn paragraph(text: &str) -> Vec<u8> {
    format!("<w:p><w:t>{text}</w:t></w:p>").into()
}

fn utf16(xml: &[u8], bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let xml = String::from_utf8_lossy(xml);
    let marked = format!("\u{feff}<?xml version=\"1.0\" encoding=\"UTF-16\"?>{xml}");
    marked.encode_utf16().flat_map(bytes).collect()
}

fn words(reading: &Reading) -> String {
    Vec::from_iter(reading.texts.iter().flat_map(|text| text.split_whitespace())).join(" ")
}

fn read(parts: &[Part]) -> (String, Vec<Unread>) {
    let reading = read_package(&zipped(parts), &mut |_| panic!("nothing is embedded")).unwrap();
    (words(&reading), reading.unread)
}

#[test]
fn a_document_is_found_by_its_relationships_however_it_is_named_or_encoded() {
    let parts = [
        (r"_RELS\.rels", relationships(&[("officeDocument", "/Layouts/My%20Text.main")])),
        (r"layouts\my text.MAIN", utf16(&paragraph("Müller"), u16::to_le_bytes)),
        (
            "Layouts/_rels/My%20Text.main.rels",
            relationships(&[("header", r"..\top"), ("theme", "../look.xml")]),
        ),
        ("/top", utf16(&paragraph("letterhead"), u16::to_be_bytes)),
        ("look.xml", paragraph("prompt")),
    ];
    assert_eq!(read(&parts), ("Müller letterhead".into(), vec![]));
    assert_eq!(read(&[(r"Word\Document.xml", paragraph("plain"))]), ("plain".into(), vec![]));

    let archive = zipped(&[("word/notes.txt", "no document".into())]);
    assert!(matches!(read_package(&archive, &mut drop), Err(Unread::Format(_))));
}

#[test]
fn a_damaged_or_missing_part_is_reported_and_costs_no_other() {
    let main = ("word/document.xml", paragraph("body"));
    for (side, expected) in [
        (("word/footer1.xml", "<p><t>foot</t></wrong>".into()), "body foot"),
        (("word/_rels/document.xml.rels", "<Relationships".into()), "body"),
        (("word/_rels/document.xml.rels", relationships(&[("footnotes", "gone.xml")])), "body"),
        (("word/_rels/document.xml.rels", relationships(&[("aFChunk", "gone.htm")])), "body"),
    ] {
        assert_eq!(read(&[main.clone(), side]), (expected.into(), vec![Unread::Damaged]));
    }
    let text = [("content.xml", "<p>body</p>".into()), ("styles.xml", "<p".into())];
    assert_eq!(read(&text), ("body".into(), vec![Unread::Damaged]));
    let cut = read_flat(b"<p>body <note><p>aside").unwrap();
    assert_eq!((words(&cut), cut.unread), ("body aside".into(), vec![Unread::Damaged]));
}

#[test]
fn merged_files_are_handed_on_whatever_their_place_or_extension() {
    let list = relationships(&[("aFChunk", "/a.xml"), ("aFChunk", "b.html"), ("package", "c/d")]);
    let file = zipped(&[
        ("word/document.xml", paragraph("body")),
        ("word/_rels/document.xml.rels", list),
        ("a.xml", "first".into()),
        ("word/c/d", "second".into()),
        ("word/b.html", "third".into()),
    ]);
    let mut embedded = Vec::new();
    let reading = read_package(&file, &mut |file| embedded.push(file)).unwrap();
    assert_eq!(embedded, [&b"first"[..], b"second", b"third"]);
    assert_eq!(reading.unread, []);
}

#[test]
fn a_drop_cap_is_read_with_its_word_and_apart() {
    let framed = |place: &str| {
        let cap = format!(r#"<p><pPr><framePr w:dropCap="{place}"/></pPr><t>A</t></p>"#);
        read(&[("word/document.xml", (cap + "<p><t>long</t></p><p><t>next</t></p>").into())]).0
    };
    let expected = ["Along next A long", "Along next A long", "A long next"];
    assert_eq!(["drop", "margin", "none"].map(framed), expected);
}

#[test]
fn the_limit_of_size_holds_for_a_streamed_zip() {
    let mut file = zipped(&[("word/document.xml", paragraph("a")), ("word/b.xml", paragraph("b"))]);
    let entries =
        Vec::from_iter((0..file.len()).filter(|&at| file[at..].starts_with(b"PK\x01\x02")));
    for entry in entries {
        let size = u32::try_from(FILE_BYTES / 2 + 1).unwrap();
        file[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
    }
    assert_eq!(read_package(&file, &mut drop).err(), Some(Unread::TooLarge));
}

#[test]
fn the_entries_of_a_compound_file_are_known_in_any_case() {
    let with_entry = |name| {
        let mut compound = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
        compound.create_stream(name).unwrap();
        check_old_workbook(compound.into_inner().get_ref())
    };
    let expected = [Ok(()), Ok(()), Err(Unread::Password)];
    assert_eq!(["WORKBOOK", "book", "ENCRYPTEDPACKAGE"].map(with_entry), expected);
}

/// The sheets `One` and `Two`, with no part at its usual place.
fn workbook() -> Vec<Part> {
    let sheets = r#"<workbook><sheets><sheet name="One" r:id="worksheet0"/>
        <sheet name="Two" r:id="worksheet1"/></sheets></workbook>"#;
    let sheet = |cells| format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>");
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;
    let listed = [
        ("worksheet", r"..\One.xml"),
        ("worksheet", "/two.xml"),
        ("sharedStrings", "words.xml"),
        ("styles", "looks.xml"),
    ];
    vec![
        ("_rels/.rels", relationships(&[("officeDocument", "Book/Main.xml")])),
        (r"book\main.xml", sheets.into()),
        ("book/_rels/main.xml.rels", relationships(&listed)),
        ("one.xml", sheet(r#"<c t="s"><v>0</v></c><c s="1"><v>7</v></c>"#).into()),
        ("two.xml", sheet(r#"<c t="s"><v>1</v></c>"#).into()),
        ("book/words.xml", "<sst><si><t>Müller</t></si><si><t>gauze</t></si></sst>".into()),
        ("book/looks.xml", styles.into()),
    ]
}

fn cells(parts: &[Part], sheet: &str) -> Result<Vec<String>, Unread> {
    let sheet = sheets::choose(&zipped(parts), Some(sheet))?;
    Ok(sheet.cells.into_iter().filter_map(|cell| cell.text).collect())
}

#[test]
fn a_workbook_is_found_by_its_relationships_however_it_is_named_or_encoded() {
    let in_utf16 = workbook().into_iter().map(|(name, xml)| (name, utf16(&xml, u16::to_le_bytes)));
    for parts in [workbook(), in_utf16.collect()] {
        assert_eq!(read(&parts), ("Müller 007 One gauze Two".into(), vec![]));
        assert_eq!(cells(&parts, "One").unwrap(), ["Müller", "007"]);
    }
}

#[test]
fn a_damaged_workbook_gives_its_other_words_but_no_row_that_might_be_wrong() {
    let cut_short = |part: &str, bytes: usize| {
        let mut parts = workbook();
        parts.iter_mut().find(|(name, _)| *name == part).unwrap().1.truncate(bytes);
        parts
    };
    let sheet = cut_short("two.xml", 28);
    assert_eq!(read(&sheet), ("Müller 007 One Müller gauze".into(), vec![Unread::Damaged]));
    assert_eq!(cells(&sheet, "One").unwrap(), ["Müller", "007"]);
    assert_eq!(cells(&sheet, "Two"), Err(Unread::Damaged));

    let styles = cut_short("book/looks.xml", 30);
    let expected = "Müller 7 One gauze Two Müller gauze";
    assert_eq!(read(&styles), (expected.into(), vec![Unread::Damaged]));
    assert_eq!(cells(&styles, "One"), Err(Unread::Damaged));
}
