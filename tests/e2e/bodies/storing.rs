//! Storing and reading, the quota, and damage.

use std::io::Write;
use std::net::Shutdown;

use super::*;

in_both_places!(
    bodies_of_any_size_are_stored_outside_and_count_towards_the_quota,
    an_upload_that_is_refused_or_repeated_leaves_nothing_behind,
    large_bodies_can_use_the_quota_to_its_last_byte,
    a_missing_or_changed_part_is_damage_that_its_sender_can_repair,
);

fn bodies_of_any_size_are_stored_outside_and_count_towards_the_quota(store: Store, place: Place) {
    let mut server = Server::start(store, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let bodies = [0, 1, MIB, 4 * MIB, 4 * MIB + 1, 13 * MIB].map(random_bytes);
    let ids = bodies.each_ref().map(|body| put(&api, body));
    let empty = new_id();
    let streamed = api.post_body(Vec::new()).unwrap().expect(201).json()["id"].take();
    api.put(&empty, &json!({"slots": [slot(0)], "body_id": streamed})).expect(201);

    server.restart();
    ids.iter().zip(&bodies).for_each(|(id, body)| assert_body(&api, id, body));
    assert_body(&api, &empty, b"");
    assert_eq!((count(&server, "body_chunks"), place.parts().len()), (0, 1 + 1 + 1 + 2 + 4));
    let sizes: usize = bodies.iter().map(Vec::len).sum();
    assert_eq!(server.usage("used_bytes") as usize, sizes + 7 * 960);
    server.admin(&["verify"]).ok();
    server.admin(&["ready"]).ok();
}

fn an_upload_that_is_refused_or_repeated_leaves_nothing_behind(store: Store, place: Place) {
    let server = Server::start(store, &place.flags(&["--quota-bytes", "9000000"]));
    let api = Api::create(&server, "scan");
    let id = put(&api, b"kept");
    let (parts, used) = (place.parts(), server.usage("used_bytes"));

    api.put(&id, &document_with(&api, b"kept")).expect(200);
    let batch = [new_id(), id.clone()]
        .map(|id| json!({"id": id, "document": document_with(&api, b"other")}));
    api.call("POST", "/documents", Some(&json!({"documents": batch}))).refused(409, "has this id");
    api.post_body(vec![0; 9 * MIB]).unwrap().refused(413, "quota");

    wait_until("their parts to go", || place.parts() == parts);
    assert_eq!(server.usage("used_bytes"), used);
    assert_body(&api, &id, b"kept");
}

fn large_bodies_can_use_the_quota_to_its_last_byte(store: Store, place: Place) {
    let body = random_bytes(MIB).repeat(33);
    let quota = 2 * (body.len() + 960);
    let server = Server::start(store, &place.flags(&["--quota-bytes", &quota.to_string()]));
    let api = Api::create(&server, "scan");
    let ids = [(); 2].map(|()| put(&api, &body));
    assert_eq!(server.usage("used_bytes") as usize, quota);
    ids.iter().for_each(|id| assert_body(&api, id, &body));
}

fn a_missing_or_changed_part_is_damage_that_its_sender_can_repair(store: Store, place: Place) {
    let server = Server::start(store, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let body = random_bytes(4 * MIB + 5);
    let id = put(&api, &body);
    for (number, bytes, told) in [
        (0, None, "a chunk of its body is missing"),
        (0, Some(vec![0; 9 * MIB]), "its body is damaged"),
        (1, None, "a chunk of its body is missing"),
        (1, Some(vec![0; 4]), "its body is damaged"),
        (1, Some(vec![0; 5]), "its body is damaged"),
    ] {
        let parts = place.parts();
        place.set(&parts[number], bytes);
        match number {
            0 => drop(get(&api, &id).refused(500, told)),
            _ => assert!(!get(&api, &id).0.bytes().is_ok_and(|bytes| bytes == body)),
        }
        let verified = server.admin(&["verify"]);
        assert_eq!(verified.code, 1);
        assert_has(&String::from_utf8(verified.stdout).unwrap(), &format!("{id}: {told}"));

        api.put(&id, &document_with(&api, &body)).expect(201);
        assert_body(&api, &id, &body);
        parts
            .iter()
            .filter(|part| place.parts().contains(part))
            .for_each(|part| place.set(part, None));
    }
    server.admin(&["verify"]).ok();
}

#[test]
fn an_upload_whose_client_leaves_after_its_body_was_written_is_still_recorded() {
    let place = Place::folder();
    let server = Server::start(Store::Sqlite, &place.flags(&[]));
    let (api, id) = (Api::create(&server, "scan"), new_id());
    let other_writer =
        rusqlite::Connection::open(&database_of(&server)["sqlite://".len()..]).unwrap();
    other_writer.execute_batch("BEGIN IMMEDIATE").unwrap();

    let document = document_with(&api, b"kept").to_string();
    let mut upload = api.begin("PUT", &format!("/documents/{id}"), document.len() as u64);
    upload.write_all(document.as_bytes()).unwrap();
    wait_until("its body", || !place.parts().is_empty());
    upload.shutdown(Shutdown::Write).unwrap();
    assert_eq!(std::io::read_to_string(upload).unwrap(), "");

    drop(other_writer);
    wait_until("its row", || count(&server, "documents") == 1);
    assert_body(&api, &id, b"kept");
}

#[test]
fn members_import_send_and_get_and_the_server_never_holds_a_whole_file() {
    let place = Place::folder();
    let server = Server::start(Store::Sqlite, &place.flags(&[]));
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("rows.csv", "note\n".to_owned() + &"flu\n".repeat(70));
    alice.run(&["import", "rows.csv", "--to", "alice", "--words-from", "note"]).ok();
    assert_eq!((alice.find(&["flu"]).len(), place.parts().len()), (70, 70));

    let (large, before) = (random_bytes(MIB).repeat(128), server.process.peak_memory_mib());
    alice.write("large", &large);
    let id = alice.run(&["send", "large", "--to", "alice", "--keyword", "large"]).ok();
    assert!(alice.run(&["get", &id, "-o", "-"]).stdout == large);
    let grown = server.process.peak_memory_mib() - before;
    assert!(grown < 96, "by {grown} MiB");
    server.admin(&["verify"]).ok();
}
