use baeks_import::Options;

use crate::{as_saved, assert_refused, encoded, fields, read, utf16le};

const CLEAN: &str = "Code,Full Name,Note\n007,José Müller,\"a, b\"\n8,Ann,\"x\ny\"\n9,Bob,\n";

#[test]
fn every_way_of_saving_gives_the_same_records() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    let semicolons = "Code;Full Name;Note\n007;José Müller;a, b\n8;Ann;\"x\ny\"\n9;Bob;\n";
    let layouts = [
        CLEAN.into(),
        semicolons.into(),
        semicolons.replace(';', "\t"),
        semicolons.replace(';', " | "),
        format!("sep=^\n{}", semicolons.replace(';', "^")),
        format!("Report, May\n{semicolons}"),
        format!("Report\n\n{CLEAN}"),
        format!("Report,,2026\n,,\n{CLEAN}\n,,\n"),
        format!(" Code , Full Name,\"Note\",\n\n{rows}"),
        "Code,Full Name,Note\n007,José Müller, \"a, b\",\n8,Ann,\"x\ny\",\n9,Bob,,".into(),
    ];
    for bytes in layouts.iter().flat_map(|layout: &String| as_saved(layout)) {
        let outcome = read("t.csv", &bytes, &fields("code,full  name", "NOTE"));
        outcome.assert_bad(&[]);
        assert_eq!(outcome.keywords(), ["007|José Müller", "8|Ann", "9|Bob"]);
        assert_eq!(outcome.words(), ["a, b", "x y", ""]);
        assert_eq!(outcome.names(), ["t-1.csv", "t-2.csv", "t-3.csv"]);
        let bodies = ["007,José Müller,\"a, b\"\n", "8,Ann,\"x\ny\"\n", "9,Bob,\n"];
        assert_eq!(outcome.bodies(), bodies.map(|row| format!("Code,Full Name,Note\n{row}")));
    }
}

#[test]
fn the_header_is_found_without_any_field() {
    for text in [CLEAN.into(), format!("Report\n{CLEAN}"), format!("Report,,\n{CLEAN}")] {
        let outcome = read("t.csv", text, &Options::default());
        assert_eq!(outcome.bodies()[2], "Code,Full Name,Note\n9,Bob,\n");
    }
}

#[test]
fn cells_survive_a_round_trip_through_the_csv_crate() {
    let cells = ["a", "\"", "a\"b", "\"a\"", ",", ";", "a\n\nb", "\"\n\"", "a,\"\n,b", "é"];
    let (mut writer, mut expected) = (csv::Writer::from_writer(Vec::new()), Vec::new());
    writer.write_record(["x", "y"]).unwrap();
    for (x, y) in cells.iter().flat_map(|x| cells.map(|y| (*x, y))) {
        writer.write_record([x, y]).unwrap();
        expected.push(format!("{x}|{y}"));
    }
    assert_eq!(
        read("t.csv", writer.into_inner().unwrap(), &fields("x,y", "")).keywords(),
        expected
    );
}

#[test]
fn bad_rows_have_true_line_numbers_and_the_rest_go_in() {
    let text = "a,b\n\n1,\"x\ny\"\nsecret\n2,ok\n3,\"secret\n4,ok\n5,\"ok\"\n6,secret,x\n2,ok\n7,\"secret\n8,ok\n";
    for bytes in as_saved(text) {
        let outcome = read("t.csv", bytes, &fields("a", ""));
        assert_eq!(outcome.keywords(), ["1", "2", "4", "5", "2", "8"]);
        assert_eq!(outcome.names()[1], "t-3.csv");
        outcome.assert_bad(&[
            ("t.csv line 5", "header has 2"),
            ("line 7", "quote in column 2"),
            ("line 10", "cells (3,"),
            ("line 12", "quote"),
        ]);
    }
}

#[test]
fn undecodable_bytes_cost_one_row() {
    for first in ["é", "e"] {
        let bytes = [b"a,b\n1,", first.as_bytes(), b"\n2,secret\xff\n3,z\n"].concat();
        let outcome = read("t.csv", bytes, &fields("b", ""));
        assert_eq!(outcome.keywords(), [first, "z"]);
        outcome.assert_bad(&[("line 3", "name its encoding")]);
    }
}

#[test]
fn a_late_accent_decides_the_encoding() {
    let text = format!("a,b\n{}2,café\n", "1,a plain row of text\n".repeat(4000));
    let outcome = read("t.csv", encoded(&text, "windows-1252"), &fields("b", ""));
    assert_eq!(outcome.keywords()[4000], "café");
}

#[test]
fn one_column_and_txt_exports_are_tables() {
    assert_eq!(
        read("t.csv", "name\nLee, Bob\nAnn\n", &fields("name", "")).keywords(),
        ["Lee, Bob", "Ann"]
    );
    assert_eq!(
        read("t.txt", utf16le("name\tage\nAnn\t3\n"), &fields("name", "")).keywords(),
        ["Ann"]
    );
}

#[test]
fn long_names_are_cut_between_characters() {
    let outcome = read(&format!("{}.csv", "é".repeat(125)), "a\n1\n", &fields("a", ""));
    assert_eq!(outcome.names(), [format!("{}-1.csv", "é".repeat(124))]);
}

#[test]
fn a_first_row_is_quoted_only_if_it_is_surely_a_header() {
    let patient = fields("patient", "");
    for text in ["1,secret\n2,x\n", "Patel,secret\nLee,flu\nKim,flu\n", "secret,none\nLee,4\n"] {
        assert_refused("t.csv", text, &patient, "in line 1, which may be data");
    }
    let listing = "it has: \"name\", \"age\"";
    assert_refused("t.csv", "name,age\nsecret,3\nLee,4\n", &patient, listing);
    assert_refused("t.csv", "name,age\nsecret,old\n", &fields("name,patient", ""), listing);
}

#[test]
fn a_quote_left_open_in_every_row_costs_each_row_once() {
    let text = format!("a,b\n{}1,ok\n", "secret\",\"x\n".repeat(100_000));
    let outcome = read("t.csv", text, &fields("b", ""));
    assert_eq!((outcome.keywords(), outcome.bad.len()), (vec!["ok".into()], 100_000));
}

#[test]
fn refusals_name_the_cause() {
    let a = fields("a", "");
    let listing = "(did you mean \"Code\"?); it has: \"Code\", \"Full Name\", \"Note\"";
    assert_refused("t.csv", CLEAN, &fields("cdoe", ""), listing);
    assert_refused("t.csv", "a,b,a\n1,2,3\n", &a, "columns 1 and 3");
    assert_refused("t.csv", "a,b;c\n1,2;3\n", &Options::default(), "name its delimiter");
    assert_refused("t.csv", "a,\"b\nsecret,secret\n", &a, "quote");
    assert_refused("t.csv", encoded("a\nпривет\nмир\n", "windows-1251"), &a, "name its encoding");
    assert_refused("t.csv", "\n", &a, "no data");
    assert_refused("t.csv", "a\n1", &Options { sheet: Some("s".into()), ..a }, "is no workbook");
}
