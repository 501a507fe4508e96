//! Restored databases, and several databases at one address.

use tempfile::TempDir;

use super::*;

on_both_stores!(
    an_earlier_and_a_later_backup_both_find_their_bodies_until_the_grace_period_ends,
    a_running_copy_of_the_database_takes_no_body_of_the_original,
    a_backup_from_before_the_body_store_finds_the_later_bodies_as_orphans,
);

const SAW_A_COPY: &str = "a copy of this database has used the body store too";

/// A server that has just started is not idle, so its files cannot be copied.
fn stop_and_back_up(server: &mut Server) -> TempDir {
    server.process.kill();
    server.backup()
}

fn an_earlier_and_a_later_backup_both_find_their_bodies_until_the_grace_period_ends(store: Store) {
    let place = Place::folder();
    let mut server = Server::start(store, &place.flags(&[]));
    let api = Api::create(&server, "scan");
    let old = put(&api, b"old");
    let old_parts = place.parts();
    place.wait_for_stamps(1);
    let earlier = stop_and_back_up(&mut server);
    server.restart();
    api.delete(&old);
    let body = random_bytes(5 * MIB);
    let new = put(&api, &body);
    place.wait_for_stamps(2);
    let later = stop_and_back_up(&mut server);

    place.backdate(2 * DAY);
    server.restore(earlier.path());
    server.process.wait_for_log(SAW_A_COPY);
    server.process.wait_for_log(LOOKED_FOR_ORPHANS);
    assert_eq!(count(&server, "discarded_bodies"), 1, "the new body is an orphan here");
    assert_body(&api, &old, b"old");
    server.admin(&["verify"]).ok();

    server.restore(later.path());
    assert_body(&api, &new, &body);

    // What a crash leaves of a part goes too, and what is not the server's stays.
    server.restore(earlier.path());
    server.process.wait_for_log(LOOKED_FOR_ORPHANS);
    let foreign = format!("{}.bak", old_parts[0]);
    for name in [&format!("{}#1", old_parts[0]), &foreign] {
        place.set(name, Some(vec![0]));
    }
    server.process.kill();
    place.backdate(31 * DAY);
    let_days_pass(&mut server, 31);
    wait_until("the orphan to go", || place.parts() == [&*old_parts[0], &foreign]);
    assert_body(&api, &old, b"old");
}

fn a_running_copy_of_the_database_takes_no_body_of_the_original(store: Store) {
    let place = Place::folder();
    let flags = place.flags(&["--bodies-grace-days", "0"]);
    let mut original = Server::start(store, &flags);
    let api = Api::create(&original, "scan");
    let ids = [b"deleted", b"erased."].map(|body| put(&api, body));
    place.wait_for_stamps(1);
    let backup = stop_and_back_up(&mut original);
    original.restart();
    place.wait_for_stamps(2);
    let later = put(&api, b"later");
    original.process.kill();
    place.backdate(2 * DAY);
    original.restart();
    place.wait_for_stamps(3);

    let mut copy = Server::start(store, &flags);
    copy.restore(backup.path());
    copy.process.wait_for_log(LOOKED_FOR_ORPHANS);
    let mut in_copy = api.clone();
    in_copy.url = api.url.replace(&original.url, &copy.url);
    in_copy.delete(&ids[0]);
    let_days_pass(&mut copy, 1);
    copy.process.wait_for_log(SAW_A_COPY);
    erase(&in_copy, &ids[1]).refused(503, "a copy of the server's database");
    assert_eq!(count(&copy, "discarded_bodies"), 3);
    assert_body(&api, &later, b"later");
    original.admin(&["verify"]).ok();

    // Once the original has stopped for good, the copy is the database.
    [&mut original, &mut copy].into_iter().for_each(|server| server.process.kill());
    place.backdate(3600);
    copy.restart();
    erase(&in_copy, &ids[1]).expect(200);
    wait_until("all three to go", || place.parts().is_empty());
}

fn a_backup_from_before_the_body_store_finds_the_later_bodies_as_orphans(store: Store) {
    let place = Place::folder();
    let mut server = Server::start(store, &[]);
    let backup = stop_and_back_up(&mut server);
    server.restart_with(&place.flags(&[]));
    put(&Api::create(&server, "scan"), b"later");
    server.process.kill();
    place.backdate(2 * DAY);
    server.restore(backup.path());
    server.process.wait_for_log(LOOKED_FOR_ORPHANS);
    assert_eq!(count(&server, "discarded_bodies"), 1);
}

#[test]
fn unrelated_databases_share_an_address_without_meeting() {
    let place = Place::folder();
    let flags = place.flags(&["--bodies-grace-days", "0"]);
    let mut servers = [(); 2].map(|()| Server::start(Store::Sqlite, &flags));
    let apis = servers.each_ref().map(|server| Api::create(server, "scan"));
    let kept = put(&apis[0], b"kept");
    erase(&apis[1], &put(&apis[1], b"erased")).expect(200);
    servers.iter_mut().for_each(|server| server.process.kill());
    place.backdate(2 * DAY);
    for server in &mut servers {
        server.restart();
        server.process.wait_for_log(LOOKED_FOR_ORPHANS);
        assert_eq!(count(server, "discarded_bodies"), 0);
    }
    assert_eq!(place.parts().len(), 1);
    assert_body(&apis[0], &kept, b"kept");
}
