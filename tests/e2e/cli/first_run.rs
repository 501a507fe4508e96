//! What a new user types first.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::support::*;

#[test]
fn the_demo_plays_the_story_and_touches_no_configured_database() {
    let user = Member::new();
    let story =
        Ran::of(user.command(&["demo"]).env("BAEKS_DATABASE_URL", "sqlite://real.sqlite")).ok();
    assert_has(&story, "Dr. Carol searches for \"diabetes\": 2 hits");
    assert_has(&story, "Mallory searches for \"diabetes\": 0 hits");
    assert_has(&story, "4 sealed cards");
    assert!(files_under(&user.path("")).is_empty());
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Member::new().run(&["completions", shell]).ok();
        assert_has(&script, "keywords-from");
    }
}

#[test]
#[ignore = "needs the client crate's example to be built: run scripts/test"]
fn the_client_crates_example_shares_a_document() {
    let (server, user) = (Server::start(Store::Sqlite, &[]), Member::new());
    let example = Path::new(env!("CARGO_BIN_EXE_baeks")).with_file_name("examples/share");
    let mut command = isolated(example, &user.path(""));
    let output = Ran::of(command.arg(&server.url).env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN)).ok();
    assert_eq!(output, "note.txt from alice: HbA1c is down to 6.4");
}

#[test]
fn the_readmes_walkthrough_works_as_typed() {
    let readme = std::fs::read_to_string(in_repository("README.md")).unwrap();
    let walkthrough =
        readme.split_once("\n## Walkthrough").unwrap().1.split("\n## ").next().unwrap();
    let blocks: Vec<_> = walkthrough
        .split("```sh\n")
        .skip(1)
        .map(|block| block.split("```").next().unwrap())
        .collect();
    let user = Member::new();
    let terminal = |script: &str| {
        let path =
            format!("{}:{}", binary().parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = isolated("bash", &user.path(""));
        shell.env("PATH", path).args(["-euo", "pipefail", "-c", script]);
        shell
    };

    // Only the port differs from the README, so that a real server here is left alone.
    let mut server =
        Process::start(terminal(&format!("exec {}", blocks[0])).env("BAEKS_LISTEN", "127.0.0.1:0"));
    let url = server.wait_for_log("listening on ").split('"').next().unwrap().to_owned();
    let token_file =
        server.wait_for_log("the admin token is in ").split('"').next().unwrap().to_owned();
    assert_has(&server.wait_for_log("next: "), "baeks create");
    assert_eq!(
        std::fs::metadata(user.path(&token_file)).unwrap().permissions().mode() & 0o777,
        0o600
    );

    let ran = Ran::of(terminal(&blocks[1..].concat()).env("BAEKS_SERVER", &url));
    assert!(!ran.stderr.contains("No hits"), "{}", ran.stderr);
    let output = ran.ok();
    let metrics = request("GET", &format!("{url}/metrics"), "", None).text();
    assert!(metrics.contains("baeks_slots_tested_total ") && !metrics.contains("tested_total 0"));
    assert_has(&output, "from alice");
    assert_has(&output, "HbA1c is 8.1%");
}
