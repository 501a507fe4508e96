//! The language as a whole: what is understood, what matches, and that the index has every match.

use std::collections::HashSet;

use super::probes::{Asked, Probe, generous};
use super::*;
use crate::analysis::{ANALYSIS, Analysed, Heading};
use crate::stored_text::{TextKey, pack};
use crate::{About, Kind, Manifest};

/// A message from the member "Maria Lopez" to this one.
struct Example {
    manifest: Manifest,
    text: String,
    sealed: Vec<u8>,
}

impl Example {
    fn new(title: &str, body: &str, keywords: &[&str]) -> Self {
        let named = [
            (Field::Subject, title),
            (Field::From, "rhea@example.org"),
            (Field::To, "olek@example.net"),
        ];
        let text = crate::analysis::joined(named.iter().map(|(_, text)| *text).chain([body]));
        let (key, sealed) = TextKey::seal(&pack(&text));
        let bare = serde_json::json!({
            "name": "Scan 0042.EML", "size": 0, "sent_at": 0, "date": 1_710_000_000, "keywords": keywords, "body_sha256": "00".repeat(32),
        });
        let about = About {
            analysis: ANALYSIS,
            path: "Clients/Hartmann".into(),
            title: title.into(),
            has_attachment: true,
            fields: named.map(|(field, text)| (field, text.len() as u32 + 1)).into(),
            ..About::default()
        };
        let manifest = Manifest { text: Some(key), about, ..serde_json::from_value(bare).unwrap() };
        Self { manifest, text, sealed }
    }

    /// Asserts too that a hit is among the candidates.
    fn judge(&self, query: &Query) -> Option<Hit> {
        let Manifest { name, about, keywords, .. } = &self.manifest;
        let parties = &Parties {
            from: vec!["Maria Lopez".into(), "office".into()],
            to: vec!["me".into()],
            is_sent: false,
            archive: None,
        };
        let hit = query.judge(&self.manifest, &self.sealed, parties, &[], Kind::Text).unwrap()?;
        let (heading, text) =
            (Heading::of(name, about, keywords).unwrap(), Analysed::of(&self.text).unwrap());
        let words = heading.terms(&text, true).into_iter().map(Probe::Word);
        let index =
            Vec::from_iter(words.chain(keywords.iter().map(|keyword| Probe::Slot(keyword))));
        let reaches = match &hit.relevance {
            None => vec![None],
            Some(relevance) if relevance.is_exact => {
                [Reach::Slips, Reach::SlipsInHeadings, Reach::Forms, Reach::Exact].map(Some).into()
            }
            Some(_) => vec![Some(Reach::Slips)],
        };
        for reach in reaches {
            let trees = generous(query, Asked { kind: Kind::Text, parties, reach });
            assert!(
                trees.is_none_or(|trees| trees
                    .iter()
                    .any(|tree| tree.holds(&|probe| index.contains(probe)))),
                "{query} at {reach:?}"
            );
        }
        Some(hit)
    }
}

fn line(text: &str) -> Query {
    Query::parse_line(text).unwrap()
}

fn ranked(text: &str) -> Query {
    line(text).ranked().unwrap()
}

#[test]
fn arguments_are_understood_as_documented() {
    let cases: &[(&[&str], &str)] = &[
        (&["Stress (finding)"], r#""stress (finding)""#),
        (&["heart disease", "urgent"], r#""heart disease" AND "urgent""#),
        (&["flu", "OR", "stress (finding)"], r#""flu" OR "stress (finding)""#),
        (&[r#"(flu OR covid) NOT "follow up""#], r#"("flu" OR "covid") AND NOT "follow up""#),
        (&["flu OR covid", "urgent"], r#"("flu" OR "covid") AND "urgent""#),
        (&["a", "OR", "b", "c"], r#""a" OR ("b" AND "c")"#),
        (&["(", "a", "OR", "b", ")", "AND", "NOT", "c"], r#"("a" OR "b") AND NOT "c""#),
        (&["salt and pepper", "ORGAN"], r#""salt and pepper" AND "organ""#),
        (&[r#""A AND B" OR "5"" nail""#], r#""a and b" OR "5"" nail""#),
        (&["“follow up” OR x"], r#""follow up" OR "x""#),
    ];
    for (arguments, understood) in cases {
        assert_eq!(Query::parse(arguments).unwrap().to_string(), *understood);
    }
}

/// Versions 1 and 2 took it, as two keywords, so it is not refused like `NOT draft OR roof`.
#[test]
fn a_minus_in_an_or_finds_all_that_lacks_the_word() {
    let finds = |body| Example::new("", body, &[]).judge(&line("-draft OR roof")).is_some();
    assert_eq!(["other", "draft roof", "draft"].map(finds), [true, true, false]);
}

#[test]
fn a_bad_search_names_its_fault_and_not_its_keywords() {
    let (deep, wide) = (format!("{}secret", "NOT ".repeat(18)), vec!["secret"; 257]);
    let bottomless = format!("{}secret OR", "(".repeat(100_000));
    let cases: &[(&[&str], &str)] = &[
        (&[], "keyword is missing"),
        (&["secret", "OR"], "keyword is missing"),
        (&["secret", ""], "empty"),
        (&["NOT", "secret"], "negated"),
        (&["secret OR NOT b"], "negated"),
        (&["(secret OR b"], "not closed"),
        (&["secret OR b)"], "no opening"),
        (&["\"secret OR b"], "quote"),
        (&[&deep], "limit of 16"),
        (&[&bottomless], "limit of 16"),
        (&wide, "limit is 256"),
    ];
    for (arguments, fault) in cases {
        let message = Query::parse(arguments).unwrap_err().to_string();
        assert!(message.contains(fault) && !message.contains("secret"), "{message}");
    }
}

#[test]
fn fields_minus_and_quotes_are_understood_however_a_shell_has_cut_them() {
    let cases: &[(&[&str], &str)] = &[
        (&["invoice", "-draft"], r#""invoice" AND NOT "draft""#),
        (&["invoice -draft"], r#""invoice" AND NOT "draft""#),
        (&["a", "-b c", "–d"], r#""a" AND NOT "b c" AND NOT "d""#),
        (&[r#"a -"b c" -(d OR e)"#], r#""a" AND NOT "b c" AND NOT ("d" OR "e")"#),
        (
            &["a", "-5", "-$.50", "--b", "-", "c - d"],
            r#""a" AND "-5" AND "-$.50" AND "--b" AND "-" AND "c - d""#,
        ),
        (&["-a", "-b"], r#""-a" AND "-b""#),
        (&["In:Tax returns", "-type:.PDF"], r#"in:"tax returns" AND NOT type:pdf"#),
        (&["type:pdf invoice"], r#"type:pdf AND "invoice""#),
        (&[r#"subject:"a b" c"#], r#"subject:"a b" AND "c""#),
        (&["from:(a OR b) NOT is:sent"], r#"(from:"a" OR from:"b") AND NOT is:sent"#),
        (&["NOT", "has:attachment"], "NOT has:attachment"),
        (
            &["a", "-is:open", "after:lunch", "to:", "subject: b"],
            r#""a" AND NOT "is:open" AND "after:lunch" AND "to:" AND "subject: b""#,
        ),
        (&[r#""from:a -b""#], r#""from:a -b""#),
        (
            &["„a b“ OR «c d» OR »e f« OR 「g h」 OR ‘it’s i’ OR “j k\""],
            r#""a b" OR "c d" OR "e f" OR "g h" OR "it's i" OR "j k""#,
        ),
        (&["\"a b\" c"], r#""a b" AND "c""#),
        (&["«a OR b"], r#""«a" OR "b""#),
        (&["5\" nail -x"], r#""5"" nail -x""#),
    ];
    for (arguments, understood) in cases {
        assert_eq!(Query::parse(arguments).unwrap().to_string(), *understood);
    }
    assert_eq!(
        Query::literal(&["a*", "-b", "OR"]).unwrap().to_string(),
        r#""a*" AND "-b" AND "or""#
    );
}

#[test]
fn fields_are_decided_by_the_document_and_a_keyword_still_matches_as_typed() {
    let example =
        Example::new("Roof repair", "Draft invoice from Olek.", &["type:invoice", "-draft", "«x»"]);
    let finds = "from:maria|from:@office|from:rhea@example.org|from:@example.org|to:me|to:olek|subject:\"roof repair\"|subject:rep*|\
        name:scan|name:42 OR name:0042|in:clients/hartmann|in:/clients/|in:hartmann/|type:eml|type:mail|type:message/rfc822|has:attachment|after:2024-03|\
        before:2025/1/1|type:invoice|invoice -draft|invoice -paid|-type:pdf|«x»|roof -from:olek|paid OR -is:sent";
    let misses = "from:olek|to:rhea|to:maria|subject:invoice|name:roof|in:scan|in:/hartmann|in:cli*/|type:pdf|is:sent|after:2024/04|before:2024|\
        invoice -roof|invoice NOT type:invoice|hartmann|\"from:maria\"";
    finds.split('|').for_each(|text| assert!(example.judge(&line(text)).is_some(), "{text}"));
    misses.split('|').for_each(|text| assert!(example.judge(&line(text)).is_none(), "{text}"));
}

#[test]
fn among_keywords_alone_no_word_is_asked_for() {
    let query = line("a -b subject:c from:d").keywords_only().unwrap();
    let trees = generous(
        &query,
        Asked { kind: Kind::Text, parties: &Parties::default(), reach: Some(Reach::Slips) },
    )
    .unwrap();
    assert!(trees[0].leaves().iter().all(|probe| matches!(probe, Probe::Slot(_))));
    assert!(Example::new("c", "b", &["a", "from:d"]).judge(&query).is_some());
}

#[test]
fn a_query_past_the_servers_limits_is_cut_and_loses_no_term() {
    let query =
        line(&Vec::from_iter((0..200).map(|number| format!("\"w{number} x\""))).join(" OR "));
    let trees =
        generous(&query, Asked { kind: Kind::Text, parties: &Parties::default(), reach: None })
            .unwrap();
    assert!(trees.iter().all(|tree| tree.leaves().len() <= limits::TRAPDOORS));
    let slots = trees
        .iter()
        .flat_map(|tree| tree.leaves())
        .filter_map(|probe| if let Probe::Slot(slot) = probe { Some(slot) } else { None });
    assert_eq!(HashSet::<_>::from_iter(slots).len(), 200);
}

#[test]
fn a_ranked_search_takes_near_words_but_not_in_quotes_or_for_numbers() {
    let body = "Müller, Schroeder and O’Brien sent an e-mail: the invoice for diabetes care, Häuser, McDonald. DE02120300000000202051";
    let example = Example::new("Roof", body, &["johann petersen"]);
    let near = "invoices|Mueller|Schröder|OBrien|email|Hartman|Petersen|\"petersen\"|diabets|diabeets|diab|haus|Mc-Donald|sca|roofs -roofing";
    for text in near.split('|') {
        assert!(example.judge(&line(text)).is_none(), "{text}");
        assert!(
            example.judge(&ranked(text)).is_some_and(|hit| !hit.relevance.unwrap().is_exact),
            "{text}"
        );
    }
    assert!(example.judge(&ranked("care DE02 1203 0000 0000 2020 51")).is_some());
    for text in
        "\"invoices\"|«invoices»|dia|daibetes|0043|invoice -care|roof subject:roofs".split('|')
    {
        assert!(example.judge(&ranked(text)).is_none(), "{text}");
    }
    assert!(line("type:pdf -draft").ranked().is_none());
}

#[test]
fn titles_count_most_and_near_words_come_last() {
    let long = format!("invoice {}", "and so on ".repeat(30));
    let examples = [
        ("slip", Example::new("", "invoicr", &[])),
        ("long", Example::new("", &long, &[])),
        ("form in the title", Example::new("Invoices", "", &[])),
        ("form", Example::new("", "invoiced", &[])),
        ("often", Example::new("", "invoice invoice invoice", &[])),
        ("title", Example::new("Invoice", &long, &[])),
        ("keyword", Example::new("", "", &["invoice"])),
    ];
    let hits = examples.iter().map(|(name, example)| {
        (*name, example.judge(&ranked("invoice")).unwrap().relevance.unwrap())
    });
    assert_eq!(
        best_first(hits.collect()),
        ["keyword", "title", "often", "long", "form in the title", "form", "slip"]
    );
}

#[test]
fn a_search_asks_for_less_as_candidates_come_and_a_filters_misses_never_stop_it() {
    let (mut effort, mut reaches) = (Effort::new(20, true), Vec::new());
    for _ in 0..10_000 {
        effort.count(true, None);
        assert!(effort.renew());
        reaches.push(effort.reach);
    }
    reaches.dedup();
    assert_eq!(reaches, [Reach::Slips, Reach::SlipsInHeadings, Reach::Forms, Reach::Exact]);
    let hit = Example::new("", "flu", &[]).judge(&ranked("flu")).unwrap().relevance;
    let taken = (0..).take_while(|_| {
        effort.count(true, hit.as_ref());
        effort.renew()
    });
    assert_eq!(taken.count(), 359);
    assert!(effort.reach == Reach::Headings && effort.has_given_up);
}

#[test]
fn a_snippet_is_one_line_of_the_body_with_each_match_marked() {
    let body = format!(
        "{}Mrs  Müller\u{1e}has heart\n disease. {}",
        "before ".repeat(20),
        "after ".repeat(40)
    );
    let snippet = |text| {
        Example::new("Heart disease", &body, &[]).judge(&line(text)).unwrap().snippet.unwrap()
    };
    let Snippet { text, matches } = snippet("\"heart dis*\" muller");
    assert!(text.starts_with("…before before") && text.ends_with('…'));
    assert_eq!(
        Vec::from_iter(matches.into_iter().map(|range| &text[range])),
        ["Müller", "heart disease"]
    );
    assert!(snippet("from:rhea").text.starts_with("rhea@example.org · before"));
}

#[test]
fn slips_are_named_and_sound_searches_have_none() {
    for (text, slip) in [
        ("flu or covid", "upper-case"),
        ("sender:maria", "unknown field"),
        ("has:pdf", "has:attachment"),
        ("from: maria", "follow the colon"),
        ("flu, covid", "commas"),
        ("\"flu;covid\"", "commas"),
        ("d?ab", "wildcard"),
    ] {
        assert!(matches!(line(text).slips()[..], [only] if only.contains(slip)), "{text}");
    }
    for (text, warning) in [
        ("a -after:31.12.2024", "take a date"),
        ("-draft", "the word itself"),
        ("ab*", "three letters"),
    ] {
        assert!(matches!(line(text).misreadings()[..], [only] if only.contains(warning)), "{text}");
    }
    assert!(
        line("a -b -5 \"-c\" after:2024").misreadings().is_empty()
            && Query::literal(&["roof*", "-a"]).unwrap().misreadings().is_empty()
    );
    assert!(
        line("from:maria -type:pdf 1,250.00 12:30 https://example.org diab* OR x")
            .slips()
            .is_empty()
    );
}

#[test]
fn what_changes_the_servers_question_changes_the_key_of_a_remembered_search() {
    let plain = Query::parse(&["label:tax"]).unwrap();
    let narrow = plain.clone().keywords_only().unwrap();
    let all =
        [plain.skipping_labelled(Kind::Text), narrow.skipping_labelled(Kind::Text), plain, narrow];
    assert_eq!(HashSet::<Vec<u8>>::from_iter(all.iter().map(Query::canonical)).len(), 4);
    let usual = Query::parse(&["flu"]).unwrap().skipping_labelled(Kind::Text);
    assert_eq!(
        usual.canonical(),
        serde_json::to_vec(&usual.expr.map(&mut Sought::canonical)).unwrap()
    );
}
