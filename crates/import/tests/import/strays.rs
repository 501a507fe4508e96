use crate::{assert_refused, encoded, fields, read};

#[test]
fn a_text_with_stray_bytes_gives_the_rest_and_a_report() {
    let japanese =
        [&b"<meta charset=shift_jis>"[..], &encoded("請求書の写し", "shift_jis"), b"\xff"];
    for (name, bytes, words) in [
        (
            "a.html",
            &b"<meta charset=utf-8><p>d\xc3\xa9j\xc3\xa0 vu<p>Zo\xeb"[..],
            "déjà vu Zo\u{fffd}",
        ),
        ("b.html", &japanese.concat(), "請求書の写し\u{fffd}"),
        ("c.txt", b"north \xff\nwing \x81", "north \u{fffd} wing \u{fffd}"),
        (
            "d.txt",
            b"the north wing of the house\0cellar",
            "the north wing of the house\u{fffd}cellar",
        ),
        ("e.eml", b"From: a@example.org\n\nd\xc3\xa9j\xc3\xa0 \xff vu", "déjà \u{fffd} vu"),
    ] {
        let outcome = read(name, bytes, &fields("", "body"));
        assert_eq!(outcome.words(), [words]);
        let [report] = &outcome.records[0].unread[..] else { panic!("{name} has not one report") };
        assert!(report.reason.to_string().contains("byte(s) that are not"), "{report:?}");
    }
}

#[test]
fn a_text_in_another_encoding_still_asks_for_it() {
    let text = encoded("secret договор аренды", "windows-1251");
    assert_refused("a.txt", text, &fields("", "body"), "name its encoding");
}
