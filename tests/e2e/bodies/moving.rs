//! `admin move-bodies`.

use std::io::Read;

use super::*;

in_both_places!(
    old_bodies_move_while_one_is_being_read,
    a_move_that_was_cut_off_goes_on_and_leaves_damage_alone,
    no_part_of_a_damaged_body_is_written,
    a_body_that_is_erased_while_it_moves_leaves_no_part,
);

fn old_bodies_move_while_one_is_being_read(store: Store, place: Place) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "scan");
    // The last is more than the sockets between the server and its reader can hold.
    let bodies = [Vec::new(), random_bytes(100), random_bytes(41 * MIB)];
    let ids = bodies.each_ref().map(|body| put(&api, body));
    let used = server.usage("used_bytes");
    server.admin(&["move-bodies"]).fails(&["no body store", "--bodies"]);

    server.restart_with(&place.flags(&["--client-timeout", "600"]));
    let (mut download, mut read) = (get(&api, &ids[2]).expect(200).0, vec![0; MIB]);
    download.read_exact(&mut read).unwrap();
    assert_has(&server.admin(&["move-bodies"]).stderr, "Moved 3 bodies (41.00 MiB)");
    download.read_to_end(&mut read).unwrap();
    assert!(read == bodies[2]);

    assert_eq!((count(&server, "body_chunks"), place.parts().len()), (0, 1 + 11));
    assert_eq!(server.usage("used_bytes"), used);
    ids.iter().zip(&bodies).for_each(|(id, body)| assert_body(&api, id, body));
    assert_has(&server.admin(&["move-bodies"]).stderr, "Moved 0 bodies");
    server.admin(&["verify"]).ok();
    serve(&database_of(&server), &[]).fails(&["has bodies outside it", "--bodies"]);
}

fn a_move_that_was_cut_off_goes_on_and_leaves_damage_alone(store: Store, place: Place) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "scan");
    let bodies = Vec::from_iter((0..12).map(|number| random_bytes(MIB / 2 * number + 2)));
    let ids = Vec::from_iter(bodies.iter().map(|body| put(&api, body)));
    let damaged = put(&api, b"odd");
    server.sql("DELETE FROM body_chunks WHERE length(bytes) = 3");

    server.restart_with(&place.flags(&[]));
    let url = format!("{}/v1/move-bodies", server.url);
    let moving =
        std::thread::spawn(move || try_request("POST", &url, ADMIN_TOKEN, Some(&json!({}))));
    wait_until("the first part", || !place.parts().is_empty());
    server.restart();
    moving.join().unwrap();
    ids.iter().zip(&bodies).for_each(|(id, body)| assert_body(&api, id, body));

    server.admin(&["move-bodies"]).fails(&["left 1 body in the database", "verify"]);
    // As if the server had died between marking a body as outside and deleting its chunks.
    server.sql("INSERT INTO body_chunks SELECT id, 0, id FROM bodies WHERE size = 2");
    assert_body(&api, &ids[0], &bodies[0]);
    api.delete(&damaged);
    assert_has(&server.admin(&["move-bodies"]).stderr, "Moved 1 body");
    assert_eq!(count(&server, "body_chunks"), 0);
    ids.iter().zip(&bodies).for_each(|(id, body)| assert_body(&api, id, body));
}

fn no_part_of_a_damaged_body_is_written(store: Store, place: Place) {
    let mut server = Server::start(store, &[]);
    put(&Api::create(&server, "scan"), &random_bytes(6 * MIB));
    server.sql("UPDATE body_chunks SET bytes = (SELECT bytes FROM body_chunks WHERE start = 0)");
    server.restart_with(&place.flags(&[]));
    server.admin(&["move-bodies"]).fails(&["left 1 body in the database"]);
    assert_eq!(place.parts(), [""; 0]);
}

fn a_body_that_is_erased_while_it_moves_leaves_no_part(store: Store, place: Place) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "scan");
    let id = put(&api, &random_bytes(MIB).repeat(61));
    server.restart_with(&place.flags(&[]));
    std::thread::scope(|scope| {
        scope.spawn(|| server.admin(&["move-bodies"]).ok());
        wait_until("the first part", || !place.parts().is_empty());
        erase(&api, &id).expect(200);
    });
    wait_until("the later parts to go", || place.parts().is_empty());
    assert_eq!((count(&server, "bodies"), count(&server, "body_chunks")), (0, 0));
}
