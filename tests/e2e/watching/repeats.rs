//! A plain import that is repeated reads only what it must.

use std::time::{Duration, SystemTime};

use super::*;

/// With a time in the past, since a file that has just been written is never taken for unchanged.
fn write(member: &Member, name: &str, content: &str) {
    member.write(name, content);
    let file = fs::File::options().append(true).open(member.path(name)).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
}

#[test]
fn it_skips_unchanged_files_and_still_mends_what_the_server_lacks() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, _] = Member::team(&server.url, "text", ["alice", "bob"]);
    for name in ["in/a/same.txt", "in/b/same.txt", "in/c.txt"] {
        write(&alice, name, "ledger");
    }
    let (empty, import) = (server.backup(), ["import", "in", "--to", "alice"]);
    let ids = alice.run(&import).ok();
    let id = |number: usize| ids.lines().nth(number).unwrap();
    let proxy = alice.behind_proxy(&server);
    // A file that is read is asked about.
    let repeat = |flags: &[&str], read: &[usize], summary: &str| {
        let asked = || (0..3).map(|number| proxy.count(id(number)));
        let before = Vec::from_iter(asked());
        let ran = alice.run(&[&import, flags].concat());
        let read_now = (0..).zip(asked().zip(before)).filter(|(_, (now, before))| now > before);
        assert_eq!(
            (ran.ok(), Vec::from_iter(read_now.map(|(number, _)| number))),
            (ids.clone(), read.into())
        );
        assert_has(&ran.stderr, summary);
    };
    repeat(&[], &[], "Imported 0 documents; 3 already there.");
    repeat(&["--fresh"], &[0, 1, 2], "3 already there");
    alice.run(&["delete", id(2)]).ok();
    repeat(&[], &[2], "Imported 1 document; 2");
    // Identical files get their ids in turn.
    alice.run(&["delete", id(0)]).ok();
    repeat(&[], &[0, 1], "Imported 1 document; 2");
    repeat(&[], &[], "3 already there");

    server.sql("UPDATE documents SET sealed_text = x'00' WHERE position = 2");
    assert_ne!(alice.run(&["search", "ledger"]).code, 0);
    repeat(&[], &[0, 1, 2], "was damaged on the server, and has been replaced");
    server.restore(empty.path());
    repeat(&[], &[0, 1, 2], "Imported 3 documents");

    write(&alice, "in/c.txt", "lodger");
    write(&alice, "in/0/same.txt", "ledger");
    assert_has(&alice.run(&import).stderr, "Imported 2 documents; 2 already there.");
    assert_eq!(archived(&alice), ["0/same.txt", "a/same.txt", "b/same.txt", "c.txt", "c.txt"]);
    assert_has(&alice.run(&["import", "in", "--to", "bob"]).stderr, "Imported 4 documents");
}
