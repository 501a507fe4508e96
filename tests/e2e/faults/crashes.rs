use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use serde_json::json;

use crate::support::*;

on_both_stores!(twenty_kills_lose_nothing_acknowledged_and_leave_nothing_half_there);

/// Ends the threads that watch the flag, also when the test fails.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn pause() {
    std::thread::sleep(Duration::from_millis(rand::random_range(0..40)));
}

fn twenty_kills_lose_nothing_acknowledged_and_leave_nothing_half_there(store: Store) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    let (tried, acknowledged, stop) =
        (Mutex::new(HashMap::new()), Mutex::new(Vec::new()), AtomicBool::new(false));
    let upload = |streamed: bool| {
        let (id, body) = (new_id(), random_bytes(if streamed { 1_200_000 } else { 100 }));
        let mut document = api.document(&[0, 6, 1]);
        document["manifest"] = base64(&id);
        if streamed {
            document["body_id"] =
                api.post_body(body.clone())?.0.json::<serde_json::Value>().ok()?["id"].take();
        } else {
            document["body"] = base64(&body);
        }
        tried.lock().unwrap().insert(id.clone(), body);
        api.try_call("PUT", &format!("/documents/{id}"), Some(&document))?.expect(201);
        acknowledged.lock().unwrap().push(id);
        Some(())
    };
    std::thread::scope(|scope| {
        let _stop = StopOnDrop(&stop);
        for streamed in [false, false, false, true] {
            let (stop, upload) = (&stop, &upload);
            scope.spawn(move || {
                while !stop.load(Relaxed) {
                    upload(streamed).unwrap_or_else(pause);
                }
            });
        }
        for _ in 0..20 {
            let before = acknowledged.lock().unwrap().len();
            wait_until("uploads to flow", || acknowledged.lock().unwrap().len() >= before + 8);
            pause();
            server.restart();
        }
    });

    let (found, tried) = (api.find(0), tried.into_inner().unwrap());
    assert!(acknowledged.into_inner().unwrap().iter().all(|id| found.contains(id)));
    assert_eq!((api.find(1), server.usage("documents")), (found.clone(), found.len() as u64));
    assert!(tried.len() > found.len(), "some kills must have hit an upload");
    for id in found {
        assert_eq!(
            api.call("GET", &format!("/documents/{id}"), None).json()["manifest"],
            base64(&id)
        );
        assert!(
            api.call("GET", &format!("/documents/{id}/body"), None).0.bytes().unwrap()
                == tried[&id]
        );
    }
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_postgres_restart_under_load_gives_503_and_then_recovers() {
    let cluster = Cluster::create();
    let server = Server::on(&empty_database(&cluster.url()), &[]);
    let api = Api::create(&server, "tags");
    let (acknowledged, refused, stop) =
        (Mutex::new(Vec::new()), Mutex::new(0), AtomicBool::new(false));
    let work = || {
        let id = new_id();
        let answers =
            [api.put(&id, &api.document(&[0])), api.search(&json!({"query": api.term(1)}))];
        for answer in answers {
            match answer.status() {
                201 => acknowledged.lock().unwrap().push(id.clone()),
                200 => assert!(
                    answer
                        .lines()
                        .last()
                        .is_some_and(|last| last["type"] == "done" || last["status"] == 503)
                ),
                _ => {
                    assert_eq!(
                        answer.0.headers().get("retry-after").map(|value| value.len()),
                        Some(1),
                        "{}",
                        server.process.log()
                    );
                    answer.refused(503, "database is unavailable");
                    *refused.lock().unwrap() += 1;
                }
            }
        }
    };
    let probe = |path| request("GET", &format!("{}/{path}", server.url), "", None).status();
    let uploads_flow = || {
        let before = acknowledged.lock().unwrap().len();
        wait_until("uploads to flow", || acknowledged.lock().unwrap().len() >= before + 30);
    };
    std::thread::scope(|scope| {
        let _stop = StopOnDrop(&stop);
        for _ in 0..4 {
            scope.spawn(|| {
                while !stop.load(Relaxed) {
                    work();
                }
            });
        }
        uploads_flow();
        cluster.run("stop");
        wait_until("refusals", || *refused.lock().unwrap() >= 4);
        assert_eq!((probe("healthz"), probe("readyz")), (200, 503));
        cluster.run("start");
        uploads_flow();
        assert_eq!(probe("readyz"), 200);
    });
    let found = api.find(0);
    assert!(acknowledged.into_inner().unwrap().iter().all(|id| found.contains(id)));
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_long_queue_for_a_slow_database_is_no_outage() {
    let server = Server::start(Store::Postgres, &["--database-connections", "1"]);
    let api = Api::create(&server, "scan");
    let slow = "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1); RETURN NEW; END';
        CREATE TRIGGER slow BEFORE INSERT ON documents FOR EACH ROW EXECUTE FUNCTION slow()";
    psql(&server.database, &["-c", slow]);
    std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| api.upload(&[0]))));
    assert_eq!(api.find(0).len(), 8);
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_database_that_falls_silent_in_a_write_gives_503_and_frees_the_place() {
    let server =
        Server::start(Store::Postgres, &["--database-timeout", "10", "--max-uploads", "1"]);
    let run = |sql: &str| psql(&server.database, &["-c", sql]);
    run(
        "CREATE FUNCTION hang() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NEW; END'",
    );
    // The deferred trigger hangs in the commit.
    for when in ["IMMEDIATE", "DEFERRED"] {
        let api = Api::create(&server, "scan");
        run(&format!(
            "CREATE CONSTRAINT TRIGGER hang AFTER INSERT ON documents INITIALLY {when}
             FOR EACH ROW EXECUTE FUNCTION hang()"
        ));
        api.put(&new_id(), &api.document(&[0])).refused(503, "database is unavailable");
        // `statement_timeout` ends the statement by itself, but does not cover a commit.
        if when == "DEFERRED" {
            run("SELECT pg_cancel_backend(pid) FROM pg_stat_activity
                 WHERE datname = current_database() AND wait_event = 'PgSleep'");
        }
        run("DROP TRIGGER hang ON documents");
        let id = api.upload(&[0]);
        assert_eq!(api.find(0), [id]);
    }
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_restart_sweeps_expired_bodies_and_refuses_damage_and_newer_schemas() {
    let mut server = Server::start(Store::Postgres, &[]);
    let api = Api::create(&server, "scan");
    let (id, claimed) = (new_id(), api.post_body(vec![1; 10]).unwrap().json()["id"].take());
    api.put(&id, &json!({"slots": [slot(0)], "body_id": claimed})).expect(201);
    api.post_body(vec![2; 5000]).unwrap().expect(201);
    psql(&server.database, &["-c", "UPDATE bodies SET expires_at = expires_at - 3600"]);
    server.restart();
    wait_until("the sweep", || server.usage("used_bytes") == 960 + 10);
    assert_eq!(api.call("GET", &format!("/documents/{id}/body"), None).text().len(), 10);

    psql(
        &server.database,
        &["-c", "UPDATE slots SET bytes = set_bit(bytes, 400, 1 - get_bit(bytes, 400))"],
    );
    let last = api.search(&json!({"query": api.term(0)})).lines().last().unwrap();
    assert_eq!(last["type"], "error", "a damaged slot must not pass for no match");

    psql(
        &server.database,
        &["-c", "INSERT INTO _sqlx_migrations VALUES (999, '', now(), true, '', 0)"],
    );
    let serve = [
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--log-level",
        "off",
        "--database-url",
        &server.database,
    ];
    Member::new().run(&serve).fails(&["newer baeks"]);
}
