//! Moving up to `text`, repeating imports, and restoring.

use baeks_client::{Draft, Keyword};
use serde_json::json;

use crate::support::*;

on_both_stores!(a_collection_moves_up_and_loses_nothing, a_large_import_goes_up_in_order_and_once);

fn a_collection_moves_up_and_loses_nothing(store: Store) {
    let mut server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    // As version 1 imports the first row: its words are keywords.
    let (collection, row) = (alice.collection(), "Dr. Müller saw O'Brien");
    let draft = Draft::from_bytes("old", format!("note\n{row}\n")).keywords(Keyword::words(row));
    collection.import(&collection.receivers(&["bob"]).unwrap()).unwrap().send(&draft).unwrap();
    alice.write("rows.csv", format!("note\n{row}\nMüller again\n"));
    let import = ["import", "rows.csv", "--to", "bob", "--words-from", "note"];
    assert_has(&alice.run(&import).stderr, "Imported 1 document; 1 already there");
    let hit = bob.run(&["search", "muller", "--json"]).json_lines().remove(0);
    assert_eq!(
        (&hit["keywords"], &hit["snippet"]),
        (&json!(["again", "müller"]), &json!("Müller again"))
    );

    // Only the owner's signature makes a client send tags.
    let proxy = bob.behind_proxy(&server);
    proxy.edit("/members".into(), |answer| answer["text_since"] = 0.into());
    bob.send_words("own", "bob", "own");
    assert_eq!(bob.find(&["own"]), ["own"]);
    assert!(
        ["tags", "_key"]
            .iter()
            .all(|field| !json!(proxy.seen("")).to_string().contains(&format!("{field}\":")))
    );
    proxy.be_honest();

    let (backup, by_version_1) =
        (server.backup(), bob.run(&["trapdoor", "again"]).json_lines().remove(0));
    bob.run(&["index", "text"]).fails(&["only the collection's owner"]);
    alice.run(&["index", "text"]).ok();
    alice.api().search(&by_version_1).refused(422, "upgrade baeks");
    alice.api().put(&new_id(), &json!({"slots": [slot(0)]})).refused(422, "upgrade baeks");
    // A client that has not heard of it fails, and does not take the answer for whole.
    proxy.edit("/members".into(), |answer| answer["text_since"] = json!(null));
    bob.run(&["search", "again"]).fails(&["not complete", "`text` collection"]);
    proxy.be_honest();
    assert_has(&alice.run(&import).stderr, "Imported 0 documents; 2 already there");
    let slots = server.usage("slots");
    alice.send_words("new", "bob", "Mrs Müller");
    assert_eq!(server.usage("slots"), slots);
    for argument in ["müller", "mül*"] {
        assert_eq!(bob.find(&[argument]), ["new", "old", "rows-2.csv"]);
    }
    assert_has(&bob.run(&["info"]).ok(), "text");

    // The server forgets, members carry on as before, and the owner's next command mends it.
    server.restore(backup.path());
    bob.send_words("between", "bob", "Müller between");
    assert!(server.usage("slots") > slots);
    alice.send_words("after", "bob", "Müller after");
    assert_eq!(bob.find(&["muller"]), ["after", "between", "rows-2.csv"]);
    assert_ne!(server.metric("baeks_tag_memory_bytes"), 0);
}

fn a_large_import_goes_up_in_order_and_once(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let rows = |count| {
        (0..count)
            .map(
                |number| {
                    if number == 70 { "--\n".into() } else { format!("visit {}\n", number % 90) }
                },
            )
            .collect::<String>()
    };
    let import = |count| {
        alice.write("rows.csv", format!("note\n{}", rows(count)));
        let ran = alice.run(&["import", "rows.csv", "--to", "alice", "--words-from", "note"]);
        assert_eq!(ran.code, 3);
        assert_has(&ran.stderr, "left out rows.csv line 72: it has no keyword and no word");
        String::from_utf8(ran.stdout).unwrap()
    };
    let begun = import(100);
    let ids = import(200);
    assert!(ids.starts_with(&begun) && import(200) == ids);
    let hits = alice.run(&["search", "visit"]).ok();
    assert!(hits.lines().map(|line| &line[..32]).eq(ids.lines()));
    assert_eq!((server.usage("documents"), alice.find(&["visit 7"]).len()), (199, 3));

    // All or none.
    let (api, id) = (alice.api(), new_id());
    let document =
        alice.run(&["encrypt", "--id", &id, "--to", "alice", "-k", "x"]).json_lines().remove(0);
    let documents = [&id[..], &ids[..32]].map(|id| json!({"id": id, "document": document}));
    api.call("POST", "/documents", Some(&json!({"documents": documents})))
        .refused(409, "another document");
    assert_eq!(server.usage("documents"), 199);
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_database_restored_under_a_running_server_is_not_searched_from_memory() {
    let server = Server::start(Store::Postgres, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.send_words("lost", "alice", "flu");
    assert_eq!(alice.find(&["flu"]), ["lost"]);
    server.sql(
        "DELETE FROM documents; DELETE FROM history WHERE position > 0;
         UPDATE collections SET last_position = 0",
    );
    alice.send_words("new", "alice", "flu and cold");
    assert_eq!(alice.find(&["cold"]), ["new"]);
}
