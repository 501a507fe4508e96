//! A small clinic's week, from a collection that version 1 made.

use std::os::unix::fs::PermissionsExt;

use crate::support::*;

on_both_stores!(a_clinic_gets_through_its_week);

/// What the member finds by the term, and can open: each body, sorted.
#[track_caller]
fn reads(member: &Member, term: &str) -> String {
    let hits = member.run(&["search", "--json", term]).json_lines();
    let body = |hit: &serde_json::Value| {
        member.run(&["get", &hit["id"].as_str().unwrap()[..8], "-o", "-"]).ok()
    };
    let mut bodies: Vec<_> = hits.iter().map(body).collect();
    bodies.sort();
    bodies.join("|")
}

#[track_caller]
fn inbox(member: &Member, flags: &[&str]) -> String {
    names(&member.run(&[&["inbox", "--json"], flags].concat())).join(" ")
}

/// Even if the server hands the member the document.
#[track_caller]
fn assert_closed_to(outsider: &Member, insider: &Member, id: &str) {
    let key: age::pq::Identity = outsider.collection().age_key().parse().unwrap();
    let api = insider.api();
    let get =
        |path: &str| request("GET", &format!("{}/documents/{id}{path}", api.url), &api.token, None);
    let manifest = baeks_api::Base64::decode(
        &serde_json::from_value(get("").json()["manifest"].take()).unwrap(),
    );
    for file in [manifest.unwrap(), get("/body").0.bytes().unwrap().to_vec()] {
        assert!(file.starts_with(b"age-encryption") && age::decrypt(&key, &file).is_err());
    }
}

fn a_clinic_gets_through_its_week(store: Store) {
    let (mut server, alice, bob) = (Server::start(store, &[]), Member::new(), Member::new());
    let fixture = in_repository("tests/fixtures/v1").join(if store == Store::Sqlite {
        "sqlite"
    } else {
        "postgres"
    });
    server.restore(&fixture.join("store"));
    copy_tree(&fixture.join("user"), &alice.path(""));
    let backup = baeks_client::Home::new(alice.path("keys"))
        .open("bob", Some("sesame"))
        .unwrap()
        .backup(None)
        .unwrap();
    bob.write("bob.backup", &*backup);
    bob.run(&["restore", "bob.backup"]).ok();
    [&alice, &bob].iter().for_each(|member| _ = member.run(&["use", "--server", &server.url]).ok());
    alice.run(&["confirm", "bob"]).ok();

    // Monday: what has arrived, and a typo.
    alice.write(
        "visits.csv",
        "patient,finding,day\nOkafor,heart murmur,2019-05-01\nTanaka,flu,2021-02-03\n",
    );
    alice
        .run(&[
            "import",
            "visits.csv",
            "--to",
            "bob",
            "--keywords-from",
            "patient",
            "--words-from",
            "finding",
            "--date-from",
            "day",
        ])
        .ok();
    let labs = alice.send("labs", "bob", &["diabtes"]);
    let all = inbox(&bob, &[]);
    assert!(
        all.starts_with("labs ")
            && all.contains("from-carol.txt")
            && all.ends_with("visits-2.csv visits-1.csv"),
        "{all}"
    );
    assert_eq!(inbox(&bob, &["--since", "2019-05-01", "--until", "2020"]), "visits-1.csv");
    assert_eq!(inbox(&bob, &["--from", "carol"]), "from-carol.txt");
    assert_eq!(
        names(&bob.run(&[
            "search",
            "--json",
            "--newest",
            "--until",
            "2021-02-03",
            "okafor OR tanaka OR diabtes"
        ])),
        ["visits-2.csv", "visits-1.csv"]
    );
    assert_eq!([reads(&bob, "diabtes"), reads(&bob, "diabetes")], ["labs", ""]);
    let mut watch = Process::start(&mut bob.command(&["watch", "diabetes"]));
    watch.wait_for_log("Watching");
    bob.run(&["edit", &labs, "--name", "x"]).fails(&["only its sender, alice"]);
    alice
        .run(&[
            "edit",
            &labs[..6],
            "--drop-keyword",
            "diabtes",
            "-k",
            "diabetes",
            "--name",
            "labs.txt",
        ])
        .ok();
    wait_until("the watch to see the edit", || watch.stdout().contains(&labs));
    drop(watch);
    assert_eq!([reads(&bob, "diabtes"), reads(&bob, "diabetes")], ["", "labs"]);
    let note = bob.run(&["search", "other"]).ok();
    alice.run(&["edit", &note[..32], "-k", "mended"]).ok();
    assert_eq!(
        [reads(&bob, "mended"), bob.run(&["search", "other"]).ok()],
        ["A note.".into(), note]
    );

    // Tuesday: a colleague joins, gets the past, and is put in a team.
    let dave = Member::new();
    alice.run(&["invite", "dave", "--output", dave.path("invite").to_str().unwrap()]).ok();
    assert_eq!(dave.path("invite").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    dave.run(&["join", "invite"]).ok();
    assert_eq!(inbox(&dave, &[]), "");
    let mut interrupted = Process::start(&mut bob.command(&["share", "--to", "dave", "--all"]));
    wait_until("some copies", || interrupted.stdout().lines().count() >= 2);
    interrupted.kill();
    bob.run(&["share", "--to", "dave", "--all"]).ok();
    assert_has(
        &bob.run(&["share", "--to", "dave", "Straße"]).stderr,
        "Shared 0 documents; they had 2 already",
    );
    assert_eq!(inbox(&dave, &[]).split(' ').count(), 8);
    assert_eq!(inbox(&bob, &[]).split(' ').count(), 8);
    let copy = dave.run(&["search", "--json", "heart murmur"]).json_lines().remove(0);
    assert_eq!(
        [&copy["from"], &copy["forwarded_from"], &copy["date"]],
        ["bob", "alice", "2019-05-01T12:00:00Z"]
    );
    assert_eq!(reads(&dave, "Straße"), "A note.|From Carol.");
    alice.run(&["team", "ward", "bob,dave"]).ok();
    alice.send("rota1", "@ward", &["rota"]);
    alice.run(&["team", "ward", "bob"]).ok();
    let second = alice.send("rota2", "@Ward", &["rota"]);
    assert_eq!([reads(&bob, "rota"), reads(&dave, "rota")], ["rota1|rota2", "rota1"]);
    assert_closed_to(&dave, &alice, &second);
    let from_old_key = bob.send("referral", "dave", &["referral"]);

    // Wednesday: Bob's laptop is stolen.
    let (thief, new_bob) = (bob, Member::new());
    let invite = alice.run(&["invite", "bob", "--replace"]).ok();
    thief.run(&["inbox"]).fails(&["removed"]);
    alice.run(&["edit", &labs, "-k", "x"]).fails(&["\"bob\" has no confirmed key"]);
    new_bob.write("bob.backup", &*backup);
    new_bob.run(&["join", &invite, "--previous", "bob.backup"]).ok();
    let third = alice.send("rota3", "@ward", &["rota"]);
    assert_closed_to(&thief, &alice, &third);
    let proxy = new_bob.behind_proxy(&server);
    assert_eq!(
        [reads(&new_bob, "rota"), reads(&new_bob, "Straße")],
        ["rota1|rota2|rota3", "A note.|From Carol."]
    );
    assert_eq!(
        proxy.seen("/search")[0].to_string().matches("trapdoor").count(),
        1,
        "only for alice, by the new key"
    );
    assert_eq!(inbox(&new_bob, &[]).split(' ').count(), 11);
    new_bob.send("reply", "dave", &["referral"]);
    assert_eq!(dave.find(&["referral", "--from", "bob"]), ["referral", "reply"]);
    new_bob.run(&["edit", &from_old_key, "-k", "urgent"]).ok();
    assert_closed_to(&thief, &alice, &from_old_key);
    assert_eq!(reads(&dave, "urgent"), "referral");
    new_bob.run(&["delete", &from_old_key]).ok();

    // Thursday: the owner leaves, while Dave is away.
    alice.run(&["remove", "alice"]).fails(&["baeks promote"]);
    new_bob.run(&["remove", "alice"]).fails(&["owner"]);
    alice.run(&["promote", "bob"]).ok();
    new_bob.run(&["remove", "alice"]).ok();
    for command in [&["inbox"][..], &["rekey"], &["invite", "eve"], &["delete", &labs]] {
        alice.run(command).fails(&["removed"]);
    }
    assert_eq!(dave.states(), "alice:removed bob:confirmed carol:removed dave:confirmed");
    let handover = dave.send("handover", "bob", &["rota"]);
    assert_closed_to(&alice, &dave, &handover);
    assert_eq!(reads(&new_bob, "rota"), "handover|rota1|rota2|rota3");
    let erin = Member::new();
    erin.run(&["join", &new_bob.run(&["invite", "erin"]).ok()]).ok();
    new_bob.run(&["share", "--to", "erin", "--id", &labs[..8]]).ok();
    assert_eq!([reads(&erin, "diabetes"), reads(&erin, "rota")], ["labs", ""]);

    // Friday: a colleague leaves, and an export.
    new_bob.run(&["remove", "dave"]).ok();
    dave.run(&["inbox"]).fails(&["removed"]);
    assert_closed_to(&dave, &erin, &erin.send("last", "bob", &["rota"]));
    new_bob.run(&["export", "out", "Straße"]).ok();
    assert_has(&new_bob.run(&["export", "out"]).stderr, "Exported 12 documents; 2 already there");
    assert_eq!(std::fs::read_to_string(new_bob.path("out/labs.txt")).unwrap(), "labs");
}
