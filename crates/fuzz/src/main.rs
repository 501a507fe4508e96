//! One libFuzzer program for all targets. `BAEKS_FUZZ_TARGET` chooses which.

#![cfg_attr(feature = "link", no_main)]

mod files;
mod letters;
mod samples;
mod tags;
mod wire;

use std::sync::{LazyLock, Once};

use baeks_api::marks::Row;
use baeks_client::{ErrorKind, Fingerprint, Id, Invite, Keyword, Query, internal};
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

use crate::samples::{SAMPLES, line};

#[cfg(not(feature = "link"))]
fn main() -> Result<(), &'static str> {
    Err("this build lacks libFuzzer; run scripts/fuzz")
}

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("BAEKS_FUZZ_TARGET").expect("run scripts/fuzz"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (target, sample) = target_and_sample(&TARGET);
    static FIRST: Once = Once::new();
    FIRST.call_once(|| assert!(target(sample), "the target refuses its own sample"));
    target(data);
    // Random bytes seldom get past a length or a checksum, so they also serve as edits to a sample.
    let mut edited = sample.to_vec();
    for &[high, low, byte] in data.as_chunks().0 {
        edited[usize::from(u16::from_be_bytes([high, low])) % sample.len()] = byte;
    }
    target(&edited);
});

/// It says whether the parser took the input.
type Target = fn(&[u8]) -> bool;

fn target_and_sample(name: &str) -> (Target, &'static [u8]) {
    match name {
        "slot" => (slot, &SAMPLES.slot),
        "trapdoor" => (trapdoor, &SAMPLES.trapdoor),
        "parameters" => (parameters, &SAMPLES.parameters),
        "card" => (card, &SAMPLES.card),
        "invite" => (invite, &SAMPLES.invite),
        "named-invite" => (invite, &SAMPLES.named_invite),
        "voucher" => (voucher, &SAMPLES.voucher),
        "roster" => (roster, &SAMPLES.roster),
        "roster-changes" => (|changes| roster(&samples::roster(changes)), &SAMPLES.changes),
        "marks" => (marks, samples::MARKS),
        "labels" => (labels, samples::LABELS),
        "manifest" => (internal::parses_as_manifest, &SAMPLES.manifest),
        "envelope" => (letters::envelope, &letters::ENVELOPE),
        "record" => (letters::record, &letters::RECORD),
        "archive-keys" => (letters::archive_keys, letters::ARCHIVE_KEYS),
        "notice" => (letters::notice, &letters::NOTICE),
        "query" => (query, br#"(flu OR covid) NOT "follow up""#),
        "stored-text" => (stored_text, &SAMPLES.packed_text),
        "terms" => (terms, samples::TERMS.as_bytes()),
        "fields" => (fields, samples::FIELDS.as_bytes()),
        "request" => (wire::search_request, wire::SEARCH_REQUEST),
        "writes" => (wire::writes, wire::WRITES),
        "answers" => (wire::answers, wire::ANSWERS),
        "base64" => (wire::base64, wire::BASE64),
        "tag-row" => (tags::row, tags::ROW),
        "word-filter" => (tags::filter, &SAMPLES.slot),
        "identity" => (key_file, &SAMPLES.backup),
        "table" => (|bytes| import(bytes, "csv", &["a"]), samples::TABLE),
        "jsonl" => (|bytes| import(bytes, "jsonl", &["a", "b.c"]), samples::JSONL),
        "mail" => (mail, samples::MAIL),
        "mail-dates" => (mail, samples::MAIL_DATES),
        "html" => (|bytes| import(bytes, "files", &["body"]), samples::HTML),
        "dates" => (dates, samples::DATES),
        "office" => (files::office_xml, samples::OFFICE),
        "spreadsheet" => (files::file, files::SPREADSHEET),
        "xlsx" => (files::package, files::XLSX),
        "pdf" => (files::file, files::PDF),
        "rtf" => (files::file, files::RTF),
        "signed" => (files::file, files::SIGNED),
        "zip" => (files::file, &files::ZIP),
        "msg" => (files::file, &files::MSG),
        "pst" => (files::pst, files::pst_blocks()),
        other => panic!("there is no target called {other}"),
    }
}

/// What decodes must encode to the same bytes: no value has two encodings.
fn is_canonical<T, E>(
    bytes: &[u8],
    decode: fn(&[u8]) -> Result<T, E>,
    encode: fn(&T) -> Vec<u8>,
) -> bool {
    decode(bytes).inspect(|value| assert_eq!(encode(value), bytes)).is_ok()
}

fn slot(bytes: &[u8]) -> bool {
    is_canonical(bytes, Slot::from_bytes, Slot::to_bytes)
        | is_canonical(bytes, Slot::from_trusted_bytes, Slot::to_trusted_bytes)
}

fn trapdoor(bytes: &[u8]) -> bool {
    is_canonical(bytes, Trapdoor::from_bytes, Trapdoor::to_bytes)
}

fn parameters(bytes: &[u8]) -> bool {
    is_canonical(bytes, Params::from_bytes, Params::to_bytes)
        | is_canonical(bytes, Params::from_trusted_bytes, Params::to_trusted_bytes)
}

fn card(bytes: &[u8]) -> bool {
    if !internal::parses_as_card(bytes) {
        return false;
    }
    let (rest, proof) = bytes.split_at(bytes.len() - KeyProof::LEN);
    let key = &rest[rest.len() - PublicKey::LEN..];
    is_canonical(proof, KeyProof::from_bytes, KeyProof::to_bytes)
        & is_canonical(key, PublicKey::from_bytes, PublicKey::to_bytes)
}

fn invite(bytes: &[u8]) -> bool {
    let _ = format!("baeks1-invite-{}", String::from_utf8_lossy(bytes)).parse::<Invite>();
    let line = line("invite", bytes);
    line.parse::<Invite>().inspect(|invite| assert_eq!(invite.to_string(), line)).is_ok()
}

fn voucher(bytes: &[u8]) -> bool {
    let voucher = Voucher::verify(bytes, Id([0; 16]), &Fingerprint([0; 32]));
    voucher.inspect(|voucher| assert_eq!(voucher.to_bytes(), bytes)).is_some()
}

fn roster(bytes: &[u8]) -> bool {
    let roster = Roster::from_trusted_bytes(Id([0; 16]), &Fingerprint([0; 32]), bytes);
    let Some(roster) = roster else { return false };
    assert!(bytes.starts_with(&roster.to_bytes()));
    for (team, archive) in &roster.state().archives {
        roster.state().rightful_holders(team);
        archive.keys().for_each(|key| _ = archive.end_of(key));
    }
    true
}

fn marks(bytes: &[u8]) -> bool {
    let Some(rows) = Row::read_all(bytes) else { return false };
    let mut written = Vec::new();
    rows.iter().for_each(|row| row.write(&mut written));
    assert_eq!(written, bytes);
    assert!(baeks_protocol::marks::recognise(&[], &rows).is_empty());
    true
}

/// Whoever stole a key can seal any bytes as its labels.
fn labels(bytes: &[u8]) -> bool {
    let Some(state) = LabelState::parse(bytes) else { return false };
    for state in state.clone().handed_down().into_iter().chain([state]) {
        assert!(LabelState::parse(&state.to_bytes()) == Some(state));
    }
    true
}

fn query(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    for keyword in Keyword::words(&text).into_iter().chain(Keyword::new(&text)) {
        assert_eq!(
            Keyword::new(keyword.as_str()).expect("a keyword stays one").as_str(),
            keyword.as_str()
        );
    }
    assert!(Terms::of(&text).distinct().iter().all(|term| !term.is_empty()));
    let Ok(query) = Query::parse(&text.split('\0').collect::<Vec<_>>()) else { return false };
    if query.keywords().len() > 1 {
        // It is shown with every term in quotes, so it reads back as another value for ranking.
        let shown = query.to_string();
        match Query::parse(&[&shown]) {
            Ok(again) => assert_eq!(again.to_string(), shown),
            // What earlier versions took as keywords stays allowed. Spelt out, it may have too many
            // terms, or be refused as `NOT a OR b` is.
            Err(error) => {
                let is_negated = error.to_string().contains("negated keywords alone");
                assert!(query.has_fields_or_minus(), "{error}");
                assert!(is_negated || error.kind() == ErrorKind::Limit, "{error}");
            }
        }
    }
    true
}

/// Any sender can seal any bytes as a text. What opens is what version 2's inflater makes of it.
fn stored_text(packed: &[u8]) -> bool {
    let (key, sealed) = TextKey::seal(packed);
    let Ok(text) = key.open(&sealed) else { return false };
    let theirs = miniz_oxide::inflate::decompress_to_vec(&packed[4..]);
    assert_eq!(theirs.ok().as_deref(), Some(text.as_bytes()));
    true
}

/// The first line is a search, and the rest is a document's text.
fn terms(bytes: &[u8]) -> bool {
    let input = String::from_utf8_lossy(bytes);
    let Some((line, text)) = input.split_once('\n') else { return false };
    let about =
        About { analysis: 1, fields: vec![(Field::From, line.len() as u32)], ..About::default() };
    judge(line, about, text)
}

/// The same, with a manifest's `about` as the second line. Any sender can write any.
fn fields(bytes: &[u8]) -> bool {
    let input = String::from_utf8_lossy(bytes);
    let [line, about, text] = Vec::from_iter(input.splitn(3, '\n'))[..] else { return false };
    serde_json::from_str(about).is_ok_and(|about| judge(line, about, text))
}

fn judge(line: &str, about: About, text: &str) -> bool {
    let Ok(query) = Query::parse_line(line) else { return false };
    let (key, sealed) = TextKey::seal(&pack(text));
    let manifest = Manifest { text: Some(key), about, ..SAMPLES.plain_manifest.clone() };
    let parties = &Parties::default();
    for query in query.ranked().into_iter().chain([query]) {
        probes::generous(
            &query,
            probes::Asked { kind: Kind::Text, parties, reach: Some(Reach::Slips) },
        );
        let hit = query.judge(&manifest, &sealed, parties, &["tax"], Kind::Text);
        if let Some(snippet) = hit.expect("the text is sound").and_then(|hit| hit.snippet) {
            assert!(snippet.matches.iter().all(|place| snippet.text.get(place.clone()).is_some()));
            assert!(snippet.matches.is_sorted_by(|first, second| first.end < second.start));
        }
    }
    Analysed::of(text);
    true
}

fn key_file(bytes: &[u8]) -> bool {
    internal::parses_as_key_file(bytes)
        | internal::parses_as_key_file(line("identity", bytes).as_bytes())
        | internal::parses_as_key_file(line("backup", bytes).as_bytes())
}

fn dates(bytes: &[u8]) -> bool {
    for period in String::from_utf8_lossy(bytes).lines().filter_map(baeks_workflows::period) {
        assert!(period.start <= period.end);
    }
    let options =
        Options { date_from: Some("day".into()), format: "csv".parse().ok(), ..Options::default() };
    read_records(&[b"day\n", bytes].concat(), &options)
}

fn mail(bytes: &[u8]) -> bool {
    import(bytes, "mail", &["from", "subject", "body"])
}

fn import(bytes: &[u8], format: &str, fields: &[&str]) -> bool {
    let words_from = fields.iter().map(|&field| field.into()).collect();
    read_records(bytes, &Options { words_from, format: format.parse().ok(), ..Options::default() })
}

fn read_records(bytes: &[u8], options: &Options) -> bool {
    static FILE: LazyLock<tempfile::NamedTempFile> =
        LazyLock::new(|| tempfile::NamedTempFile::new().expect("there is a temporary folder"));
    std::fs::write(FILE.path(), bytes).expect("there is room for a temporary file");
    let mut has_any = false;
    for record in baeks_import::read(FILE.path(), options).into_iter().flatten().flatten() {
        assert!(record.texts.iter().all(|text| !text.is_empty() && text.trim() == text));
        has_any = true;
    }
    has_any
}
