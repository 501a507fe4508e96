//! When a body leaves the store.

use super::*;

in_both_places!(
    a_deleted_body_stays_for_the_grace_period_and_an_erased_one_does_not,
    the_trash_keeps_a_body_and_its_grace_period_comes_afterwards,
    deleted_bodies_of_three_times_the_quota_stop_new_ones,
    erasing_finds_a_body_whose_document_is_lost_or_whose_purge_is_overdue,
);

fn a_deleted_body_stays_for_the_grace_period_and_an_erased_one_does_not(
    store: Store,
    place: Place,
) {
    let mut server = Server::start(store, &place.flags(&["--bodies-grace-days", "7"]));
    let (api, other) = (Api::create(&server, "scan"), Api::create(&server, "scan"));
    let kept = put(&api, b"kept");
    let (kept_parts, used) = (place.parts(), server.usage("used_bytes"));

    // The second is deleted first, and so is within its grace period when it is erased.
    let erased = [b"erased".to_vec(), random_bytes(5 * MIB)].map(|body| put(&api, &body));
    api.delete(&erased[1]);
    assert_eq!(place.parts().len(), 4);
    erased.iter().for_each(|id| drop(erase(&api, id).expect(200)));
    assert_eq!(place.parts(), kept_parts);

    api.delete(&put(&api, b"deleted first"));
    let_days_pass(&mut server, 2);
    api.delete(&put(&api, &random_bytes(5 * MIB)));
    put(&other, b"in a deleted collection");
    other.with_token(ADMIN_TOKEN).call("DELETE", "", None).expect(204);
    api.post_body(b"never claimed".into()).unwrap().expect(201);
    server.sql("UPDATE bodies SET expires_at = expires_at - 3600");
    server.restart();
    wait_until("the unclaimed body to expire", || server.usage("used_bytes") == used);
    assert_eq!(place.parts().len(), 6);

    let_days_pass(&mut server, 6);
    wait_until("the first to go", || count(&server, "discarded_bodies") == 3);
    assert_eq!(place.parts().len(), 5);
    let_days_pass(&mut server, 1);
    wait_until("the others to go", || count(&server, "discarded_bodies") == 0);
    assert_eq!(place.parts(), kept_parts);
    assert_body(&api, &kept, b"kept");
}

fn the_trash_keeps_a_body_and_its_grace_period_comes_afterwards(store: Store, place: Place) {
    let mut server = Server::start(store, &place.flags(&[]));
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.run(&["retain", "10"]).ok();
    let [restored, expired, erased] =
        ["restored", "expired", "erased"].map(|name| alice.send(name, "alice", &["flu"]));
    alice.run(&["edit", &restored, "--folder", "Notes"]).ok();
    [&restored, &expired, &erased].iter().for_each(|id| drop(alice.run(&["delete", id]).ok()));
    assert_eq!((place.parts().len(), count(&server, "discarded_bodies")), (3, 0));
    alice.run(&["undelete", &restored]).ok();
    alice.run(&["erase", &erased]).ok();
    assert_eq!(place.parts().len(), 2);

    server.sql("UPDATE trash SET expires_at = 1");
    server.restart();
    wait_until("the trash to be emptied", || count(&server, "discarded_bodies") == 1);
    assert_eq!(place.parts().len(), 2);
    let_days_pass(&mut server, 30);
    wait_until("its body to go", || place.parts().len() == 1);
    assert_eq!(alice.run(&["get", &restored, "-o", "-"]).ok(), "restored");
}

fn deleted_bodies_of_three_times_the_quota_stop_new_ones(store: Store, place: Place) {
    let server = Server::start(store, &place.flags(&["--quota-bytes", "5000000"]));
    let (api, other) = (Api::create(&server, "scan"), Api::create(&server, "scan"));
    // The first part of this is counted, but an upload that is refused has no grace period.
    api.post_body(vec![0; 5 * MIB]).unwrap().refused(413, "would pass the collection's quota");
    let deleted = [(); 4].map(|()| {
        let id = put(&api, &vec![0; 4 * MIB]);
        api.delete(&id);
        id
    });

    api.put(&new_id(), &document_with(&api, b"small")).refused(413, "3 times the quota");
    api.post_body(b"streamed".into()).unwrap().refused(413, "3 times the quota");
    wait_until("only the deleted to be left", || place.parts().len() == 4);
    api.upload(&[0]);
    put(&other, b"in another collection");
    erase(&api, &deleted[0]).expect(200);
    assert_body(&api, &put(&api, b"small"), b"small");
}

fn erasing_finds_a_body_whose_document_is_lost_or_whose_purge_is_overdue(
    store: Store,
    place: Place,
) {
    let server = Server::start(store, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let lost = put(&api, b"lost");
    server.sql("DELETE FROM documents");
    erase(&api, &lost).expect(200);
    assert_eq!((place.parts().len(), count(&server, "bodies")), (0, 0));

    let deleted = put(&api, b"deleted");
    api.delete(&deleted);
    // As if the server had died between deleting the document and purging its body.
    server.sql(
        "INSERT INTO bodies (id, collection, size, expires_at, is_outside, released_by)
             SELECT id, collection, size, 0, 1, document FROM discarded_bodies;
         DELETE FROM discarded_bodies;
         UPDATE collections SET used_bytes = used_bytes + 7",
    );
    erase(&api, &deleted).expect(200);
    assert_eq!((place.parts().len(), count(&server, "bodies")), (0, 0));
}
