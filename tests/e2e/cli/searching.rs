use crate::support::*;

on_both_stores!(
    searches_combine_words_and_explain_an_empty_result,
    a_repeat_scans_only_what_is_new,
    watch_misses_and_repeats_nothing
);

fn searches_combine_words_and_explain_an_empty_result(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    alice.send("a", "alice", &["flu", "follow up"]);
    alice.send("b", "alice", &["covid", "Stress (finding)"]);
    alice.write("c", utf16("Mrs Smith-Jones has flu.\nこの部屋は広い"));
    alice.write("list", utf16("007\n\n  Heart Disease \n"));
    alice.run(&["send", "c", "--to", "alice", "--words", "--keywords-file", "list"]).ok();

    assert_eq!(alice.find(&["flu", "OR", "covid"]), ["a", "b", "c"]);
    assert_eq!(alice.find(&[r#"(flu OR covid) NOT "follow up""#]), ["b", "c"]);
    assert_eq!(alice.find(&["stress (finding)"]), ["b"]);
    assert_eq!(alice.find(&["jones", "部屋", "007", "heart disease"]), ["c"]);
    assert_eq!(alice.find(&["flu", "--limit", "1"]), ["a"]);
    assert_eq!(
        alice.find(&["flu"]),
        ["a", "c"],
        "a limited search is not remembered as a whole one"
    );

    for (term, hint) in [("flu covid", "its own argument"), ("c*v", "only wildcard")] {
        let ran = alice.run(&["search", term]);
        assert_eq!(ran.ok(), "");
        assert_has(&ran.stderr, &format!("No hits for \"{term}\" from any member"));
        assert_has(&ran.stderr, hint);
    }

    let (api, id) = (alice.api(), new_id());
    api.put(
        &id,
        &alice.run(&["encrypt", "a", "--id", &id, "--to", "alice", "-k", "by curl"]).json_lines()
            [0],
    )
    .expect(201);
    assert_eq!(
        api.search(&alice.run(&["trapdoor", "By Curl"]).json_lines()[0]).found().ids,
        std::slice::from_ref(&id)
    );
    assert_eq!(alice.run(&["get", &id, "-o", "-"]).ok(), "a");
}

fn a_repeat_scans_only_what_is_new(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let search = |server: &Server, flags: &[&str]| {
        let before = server.metric("baeks_slots_tested_total");
        (
            alice.find(&[&["flu"], flags].concat()).join(" "),
            server.metric("baeks_slots_tested_total") - before,
        )
    };
    let first = alice.send("first", "alice", &["flu"]);
    alice.send("other", "alice", &["x", "y"]);
    assert_eq!(search(&server, &[]), ("first".into(), 3));
    assert_eq!(search(&server, &[]), ("first".into(), 0));
    alice.send("second", "alice", &["flu"]);
    assert_eq!(search(&server, &[]), ("first second".into(), 1));
    assert_eq!(search(&server, &["--fresh"]), ("first second".into(), 4));

    let bob = Member::new();
    bob.run(&["join", &alice.run(&["invite"]).ok(), "--name", "bob"]).ok();
    bob.send("third", "alice", &["flu"]);
    assert_eq!(search(&server, &["--from", "alice"]).0, "first second");
    assert_eq!(search(&server, &[]).0, "first second third");
    assert_eq!(search(&server, &["--from", "bob"]), ("third".into(), 0));

    let backup = server.backup();
    alice.run(&["delete", &first]).ok();
    assert_eq!(search(&server, &[]), ("second third".into(), 0));
    server.restore(backup.path());
    alice.send("fourth", "alice", &["flu"]);
    let ran = alice.run(&["search", "flu", "--json"]);
    assert_eq!(names(&ran), ["first", "second", "third", "fourth"]);
    assert_has(&ran.stderr, "restore from a backup");

    for file in files_under(&alice.path("keys")) {
        let bytes = std::fs::read(&file).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains("second"), "{file:?} is not encrypted");
        if file == alice.cache_file() {
            std::fs::write(file, &bytes[1..]).unwrap();
        }
    }
    assert_eq!(
        search(&server, &[]).0,
        "first fourth second third",
        "a damaged cache is made again"
    );
}

fn watch_misses_and_repeats_nothing(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    alice.send("old", "alice", &["urgent"]);
    let mut watch = Process::start(&mut alice.command(&["watch", "urgent"]));
    watch.wait_for_log("Watching");
    let printed = |watch: &Process| {
        watch
            .stdout()
            .lines()
            .map(|line| line.rsplit(' ').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let send_and_see = |watch: &Process, member: &Member, name: &str| {
        member.send(name, "alice", &["urgent"]);
        wait_until(name, || printed(watch).contains(&name.into()));
    };
    send_and_see(&watch, &alice, "one");
    let backup = server.backup();

    server.process.kill();
    watch.wait_for_log("waiting for the server");
    watch.signal("STOP");
    server.restart();
    alice.send("meanwhile", "alice", &["urgent"]);
    alice.send("unrelated", "alice", &["routine"]);
    watch.signal("CONT");
    let bob = Member::new();
    bob.run(&["join", &alice.run(&["invite"]).ok(), "--name", "bob"]).ok();
    send_and_see(&watch, &bob, "newcomer");

    server.restore(backup.path());
    send_and_see(&watch, &bob, "restored");
    assert_eq!(printed(&watch), ["one", "meanwhile", "newcomer", "restored"]);
}
