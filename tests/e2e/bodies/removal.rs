//! When a body leaves the store.

use super::*;

in_both_places!(
    a_deleted_body_stays_for_the_grace_period_and_an_erased_one_does_not,
    the_trash_keeps_a_body_and_its_grace_period_comes_afterwards,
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
