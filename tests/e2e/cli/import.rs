use crate::support::*;

on_both_stores!(
    an_interrupted_import_ends_with_each_row_once,
    mail_and_folders_go_in_and_bad_records_are_reported
);

fn an_interrupted_import_ends_with_each_row_once(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    // Five batches of rows, of which many are identical.
    let rows = (0..320).map(|number| format!("00{},Visit {}\n", number % 2, number % 5));
    let table = format!("Code,Description\n{}", rows.collect::<String>());
    alice.write("visits.csv", &table);
    let import = [
        "import",
        "visits.csv",
        "--to",
        "alice",
        "--keywords-from",
        "CODE",
        "--words-from",
        "description",
    ];

    let forecast = alice.run(&[&import[..], &["--dry-run"]].concat()).ok();
    assert_has(&forecast, "documents: 320\nslots: 960\nstorage: about ");
    assert_has(&forecast, "expected time: about ");
    assert_eq!(server.usage("documents"), 0);

    let mut interrupted = Process::start(&mut alice.command(&import));
    wait_until("some rows", || interrupted.stdout().lines().count() >= 5);
    interrupted.kill();
    assert!(server.usage("documents") < 320);
    let ids = alice.run(&import).ok();
    assert_eq!((ids.lines().count(), server.usage("documents")), (320, 320));
    assert_eq!(
        [&["001"][..], &["001", "3"], &["visit"]].map(|terms| alice.find(terms).len()),
        [160, 32, 320]
    );

    alice.write("visits.csv", utf16(&format!("Visits\n\n{}", table.replace(',', ";"))));
    let again = alice.run(&import);
    assert_eq!(again.ok(), ids);
    assert_has(&again.stderr, "Imported 0 documents; 320 already there");
}

fn mail_and_folders_go_in_and_bad_records_are_reported(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    alice.write("rows.csv", "code,note\nA1,fine\nB2,one,too many\n,no keyword\nC3,fine\n");
    let ran = alice.run(&["import", "rows.csv", "--to", "alice", "--keywords-from", "code"]);
    assert_eq!((ran.code, server.usage("documents")), (3, 2));
    ["rows.csv line 3", "rows.csv line 4", "2 records left out"]
        .iter()
        .for_each(|part| assert_has(&ran.stderr, part));
    alice.run(&["import", "rows.csv", "--to", "alice", "--keywords-from", "cdoe"]).fails(&["code"]);

    let mail = "From: Ann <ann@example.org>\nTo: bo@example.org\nSubject: =?utf-8?q?Caf=C3=A9_rota?=\n\nSee you.\n";
    alice.write("folder/1.", mail);
    alice.write("folder/deeper/plain.txt", "Café opens at nine.");
    alice.write("folder/deeper/copy.txt", "Café opens at nine.");
    alice
        .run(&[
            "import",
            "folder",
            "--to",
            "alice",
            "--keywords-from",
            "from",
            "--words-from",
            "subject,body",
        ])
        .ok();
    assert_eq!(alice.find(&["café"]).len(), 3);
    let hits = alice.run(&["search", "ann@example.org", "rota", "--json"]).json_lines();
    assert_eq!(
        alice.run(&["get", hits[0]["id"].as_str().unwrap(), "-o", "-"]).stdout,
        mail.as_bytes()
    );
}
