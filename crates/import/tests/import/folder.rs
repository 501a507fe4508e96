use std::{fs, io::Write};

use baeks_import::{Format, Options};
use tempfile::TempDir;

use crate::{fields, read_path};

const MAIL: &[u8] = b"From: a@example.org\nSubject: hello\n\nmail text\n";

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

#[test]
fn a_mixed_folder_is_read_in_name_order() {
    let folder = folder(&[
        ("z.csv", b"a,b\n1,2\n"),
        ("sub/1.", MAIL),
        ("inbox", &[b"From a Mon Jan  5 10:00:00 2026\n", MAIL].concat().repeat(2)),
        ("photo.png", b"\x89PNG\r\n\x1a\n"),
        ("trip.yaml", b"from: Rome\nto: Oslo\n"),
        (".Sent/cur/7", MAIL),
    ]);
    let outcome = read_path(folder.path(), &fields("name,subject", "body")).unwrap();
    outcome.assert_bad(&[]);
    assert_eq!(
        outcome.names(),
        ["7", "inbox-1.eml", "inbox-2.eml", "photo.png", "1.", "trip.yaml", "z.csv"]
    );
    assert_eq!(
        outcome.keywords(),
        ["hello", "hello", "hello", "photo.png", "hello", "trip.yaml", "z.csv"]
    );
    assert_eq!(outcome.words()[3..], ["", "mail text", "from: Rome to: Oslo", "a,b 1,2"]);
    assert_eq!(outcome.bodies()[6], "(file)");

    let as_files = Options { format: Some(Format::Files), ..Options::default() };
    assert_eq!(read_path(folder.path(), &as_files).unwrap().bodies(), ["(file)"; 6]);
    assert!(read_path(folder.path(), &fields("nmae", "")).err().unwrap().contains("mean \"name\""));
}

#[test]
fn hidden_undecodable_and_oversized_files_are_reported() {
    let folder = folder(&[
        (".git/config", b""),
        (".env", b""),
        ("a", b"\xef\xf0\xe8\xe2\xe5\xf2"),
        ("c", b""),
    ]);
    let mut large = fs::File::create(folder.path().join("b")).unwrap();
    large.write_all(&[b'x'; 1 << 17]).unwrap();
    large.set_len(65 << 20).unwrap();
    let outcome = read_path(folder.path(), &fields("", "body")).unwrap();
    assert_eq!(outcome.names(), ["c"]);
    outcome.assert_bad(&[
        (".env", "hidden"),
        (".git", "hidden"),
        ("a", "name its encoding"),
        ("b", "64 MiB"),
    ]);
}

#[cfg(unix)]
#[test]
fn links_and_special_files_are_reported() {
    let folder = folder(&[]);
    std::os::unix::fs::symlink(".", folder.path().join("link")).unwrap();
    let _socket = std::os::unix::net::UnixListener::bind(folder.path().join("socket")).unwrap();
    let outcome = read_path(folder.path(), &Options::default()).unwrap();
    outcome.assert_bad(&[("link", "symbolic link"), ("socket", "socket")]);
}
