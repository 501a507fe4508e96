//! Words that a page's layout takes apart.

use super::{says, showing};

#[track_caller]
fn assert_says(instructions: &str, phrases: &[&str]) {
    let (reading, _) = showing(instructions).read();
    for phrase in phrases {
        assert!(says(&reading, phrase), "{phrase:?} in {:?} of {instructions}", reading.texts);
    }
    assert!(reading.unread.is_empty() && reading.scanned_pages.is_empty(), "{instructions}");
}

#[test]
fn spaced_letters_make_words_however_they_are_kerned() {
    for points in [1.6, 3.0, 6.0, 12.0] {
        let kerned = "[(T) 80 (AX INV) 20 (OICE P) 120 (A) 170 (YMENT)] TJ";
        assert_says(&format!("{points} Tc {kerned}"), &["TAX INVOICE PAYMENT"]);
        let without_spaces = "[(W) 60 (arranty) -330 (terms)] TJ";
        assert_says(&format!("{points} Tc {without_spaces}"), &["Warranty terms"]);
    }
    let (reading, _) = showing("1.6 Tc [(T) 80 (AX INVOICE)] TJ").read();
    assert_eq!(reading.texts, ["TAX INVOICE"]);
}

#[test]
fn a_spaced_word_is_found_within_a_plain_line() {
    assert_says("(The deed is ) Tj 4 Tc (void) Tj 0 Tc ( from today) Tj", &["is void from"]);
    assert_says("[(The deed is v) -200 (o) -200 (i) -200 (d from today)] TJ", &["is void from"]);
    assert_says("(The deed is v o i d, as of today) Tj", &["is void as"]);
    assert_says("(F I N A L   N O T I C E) Tj", &["FINAL NOTICE"]);
}

#[test]
fn short_words_and_lone_letters_stay_words() {
    assert_says("[(I) -330 (am) -330 (a) -3000 (X)] TJ", &["I am a X"]);
    assert_says("(vitamins A C E and K) Tj", &["vitamins A C E and K"]);
    let (reading, _) = showing("[(Y) -3000 (N) -3000 (Y) -3000 (N)] TJ").read();
    assert_eq!(reading.texts, ["Y N Y N"]);
}

/// The glyph, marked as standing for `actual`.
fn standing_for(actual: &str, glyph: &str) -> String {
    format!("/Span <</ActualText <{actual}>>> BDC ({glyph}) Tj EMC")
}

#[test]
fn a_soft_hyphen_joins_a_word_at_a_line_end_in_each_writers_way() {
    let unseen = standing_for("FEFF00AD", " ");
    for hyphen in [
        format!("-3.336 Tc {unseen} 0 Tc (-) Tj"),
        format!("{unseen} (-) Tj"),
        standing_for("FEFF00AD", "-"),
        standing_for("FEFF00AD", "-") + " ( ) Tj",
        standing_for("", "-"),
    ] {
        assert_says(&format!("(an insur) Tj {hyphen} (ance claim) '"), &["an insurance claim"]);
    }
}

#[test]
fn a_soft_hyphen_within_a_line_parts_words_only_if_it_is_drawn() {
    let unseen = standing_for("FEFF00AD", " ");
    let (reading, _) = showing(&format!("(insur) Tj -3.336 Tc {unseen} 0 Tc (ance) Tj")).read();
    assert_eq!(reading.texts, ["insurance"]);
    let drawn = standing_for("FEFF00AD", "-");
    assert_says(&format!("(well) Tj {drawn} (known) Tj"), &["well known", "wellknown"]);
}

#[test]
fn a_drop_cap_joins_the_top_line_beside_it_whenever_it_is_drawn() {
    let above = "1 0 0 1 50 714 Tm (The paragraph above) Tj";
    let body = |first: &str| {
        format!("/F 12 Tf 1 0 0 1 88 700 Tm ({first}) Tj (second line) ' (third line) '")
    };
    let cap = |letter, baseline| format!("/F 50 Tf 1 0 0 1 50 {baseline} Tm ({letter}) Tj");
    let rest = body("egotiations resumed");
    for baseline in [672, 686, 700] {
        let cap = cap("N", baseline);
        assert_says(&format!("{above} {cap} {rest}"), &["Negotiations resumed", "second line"]);
        assert_says(&format!("{above} {rest} {cap}"), &["Negotiations resumed", "third line"]);
    }
    assert_says(&format!("{} {}", body("long pause"), cap("A", 672)), &["A long pause"]);
}
