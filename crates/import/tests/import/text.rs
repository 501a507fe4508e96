use baeks_import::decode_text;

use crate::{encoded, fields, read, utf16be, utf16le};

#[test]
fn unicode_needs_no_option_and_keeps_its_line_ends() {
    for text in ["", "a\n", "café\r\nthé\r", "привет мир\n", "一般 東京\n大阪\n", "😀 ok"]
    {
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.into(),
            utf16le(text),
            utf16be(text),
            utf16le(&marked),
            utf16be(&marked),
            marked.into(),
        ] {
            assert_eq!(decode_text(&bytes, None).unwrap(), text);
        }
    }
}

#[test]
fn western_text_is_read_as_windows_1252() {
    for text in [
        "café",
        "José Müller",
        "Muñoz",
        "São João, informação",
        "£5",
        "20 °C",
        "it’s “fine” – €3",
        "Größe",
        "crème brûlée",
        "Søren på Ærø",
        "Hélène est née à Nîmes, près de la rivière",
        "Zoë",
        "città",
        "très",
        "10 µg",
    ] {
        let decoded = decode_text(&encoded(text, "windows-1252"), None);
        assert_eq!(decoded.expect(text), text);
    }
}

#[test]
fn other_code_pages_must_be_named() {
    for (text, label) in [
        ("привет мир", "windows-1251"),
        // Western, but alone it could as well be Baltic.
        ("naïve", "windows-1252"),
        ("člověk a řeka", "windows-1250"),
        ("Gdańsk, Częstochowa", "windows-1250"),
        ("да", "koi8-r"),
        ("Łódź, żółć", "windows-1250"),
        ("Antonín Dvořák, příliš", "windows-1250"),
        ("ışık ve ağaç", "windows-1254"),
        ("καλημέρα", "windows-1253"),
        ("テスト 東京", "shift_jis"),
        ("北京大学", "gbk"),
        ("José Müller", "macintosh"),
    ] {
        let bytes = encoded(text, label);
        assert!(
            decode_text(&bytes, None).expect_err(text).to_string().contains("name its encoding")
        );
        assert_eq!(decode_text(&bytes, Some(label)).unwrap(), text);
    }
}

#[test]
fn what_is_not_text_is_an_error() {
    let error = |bytes: &[u8], label| decode_text(bytes, label).unwrap_err().to_string();
    assert!(error(&Vec::from_iter(0..=255), None).contains("binary"));
    assert!(error(&[0; 64], Some("latin-1")).contains("binary"));
    assert!(error(b"\xff\xfe\0\0a\0\0\0", None).contains("UTF-32"));
    assert!(error(b"a\r\nb\r\nc\xff", Some("utf-8")).starts_with("line 3 "));
    assert!(error(b"a", Some("klingon")).contains("unknown encoding"));
}

#[test]
fn the_id_of_an_rtf_file_derives_from_its_markup() {
    let rtf = r"{\rtf1 K\'fcndigung}";
    let record = read("a.rtf", rtf, &fields("", "body")).records.remove(0);
    assert_eq!(record.known_as[0].texts, [rtf]);
}
