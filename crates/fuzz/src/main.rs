//! One libFuzzer program for all parsers. `BAEKS_FUZZ_TARGET` chooses which.

#![cfg_attr(feature = "link", no_main)]

mod office;
mod samples;

use std::sync::LazyLock;

use baeks_api::marks::Row;
use baeks_client::{Fingerprint, Id, Invite, Keyword, Query, internal};
use baeks_import::Options;
use baeks_protocol::Manifest;
use baeks_protocol::analysis::Analysed;
use baeks_protocol::labels::LabelState;
use baeks_protocol::query::{Parties, Reach, probes};
use baeks_protocol::roster::Roster;
use baeks_protocol::stored_text::{TextKey, pack};
use baeks_protocol::terms::Terms;
use baeks_protocol::voucher::Voucher;
use baeks_protocol::{About, Field, Kind};
use baeks_scheme::{KeyProof, Params, PublicKey, Slot, Trapdoor};

use crate::office::{EDGE, Unread, both_readings};
use crate::samples::{SAMPLES, line};

#[cfg(not(feature = "link"))]
fn main() -> Result<(), &'static str> {
    Err("this build lacks libFuzzer; run scripts/fuzz")
}

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("BAEKS_FUZZ_TARGET").expect("run scripts/fuzz"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (target, sample): (fn(&[u8]), &[u8]) = match TARGET.as_str() {
        "slot" => (slot, &SAMPLES.slot),
        "trapdoor" => (trapdoor, &SAMPLES.trapdoor),
        "parameters" => (parameters, &SAMPLES.parameters),
        "card" => (card, &SAMPLES.card),
        "invite" => (invite, &SAMPLES.invite),
        "named-invite" => (invite, &SAMPLES.named_invite),
        "voucher" => (voucher, &SAMPLES.voucher),
        "roster" => (roster, &SAMPLES.roster),
        "marks" => (marks, samples::MARKS),
        "labels" => (labels, samples::LABELS),
        "manifest" => (|bytes| _ = internal::parses_as_manifest(bytes), &SAMPLES.manifest),
        "query" => (query, br#"(flu OR covid) NOT "follow up""#),
        "stored-text" => (stored_text, &SAMPLES.packed_text),
        "terms" => (terms, samples::TERMS.as_bytes()),
        "request" => (
            request,
            br#"{"query":{"and":[{"trapdoor":"AA=="},{"not":{"or":[{"trapdoor":""}]}}]}}"#,
        ),
        "identity" => (key_file, &SAMPLES.backup),
        "table" => (|bytes| import(bytes, "csv", &["a"]), samples::TABLE),
        "jsonl" => (|bytes| import(bytes, "jsonl", &["a", "b.c"]), samples::JSONL),
        "mail" => (|bytes| import(bytes, "mail", &["from", "subject", "body"]), samples::MAIL),
        "html" => (|bytes| import(bytes, "files", &["body"]), samples::HTML),
        "dates" => (dates, samples::DATES),
        "office" => (office::read, samples::OFFICE),
        other => panic!("there is no target called {other}"),
    };
    target(data);
    // Random bytes seldom get past a length or a checksum, so they also serve as edits to a sample.
    let mut edited = sample.to_vec();
    for &[high, low, byte] in data.as_chunks().0 {
        edited[usize::from(u16::from_be_bytes([high, low])) % sample.len()] = byte;
    }
    target(&edited);
});

/// What decodes must encode to the same bytes: no value has two encodings.
fn is_canonical<T, E>(bytes: &[u8], decode: fn(&[u8]) -> Result<T, E>, encode: fn(&T) -> Vec<u8>) {
    if let Ok(value) = decode(bytes) {
        assert_eq!(encode(&value), bytes);
    }
}

fn slot(bytes: &[u8]) {
    is_canonical(bytes, Slot::from_bytes, Slot::to_bytes);
    is_canonical(bytes, Slot::from_trusted_bytes, Slot::to_trusted_bytes);
}

fn trapdoor(bytes: &[u8]) {
    is_canonical(bytes, Trapdoor::from_bytes, Trapdoor::to_bytes);
}

fn parameters(bytes: &[u8]) {
    is_canonical(bytes, Params::from_bytes, Params::to_bytes);
    is_canonical(bytes, Params::from_trusted_bytes, Params::to_trusted_bytes);
}

fn card(bytes: &[u8]) {
    if internal::parses_as_card(bytes) {
        let (rest, proof) = bytes.split_at(bytes.len() - KeyProof::LEN);
        is_canonical(proof, KeyProof::from_bytes, KeyProof::to_bytes);
        is_canonical(
            &rest[rest.len() - PublicKey::LEN..],
            PublicKey::from_bytes,
            PublicKey::to_bytes,
        );
    }
}

fn invite(bytes: &[u8]) {
    let _ = format!("baeks1-invite-{}", String::from_utf8_lossy(bytes)).parse::<Invite>();
    let line = line("invite", bytes);
    if let Ok(invite) = line.parse::<Invite>() {
        assert_eq!(invite.to_string(), line);
    }
}

fn voucher(bytes: &[u8]) {
    if let Some(voucher) = Voucher::verify(bytes, Id([0; 16]), &Fingerprint([0; 32])) {
        assert_eq!(voucher.to_bytes(), bytes);
    }
}

fn roster(bytes: &[u8]) {
    if let Some(roster) = Roster::from_trusted_bytes(Id([0; 16]), &Fingerprint([0; 32]), bytes) {
        assert!(bytes.starts_with(&roster.to_bytes()));
    }
}

fn marks(bytes: &[u8]) {
    let Some(rows) = Row::read_all(bytes) else { return };
    let mut written = Vec::new();
    rows.iter().for_each(|row| row.write(&mut written));
    assert_eq!(written, bytes);
    assert!(baeks_protocol::marks::recognise(&[], &rows).is_empty());
}

/// Whoever stole a key can seal any bytes as its labels.
fn labels(bytes: &[u8]) {
    let Some(state) = LabelState::parse(bytes) else { return };
    for state in state.clone().handed_down().into_iter().chain([state]) {
        assert!(LabelState::parse(&state.to_bytes()) == Some(state));
    }
}

fn query(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for keyword in Keyword::words(&text).into_iter().chain(Keyword::new(&text)) {
        assert_eq!(
            Keyword::new(keyword.as_str()).expect("a keyword stays one").as_str(),
            keyword.as_str()
        );
    }
    assert!(Terms::of(&text).distinct().iter().all(|term| !term.is_empty()));
    if let Ok(query) = Query::parse(&text.split('\0').collect::<Vec<_>>())
        && query.keywords().len() > 1
    {
        assert_eq!(Query::parse(&[query.to_string()]).expect("it reads as it is shown"), query);
    }
}

/// Any sender can seal any bytes as a text.
fn stored_text(packed: &[u8]) {
    let (key, sealed) = TextKey::seal(packed);
    let _ = key.open(&sealed);
}

/// The first line is a search, and the rest is a document's text.
fn terms(bytes: &[u8]) {
    let input = String::from_utf8_lossy(bytes);
    let Some((line, text)) = input.split_once('\n') else { return };
    let Ok(query) = Query::parse_line(line) else { return };
    let (key, sealed) = TextKey::seal(&pack(text));
    let about =
        About { analysis: 1, fields: vec![(Field::From, line.len() as u32)], ..About::default() };
    let manifest = Manifest { text: Some(key), about, ..SAMPLES.plain_manifest.clone() };
    let parties = &Parties::default();
    for query in query.ranked().into_iter().chain([query]) {
        probes::generous(
            &query,
            probes::Asked { kind: Kind::Text, parties, reach: Some(Reach::Slips) },
        );
        let hit =
            query.judge(&manifest, &sealed, parties, &[], Kind::Text).expect("the text is sound");
        if let Some(snippet) = hit.and_then(|hit| hit.snippet) {
            assert!(snippet.matches.iter().all(|place| snippet.text.get(place.clone()).is_some()));
            assert!(snippet.matches.is_sorted_by(|first, second| first.end < second.start));
        }
    }
    Analysed::of(text);
}

fn request(bytes: &[u8]) {
    let _ = serde_json::from_slice::<baeks_api::NewDocument>(bytes);
    if let Ok(request) = serde_json::from_slice::<baeks_api::SearchRequest>(bytes)
        && let Ok(expr) = request.query.into_expr()
    {
        assert!(!expr.leaves().is_empty());
        assert!(!expr.only_excludes() || expr.holds(&|_| false));
    }
}

fn key_file(bytes: &[u8]) {
    for file in [bytes, line("identity", bytes).as_bytes(), line("backup", bytes).as_bytes()] {
        internal::parses_as_key_file(file);
    }
}

fn dates(bytes: &[u8]) {
    for period in String::from_utf8_lossy(bytes).lines().filter_map(baeks_workflows::period) {
        assert!(period.start <= period.end);
    }
    let options =
        Options { date_from: Some("day".into()), format: "csv".parse().ok(), ..Options::default() };
    read_records(&[b"day\n", bytes].concat(), &options);
}

fn import(bytes: &[u8], format: &str, fields: &[&str]) {
    let words_from = fields.iter().map(|&field| field.into()).collect();
    read_records(bytes, &Options { words_from, format: format.parse().ok(), ..Options::default() });
}

fn read_records(bytes: &[u8], options: &Options) {
    static FILE: LazyLock<tempfile::NamedTempFile> =
        LazyLock::new(|| tempfile::NamedTempFile::new().expect("there is a temporary folder"));
    std::fs::write(FILE.path(), bytes).expect("there is room for a temporary file");
    for record in baeks_import::read(FILE.path(), options).into_iter().flatten().flatten() {
        assert!(record.texts.iter().all(|text| !text.is_empty() && text.trim() == text));
    }
}
