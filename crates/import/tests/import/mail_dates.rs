use baeks_import::Record;
use jiff::Timestamp;

use crate::{fields, read};

fn record(start: &str) -> Record {
    let mail = format!("{start}\nFrom: a@example.org\n\nx\n");
    read("m.eml", mail, &fields("date", "date,body")).records.remove(0)
}

#[track_caller]
fn assert_sent(start: &str, moment: &str, day: &str) {
    let record = record(start);
    assert_eq!(record.date, moment.parse::<Timestamp>().unwrap().try_into().ok(), "{start}");
    assert_eq!(record.keywords, [day], "{start}");
    assert_eq!(record.texts, [day, "x"], "{start}");
}

#[test]
fn halves_of_the_day_and_named_zones_count() {
    for (date, time) in [
        ("5 Mar 09 11:10:00 PM", "23:10"),
        ("Thu, 5 Mar 2009 11:10pm +0100", "22:10"),
        ("5 Mar 2009 12:10:00 a.m. EST", "05:10"),
        ("5 Mar 2009 23:10:00 PM GMT", "23:10"),
        ("Thursday, March 5, 2009 at 3:10 PM Pacific Standard Time", "23:10"),
        ("3/5/2009 3:10 PM +0000\nReceived: by x; 5 Mar 2009 16:10:00 MEZ", "15:10"),
        ("Thu, 5 Mar 2009 10:00:00 CET", "09:00"),
        ("Thu, 5 Mar 2009 10:00:00 MET DST", "08:00"),
        ("Thu, 5 Mar 2009 10:00:00 IST", "04:30"),
        ("Thu, 5 Mar 2009 10:00:00 GMT+2", "08:00"),
        ("Thu, 5 Mar 2009 10:00:00 -03:30", "13:30"),
        ("Thu, 5 Mar 2009\n 10:00:00 +0900 (CET (sic))", "01:00"),
        ("Thu, 5 Mar 2009 10:00:00 XYZ", "10:00"),
        ("Thu Mar  5 10:00:00 JST 2009", "01:00"),
    ] {
        assert_sent(&format!("Date: {date}"), &format!("2009-03-05T{time}Z"), "2009-03-05");
    }
    assert_sent("Date: 5 Mar 2009 11:10 PM PST", "2009-03-06T07:10Z", "2009-03-05");
}

#[test]
fn a_separator_dates_a_message_that_has_no_date() {
    for (start, time) in [
        ("From a@example.org Thu Mar  5 14:11:00 2009", "14:11"),
        ("From - Thu Mar 05 14:11:00 +0100 2009\nDate: soon", "13:11"),
        ("From a Fri Mar  6 14:11:00 2009\nDate: 5 Mar 2009 10:00:00 +0000", "10:00"),
    ] {
        assert_sent(start, &format!("2009-03-05T{time}Z"), "2009-03-05");
    }
    assert_eq!(record("From a Thu Jan  1 00:00:00 1970").date, None);

    let mbox =
        ["Thu Mar  5", "Fri Mar  6"].map(|day| format!("From a {day} 14:11:00 2009\nTo: b\n\n"));
    let days = read("inbox", mbox.concat(), &fields("date", "")).keywords();
    assert_eq!(days, ["2009-03-05", "2009-03-06"]);
}

#[test]
fn a_day_that_earlier_versions_missed_stays_out_of_the_id() {
    let identity = record("From a@example.org Thu Mar  5 14:11:00 2009").known_as.remove(0);
    assert_eq!((identity.keywords, identity.texts), (vec![], vec!["x".to_owned()]));
}
