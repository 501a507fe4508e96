//! Labels on several machines and keys of one member, and what counts as unread.

use baeks_api::Base64;
use baeks_protocol::sealed;
use serde_json::json;

use super::*;

on_both_stores!(
    two_machines_labels_merge_whatever_the_order,
    labels_survive_compaction_beside_a_concurrent_writer,
    a_restored_server_gets_its_lost_labels_back,
);

fn two_machines_labels_merge_whatever_the_order(store: Store) {
    let server = Server::start(store, &[]);
    let ([alice, desk], [a, b, c]) = mailbox(&server, "text");
    let laptop = Member::new();
    laptop.write("backup", desk.run(&["backup"]).ok());
    laptop.run(&["restore", "backup"]).ok();
    assert_eq!(labelled(&laptop), "a:unread b:unread c:unread");

    label(&desk, &format!("{a} {b} --add Tax --drop unread"));
    // The library does not look first, so the laptop writes without having seen that.
    let collection = laptop.collection();
    let documents = [&b, &c].map(|id| collection.document(id.parse().unwrap()).unwrap());
    collection.change_labels(&documents, &["hidden".into()], &[]).unwrap();
    label(&laptop, &format!("{a:.8} --drop tax --add urgent"));
    label(&desk, &format!("{c} --add tax"));

    for machine in [&desk, &laptop] {
        assert_eq!(labelled(machine), "a:urgent b:hidden,tax c:hidden,tax,unread");
        assert_eq!(label(machine, &b), format!("{b}  hidden, tax"));
        assert_eq!(label(machine, ""), "      2  hidden\n      2  tax\n      1  urgent");
    }
    assert_eq!(label(&alice, &b), b);

    alice.run(&["delete", &b]).ok();
    assert_eq!(label(&desk, ""), "      1  hidden\n      1  tax\n      1  urgent");
}

fn labels_survive_compaction_beside_a_concurrent_writer(store: Store) {
    const EACH: usize = 70;
    let server = Server::start(store, &[]);
    let ([_, desk], [a, ..]) = mailbox(&server, "text");
    let (laptop, away) = (desk.copy(), desk.copy());
    let before = server.usage("used_bytes");
    label(&away, &format!("{a} --add early"));
    std::thread::scope(|scope| {
        for (machine, name) in [(&desk, "desk"), (&laptop, "laptop")] {
            let collection = machine.collection();
            let document = [collection.document(a.parse().unwrap()).unwrap()];
            scope.spawn(move || {
                for number in 0..EACH {
                    collection.change_labels(&document, &[format!("{name}{number}")], &[]).unwrap();
                }
            });
        }
    });

    for machine in [&desk, &laptop, &away] {
        assert_eq!(machine.collection().labels().unwrap().counts().len(), 2 * EACH + 1);
    }
    let stored =
        |what| server.sql(&format!("SELECT {what} FROM label_batches")).trim().parse::<u64>();
    // Each writer may have kept the other from compacting, but nobody keeps this one from it.
    label(&away, &format!("{a} --add late"));
    assert!(stored("count(*)").unwrap() < 80);
    assert_eq!(desk.collection().labels().unwrap().counts().len(), 2 * EACH + 2);
    assert_eq!(server.usage("used_bytes") - before, stored("sum(length(sealed))").unwrap());
}

fn a_restored_server_gets_its_lost_labels_back(store: Store) {
    let mut server = Server::start(store, &[]);
    let ([alice, desk], [a, b, _]) = mailbox(&server, "text");
    let (laptop, fresh) = (desk.copy(), desk.copy());
    label(&desk, &format!("{a} --add old"));
    let backup = server.backup();
    alice.send("lost", "bob", &["flu"]);
    label(&desk, &format!("{a} --drop old --add new"));
    label(&desk, "--all-read");

    server.restore(backup.path());
    label(&laptop, &format!("{b} --add since"));
    assert_eq!(labelled(&desk), "a:new b:since c:");
    // It takes the position of the lost document, up to which all was read.
    alice.send("d", "bob", &["flu"]);
    for machine in [&fresh, &laptop, &desk] {
        assert_eq!(labelled(machine), "a:new b:since c: d:unread");
    }
}

#[test]
fn labels_follow_a_replaced_key_and_leave_the_old_one_behind() {
    let server = Server::start(Store::Sqlite, &[]);
    let ([alice, old], [a, b, _]) = mailbox(&server, "text");
    let backup = old.run(&["backup"]).ok();
    label(&old, &format!("{a} {b} --add tax --drop unread"));

    let new = Member::new();
    new.write("backup", backup);
    new.run(&["join", &alice.run(&["invite", "bob", "--replace"]).ok(), "--previous", "backup"])
        .ok();
    let second = new.copy();
    assert_eq!(labelled(&new), "a:tax b:tax c:unread");
    assert_eq!(new.find(&["label:tax"]), ["a", "b"]);
    assert_eq!(server.sql("SELECT count(DISTINCT secret_hash) FROM label_batches"), "2");
    label(&new, &format!("{a} --drop tax"));
    assert_eq!(labelled(&second), "a: b:tax c:unread");
}

#[test]
fn nothing_in_a_replaced_keys_log_of_labels_blocks_its_successor() {
    const ENTRIES: u32 = 260_000;
    let mut huge = [&b"\x01\0\0\0\0\x01\x01x"[..], &ENTRIES.to_be_bytes()].concat();
    for id in 0..u128::from(ENTRIES) {
        huge.extend_from_slice(&id.to_be_bytes());
        huge.extend_from_slice(&[1; 17]);
    }
    let server = Server::start(Store::Sqlite, &[]);
    for (plain, warning, expected) in [
        (vec![2; 1024], "your earlier key are damaged", "a:tax,unread b:new,unread c:unread"),
        (huge, "too many labels", "a:unread b:new,unread c:unread"),
    ] {
        let ([alice, old], [a, b, _]) = mailbox(&server, "text");
        label(&old, &format!("{a} --add tax"));
        let Insider { me, api, .. } = Insider::of(&old);
        let derive = &me.identity.derive;
        let batch = Base64::new(sealed::seal(&derive.label_key(), b"labels", &plain));
        let post = HTTP.post(format!("{}/labels", api.url)).json(&json!({"sealed": batch}));
        let post = post.bearer_auth(&api.token).header("baeks-label-secret", derive.label_secret());
        Answer(post.send().unwrap()).expect(201);

        let new = Member::new();
        new.write("backup", old.run(&["backup"]).ok());
        let invite = alice.run(&["invite", "bob", "--replace"]).ok();
        new.run(&["join", &invite, "--previous", "backup"]).ok();
        let first = new.run(&["label", &b, "--add", "new"]);
        first.ok();
        assert_has(&first.stderr, warning);
        assert_eq!(labelled(&new), expected);
        assert!(!new.run(&["label"]).stderr.contains(warning));
    }
}

#[test]
fn after_an_upgrade_only_what_comes_after_the_first_use_of_labels_is_unread() {
    let (_server, user) = open_fixture("v2", Store::Sqlite, &["alice", "bob", "carol"]);
    user.run(&["use", "carol"]).ok();
    let laptop = user.copy();
    assert_eq!(label(&user, ""), "");
    user.write("new", "new");
    run_as(&user, "alice", &["send", "new", "--to", "carol", "-k", "flu"]).ok();
    assert!(laptop.run(&["inbox", "--json"]).json_lines().len() > 1);
    for machine in [&laptop, &user] {
        assert_eq!(machine.find(&["is:unread"]), ["new"]);
    }
}

#[test]
fn the_unread_label_is_for_what_others_have_sent_since_a_member_came() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    alice.run(&["team", "records", "bob", "--archive"]).ok();
    let past = alice.send("past", "@records", &["flu"]);
    alice.run(&["team", "records", "bob,carol"]).ok();
    let news = alice.send("news", "@records", &["flu"]);
    let own = bob.send("own", "@records", &["flu"]);
    label(&bob, &format!("{own} --add unread"));
    assert_eq!(labelled(&bob), "news:unread own: past:unread");
    assert_eq!(labelled(&carol), "news:unread own:unread past:");
    assert_eq!(carol.find(&["is:unread"]), ["news", "own"]);
    assert_eq!([9, 1].map(|most| carol.collection().count_unread(most).unwrap()), [2, 1]);

    label(&bob, "--all-read");
    alice.run(&["edit", &news, "-k", "edited"]).ok();
    alice.run(&["team", "records", "bob"]).ok();
    alice.run(&["reindex", "@records"]).ok();
    assert_eq!(labelled(&bob), "news: own: past:");
    label(&bob, &format!("{past} {news} --add unread"));
    label(&bob, &format!("{news} --add hidden"));
    assert_eq!(label(&bob, ""), "      1  hidden\n      1  unread");
    label(&bob, "--all-read");
    assert_eq!(labelled(&bob), "news:hidden own: past:");
}
