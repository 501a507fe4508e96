use crate::{as_saved, encoded, fields, read};

#[test]
fn a_page_gives_what_a_browser_shows_however_it_was_saved() {
    let page = "<!-- saved -->\n<!DOCTYPE html><title>Tür</title><script>if (a<b) x='<p>'</script><p class=lead>Pr&uuml;f<o:p>ung</o:p>\
                <td>a</td><td>b<img alt='chart'><input value=typed><input type=hidden value=no>&#150;<ruby>x<rt>no</rt>y</ruby>";
    for bytes in as_saved(page) {
        assert_eq!(
            read("page", bytes, &fields("", "body")).words(),
            ["Tür Prüfung a b chart typed –xy Prüf ung –x y"]
        );
    }
}

#[test]
fn a_declared_charset_counts_and_other_markup_stays_text() {
    for declaration in [
        "<meta charset=koi8-r>",
        "<meta http-equiv=content-type content='text/html; charset=KOI8-R'>",
        "<?xml version='1.0' encoding='koi8-r'?>",
    ] {
        assert_eq!(
            read("a.htm", encoded(&format!("{declaration}<p>мир"), "koi8-r"), &fields("", "body"))
                .words(),
            ["мир"]
        );
    }
    assert_eq!(read("a.md", "<div> a<b <c@d>", &fields("", "body")).words(), ["<div> a<b <c@d>"]);
    assert_eq!(read("a.htm", "<style>p</style>a<style> b", &fields("", "body")).words(), ["a b"]);
    assert_eq!(read("a.txt", "<name> is <b>", &fields("", "body")).words(), ["<name> is <b>"]);
}
