//! Rich Text Format.

use super::assert_found;
use crate::support::*;

const LETTER: &str = r"{\rtf1\ansi\ansicpg1250\deff0
{\fonttbl{\f0\froman Garamond;}{\f1\fcharset204 Arial;}{\f2\fcharset128 Mincho;}}
{\stylesheet{\s0 Normal;}}{\*\generator Scribe;}{\info{\title Tenancy}{\author Clerk}}
{\header Letterhead}K\u252\'fcndi\-gung der {\b Woh}nung\par
Dvo\'f8\'e1k {\f1 \'c4\'ee\'e3\'ee\'e2\'ee\'f0} {\f2 \'90\'bf\'8b\'81\'8f\'91}\par
{\uc2\u1089\'3f\'3f\u1091??\u1076??} {\uc0\u-10174\u-8265}\par
notice{\footnote Statute} period\cell rent{\super 2}\cell {\deleted Struck}
{\field{\*\fldinst HYPERLINK target}{\fldrslt Portal}}\par
{\shp{\*\shpinst{\sp{\sn shapeType}{\sv 202}}{\shptxt Boxed}}}
{\pict\bin7 }}pixel}\{braced\} finale}";

#[test]
fn rtf_gives_what_it_shows_and_none_of_its_markup() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("in/a.doc", LETTER);
    alice.write("in/b.rtf", r"{\rtf1 Unfinished{\object{\*\objdata 0105}}");
    alice.write("in/c.eml", "From: a@t.example\nContent-Type: text/rtf\n\n{\\rtf1 Gr\\'fc\\'dfe}");

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    assert!(!ran.stderr.contains("a.doc"), "{}", ran.stderr);
    assert_has(&ran.stderr, "b.rtf: holds 1 embedded file(s)");
    assert_has(&ran.stderr, "b.rtf: is damaged");
    assert_found(
        &alice,
        &[
            ("\"Kündigung der Wohnung\"", "a.doc"),
            ("Dvořák AND Договор AND 請求書 AND суд AND 𠮷", "a.doc"),
            ("\"notice period\" AND statute AND rent AND rent2", "a.doc"),
            ("tenancy AND letterhead AND portal AND boxed AND braced AND finale", "a.doc"),
            (
                "fonttbl OR garamond OR normal OR scribe OR struck OR target OR shapeType OR pixel",
                "",
            ),
            ("unfinished", "b.rtf"),
            ("Grüße", "c.eml"),
        ],
    );
}

#[test]
fn one_that_was_imported_as_its_markup_gains_its_words_once() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("in/a.rtf", LETTER);
    let collection = alice.collection();
    let as_markup = baeks_client::Draft::from_file(alice.path("in/a.rtf")).unwrap().words(LETTER);
    let id = collection
        .import(&collection.receivers(&["alice"]).unwrap())
        .unwrap()
        .send(&as_markup)
        .unwrap()
        .id;

    for gains in [true, false] {
        let ran = alice.run(&["import", "in", "--to", "alice", "--words-from", "body", "--fresh"]);
        assert_eq!((ran.ok(), ran.stderr.contains("more words")), (id.to_string(), gains));
    }
    assert_found(&alice, &[("Kündigung", "a.rtf")]);
}
