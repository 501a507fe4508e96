use crate::{as_saved, assert_refused, fields, read};

const SEPARATOR: &str = "From a@example.org Mon Jan  5 10:00:00 2026\n";

fn body_words(headers: &str, body: &[u8]) -> String {
    let raw = [format!("From: a@example.org\nSubject: s\n{headers}\n\n").as_bytes(), body].concat();
    let outcome = read("1.", raw, &fields("", "body"));
    outcome.assert_bad(&[]);
    outcome.words().remove(0)
}

#[test]
fn mail_is_recognised_whatever_its_name_and_encoding() {
    let text = "From: José <j@example.org>\nTo: a@example.org,\n \"Lee, Bob\" <b@example.org>\n\
                Cc: team: c@example.org;\nSubject: =?iso-8859-1?q?caf=E9?= =?utf-8?b?IG1lbnU=?=\n\nGrüße\n";
    for bytes in as_saved(text) {
        let outcome = read("1.csv", bytes, &fields("From,to,cc,subject", "body"));
        let keywords =
            "j@example.org|José|a@example.org|b@example.org|Lee, Bob|c@example.org|café menu";
        assert_eq!(outcome.keywords(), [keywords]);
        assert_eq!(outcome.words(), ["Grüße"]);
        assert_eq!(outcome.names(), ["1.csv"]);
    }
    assert_eq!(read("1.", text, &fields("", "")).bodies(), [text]);
}

#[test]
fn bodies_are_decoded() {
    let koi8 = "Content-Type: text/plain; charset=koi8-r\nContent-Transfer-Encoding: BASE64";
    assert_eq!(body_words(koi8, b"zcnS\r\nIMTB\r\n"), "мир да");
    let printable = "Content-Transfer-Encoding: quoted-printable";
    assert_eq!(body_words(printable, b"caf=C3=\r\n=A9 lo=\nng"), "café long");
    assert_eq!(body_words(printable, b"a=3Db, x = y, ?id=zz"), "a=b, x = y, ?id=zz");
    assert_eq!(body_words("Content-Type: text/plain; charset=us-ascii", b"caf\xe9"), "café");
    assert_eq!(body_words("Content-Type: text/plain; charset=latin1", "café".as_bytes()), "café");
}

#[test]
fn html_gives_its_visible_words() {
    let html = b"<style type='text/css'>p{}</style><!-- x --><td>caf&eacute;</td><td title=\"a>b\">b<b>ol</b>d</td>\
                 <div>1 < 2 &amp; R&D&#33;</div><SCRIPT src=x>y</SCRIPT>";
    assert_eq!(body_words("Content-Type: text/html", html), "café bold 1 < 2 & R&D! b ol d");
}

#[test]
fn every_alternative_and_attachment_counts() {
    let body = b"--m\nContent-Type: multipart/alternative; boundary=a\n\n--a\n\nplain\n--a\n\
                 Content-Type: text/html\n\n<p>rich</p>\n--a--\n--m\nContent-Disposition: attachment\n\nfile\n--m--\n";
    let mixed = "Content-Type: multipart/mixed; boundary=m";
    assert_eq!(body_words(mixed, body), "plain rich file");
    assert_eq!(
        body_words(mixed, b"--m\nContent-Type: text/plain\n\nnever closed\n"),
        "never closed"
    );
}

#[test]
fn attached_messages_give_their_words_up_to_a_depth() {
    let mixed = "Content-Type: multipart/mixed; boundary=Global";
    let with_attachment = |attachment: &str| {
        let body = format!(
            "--Global\n\nglobal digest\n--Global\n{attachment}\n--Global\n\nend\n--Global--\n"
        );
        body_words(mixed, body.as_bytes())
    };
    let levels = [
        "Content-Type: message/RFC822\n\n",
        "Content-Type: message/global\n\n",
        "Content-Type: multipart/digest; boundary=d\n\n--d\n\n",
    ];
    for (level, depth) in levels.iter().flat_map(|level| [(level, 1), (level, 20_000)]) {
        let nested = format!("MIME-Version: 1.0\n{level}").repeat(depth);
        let closed = if nested.contains("--d") { "--d--\n" } else { "" };
        let words = with_attachment(&format!("{nested}Subject: inner\n\ninner\n{closed}"));
        assert!(words.starts_with("global digest") && words.ends_with("end"), "{level}");
        assert!(depth > 1 || words == "global digest inner inner end", "{words}");
    }
    let deep = "From: a@example.org\nContent-Type: message/rfc822\n\n".repeat(100);
    assert!(
        read("m.eml", deep, &fields("", "body")).records[0].unread[0]
            .reason
            .to_string()
            .contains("nested more than 16")
    );
}

#[test]
fn characters_and_words_that_a_mailer_cut_are_whole() {
    let subject = |line: &str| {
        read("m.eml", format!("From: a@example.org\nSubject: {line}\n\nx"), &fields("subject", ""))
            .keywords()
    };
    assert_eq!(
        subject("=?utf-8?Q?caf=C3?= =?UTF-8?B?qQ==?= au =?utf-8?q?lait?="),
        ["café au lait"]
    );
    assert_eq!(subject("=?shift_jis?Q?=90=BF=8B?=\n =?shift_jis?Q?=81?="), ["請求"]);
    let flowed = "Content-Type: text/plain; format=Flowed; DelSp=Yes";
    assert_eq!(
        body_words(flowed, b"> Haft \r\n> pflicht  \r\n> ja\r\n-- \r\nKim"),
        "Haftpflicht ja -- Kim"
    );
}

#[test]
fn odd_dates_and_calendars_are_read() {
    let day = |date: &str| {
        read("m.eml", format!("From: a@example.org\nDate: {date}\n\nx"), &fields("date", ""))
            .keywords()
            .remove(0)
    };
    let dates = [
        "Tue, 5 Mar 2024 10:00:00",
        "Tue Mar  5 10:00:00 2024",
        "2024-03-05 12:00:00 +0100",
        "Tuesday, March 5, 2024 3:00 PM",
    ];
    assert_eq!(dates.map(day), ["2024-03-05"; 4]);
    assert_eq!(["31 Feb 2024 10:00:00 +0000", "05/03/2024"].map(day), ["", ""]);
    assert_eq!(
        body_words("Content-Type: text/calendar", b"BEGIN:VCALENDAR\r\na\\nreorg\r\n anisation"),
        "BEGIN:VCALENDAR a reorganisation"
    );
}

#[test]
fn deleted_mail_is_passed_over_in_every_store() {
    let mail = "From: a@example.org\nSubject: s\n\nx\n";
    let emlx = format!(
        "{}\n{mail}<?xml?><plist><key>flags</key>\n<integer>3</integer></plist>",
        mail.len()
    );
    let marked = ["X-Mozilla-Status2: 00200000", "X-Status: AD", "X-Evolution: 0000001a-0012"]
        .map(|mark| ("m.eml", format!("{mark}\n{mail}")));
    for (name, content) in
        marked.into_iter().chain([("1.host:2,ST", mail.into()), ("1.emlx", emlx)])
    {
        assert!(read(name, &content, &fields("subject", "")).bad[0].is_clutter, "{content}");
    }
    assert_eq!(
        read("1.host:2,S", format!("X-Status: Delivered\n{mail}"), &fields("subject", ""))
            .keywords(),
        ["s"]
    );
}

#[test]
fn tags_that_never_close_hide_nothing() {
    let html = format!("{}word<title>x</title>", "<style>".repeat(300_000));
    assert_eq!(body_words("Content-Type: text/html", html.as_bytes()), "word x");
}

#[test]
fn an_mbox_gives_its_messages_unquoted() {
    let first = "Subject: one\n\n>From a\n>>From b\n\nFrom here on, prose\n";
    let text = format!("{SEPARATOR}{first}\n{SEPARATOR}secret\n\n{SEPARATOR}Subject: two\n\nx\n\n");
    for bytes in as_saved(&text) {
        let outcome = read("inbox", bytes, &fields("subject", ""));
        assert_eq!(outcome.keywords(), ["one", "two"]);
        assert_eq!(outcome.names(), ["inbox-1.eml", "inbox-3.eml"]);
        outcome.assert_bad(&[("inbox line 9", "mail headers")]);
    }
    let bodies =
        ["Subject: one\n\nFrom a\n>From b\n\nFrom here on, prose\n", "Subject: two\n\nx\n"];
    assert_eq!(read("inbox", text, &fields("", "")).bodies(), bodies);
}

#[test]
fn damage_is_reported() {
    let raw =
        b"From: a@example.org\nSubject: =?utf-8?q?secret=FF?=\n\nsecret \xef\xf0\xe8\xe2\xe5\xf2\n";
    read("m.eml", raw, &fields("", "body")).assert_bad(&[("m.eml", "name its encoding")]);
    read("m.eml", raw, &fields("subject", "")).assert_bad(&[("m.eml", "damaged subject")]);
    assert_eq!(read("m.eml", raw, &fields("from", "")).keywords(), ["a@example.org"]);
    assert_refused("m.eml", raw, &fields("subjet", ""), "mean \"subject\"");
    assert_refused("m.eml", "secret", &fields("", ""), "mail headers");
}
