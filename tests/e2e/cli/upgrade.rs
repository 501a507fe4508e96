//! What earlier releases stored still opens. `scripts/make-fixture` wrote each folder of
//! `tests/fixtures`, and none is ever changed.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::*;

on_both_stores!(
    all_that_version_1_stored_opens_whole,
    all_that_version_2_stored_opens_whole,
    all_that_0_3_0_stored_opens_whole
);

#[test]
fn repeating_an_import_of_version_2_adds_nothing_and_gives_its_documents_their_fields() {
    let (server, user) = open_fixture("v2-import", Store::Sqlite, &["alice", "bob"]);
    let doubts = |terms: &[&str]| {
        user.run(&[&["search"], terms].concat()).stderr.matches("repeat the `baeks import`").count()
    };
    assert_eq!(
        [
            doubts(&["invoice"]),
            doubts(&["hartmann"]),
            doubts(&["from:maria"]),
            doubts(&["1234.56", "OR", "in:x"])
        ],
        [0, 1, 1, 1]
    );
    assert_eq!(user.find(&["name:invoice"]), ["Invoice.txt"; 2]);
    let before = run_as(&user, "bob", &["inbox", "--latest", "20", "--json"]).json_lines();

    let import = || user.run(&["import", "files", "--to", "alice,bob"]);
    let repeated = import();
    assert_eq!(repeated.ok(), std::fs::read_to_string(user.path("imported.txt")).unwrap().trim());
    assert_has(&repeated.stderr, "12 documents already there can now be found");
    assert_eq!(import().stderr, "Imported 0 documents; 12 already there.\n");
    assert_eq!((server.usage("documents"), doubts(&["in:nowhere"])), (12, 0));
    crate::text::language::assert_search_cases(&user, &[]);
    assert_eq!(
        paths(&user.run(&["search", "--json", "from:maria", "subject:boiler"])),
        ["Mail/inbox/inbox-1.eml"]
    );

    // Each keeps its place, its dates and its body, and an edit stays as it was made.
    let after = run_as(&user, "bob", &["inbox", "--latest", "20", "--json"]);
    let kept = |all: &[Value]| {
        Vec::from_iter(
            all.iter().map(|it| ["id", "date", "sent_at", "revision"].map(|key| it[key].clone())),
        )
    };
    let mut expected = kept(&before);
    // This message had no date, and gains the one of its mbox's separator.
    expected[9][1] = "2024-03-04T09:00:00Z".into();
    assert_eq!(kept(&after.json_lines()), expected);
    assert!(!after.stderr.contains("warning") && before.len() == 11, "{}", after.stderr);
    assert_eq!(
        paths(&user.run(&["search", "--json", "audit", "petersen", "reminder"])),
        ["Petersen/reminder.txt"]
    );
}

fn bodies(user: &Member, label: &str, documents: &[Value]) -> Vec<String> {
    let get = |id| run_as(user, label, &["get", id, "-o", "-"]).ok().replace('\r', "");
    documents.iter().map(|document| get(document["id"].as_str().unwrap())).collect()
}

/// The invite, with this server's address in place of the one that it was made on.
fn readdressed(invite: &str, server: &Server) -> String {
    let (kind, content) = invite.trim().split_at("baeks1-invite-".len());
    let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(content).unwrap();
    bytes.truncate(bytes.windows(7).rposition(|start| start == b"http://").unwrap());
    bytes.extend(server.url.bytes());
    bytes.extend_from_slice(&Sha256::digest(&bytes)[..4]);
    kind.to_owned() + &BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn assert_no_earlier_caches(user: &Member, label: &str) {
    for cache in ["arrivals", "shelf", "manifests", "searches"] {
        assert!(!user.path("keys/collections").join(label).join(cache).exists(), "{cache}");
    }
}

fn all_that_version_1_stored_opens_whole(store: Store) {
    let (server, user) = open_fixture("v1", store, &["alice", "bob"]);
    let [first, second] = [(); 2].map(|()| user.run(&["search", "Straße"]).stderr);
    assert_eq!([first, second].map(|told| told.contains("baeks confirm")), [true, false]);
    assert_eq!(user.states(), "alice:confirmed bob:unconfirmed carol:removed");
    assert_eq!(user.find(&["Straße"]), ["from-carol.txt", "note.txt"]);
    assert_no_earlier_caches(&user, "alice");
    assert_eq!(user.find(&["Straße", "--fresh"]), ["from-carol.txt", "note.txt"]);
    assert_eq!(
        names(&run_as(&user, "bob", &["search", "007", "--json"])),
        ["rows-1.csv", "rows-2.csv"]
    );

    let hits = user.run(&["search", "Straße OR 007 OR empty", "--json"]).json_lines();
    let bodies = bodies(&user, "alice", &hits);
    assert_eq!(bodies, ["A note.", "", "From Carol.", "code\n007", "code\n007"]);
    assert_eq!(server.usage("documents"), 5);

    let import = user.run(&["import", "rows.csv", "--to", "alice,bob", "--keywords-from", "code"]);
    assert_has(&import.stderr, "2 already there");
    user.run(&["restore", "alice.backup", "--label", "restored"]).ok();
    user.run(&["use", "--server", &server.url]).ok();
    user.send("new", "alice", &["STRASSE"]);
    user.run(&["delete", hits[0]["id"].as_str().unwrap()]).ok();
    assert_eq!(user.find(&["Straße", "--collection", "alice"]), ["from-carol.txt", "new"]);

    // A newcomer verifies the stored cards and their proofs.
    user.run(&["join", &user.run(&["invite"]).ok(), "--name", "dave"]).ok();
    assert_eq!(names(&user.run(&["members", "--json"])), ["alice", "bob", "carol", "dave"]);
    user.run(&["confirm", "bob", "--collection", "alice"]).ok();
    assert_eq!(user.states(), "alice:confirmed bob:confirmed carol:removed dave:unconfirmed");
}

/// On SQLite the collection was always a `text` one. On Postgres it moved up from `tags` halfway.
fn all_that_version_2_stored_opens_whole(store: Store) {
    let (server, user) = open_fixture("v2", store, &["alice", "bob", "carol"]);
    let streets = ["from-carol.txt", "from-erin.txt", "note.txt"];
    assert_eq!(user.find(&["Straße"]), streets);
    assert_no_earlier_caches(&user, "alice");
    assert_eq!(user.find(&["Straße", "--fresh"]), streets);
    assert_eq!(user.find(&["muller has", "diab*"]), ["note.txt"]);
    assert_eq!(user.find(&["sprain* OR strase"]), ["rows-2.csv"]);
    assert_eq!(user.find(&["007", "--until", "2024-03"]), ["rows-1.csv"]);

    // Carol's second key opens what her first one received.
    let received = run_as(&user, "carol", &["search", "Straße OR empty", "--json"]);
    let mut received = bodies(&user, "carol", &received.json_lines());
    received.sort();
    assert_eq!(received, ["", "Frau Müller has diabetes.", "From Carol."]);

    let copy = &run_as(&user, "bob", &["inbox", "--by-arrival", "--json"]).json_lines()[0];
    assert_eq!([&copy["from"], &copy["forwarded_from"]], ["alice", "erin"]);
    user.run(&["share", "--to", "bob", "private"]).ok();
    let import =
        "import rows.csv --to alice,bob --keywords-from code --words-from finding --date-from day";
    assert_has(&user.run(&Vec::from_iter(import.split(' '))).stderr, "2 already there");
    assert_eq!(server.usage("documents"), 7);
    user.run(&["export", "exported", "fever"]).ok();
    assert_eq!(files_under(&user.path("exported")).len(), 3);

    let invite = std::fs::read_to_string(user.path("dave.invite")).unwrap();
    user.run(&["join", &readdressed(&invite, &server), "--label", "dave"]).ok();
    user.run(&["restore", "alice.backup", "--label", "restored"]).ok();
    user.run(&["use", "--server", &server.url]).ok();
    user.send("new", "@ward,dave", &["STRASSE"]);
    assert_eq!(user.find(&["Straße", "--collection", "dave"]), ["new"]);
    // Bob is an owner.
    run_as(&user, "bob", &["confirm", "erin"]).ok();
    assert_eq!(
        user.states(),
        "alice:confirmed bob:confirmed carol:confirmed dave:confirmed erin:confirmed"
    );
}

#[test]
fn an_owner_is_told_who_was_last_seen_with_an_earlier_client() {
    let (server, user) = open_fixture("v2", Store::Sqlite, &["alice", "carol"]);
    assert!(server.process.log().lines().next().unwrap().contains(env!("CARGO_PKG_VERSION")));
    let info = user.run(&["info", "--json"]).json_lines().remove(0);
    assert_eq!([&info["version"], &info["server_version"]], [env!("CARGO_PKG_VERSION"); 2]);

    let invite = std::fs::read_to_string(user.path("dave.invite")).unwrap();
    user.run(&["join", &readdressed(&invite, &server), "--label", "dave"]).ok();
    user.run(&["use", "alice"]).ok();
    let to_upgrade = || {
        let mut members = user.run(&["members", "--json"]).json_lines();
        members.retain(|member| member["may_need_upgrade"].as_bool().unwrap());
        Vec::from_iter(members.iter().map(|member| member["name"].as_str().unwrap().to_owned()))
    };
    assert_eq!(to_upgrade(), ["bob", "carol", "erin"]);
    // This copy keeps the earlier analysis of its original, and still shows the later client.
    run_as(&user, "carol", &["share", "--to", "alice", "diabetes"]).ok();
    // Fetching it only for the hint would tell the server that somebody's card is old.
    assert_eq!(to_upgrade(), ["bob", "carol", "erin"]);
    user.run(&["inbox"]).ok();
    assert_eq!(to_upgrade(), ["bob", "erin"]);
    for command in [&["members"][..], &["team", "ward", "--archive"], &["close"]] {
        let ran = user.run(command);
        ran.ok();
        assert_has(&ran.stderr, "team's archive: bob, erin. An upgrade shows");
    }

    drop(server);
    let info = user.run(&["info"]).ok();
    assert!(info.contains(env!("CARGO_PKG_VERSION")) && !info.contains("server_version"), "{info}");
}

/// On SQLite the bodies are in a folder. The archive has had three keys.
fn all_that_0_3_0_stored_opens_whole(store: Store) {
    let (server, user) = open_fixture("v3", store, &["alice", "carol"]);
    let quietly = |label, arguments: &[&str]| {
        let ran = run_as(&user, label, arguments);
        assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
        ran
    };
    let find = |label, line| {
        let mut paths = paths(&quietly(label, &["search", "--json", line]));
        paths.sort();
        paths
    };
    let lease = "Clients/Petersen/lease.txt";
    let records = [lease, "Hartmann/invoice.txt", "Mail/boiler.eml", "outside.txt"];
    for label in ["alice", "carol"] {
        assert_eq!(find(label, "team:records"), records);
    }
    assert_eq!(find("alice", "from:maria subject:boiler OR 1250 in:hartmann"), records[1..3]);
    assert_eq!(find("alice", "label:\"tax 2024\" is:read"), [lease]);
    assert_eq!(find("alice", "is:unread"), ["outside.txt"]);
    // Carol's second key has the documents and the labels of her first.
    assert_eq!(find("carol", "label:family second -first"), ["plan.txt"]);

    let hits = quietly("alice", &["search", "contract OR outside OR plan", "--json"]).json_lines();
    let mut opened = bodies(&user, "alice", &hits);
    opened.sort();
    assert_eq!(opened, ["A private plan.", "Filed from outside.", "The lease of the shop."]);
    let exported = quietly("alice", &["export", "exported", "contract", "--folders"]);
    assert_has(&exported.stderr, "Exported 0 documents; 1 already there");
    let edited = hits.iter().find(|hit| hit["name"] == "lease.txt").unwrap();
    assert_eq!([&edited["from"], &edited["edited_by"]], ["bob", "carol"]);
    user.run(&["edit", edited["id"].as_str().unwrap(), "--keyword", "signed"]).ok();

    let erased = std::fs::read_to_string(user.path("erased.id")).unwrap();
    user.api().call("GET", &format!("/erased/{}", erased.trim()), None).expect(204);
    let trash = quietly("alice", &["trash", "--json"]).json_lines();
    let draft = trash.iter().find(|entry| entry["name"] == "draft.txt").unwrap();
    user.run(&["undelete", draft["id"].as_str().unwrap()]).ok();
    assert_eq!(bodies(&user, "carol", std::slice::from_ref(draft)), ["A draft to throw away."]);
    assert_has(&user.run(&["import", "files", "--to", "@records"]).stderr, "3 already there");

    let invite = std::fs::read_to_string(user.path("dave.invite")).unwrap();
    user.run(&["join", &readdressed(&invite, &server), "--label", "dave"]).ok();
    user.run(&["restore", "alice.backup", "--label", "restored"]).ok();
    user.run(&["use", "--server", &server.url]).ok();
    assert_eq!(user.run(&["title"]).ok(), "Kanzlei Müller");
    user.run(&["invite"]).fails(&["closed"]);
    assert_eq!(find("restored", "label:\"tax 2024\""), [lease]);
    user.run(&["team", "records", "alice,carol,dave"]).ok();
    assert_eq!(find("dave", "signed"), [lease]);
    let members = user.run(&["members", "--json"]).json_lines();
    assert!(members.iter().all(|member| member["may_need_upgrade"] == false));
}

#[test]
fn a_watch_sends_nothing_that_the_journal_of_0_3_0_has() {
    let (_server, user) = open_fixture("v3", Store::Sqlite, &["alice"]);
    let mut watch =
        Process::start(&mut user.command(&["import", "files", "--to", "@records", "--watch"]));
    watch.wait_for_log("3 had been sent before");
    assert_eq!(user.find(&["throw"]), NOTHING);
}
