//! Fonts, fields, attachments and damage.

use hayro_interpret::font::StandardFont;

use super::{Sample, says, showing, stream, text};
use crate::Unread;
use crate::pdf::objects::adler32;

#[test]
fn attachments_are_those_that_a_viewer_lists_each_once() {
    let mut sample = Sample {
        catalog: "/Names <</EmbeddedFiles <</Kids [<</Names [(a) 5 0 R]>>]>>>>
            /AF [5 0 R <</EF <</F 9 0 R>>>>]",
        page: "/Annots [99 0 R <</Subtype /FileAttachment /FS <</EF <</UF 7 0 R>>>>>>]",
        ..showing("")
    };
    sample.objects.extend([
        "<</EF <</F 6 0 R /UF 6 0 R>>>>".into(),
        stream("", "listed"),
        stream("", "pinned"),
        stream("/Type /EmbeddedFile", "removed"),
        stream("", "associated"),
    ]);
    assert_eq!(sample.read().1, [&b"listed"[..], b"associated", b"pinned"]);

    let catalog = "/Names <</EmbeddedFiles <</Names [(a) <</EF <</F 99 0 R>>>>]>>>>";
    assert_eq!(Sample { catalog, ..showing("(cover) Tj") }.read().0.unread, [Unread::Damaged]);
}

#[test]
fn a_fields_value_is_a_string_an_array_or_a_stream_at_any_level() {
    let mut sample = Sample {
        catalog: "/AcroForm <</Fields [<</Kids [<</V (unplaced)>>]>>]>>",
        page: "/Annots [<</V [(asthma) (eczema)]>> 99 0 R <</V 5 0 R>> <</Parent 6 0 R>>
            <</V (de) /Opt [[(fr) (France)] [(de) (Germany)]]>> <</Contents <FFFE4800FC00>>>]",
        ..showing("")
    };
    sample.objects.extend([
        stream("", b"\xfe\xff\0l\0o\0n\0g"),
        "<</Parent 7 0 R>>".into(),
        "<</V (inherited) /Kids [6 0 R]>>".into(),
    ]);
    let expected = "|asthma|eczema|long|inherited|Germany|de|Hü|unplaced";
    assert_eq!(sample.read().0.texts.join("|"), expected);
}

/// A zlib stream of one stored block.
fn packed(data: &str) -> Vec<u8> {
    let length = data.len() as u16;
    let head = [[0x78, 1, 1].as_slice(), &length.to_le_bytes(), &(!length).to_le_bytes()].concat();
    [&head, data.as_bytes(), &adler32(data.as_bytes()).to_be_bytes()].concat()
}

#[test]
fn damage_to_any_part_of_a_page_is_reported_and_the_rest_is_read() {
    assert_eq!(adler32(b"Wikipedia"), 0x11e6_0398);
    let body = text("0 -50 Td (body) Tj");
    let whole = packed(&body);
    for (entries, data, is_damaged) in [
        ("/Filter /FlateDecode", &whole[..], false),
        ("/Filter /FlateDecode", &whole[..20], true),
        ("/Filter /FlateDecode", b"garbage", true),
        ("/Filter /LZWDecode", b"\xff\xfe\x80garbage", true),
        ("", b"BT /Missing 12 Tf (M\xfcller) Tj ET", true),
        ("", b"BT /Missing 12 Tf /F 12 Tf (body) Tj ET", false),
        ("", b"/Missing Do", true),
        ("", b"BT /F 12 Tf (unclosed Tj ET", true),
    ] {
        let as_part = Sample {
            page: "/Contents [4 0 R 5 0 R]",
            objects: vec![stream("", text("(heading) Tj")), stream(entries, data)],
            ..Sample::default()
        };
        let as_form = Sample {
            page: "/Contents 4 0 R",
            resources: "/XObject <</X 5 0 R>>",
            objects: vec![
                stream("", text("(heading) Tj") + " /X Do"),
                stream(&format!("/Subtype /Form /BBox [0 0 600 800] {entries}"), data),
            ],
            ..Sample::default()
        };
        for (reading, _) in [as_part.read(), as_form.read()] {
            assert!(says(&reading, "heading"));
            let expected = Vec::from_iter(is_damaged.then_some(Unread::Damaged));
            assert_eq!(reading.unread, expected, "{}", data.escape_ascii());
        }
    }
    let lacks_part = Sample { page: "/Contents [99 0 R 4 0 R]", ..showing("(heading) Tj") };
    assert_eq!(lacks_part.read().0.unread, [Unread::Damaged]);
}

#[test]
fn a_font_that_does_not_load_is_reported() {
    let fonts = "/Bad <</Type /Font /Subtype /Type0 /Encoding /None-H /DescendantFonts []>>";
    let (reading, _) = Sample { fonts, ..showing(r"(heading) Tj /Bad 12 Tf (M\374ller) '") }.read();
    assert!(says(&reading, "heading"));
    assert_eq!(reading.unread, [Unread::Damaged]);
}

/// A line of text, and one of these codes in an embedded font without `ToUnicode`.
fn with_cid_font(name: &str, ordering: &str, encoding: &str, codes: &str) -> crate::Reading {
    let fonts = format!(
        "/C <</Type /Font /Subtype /Type0 /BaseFont /ABCDEF+{name} /Encoding /{encoding}
        /DescendantFonts [<</Subtype /CIDFontType0 /FontDescriptor <</FontFile3 5 0 R>>
        /CIDSystemInfo <</Registry (Adobe) /Ordering ({ordering}) /Supplement 0>>>>]>>"
    );
    let instructions = format!("(A line that is long enough) Tj /C 12 Tf <{codes}> '");
    let mut sample = Sample { fonts: &fonts, ..showing(&instructions) };
    let (program, _) = StandardFont::Helvetica.get_font_data();
    sample.objects.push(stream("/Subtype /CIDFontType0C", (*program).as_ref()));
    sample.read().0
}

#[test]
fn an_embedded_cjk_font_is_read_by_adobes_tables() {
    for (ordering, encoding, codes, word) in [
        ("Japan1", "Identity-H", "0CD40E8A", "日本"),
        ("Japan1", "90ms-RKSJ-H", "93FA967B", "日本"),
        ("GB1", "GBK-EUC-H", "D6D0CEC4", "中文"),
        ("CNS1", "ETen-B5-H", "A4A4A4E5", "中文"),
        ("Korea1", "UniKS-UCS2-H", "D55CAE00", "한글"),
    ] {
        let reading = with_cid_font("Mincho", ordering, encoding, codes);
        assert!(says(&reading, word), "{encoding}: {:?}", reading.texts);
        assert!(reading.scanned_pages.is_empty() && reading.unread.is_empty());
    }
}

#[test]
fn one_unknown_glyph_leaves_its_page_to_ocr_unless_it_is_a_bullet() {
    let in_font = |name| with_cid_font(name, "Identity", "Identity-H", "0041").scanned_pages;
    assert_eq!([in_font("Mincho"), in_font("Wingdings-Regular")], [vec![1], vec![]]);

    let fonts = "/P <</Type /Font /Subtype /Type1 /BaseFont /Helvetica
        /Encoding <</Differences [42 /uniF0B7]>>>>";
    for (line, pages) in [("* a first point", 0), ("rated with *** stars", 0), ("an ac*on", 1)] {
        let instructions = format!(r"/P 12 Tf ({line}\r) Tj");
        let (reading, _) = Sample { fonts, ..showing(&instructions) }.read();
        assert_eq!(reading.scanned_pages.len(), pages, "{line}");
    }
}
