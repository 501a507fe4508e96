use baeks_import::{DateOrder, Options};
use jiff::ZonedDateTime;

use crate::{Outcome, assert_refused, fields, read};

fn dated(order: Option<DateOrder>) -> Options {
    Options { date_from: Some("day".into()), date_order: order, ..fields("k", "") }
}

fn table(values: &[&str]) -> String {
    format!("k;Day\n{}", values.iter().map(|value| format!("a;{value}\n")).collect::<String>())
}

fn local(outcome: &Outcome) -> Vec<String> {
    let shown = |date| ZonedDateTime::try_from(date).unwrap().strftime("%F %R").to_string();
    outcome.records.iter().map(|record| record.date.map(shown).unwrap_or_default()).collect()
}

#[test]
fn a_column_decides_its_order_or_asks() {
    let days = |values: &[&str], order| local(&read("t.csv", table(values), &dated(order)));
    assert_eq!(
        days(&["03/04/2024", "25/04/2024", ""], None),
        ["2024-04-03 12:00", "2024-04-25 12:00", ""]
    );
    assert_eq!(
        days(&["3/4/2024 2:30 PM", "4/25/2024"], None),
        ["2024-03-04 14:30", "2024-04-25 12:00"]
    );
    assert_eq!(days(&["04.04.2024"], None), ["2024-04-04 12:00"]);
    assert_eq!(days(&["03/04/55"], Some(DateOrder::Mdy)), ["1955-03-04 12:00"]);
    for unsure in [&["03/04/2024", "05.06.2024"][..], &["25/03/24"]] {
        assert_refused("t.csv", table(unsure), &dated(None), "name the order");
    }
    assert_refused(
        "t.csv",
        table(&["25/03/2024", "03/25/2024"]),
        &dated(None),
        "others with the month first",
    );
}

#[test]
fn unmistakable_dates_need_no_order() {
    let forms = [
        "2024-03-05",
        "2024/3/5",
        "20240305",
        "5 March 2024",
        "Tue, Mar 5th, 2024",
        "5-Mar-2024",
        "2024年3月5日",
        "2024-03-05T12:00",
    ];
    assert_eq!(local(&read("t.csv", table(&forms), &dated(None))), ["2024-03-05 12:00"; 8]);
    let lines = r#"{"k": 1, "day": "2024-03-05T10:00:00+01:00"}"#;
    assert_eq!(
        read("t.jsonl", lines, &dated(None)).records[0].date,
        Some("2024-03-05T09:00Z".parse::<jiff::Timestamp>().unwrap().try_into().unwrap())
    );
    read("t.csv", table(&["2024-02-30", "secret", "45356"]), &dated(None)).assert_bad(&[
        ("2", "no date"),
        ("3", "no date"),
        ("4", "no date"),
    ]);
}
