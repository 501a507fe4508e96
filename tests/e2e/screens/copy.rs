//! `sync`, `--offline`, and what the cache holds.

use std::collections::BTreeMap;
use std::fs;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use super::*;

#[test]
fn a_synced_copy_answers_without_a_server_and_says_what_it_lacks() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    import(&alice, "bob", 0..3);
    import(&bob, "alice", 3..4);
    bob.run(&["search", "common", "--offline"]).fails(&["no whole copy", "baeks sync"]);
    bob.run(&["sync"]).ok();
    import(&alice, "bob", 4..5);
    assert_eq!(numbers(&bob, "search n0"), [0]);

    server.process.kill();
    let found = bob.run(&["search", "comm*", "NOT", "n1", "--offline", "--json"]);
    assert_eq!(names(&found), ["0", "2"]);
    assert_has(&found.stderr, "which is a minute old at most, and lacks 1 or more later");
    assert_eq!(numbers(&bob, "inbox --offline --latest 2"), [2, 1]);
    assert_eq!(numbers(&bob, "sent --offline"), [3]);

    server.restart();
    let proxy = bob.behind_proxy(&server);
    assert_eq!(numbers(&bob, "search common --local"), [0, 1, 2, 4]);
    assert!(proxy.seen("POST").is_empty());
    assert!(!bob.run(&["inbox", "--offline"]).stderr.contains("lacks"));
    bob.run(&["sync", "--remove"]).ok();
    assert!(!bob.cache_file().exists());
    bob.run(&["inbox", "--offline"]).fails(&["baeks sync"]);
}

#[test]
fn a_sync_that_is_killed_at_any_point_goes_on_and_never_passes_for_whole() {
    const DOCUMENTS: usize = 300;
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    import(&alice, "alice", 0..DOCUMENTS);
    let (all, began) = (Vec::from_iter(0..DOCUMENTS), std::time::Instant::now());
    alice.copy().run(&["sync"]).ok();
    let (whole, mut interrupted) = (began.elapsed(), 0);
    for fetch in ["all", "mine"].repeat(3) {
        let machine = alice.copy();
        machine.run(&["use", "--fetch", fetch]).ok();
        for _ in 0..4 {
            let mut sync = Process::start(&mut machine.command(&["sync"]));
            std::thread::sleep(whole.mul_f64(rand::random_range(0.0..0.6)));
            sync.kill();
            let offline = machine.run(&["search", "common", "--offline"]);
            if offline.code == 0 {
                assert_eq!(offline.ok().lines().count(), DOCUMENTS);
            } else {
                offline.fails(&["no whole copy"]);
                interrupted += 1;
            }
        }
        machine.run(&["sync"]).ok();
        assert_eq!(numbers(&machine, "search common --offline"), all);
        assert_eq!(numbers(&machine, "search n7 OR n299 --offline"), [7, 299]);
    }
    assert!(interrupted > 0);
}

#[test]
fn whatever_is_wrong_with_the_cache_costs_a_download_and_nothing_else() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    import(&alice, "alice", 0..6);
    alice.run(&["sync"]).ok();
    alice.run(&["search", "common"]).ok();
    let (file, items) = (alice.cache_file(), Vec::from_iter(alice.cached_items().into_keys()));
    let (sound, rng) = (fs::read(&file).unwrap(), &mut StdRng::seed_from_u64(1));
    for round in 0..40 {
        let mut bytes = sound.clone();
        match round % 5 {
            0 => bytes.truncate(rng.random_range(0..sound.len())),
            1 => bytes[rng.random_range(0..100)] ^= rng.random_range(1..=255),
            // The start of a page says where its rows are.
            2 => {
                bytes[rng.random_range(0..sound.len() / 4096) * 4096 + rng.random_range(0..24)] ^=
                    rng.random_range(1..=255)
            }
            3 => (0..20).for_each(|_| bytes[rng.random_range(0..sound.len())] ^= 1),
            _ => {}
        }
        fs::write(&file, bytes).unwrap();
        if round % 5 == 4 {
            // The index's many items come last.
            let lost = items[rng.random_range(0..16)];
            run_in_sqlite(&file, &format!("DELETE FROM items WHERE key = {lost}")).unwrap();
        }
        for command in ["search common", "search common --local"] {
            assert_eq!(numbers(&alice, command), [0, 1, 2, 3, 4, 5], "round {round}");
        }
        assert_eq!(numbers(&alice, "inbox --latest 9"), [5, 4, 3, 2, 1, 0], "round {round}");
    }
}

#[test]
fn a_deleted_document_leaves_no_trace_even_for_whoever_has_the_key() {
    const SEARCH: u64 = 4;
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    import(&alice, "bob", 0..3);
    // All but the summary and the remembered searches.
    let of_documents = || {
        let items = bob
            .cached_items()
            .into_iter()
            .filter(|(number, _)| *number != 0 && number >> 56 != SEARCH);
        BTreeMap::from_iter(items.map(|(number, item)| (number, item.plain)))
    };
    bob.run(&["sync"]).ok();
    let before = of_documents();

    let id = alice.send_words("biopsy.txt", "bob", "A common melanoma");
    for command in ["inbox", "search melanoma", "search common --latest 2", "search melan* --local"]
    {
        assert_has(&bob.run(&Vec::from_iter(command.split(' '))).ok(), "biopsy.txt");
    }
    bob.run(&["get", &id, "-o", "-"]).ok();
    let during = bob.cached_items();
    let manifest = during.values().find(|item| has_bytes(&item.plain, b"biopsy.txt")).unwrap();
    let text_key =
        serde_json::from_slice::<Value>(&manifest.plain).unwrap()["manifest"]["text"]["key"].take();
    alice.run(&["delete", &id]).ok();
    bob.run(&["inbox", "--latest", "1"]).ok();

    assert!(of_documents() == before);
    let after = bob.cached_items();
    let searches = Vec::from_iter(after.range(SEARCH << 56..(SEARCH + 1) << 56));
    let hits = searches
        .iter()
        .map(|(_, item)| serde_json::from_slice::<Value>(&item.plain).unwrap()["hits"].to_string());
    assert_eq!(Vec::from_iter(std::collections::BTreeSet::from_iter(hits)), ["[3]", "[]"]);

    let raw_id = hex::decode(&id).unwrap();
    let in_plain = [
        b"biopsy",
        &b"melanoma"[..],
        id.as_bytes(),
        &raw_id,
        text_key.as_str().unwrap().as_bytes(),
    ];
    assert!(!in_plain.iter().any(|trace| bob.has_cached(trace)));
    // An earlier form of any item, in a free page or a journal, would open with the key too.
    let outdated = during
        .iter()
        .filter(|(number, item)| after.get(number).is_none_or(|now| now.sealed != item.sealed));
    let traces = Vec::from_iter(outdated.map(|(_, item)| &item.sealed[..25]).chain(in_plain));
    for file in files_under(&bob.collection_folder()) {
        let (name, bytes) = (file.file_name().unwrap().to_str().unwrap(), fs::read(&file).unwrap());
        let plain = baeks_protocol::sealed::open(&bob.home_key(), name.as_bytes(), &bytes);
        let bytes = plain.as_deref().unwrap_or(&bytes);
        assert!(!traces.iter().any(|trace| has_bytes(bytes, trace)), "{name}");
    }
}
