//! Reads files written for each test through the public interface.

mod dates;
mod folder;
mod html;
mod jsonl;
mod mail;
mod mail_dates;
mod strays;
mod table;
mod text;

use std::{fs, path::Path};

use baeks_import::{BadRecord, Body, Options, Record};

struct Outcome {
    records: Vec<Record>,
    bad: Vec<BadRecord>,
}

impl Outcome {
    fn keywords(&self) -> Vec<String> {
        self.records.iter().map(|record| record.keywords.join("|")).collect()
    }

    fn words(&self) -> Vec<String> {
        let words =
            |record: &Record| Vec::from_iter(record.texts.join(" ").split_whitespace()).join(" ");
        self.records.iter().map(words).collect()
    }

    fn names(&self) -> Vec<&str> {
        self.records.iter().map(|record| record.name.as_str()).collect()
    }

    fn bodies(&self) -> Vec<String> {
        let body = |record: &Record| match &record.body {
            Body::Bytes(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            Body::File(_) => "(file)".into(),
        };
        self.records.iter().map(body).collect()
    }

    /// Expects these bad records: the end of each place, and part of each reason.
    #[track_caller]
    fn assert_bad(&self, expected: &[(&str, &str)]) {
        assert_eq!(self.bad.len(), expected.len(), "{:#?}", self.bad);
        for (bad, (place, reason)) in self.bad.iter().zip(expected) {
            assert!(
                bad.place.ends_with(place) && bad.reason.to_string().contains(reason),
                "{bad:?}"
            );
            assert!(!bad.reason.to_string().contains("secret"), "{bad:?}");
        }
    }
}

fn fields(keywords: &str, words: &str) -> Options {
    let list = |names: &str| names.split_terminator(',').map(String::from).collect();
    Options { keywords_from: list(keywords), words_from: list(words), ..Options::default() }
}

fn read_path(path: &Path, options: &Options) -> Result<Outcome, String> {
    let mut outcome = Outcome { records: Vec::new(), bad: Vec::new() };
    for item in baeks_import::read(path, options).map_err(|error| error.to_string())? {
        match item {
            Ok(record) => outcome.records.push(record),
            Err(bad) => outcome.bad.push(bad),
        }
    }
    Ok(outcome)
}

fn try_read(name: &str, content: impl AsRef<[u8]>, options: &Options) -> Result<Outcome, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, content).unwrap();
    read_path(&path, options)
}

#[track_caller]
fn read(name: &str, content: impl AsRef<[u8]>, options: &Options) -> Outcome {
    try_read(name, content, options).unwrap()
}

#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, options: &Options, expected: &str) {
    let error = try_read(name, content, options).err().expect("an error");
    assert!(error.contains(expected), "{error}");
    assert!(!error.contains("secret") && !error.contains('\n'), "{error}");
}

fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn utf16be(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

fn encoded(text: &str, label: &str) -> Vec<u8> {
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
    encoding.encode(text).0.into_owned()
}

/// The same text with each encoding and line end that needs no option.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        encoded(text, "windows-1252"),
        utf16le(text),
        utf16be(text),
        utf16le(&marked),
        utf16be(&marked),
        marked.into(),
    ]
}
