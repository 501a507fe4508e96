use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::*;

const LENGTH: Duration = Duration::from_secs(60);

/// Alternates uploads with searches that follow its own cursor. Gives how many were served.
fn client(api: &Api, until: Instant) -> usize {
    let (mut served, mut after) = (0, Value::Null);
    while Instant::now() < until {
        let mut document = api.document(&[6, 5, 4, rand::random_range(0..4)]);
        document["body"] = base64(random_bytes(20_000));
        let search = json!({"query": api.term(0), "after": after, "limit": 20});
        for answer in [api.put(&new_id(), &document), api.search(&search)] {
            match answer.status() {
                429 => std::thread::sleep(Duration::from_millis(200)),
                201 => served += 1,
                _ => (after, served) = (answer.found().cursor.into(), served + 1),
            }
        }
    }
    served
}

#[test]
#[ignore = "needs Postgres and takes a minute: run scripts/test"]
fn sixty_four_clients_on_each_store_get_no_5xx_in_bounded_memory() {
    let servers = [Store::Sqlite, Store::Postgres].map(|store| Server::start(store, &[]));
    let apis: Vec<_> = servers
        .iter()
        .flat_map(|server| ["scan", "tags"].map(|index| Api::create(server, index)))
        .collect();
    let until = Instant::now() + LENGTH;
    std::thread::scope(|scope| {
        let clients: Vec<_> = apis
            .iter()
            .flat_map(|api| (0..32).map(move |_| scope.spawn(move || client(api, until))))
            .collect();
        while Instant::now() < until {
            for server in &servers {
                request("GET", &format!("{}/healthz", server.url), "", None).expect(200);
            }
            std::thread::sleep(Duration::from_millis(250));
        }
        assert!(clients.into_iter().all(|client| client.join().unwrap() > 0), "no client starves");
    });
    for server in &servers {
        // Far above what is measured: this catches a leak or a missing cap, not a regression.
        assert!(server.process.peak_memory_mib() < 400);
        println!("peak memory: {} MiB", server.process.peak_memory_mib());
    }
}
