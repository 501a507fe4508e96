//! Scans shared over a real NATS server. `scripts/test-deploy` does the same across containers.

use serde_json::json;

use crate::support::*;

const PASSWORD: &str = "nats-password";

fn nats(dir: &Member, port: &str) -> (Process, String) {
    let flags = [
        "-js",
        "-sd",
        "store",
        "-a",
        "127.0.0.1",
        "-p",
        port,
        "--user",
        "baeks",
        "--pass",
        PASSWORD,
    ];
    let mut command = isolated("nats-server", &dir.path(""));
    // Debian keeps it where only root's path looks.
    let mut process = Process::start(
        command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap())).args(flags),
    );
    let port = process.wait_for_log("client connections on 127.0.0.1:");
    (process, port)
}

fn worker(dir: &Member, database: &str, nats_url: &str) -> Process {
    let mut command = dir.command(&[
        "worker",
        "--database-url",
        database,
        "--nats-url",
        nats_url,
        "--threads",
        "1",
    ]);
    let mut process = Process::start(command.env("RUST_LOG", "trace"));
    process.wait_for_log("waiting for ranges");
    process
}

#[test]
#[ignore = "needs Postgres and NATS: run scripts/test"]
fn workers_give_a_local_searchs_result_through_every_fault() {
    let dir = Member::new();
    let (mut queue, port) = nats(&dir, "-1");
    let nats_url = format!("nats://baeks:{PASSWORD}@127.0.0.1:{port}");
    let mut server = Server::start(Store::Postgres, &["--nats-url", &nats_url]);
    server.process.wait_for_log("NATS: connected");
    let api = Api::create(&server, "scan");
    (0..24).for_each(|number| drop(api.upload(&[[6; 89].as_slice(), &[number % 3]].concat())));
    let (request, limited) = (api.slow_request(0, 0), json!({"query": api.term(0), "limit": 5}));
    let ranges = |by: &str| server.metric(&format!(r#"baeks_ranges_total{{by="{by}"}}"#));
    let start_worker = || worker(&dir, &server.database, &nats_url);
    let begun = |worker: &Process| worker.log().matches("took a range").count();

    let (local, local_page) = (api.search(&request).found(), api.search(&limited).found());
    assert_eq!(local.ids.len(), 8);
    assert_has(&server.process.log(), "no worker answers");

    let [mut first, second] = [start_worker(), start_worker()];
    assert_eq!(api.search(&request).found(), local);
    assert_eq!((ranges("worker"), ranges("server")), (2, 0));

    // Two trapdoors halve a range, and a worker tells of damage without giving its range up.
    let mut shorter = api.slow_request(0, 1);
    shorter["until"] = json!(local_page.cursor);
    server.sql("UPDATE slots SET checksum = checksum + 1 WHERE position = 2");
    let lines: Vec<_> = api.search(&shorter).lines().map(|mut line| line["type"].take()).collect();
    server.sql("UPDATE slots SET checksum = checksum - 1 WHERE position = 2");
    let count = |kind: &str| lines.iter().filter(|line| *line == kind).count();
    assert_eq!(["hit", "damaged", "error"].map(count), [5, 1, 1]);
    assert_eq!((ranges("worker"), ranges("server")), (2 + 3, 0));
    assert_eq!(api.search(&limited).found(), local_page);

    // A cancelled search frees its workers.
    let in_a_range = |worker: &Process, request| {
        let before = begun(worker);
        let search = api.search(request);
        wait_until("the worker to begin", || begun(worker) > before);
        search
    };
    let endless = api.slow_request(0, 250);
    drop(in_a_range(&first, &endless));
    first.wait_for_log("no longer wanted");

    // JetStream gives a killed worker's range to the other.
    let search = in_a_range(&first, &request);
    first.kill();
    assert_eq!((&search.found(), ranges("server")), (&local, 0));

    // A restart of NATS loses the queue, and the server takes over.
    let search = in_a_range(&second, &request);
    queue.kill();
    let (_queue, _) = nats(&dir, &port);
    assert_eq!(search.found(), local);
    assert!(ranges("server") > 0);
    let before = ranges("worker");
    wait_until("the worker to be used again", || {
        api.search(&request).found() == local && ranges("worker") > before
    });

    let trapdoor = request["query"]["or"][0]["trapdoor"].as_str().unwrap()[..32].to_owned();
    let on_disk = files_under(&dir.path(""))
        .into_iter()
        .map(|file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into());
    for text in on_disk.chain([server.process.log(), first.log(), second.log()]) {
        assert!(!text.contains(&trapdoor) && !text.contains(PASSWORD));
    }

    // A worker on another database must not pass for one that found nothing.
    drop(second);
    let _stray = worker(&dir, &empty_database(&shared_cluster()), &nats_url);
    assert_eq!(api.search(&request).found(), local);
}
