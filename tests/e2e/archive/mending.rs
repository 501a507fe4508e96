//! Slips of the hand, failures half way, and what lands on a disk.

use std::os::unix::fs::PermissionsExt;

use baeks_client::{Draft, Keyword};

use crate::support::*;

#[test]
fn slips_get_hints_and_nothing_is_sent_on_a_guess() {
    let server = Server::start(Store::Sqlite, &[]);
    let [bob, carol] = Member::team(&server.url, "tags", ["bob", "Dr. Carol Ng"]);
    bob.write("a", "a");
    let send = |to, keyword| bob.run(&["send", "a", "--to", to, "-k", keyword]);
    send("carol", "k").fails(&["did you mean \"Dr. Carol Ng\"?"]);
    assert!(!send("zoe", "k").stderr.contains("did you mean"));
    send("@ward", "k").fails(&["no team"]);
    assert_eq!(server.usage("documents"), 0);
    assert_has(&send("dr. carol ng", "flu,covid").stderr, "repeat the flag");
    assert_eq!(send("dr. carol ng", "Okafor, Amara").stderr, "");
    assert_has(&carol.run(&["search", "Okafor,", "Amara"]).stderr, "put quotes around them");
    assert_has(&bob.run(&["search", "Okafor, Amara"]).stderr, "--sent adds what you sent");
    assert_has(&bob.run(&["members"]).stderr, "`baeks promote` a second owner");
    assert_eq!(carol.run(&["inbox", "--since", "03/04/2024"]).code, 2);
    let shared = std::fs::File::create(bob.path("invite")).unwrap();
    shared.set_permissions(std::fs::Permissions::from_mode(0o644)).unwrap();
    assert_has(&Ran::of(bob.command(&["invite"]).stdout(shared)).stderr, "other users can read");
}

#[test]
fn a_failed_create_leaves_nothing_and_a_join_that_happened_says_so() {
    let (server, alice, bob) = (Server::start(Store::Sqlite, &[]), Member::new(), Member::new());
    // As a full disk does, this fails every write past the first block.
    let create = format!(
        "trap '' XFSZ; ulimit -f 1; exec $0 create --name alice --server {} --admin-token {ADMIN_TOKEN}",
        server.url
    );
    Ran::of(
        isolated("sh", &alice.path(""))
            .env("BAEKS_HOME", "keys")
            .args(["-c", &create])
            .arg(binary()),
    )
    .fails(&["cannot use"]);
    assert_eq!(
        request("GET", &format!("{}/v1/collections", server.url), ADMIN_TOKEN, None).json()["collections"],
        serde_json::json!([])
    );

    let proxy = Proxy::before(&server);
    let [alice] = Member::team(&proxy.url, "scan", ["alice"]);
    proxy.lie(|request, status, _| {
        *status = if request.starts_with("POST") { 504 } else { *status }
    });
    bob.run(&["join", &alice.run(&["invite", "bob"]).ok()]).ok();
    assert_eq!(alice.states(), "alice:confirmed bob:confirmed");
}

#[test]
fn an_export_keeps_files_apart_resumes_and_writes_no_formula() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    let collection = alice.collection();
    let to = collection.receivers(&["alice"]).unwrap();
    let named =
        ["scan.pdf", "SCAN.pdf", "scan.pdf", "index.csv", "=cmd|' /C calc'!A0", "../mine", "a;@b"];
    let send = |(name, body): (&str, u8)| {
        let draft = Draft::from_bytes(name, [body])
            .keywords(["+1", "-2;=3"].map(|text| Keyword::new(text).unwrap()));
        collection.send(&to, &draft).unwrap().to_string()
    };
    let ids: Vec<_> = named.into_iter().zip(0..).map(send).collect();
    alice.write("out/mine", "not an export's");
    let paths = alice.run(&["export", "out"]).ok();
    let read = |path: &str| std::fs::read(alice.path(path)).unwrap();
    assert_eq!(paths.lines().flat_map(read).collect::<Vec<_>>(), [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!(read("out/mine"), b"not an export's");
    let index = String::from_utf8(read("out/index.csv")).unwrap();
    assert_eq!(index.lines().count(), 8);
    assert!(
        index.split(['"', ';', '\n']).all(|cell| !cell.trim().starts_with(['=', '+', '-', '@'])),
        "{index}"
    );

    std::fs::remove_file(alice.path("out/scan.pdf")).unwrap();
    alice.write("out/.baeks-unfinished-x", "half");
    let again = alice.run(&["export", "out"]);
    assert_eq!((again.ok(), files_under(&alice.path("out")).len()), (paths, 10));
    assert_has(&again.stderr, "Exported 1 document; 6 already there");

    alice.write("out/scan.pdf", "with my notes");
    alice.run(&["edit", &ids[0], "-k", "later"]).ok();
    alice.run(&["export", "out"]).ok();
    assert_eq!(read("out/scan.pdf"), b"with my notes");
    assert_has(&String::from_utf8(read("out/index.csv")).unwrap(), "later");

    let got = alice.run(&["get", &ids[0][..8], &ids[2].to_uppercase()]).ok();
    assert_eq!(got.lines().flat_map(read).collect::<Vec<_>>(), [0, 2]);
    alice.run(&["get", &ids[0], &ids[1], "-o", "-"]).fails(&["folder"]);
    let twins = ["a".repeat(32), "a".repeat(31) + "b"];
    for id in &twins {
        let body =
            alice.run(&["encrypt", "--id", id, "--to", "alice", "-k", "k"]).json_lines().remove(0);
        let api = alice.api();
        assert_eq!(
            request("PUT", &format!("{}/documents/{id}", api.url), &api.token, Some(&body))
                .status(),
            201
        );
    }
    alice.run(&["delete", "aaaaaaaa"]).fails(&["several ids", &twins[1]]);
    alice.run(&["get", "aaaaaaab"]).fails(&["no document of yours"]);
}
