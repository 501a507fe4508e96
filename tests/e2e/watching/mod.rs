//! Folders that are imported again and again.

mod interruptions;
mod mailbox;
mod repeats;

use std::fs;
use std::io::Write;

use crate::support::*;

const WATCH: [&str; 5] = ["import", "in", "--to", "alice", "--watch"];
const MAIL: &str = "From a Mon Jan  5 10:00:00 2026\nFrom: a@example.org\nSubject: ";

fn watch(member: &Member, flags: &[&str]) -> Process {
    fs::create_dir_all(member.path("in")).unwrap();
    let mut watcher = Process::start(&mut member.command(&[&WATCH, flags].concat()));
    watcher.wait_for_log("Watching the folder");
    watcher
}

/// Each document's folder and name, sorted.
fn archived(member: &Member) -> Vec<String> {
    let mut paths = paths(&member.run(&["inbox", "--json"]));
    paths.sort();
    paths
}

#[track_caller]
fn wait_for_ids(watcher: &Process, count: usize) -> Vec<String> {
    wait_until("documents", || watcher.stdout().lines().count() >= count);
    watcher.stdout().lines().map(String::from).collect()
}

#[test]
fn a_watch_takes_finished_files_once_and_brings_nothing_back() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.run(&["import", "in", "--to", "alice", "--watch"]).fails(&["only a folder"]);
    for name in [
        "changed.txt",
        "deleted.txt",
        "moved.txt",
        ".hidden",
        "film.mp4",
        "film.mp4.part",
        "a.crdownload",
        "b.download/b.txt",
        "mail/tmp/1",
        "mail/cur/.DS_Store",
    ] {
        alice.write(&format!("in/{name}"), name);
    }
    alice.write("in/empty.txt", "");
    alice.write("in/z.mbox", format!("{MAIL}one\n\nText\n\n"));
    alice.run(&["import", "in", "--to", "alcie", "--watch"]).fails(&["alcie"]);
    let mut watcher = watch(&alice, &[]);
    let ids = wait_for_ids(&watcher, 4);
    watcher.wait_for_log("Imported 4 documents");
    assert_eq!(archived(&alice), ["changed.txt", "deleted.txt", "moved.txt", "z/z-1.eml"]);
    assert_eq!(watcher.log().matches(".hidden").count(), 1);
    watcher.kill();

    [&ids[1], &ids[2], &ids[3]].into_iter().for_each(|id| _ = alice.run(&["delete", id]).ok());
    alice.write("in/changed.txt", "other words");
    alice.write("in/deleted.txt", "deleted.txt");
    fs::rename(alice.path("in/moved.txt"), alice.path("in/mail/moved.txt")).unwrap();
    fs::remove_file(alice.path("in/film.mp4.part")).unwrap();
    alice.write("in/z.mbox", format!("{MAIL}one\nStatus: RO\n\nText\n\n{MAIL}two\n\nText\n\n"));
    let mut watcher = watch(&alice, &[]);
    assert_eq!(watcher.wait_for_log("Imported 3 documents"), "; 3 had been sent before.");
    assert_eq!(archived(&alice), ["changed.txt", "changed.txt", "film.mp4", "z/z-2.eml"]);
    assert_has(&watcher.log(), "in/changed.txt has changed");
    assert!(!watcher.log().contains(".hidden"));
}

#[test]
fn files_are_moved_aside_only_once_the_server_has_them() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("in/done/scans/a.txt", "an earlier one");
    alice.run(&[&WATCH[..], &["--done", "."]].concat()).fails(&["the watched folder is in it"]);
    server.process.kill();
    let mut watcher = watch(&alice, &["--done", "in/done"]);
    alice.write("in/scans/a.txt", "first");
    std::os::unix::fs::symlink("scans", alice.path("in/link")).unwrap();
    watcher.wait_for_log("waiting");
    assert!(alice.path("in/scans/a.txt").exists());

    server.restart();
    watcher.wait_for_log("The wait is over");
    alice.write("in/scans/a.txt", "second");
    wait_until("the move", || alice.path("in/done/scans/(3)/a.txt").exists());
    let moved = ["a", "(2)/a", "(3)/a"]
        .map(|name| fs::read_to_string(alice.path(&format!("in/done/scans/{name}.txt"))).unwrap());
    assert_eq!(moved, ["an earlier one", "first", "second"]);
    assert_eq!(archived(&alice), ["scans/a.txt"; 2]);
    assert!(alice.path("in/link").exists() && !watcher.log().contains("has changed"));
    assert_has(
        &alice.run(&["import", "in/done", "--to", "alice"]).stderr,
        "Imported 1 document; 2 already there",
    );
}

#[test]
fn a_file_waits_for_its_writer_and_a_copy_counts_in_each_folder() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    ["in/a/terms.txt", "in/b/terms.txt"].iter().for_each(|name| alice.write(name, "terms"));
    let mut paused = fs::File::create(alice.path("in/scan.txt")).unwrap();
    paused.write_all(b"first ").unwrap();
    let mut watcher = watch(&alice, &[]);
    watcher.wait_for_log("is still open");
    wait_for_ids(&watcher, 2);
    paused.write_all(b"second").unwrap();
    drop(paused);
    alice.write("in/c/terms.txt", "terms");
    wait_for_ids(&watcher, 4);
    assert_eq!(archived(&alice), ["a/terms.txt", "b/terms.txt", "c/terms.txt", "scan.txt"]);
    assert_eq!(alice.find(&["second"]), ["scan.txt"]);
    assert_has(&alice.run(&WATCH[..4]).stderr, "Imported 0 documents; 4 already there");
}

#[test]
fn a_watch_outlasts_a_lost_folder_and_a_new_key_but_not_its_members_removal() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, scanner, _] = Member::team(&server.url, "text", ["alice", "scanner", "bob"]);
    alice.run(&["team", "records", "bob", "--archive"]).ok();
    scanner.write("in/a.txt", "ledger");
    let mut watcher =
        Process::start(&mut scanner.command(&["import", "in", "--to", "@records", "--watch"]));
    wait_for_ids(&watcher, 1);
    fs::rename(scanner.path("in"), scanner.path("away")).unwrap();
    watcher.wait_for_log("in cannot be read");
    alice.run(&["remove", "bob"]).ok();
    scanner.write("away/b.txt", "ledger");
    fs::rename(scanner.path("away"), scanner.path("in")).unwrap();
    wait_for_ids(&watcher, 2);
    assert_eq!(alice.find(&["ledger"]), ["a.txt", "b.txt"]);

    alice.run(&["remove", "scanner"]).ok();
    scanner.write("in/c.txt", "ledger");
    assert!(!watcher.succeeded());
}
