//! What a deletion leaves, and a disk without room.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::support::*;

const MIB: usize = 1 << 20;

fn put_body(api: &Api, body: Vec<u8>) -> String {
    let (id, body) = (new_id(), api.post_body(body).unwrap().expect(201).json()["id"].take());
    api.put(&id, &json!({"slots": [slot(0)], "body_id": body})).expect(201);
    id
}

fn sqlite_files(server: &Server) -> Vec<u8> {
    ["store.sqlite", "store.sqlite-wal"]
        .map(|name| fs::read(server.path(name)).unwrap_or_default())
        .concat()
}

fn has(bytes: &[u8], part: &str) -> bool {
    String::from_utf8_lossy(bytes).contains(part)
}

#[test]
fn sqlite_erases_what_is_deleted_and_shrinks_also_in_a_released_file() {
    let mut server = Server::start(Store::Sqlite, &[]);
    server.restore(&in_repository("tests/fixtures/v1/sqlite/store"));
    let (api, other) = (Api::create(&server, "scan"), Api::create(&server, "scan"));
    let before = sqlite_files(&server).len();
    let large = put_body(&api, b"a large secret..".repeat(MIB / 4));
    let small = new_id();
    api.put(&small, &json!({"slots": [slot(0)], "manifest": base64("a small secret")})).expect(201);
    put_body(&other, b"another secret".repeat(1000));
    let kept = put_body(&api, b"kept".into());
    let secrets = ["a large secret", "a small secret", "another secret"];
    assert_eq!(secrets.map(|secret| has(&sqlite_files(&server), secret)), [true; 3]);

    [large, small].iter().for_each(|id| api.delete(id));
    other.with_token(ADMIN_TOKEN).call("DELETE", "", None).expect(204);
    let files = sqlite_files(&server);
    assert_eq!(secrets.map(|secret| has(&files, secret)), [false; 3]);
    assert!(files.len() < before + MIB / 8, "{before} to {}", files.len());
    assert_eq!(api.call("GET", &format!("/documents/{kept}/body"), None).text(), "kept");
}

#[test]
fn a_limit_that_the_free_space_does_not_show_is_named_too() {
    let (dir, address) = (Member::new(), format!("127.0.0.1:{}", free_port()));
    let script = r#"trap '' XFSZ; ulimit -f 8192; exec "$0" serve --data-dir . --listen "$1""#;
    let mut command = isolated("bash", &dir.path(""));
    command.env("BAEKS_ADMIN_TOKEN", ADMIN_TOKEN).args(["-c", script]).arg(binary()).arg(&address);
    let mut server = Process::start(&mut command);
    server.wait_for_log("listening on");
    let api = Api::create_at(&format!("http://{address}"), "scan");
    let document = json!({"slots": [slot(0)], "body": base64(random_bytes(MIB))});
    let ids: Vec<_> = (0..40).map(|_| new_id()).collect();
    let stored = ids.iter().take_while(|id| api.put(id, &document).status() == 201).count();
    api.put(&new_id(), &document).refused(507, "disk is full");
    request("GET", &format!("http://{address}/readyz"), "", None).refused(503, "disk is full");
    assert_eq!(api.find(0), ids[..stored]);
    ids[..stored].iter().rev().for_each(|id| api.delete(id));
    api.put(&new_id(), &document).expect(201);
}

fn lives_through_a_full_disk(server: &mut Server, disk: &SmallDisk) {
    let api = Api::create(server, "scan");
    let url = server.url.clone();
    let ready = |query: &str| request("GET", &format!("{url}/readyz{query}"), "", None);
    let large = put_body(&api, random_bytes(8 * MIB));
    let small: Vec<_> = (0..60).map(|_| api.upload(&[0])).collect();
    let used = server.usage("used_bytes");

    // The answer may be lost when the server stops reading.
    if let Some(answer) = api.post_body(vec![0; 40 * MIB]) {
        answer.refused(507, "disk is full");
    }
    assert_has(&server.process.log(), "the disk is full");
    wait_until("the partial upload to go", || server.usage("used_bytes") == used);
    let kept = api.upload(&[0]);

    let filler = disk.fill();
    let document = json!({"slots": [slot(1)], "body": base64(random_bytes(MIB))});
    let refusal =
        (0..40).map(|_| api.put(&new_id(), &document)).find(|answer| answer.status() != 201);
    refusal.unwrap().refused(507, "disk is full");
    disk.fill();
    ready("").refused(503, "disk is full");
    ready("?full_disk=ok").expect(200);
    assert_eq!(api.find(0).len(), 62);
    small.iter().chain([&large]).for_each(|id| api.delete(id));
    let new = api.upload(&[0]);

    fs::remove_file(filler).unwrap();
    ready("").expect(200);
    server.restart();
    assert_eq!(api.find(0), [kept, new]);
    server.admin(&["verify"]).ok();
}

#[test]
#[ignore = "needs to mount a tmpfs: run scripts/test as root"]
fn sqlite_names_a_full_disk_and_can_delete_on_it() {
    let disk = SmallDisk::mount();
    let mut server = Server::on(&format!("sqlite://{}/store.sqlite", disk.path().display()), &[]);
    lives_through_a_full_disk(&mut server, &disk);
}

#[test]
#[ignore = "needs Postgres and to mount a tmpfs: run scripts/test as root"]
fn postgres_names_a_full_disk_and_can_delete_on_it() {
    let (disk, cluster) = (SmallDisk::mount(), Cluster::create());
    output_of(Command::new("chown").arg("postgres").arg(disk.path()));
    let place = format!("CREATE TABLESPACE small LOCATION '{}'", disk.path().display());
    psql(
        &format!("{}/postgres", cluster.url()),
        &["-c", &place, "-c", "CREATE DATABASE small TABLESPACE small"],
    );
    let mut server = Server::on(&format!("{}/small", cluster.url()), &[]);
    lives_through_a_full_disk(&mut server, &disk);
}
