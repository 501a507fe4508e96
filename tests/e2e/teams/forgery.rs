//! What members can do to an archive with clients of their own.

use baeks_api::Base64;
use baeks_protocol::record::{Envelope, Record};
use baeks_protocol::{Fingerprint, Id, Manifest};
use serde_json::{Value, json};

use super::*;

fn named(name: &str, record: &Record) -> Manifest {
    Manifest { name: name.into(), text: None, ..record.manifest.clone() }
}

fn listed(member: &Member) -> Vec<String> {
    names(&member.run(&["inbox", "--json"]))
}

#[test]
fn a_holder_can_neither_file_as_another_nor_change_a_body_or_an_author() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, mallory] = firm(&server, ["alice", "bob", "mallory"], "bob,mallory");
    let (id, own) = (file(&alice, "a"), file(&mallory, "m"));
    let insider = Insider::of(&mallory);
    let ((_, original), (_, other)) = (insider.fetch(&id), insider.fetch(&own));
    mallory.run(&["delete", &own]).ok();

    let (forged_id, forged) = insider.invent("alice", named("forged", &original));
    insider.api.put(&forged_id.to_string(), &insider.upload_of(forged_id, &forged)).expect(201);
    bob.run(&["get", &forged_id.to_string()]).fails(&["is forged"]);
    assert_eq!(listed(&bob), ["a"]);

    let edit = |signer: &str, manifest: Manifest, earlier: Option<&Record>| {
        let parsed: Id = id.parse().unwrap();
        let record =
            Record::sign(&insider.signer_as(signer), parsed, original.head, manifest, earlier);
        let mut upload = insider.upload_of(parsed, &record);
        let (cursor, token) =
            (insider.fetch(&id).0["cursor"].take(), insider.key().derive.write_token());
        upload["replaces"] = json!({"cursor": cursor, "delete_secret": token, "keeps_body": true});
        insider.api.put(&id, &upload).expect(201);
        // From a new machine, which has never seen what the record was.
        bob.copy().run(&["get", &id, "-o", "-"])
    };
    let next = || Manifest { revision: 1, ..named("edited", &original) };
    let Manifest { plain_sha256, body_sha256, .. } = other.manifest.clone();
    for (signer, manifest, earlier) in [
        ("mallory", Manifest { plain_sha256, ..next() }, Some(&original)),
        ("mallory", Manifest { body_sha256, ..next() }, Some(&original)),
        ("mallory", Manifest { sent_at: 1, ..next() }, Some(&original)),
        ("mallory", Manifest { forwarded_from: Some("bob".into()), ..next() }, Some(&original)),
        ("mallory", Manifest { revision: 0, ..next() }, Some(&original)),
        ("mallory", next(), Some(&other)),
        ("mallory", next(), None),
        ("alice", next(), Some(&original)),
    ] {
        edit(signer, manifest, earlier).fails(&["is forged"]);
        assert_eq!(listed(&bob), NOTHING);
    }
    let honest = edit("mallory", next(), Some(&original));
    assert_has(
        &honest.stderr,
        "sent by alice. It is in the archive of @records. This is revision 1, signed by mallory.",
    );
    assert_eq!((honest.ok(), listed(&bob)), ("a ledger".into(), vec!["edited".into()]));
}

#[test]
fn what_comes_late_or_is_hidden_shows_only_after_an_owners_recovery() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, mallory] = firm(&server, ["alice", "bob", "mallory"], "bob,mallory");
    alice.run(&["retain", "forever"]).ok();
    let (id, before) = (file(&alice, "a"), Insider::of(&mallory));
    let (info, original) = before.fetch(&id);
    let hide = json!({"documents": [{
        "id": id, "cursor": info["cursor"], "delete_secret": before.key().derive.write_token(), "slots": [],
        "tags": no_words(), "marks": Base64::new([0; 20]), "seal": Base64::new([7; 73]),
    }]});
    before.api.call("POST", "/reindex", Some(&hide)).expect(204);
    alice.run(&["team", "records", "bob"]).ok();

    let after = Insider::of(&mallory);
    let (late_id, late) = after.invent("mallory", named("late", &original));
    after.api.put(&late_id.to_string(), &after.upload_of(late_id, &late)).expect(201);
    bob.run(&["get", &late_id.to_string()]).fails(&["after that key had ended", "--recover"]);
    assert_eq!(bob.run(&["reindex", RECORDS]).stderr, "Reindexed 0 documents.\n");
    assert_eq!(listed(&bob), NOTHING);

    bob.run(&["reindex", RECORDS, "--recover"]).fails(&["owner"]);
    assert_eq!(alice.run(&["reindex", RECORDS, "--recover"]).ok(), format!("{id}\n{late_id}"));
    assert_eq!(bob.find(&["audit"]), ["a", "late"]);
    assert!(opens(&bob, &id));
}

#[test]
fn an_outsider_keeps_no_hold_on_a_record_and_brings_none_back() {
    let server = Server::start(Store::Sqlite, &[]);
    let [_, bob, mallory] = firm(&server, ["alice", "bob", "mallory"], "bob");
    let api = mallory.api();
    let encrypt = |id: &str| {
        let (collection, text) = (
            mallory.collection(),
            baeks_client::Draft::from_bytes("m", "m ledger").words("ledger"),
        );
        let (id, json) = collection
            .upload_request(&collection.receivers(&[RECORDS]).unwrap(), &text, id.parse().ok())
            .unwrap();
        (id.to_string(), serde_json::from_str::<Value>(&json).unwrap())
    };

    let (kept, mut upload) = encrypt(&new_id());
    upload["delete_hash"] = json!(Base64::new([1; 32]));
    api.put(&kept, &upload).expect(201);
    bob.run(&["get", &kept]).fails(&["out of its team's reach"]);

    let (id, upload) = encrypt(&new_id());
    api.put(&id, &upload).expect(201);
    assert_eq!(bob.find(&["ledger"]), ["m"]);
    let cursor = api.call("GET", &format!("/documents/{id}"), None).json()["cursor"].take();
    let index = json!({"id": id, "cursor": cursor, "delete_secret": "x", "slots": [], "tags": no_words(), "marks": upload["marks"]});
    api.call("POST", "/reindex", Some(&json!({"documents": [index]})))
        .refused(403, "only a holder");
    api.call("POST", "/archives/pause", None).expect(403);
    bob.run(&["delete", &id]).ok();
    api.put(&id, &upload).refused(409, "write_token");
    assert_eq!(listed(&bob), NOTHING);
}

#[test]
fn a_holder_can_put_no_record_out_of_reach_or_another_document_in_its_place() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, mallory] = firm(&server, ["alice", "bob", "mallory"], "bob,mallory");
    alice.run(&["retain", "30"]).ok();
    let (id, junk, insider) = (file(&alice, "a"), file(&mallory, "junk"), Insider::of(&mallory));
    let ((info, original), key, parsed) = (insider.fetch(&id), insider.key(), id.parse().unwrap());
    let token = key.derive.write_token();
    let seal = Envelope::parse(parsed, &decoded(&info["manifest"]))
        .unwrap()
        .new_seal(key, Fingerprint([9; 32]));
    let index = json!({"id": id, "cursor": info["cursor"], "delete_secret": token, "slots": [], "tags": no_words(),
        "marks": insider.marks_for(&original.author()), "seal": Base64::new(seal)});
    insider.api.call("POST", "/reindex", Some(&json!({"documents": [index]}))).expect(204);
    alice.run(&["reindex", RECORDS, "--recover"]).ok();
    assert_finds(&bob, "a junk");

    let collection = mallory.collection();
    let letter = collection.upload_request(
        &collection.receivers(&["bob"]).unwrap(),
        &baeks_client::Draft::from_bytes("a", "other").words("a"),
        Some(parsed),
    );
    let mut letter: Value = serde_json::from_str(&letter.unwrap().1).unwrap();
    (letter["delete_hash"], letter["original"]) = (json!(Base64::new(key.archive)), json!(junk));
    letter["replaces"] = json!({"cursor": insider.fetch(&id).0["cursor"], "delete_secret": token});
    insider.api.put(&id, &letter).expect(201);
    bob.run(&["get", &id, "-o", "-"]).fails(&["out of its team's reach"]);
    assert_eq!(alice.run(&["erase", &junk]).ok(), junk);
    alice.run(&["undelete", &id]).ok();
    assert_finds(&bob, "a");
}

#[test]
fn an_edit_does_not_sign_on_from_a_revision_that_was_put_back() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, mallory] = firm(&server, ["alice", "mallory"], "mallory");
    let (id, insider) = (file(&alice, "a"), Insider::of(&mallory));
    let (info, _) = insider.fetch(&id);
    alice.run(&["edit", &id, "--name", "corrected"]).ok();
    let replaces = json!({"cursor": insider.fetch(&id).0["cursor"], "delete_secret": insider.key().derive.write_token(), "keeps_body": true});
    let mut upload = insider.upload_of(id.parse().unwrap(), &insider.fetch(&id).1);
    (upload["manifest"], upload["text"], upload["replaces"]) =
        (info["manifest"].clone(), info["text"].clone(), replaces);
    insider.api.put(&id, &upload).expect(201);

    assert_has(
        &alice.run(&["edit", &id, "--folder", "Old"]).stderr,
        "error: the server shows an earlier revision",
    );
    alice.run(&["edit", &id, "--folder", "Old", "--to", RECORDS]).ok();
    assert_finds(&alice, "a");
}
