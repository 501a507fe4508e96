//! A store that is misnamed, away, silent or full.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use super::place::{KEY_ID, SECRET};
use super::*;

fn ready(server: &Server, query: &str) -> Answer {
    request("GET", &format!("{}/readyz{query}", server.url), "", None)
}

/// `id` has a body in the store, and is the collection's only document.
fn only_bodies_fail(server: &Server, api: &Api, id: &str, told: &str) {
    api.put(&new_id(), &document_with(api, b"small")).refused(503, told);
    api.post_body(b"streamed".into()).unwrap().refused(503, told);
    get(api, id).refused(503, told);
    let verify = json!({"after": 0});
    api.with_token(ADMIN_TOKEN).call("POST", "/verify", Some(&verify)).refused(503, told);
    ready(server, "").refused(503, told);
    ready(server, "?full_disk=ok").expect(200);
    assert_eq!(api.find(0), [id]);
    assert_eq!(server.metric("baeks_damage_found_total"), 0);
    assert!(server.metric("baeks_body_store_failures_total") >= 5);
}

#[test]
fn settings_that_cannot_work_are_refused_without_their_secrets() {
    let nowhere = "--bodies-endpoint=http://127.0.0.1:1";
    let [bucket, key, secret] =
        ["--bodies=s3://bucket", "--bodies-key-id=id", "--bodies-secret=hush"];
    for (flags, told) in [
        (&["--bodies=/srv/bodies"][..], "s3://BUCKET/PREFIX or file://FOLDER"),
        (&["--bodies=s3://id:hush@bucket/prefix", nowhere, key, secret], "s3://BUCKET/PREFIX"),
        (&["--bodies=s3://id:1/hush@bucket", nowhere, key, secret], "s3://BUCKET/PREFIX"),
        (&["--bodies=s3://bucket/a/../b", nowhere, key, secret], "s3://BUCKET/PREFIX"),
        (&["--bodies=file://missing"], "create it"),
        (&[bucket, nowhere], "needs an access key"),
        (&[bucket, nowhere, key], "needs an access key"),
        (&[bucket, nowhere, secret], "needs an access key"),
        (&[bucket, nowhere, key, "--bodies-secret-file=missing"], "cannot read"),
        (&[bucket, nowhere, secret, "--bodies-key-id=two\nlines"], "--bodies-key-id"),
        (&[bucket, nowhere, key, secret, "--bodies-region=a b"], "--bodies-region"),
        (&[bucket, key, secret, "--bodies-endpoint=http://id:hush@127.0.0.1:1"], "https://HOST"),
        (&[bucket, nowhere, key, secret], "Connection refused"),
    ] {
        let ran = serve("sqlite://store.sqlite", flags);
        ran.fails(&[told]);
        assert!(!ran.stderr.contains("hush"), "{}", ran.stderr);
    }
}

#[test]
fn a_folder_that_is_not_mounted_is_not_written_to_or_taken_for_damage() {
    let place = Place::folder();
    let server = Server::start(Store::Sqlite, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let id = put(&api, b"kept");
    place.wait_for_stamps(1);
    let aside = place.path().with_extension("aside");
    fs::rename(place.path(), &aside).unwrap();
    fs::create_dir(place.path()).unwrap();

    only_bodies_fail(&server, &api, &id, "cannot use its body store");
    serve(&database_of(&server), &place.flags(&[])).fails(&["another place or is not mounted"]);
    fs::remove_dir(place.path()).expect("nothing was written there");
    fs::rename(aside, place.path()).unwrap();
    assert_body(&api, &id, b"kept");
    ready(&server, "").expect(200);
}

#[test]
fn an_upload_during_which_the_folder_is_unmounted_is_refused() {
    let place = Place::folder();
    let server = Server::start(Store::Sqlite, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    place.wait_for_stamps(1);
    let (reader, mut writer) = std::io::pipe().unwrap();
    let body = reqwest::blocking::Body::sized(reader, 6 << 20);
    let upload = HTTP.post(format!("{}/bodies", api.url)).bearer_auth(&api.token).body(body);
    let upload = std::thread::spawn(move || Answer(upload.send().unwrap()));

    writer.write_all(&vec![0; 5 * MIB]).unwrap();
    wait_until("the first part", || place.parts().iter().any(|part| part.ends_with(".0")));
    let aside = place.path().with_extension("aside");
    fs::rename(place.path(), &aside).unwrap();
    fs::create_dir(place.path()).unwrap();
    writer.write_all(&vec![0; MIB]).unwrap();
    upload.join().unwrap().refused(503, "cannot use its body store");
    assert_eq!(count(&server, "bodies"), 0);
}

#[test]
fn a_second_place_is_refused_until_the_database_forgets_its_marker() {
    let (first, second) = (Place::folder(), Place::folder());
    let mut server = Server::start(Store::Sqlite, &first.flags(&[]));
    serve(&database_of(&server), &second.flags(&[])).fails(&["another place or is not mounted"]);

    server.sql("UPDATE body_store SET marker = NULL");
    server.restart_with(&second.flags(&[]));
    serve(&database_of(&server), &first.flags(&[])).fails(&["another place or is not mounted"]);
    put(&Api::create(&server, "scan"), b"kept");
    assert_eq!((first.parts().len(), second.parts().len()), (0, 1));
}

#[test]
#[ignore = "needs S3: run scripts/test"]
fn a_bucket_that_is_silent_or_away_stops_only_bodies_and_loses_none() {
    let mut place = Place::s3();
    let mut server = Server::start(Store::Sqlite, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let [kept, erased] = [b"kept", b"gone"].map(|body| put(&api, body));
    let other_bucket = [&["--bodies=s3://other"], &place.flags(&[])[1..]].concat();
    serve(&database_of(&server), &other_bucket).fails(&["NoSuchBucket"]);

    place.moto().signal("STOP");
    server.restart_with(&place.flags(&["--bodies-timeout", "1"]));
    erase(&api, &erased)
        .refused(503, "is erased, but its encrypted body is still in the body store");
    only_bodies_fail(&server, &api, &kept, "body store is unavailable");
    let mut log = server.process.log();
    assert_has(&log, "no answer within --bodies-timeout");

    place.moto().signal("CONT");
    wait_until("the same server to read again", || get(&api, &kept).status() == 200);
    server.restart_with(&place.flags(&[]));
    erase(&api, &erased).expect(200);
    assert_eq!(place.parts().len(), 1);
    assert_body(&api, &kept, b"kept");

    place.moto().kill();
    only_bodies_fail(&server, &api, &kept, "body store is unavailable");
    log += &server.process.log();
    assert_has(&log, "Connection refused");
    assert!(!log.contains(SECRET) && !log.contains(KEY_ID));
}

#[test]
#[ignore = "needs to mount a tmpfs: run scripts/test as root"]
fn a_folder_on_a_full_disk_is_named_and_erasing_makes_room() {
    let disk = SmallDisk::mount();
    let server =
        Server::start(Store::Sqlite, &[&format!("--bodies=file://{}", disk.path().display())]);
    let api = Api::create(&server, "scan");
    let body = random_bytes(20 * MIB);
    let large = put(&api, &body);
    let used = server.usage("used_bytes");
    let is_part = |file: &&PathBuf| file.to_str().unwrap().contains("/bodies/");

    // The answer may be lost when the server stops reading.
    if let Some(answer) = api.post_body(body.clone()) {
        answer.refused(507, "body store is full");
    }
    wait_until("the partial upload to go", || {
        files_under(disk.path()).iter().filter(is_part).count() == 5
            && server.usage("used_bytes") == used
    });

    disk.fill();
    api.put(&new_id(), &document_with(&api, b"small")).refused(507, "body store is full");
    ready(&server, "").refused(503, "body store is full");
    assert_body(&api, &large, &body);
    erase(&api, &large).expect(200);
    ready(&server, "").expect(200);
    assert_body(&api, &put(&api, b"small"), b"small");
}
