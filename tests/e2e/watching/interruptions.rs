//! The watcher and the server are killed while files are written slowly.

use std::thread::{scope, sleep};
use std::time::Duration;

use super::*;

const FILES: usize = 48;
const LINES: usize = 6;

on_both_stores!(each_finished_file_ends_up_there_once);

fn pause(most_ms: u64) {
    sleep(Duration::from_millis(rand::random_range(0..most_ms)));
}

fn lines_of(number: usize) -> impl Iterator<Item = String> {
    (0..LINES).map(move |line| format!("file{number} line{line}\n"))
}

fn each_finished_file_ends_up_there_once(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let (flags, folder) = (["--done", "done"], alice.path("in"));
    let mut watcher = watch(&alice, &flags);
    let moved = || files_under(&alice.path("done")).len();
    scope(|scope| {
        for number in 0..FILES {
            let path = folder.join(format!("{number:02}.txt"));
            scope.spawn(move || {
                pause(20_000);
                for line in lines_of(number) {
                    // Closed in between, as it looks from another machine.
                    fs::File::options()
                        .create(true)
                        .append(true)
                        .open(&path)
                        .unwrap()
                        .write_all(line.as_bytes())
                        .unwrap();
                    pause(1_500);
                }
            });
        }
        for round in 0..4 {
            // A kill is of interest while it sends or moves.
            wait_until("an upload", || !watcher.stdout().is_empty() || moved() == FILES);
            pause(1_200);
            if round % 2 == 0 {
                server.restart();
                pause(1_200);
            }
            watcher.kill();
            watcher = watch(&alice, &flags);
        }
    });
    wait_until("all to be moved", || moved() == FILES);

    let collection = alice.collection();
    let body = |document: baeks_client::Document| {
        let mut body = Vec::new();
        collection.read(&document, &mut body).unwrap();
        (document.name, String::from_utf8(body).unwrap())
    };
    let mut stored = Vec::from_iter(collection.documents().unwrap().into_iter().map(body));
    stored.sort();
    assert_eq!(
        stored,
        Vec::from_iter(
            (0..FILES).map(|number| (format!("{number:02}.txt"), lines_of(number).collect()))
        )
    );
    assert!(files_under(&folder).is_empty());
}
