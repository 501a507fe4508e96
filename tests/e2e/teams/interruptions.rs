//! Killing a change of the team and a reindex after each of their requests, beside searches.

use std::collections::BTreeSet;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::*;

on_both_stores!(a_killed_change_or_reindex_is_repeated_beside_complete_searches);

const DOCUMENTS: usize = 200;

/// Kills the command when the server has carried out so many of its requests, before it has the last
/// answer. Says whether it ended by itself.
fn run_until(member: &Member, proxy: &Proxy, requests: usize, command: &[&str]) -> bool {
    let child =
        member.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let (child, left) = (Arc::new(Mutex::new(child)), AtomicUsize::new(requests));
    let victim = child.clone();
    proxy.lie(move |_, _, _| {
        if left.fetch_sub(1, Relaxed) == 1 {
            victim.lock().unwrap().kill().unwrap();
        }
    });
    let status = wait_for("the command to end", || child.lock().unwrap().try_wait().unwrap());
    proxy.be_honest();
    assert!(status.code().is_none_or(|code| code == 0));
    status.success()
}

fn a_killed_change_or_reindex_is_repeated_beside_complete_searches(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = firm(&server, ["alice", "bob", "carol"], "bob,carol");
    alice.run(&["retain", "30"]).ok();
    alice.write(
        "rows.csv",
        (0..DOCUMENTS).fold("text\n".into(), |rows: String, row| rows + &format!("ledger {row}\n")),
    );
    let imported = alice.run(&["import", "rows.csv", "--to", RECORDS, "--words-from", "text"]).ok();
    let (proxy, is_over) = (alice.behind_proxy(&server), AtomicBool::new(false));
    let sorted_ids =
        |lines: &str| BTreeSet::from_iter(lines.lines().map(|line| line[..32].to_owned()));

    std::thread::scope(|scope| {
        scope.spawn(|| {
            let kinds =
                [&["search", "ledger"][..], &["search", "ledger", "--latest", "999"], &["inbox"]];
            for command in kinds.into_iter().cycle().take_while(|_| !is_over.load(Relaxed)) {
                let found = bob.run(command).ok();
                assert_eq!(
                    (found.lines().count(), sorted_ids(&found)),
                    (DOCUMENTS, sorted_ids(&imported)),
                    "{command:?}"
                );
            }
        });
        let changes = scope.spawn(|| {
            let (drop, reindex) = (["team", "records", "bob"], ["reindex", RECORDS]);
            for requests in 1.. {
                alice.run(&["team", "records", "bob,carol"]).ok();
                let has_ended = run_until(&alice, &proxy, requests, &drop);
                alice.run(&drop).ok();
                assert_eq!(Insider::of(&alice).keys.len(), requests + 1);
                if has_ended {
                    break;
                }
            }
            let kills = (1..)
                .take_while(|&requests| !run_until(&alice, &proxy, requests, &reindex))
                .count();
            assert!(kills > 5);
        });
        let outcome = changes.join();
        is_over.store(true, Relaxed);
        outcome.unwrap();
    });

    assert_eq!(alice.run(&["reindex", RECORDS]).stderr, "Reindexed 0 documents.\n");
    let latest = bob.run(&["inbox", "--latest", "999"]).ok();
    assert!(latest.lines().rev().map(|line| &line[..32]).eq(imported.lines()));
    assert_eq!((alice.run(&["trash"]).ok(), carol.run(&["inbox"]).ok()), ("".into(), "".into()));
    server.admin(&["verify"]).ok();
}
