//! A member who passes off what others wrote.

use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(a_deleted_document_stays_its_senders);

#[test]
fn anothers_body_or_letter_is_not_verified_as_ones_own() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.run(&["rekey"]).ok();
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let (api, [lab, mallory]) =
        (&invited.api, ["lab", "mallory"].map(|name| invited.join(name, false)));
    let ids = [alice.send("secret", "bob", &["flu"]), lab.send("result", "bob", "flu")];
    let body = |id: &str| {
        api.call("GET", &format!("/documents/{id}/body"), None).0.bytes().unwrap().to_vec()
    };
    let manifest = |id: &str| {
        from_base64(&api.call("GET", &format!("/documents/{id}"), None).json()["manifest"])
    };
    let notice = from_base64(&api.call("GET", "/rekey", None).json()["notice"]);

    let committed = body(&ids[0]);
    let stanza = committed.windows(14).position(|bytes| bytes == b"-> baeks-body\n").unwrap();
    let stripped = [&committed[..stanza], &committed[stanza + 14 + 44..]].concat();
    let forged = "its body was written for something else";
    for (file, size, fault) in [
        (committed, 6, forged),
        (stripped, 6, "encrypted wrongly"),
        (body(&ids[1]), 6, forged),
        (manifest(&ids[0]), 1024, forged),
        (manifest(&ids[1]), 5, "encrypted wrongly"),
        (notice, 1024, forged),
    ] {
        let id = mallory.send_body("mine", "bob", "flu", &file, size);
        bob.run(&["get", &id, "-o", "-"]).fails(&[fault]);
    }
    assert_eq!(
        ids.each_ref().map(|id| bob.run(&["get", id, "-o", "-"]).ok()),
        ["secret", "result"]
    );

    let large = body(&lab.send_text("large", "bob", "flu", &"x".repeat(5_000_000)));
    let id = mallory.send_body("mine", "bob", "flu", &large[..large.len() - 1], 5_000_000);
    bob.run(&["get", &id, "-o", "-"]).fails(&["encrypted wrongly"]);

    let version_1 = body(&ids[1]);
    alice.run(&["delete", &ids[1]]).ok();
    let id = mallory.send_body("mine", "bob", "flu", &version_1, 6);
    bob.run(&["search", "flu", "--fresh"]).ok();
    bob.run(&["get", &id]).fails(&[forged]);
}

fn a_deleted_document_stays_its_senders(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    bob.write("rows.csv", "code\nflu\n");
    let import = ["import", "rows.csv", "--to", "alice", "--keywords-from", "code"];
    let proxy = bob.behind_proxy(&server);
    let backup = server.backup();
    let id = bob.run(&import).ok();
    bob.run(&["delete", &id]).ok();

    let (api, mut copy) = (alice.api(), proxy.seen("PUT").remove(0));
    for delete_hash in [Value::Null, json!(base64([7; 32]))] {
        copy["delete_hash"] = delete_hash;
        api.put(&id, &copy).refused(409, "a deleted document had this id");
    }
    assert_eq!(alice.find(&["flu"]), NOTHING);
    assert_eq!(bob.run(&import).ok(), id);
    assert_eq!(alice.find(&["flu"]), ["rows-1.csv"]);
    bob.run(&["delete", &id]).ok();

    // A restore frees the id, and someone else takes it.
    server.restore(backup.path());
    api.put(&id, &json!({"slots": [slot(0)]})).expect(201);
    let spare = bob.run(&import).ok();
    alice.run(&["delete", &id]).ok();
    assert!(spare != id && bob.run(&import).ok() == spare);
    assert_eq!(alice.find(&["flu"]), ["rows-1.csv"]);
}
