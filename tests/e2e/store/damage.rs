//! Missing and changed rows, as the REST interface shows them.

use serde_json::{Value, json};

use super::harm;
use crate::support::*;

on_both_stores!(
    a_search_names_the_damage_gives_the_rest_and_the_same_upload_repairs_it,
    no_damaged_entry_of_the_history_hides_an_upload_or_a_deletion,
    damage_from_before_the_upgrade_gets_no_checksum,
);

/// The collection's newest, so that a test needs no numbers.
fn at(position: u8) -> String {
    format!("position = {position} AND collection = (SELECT max(number) FROM collections)")
}

fn put(api: &Api) -> (String, Value) {
    let (id, mut document) = (new_id(), api.document(&[1, 0]));
    document["manifest"] = base64(&id);
    document["text"] = base64("text");
    document["body"] = base64("body");
    document["marks"] = base64([7; 20]);
    api.put(&id, &document).expect(201);
    (id, document)
}

fn lines(api: &Api, after: &Value) -> Vec<Value> {
    let lines = api.search(&json!({"query": api.term(0), "texts": true, "after": after})).lines();
    lines.filter(|line| line["type"] != "progress").collect()
}

fn verify(api: &Api, forget_lost: bool) -> Value {
    let (admin, mut findings) = (api.with_token(ADMIN_TOKEN), Vec::new());
    let mut step = json!({"reached": 0});
    while step["reached"] != step["last"] {
        let request = json!({"after": step["reached"], "forget_lost": forget_lost});
        step = admin.call("POST", "/verify", Some(&request)).expect(200).json();
        findings.extend(step["findings"].as_array().unwrap().clone());
    }
    findings.into()
}

fn a_search_names_the_damage_gives_the_rest_and_the_same_upload_repairs_it(store: Store) {
    let server = Server::start(store, &[]);
    for (kind, how, flaw) in [
        ("scan", "slots", "slots"),
        ("scan", "slots.bytes", "slots"),
        ("scan", "documents SET slot_count = 1", "slots"),
        ("scan", "documents SET slot_count = 0", "content"),
        ("scan", "documents", "lost"),
        ("tags", "slots", "slots"),
        ("tags", "tags", "tags"),
        ("tags", "tags.bytes", "tags"),
        ("tags", "tags SET bytes = substr(bytes, 1, 20)", "tags"),
        ("tags", "documents", "lost"),
        ("tags", "documents.id", "manifest"),
        ("tags", "documents.manifest", "manifest"),
        ("tags", "documents SET manifest = NULL", "manifest"),
        ("tags", "documents.sealed_text", "text"),
        ("tags", "history", "history"),
        ("tags", "history SET position = 1000000000", "history"),
        ("tags", "documents.body", "manifest body"),
    ] {
        let api = Api::create(&server, kind);
        let [first, (id, document), deleted, last] = [(); 4].map(|()| put(&api));
        api.delete(&deleted.0);
        let used_bytes =
            || server.sql("SELECT used_bytes FROM collections ORDER BY number DESC LIMIT 1");
        let used = used_bytes();
        harm(&server, how, &at(2));

        let answer = lines(&api, &Value::Null);
        let outline = Vec::from_iter(answer.iter().map(|line| json!([line["type"], line["id"]])));
        let expected = json!([["hit", first.0], ["damaged", id], ["hit", last.0], ["error", null]]);
        assert_eq!((json!(outline), &answer[3]["code"]), (expected, &json!("damaged")), "{how}");
        // As a version 1 client goes on.
        assert_eq!(lines(&api, &answer[2]["cursor"]), answer[1..], "{how}");
        let limited = api.search(&json!({"query": api.term(0), "texts": true, "limit": 2}));
        assert_eq!(limited.lines().last().unwrap()["code"], "damaged", "{how}");
        let flaws = Vec::from_iter(flaw.split(' '));
        let finding = json!([{"document": {"position": 2, "id": id}, "flaws": flaws}]);
        assert_eq!(verify(&api, false), finding, "{how}");
        assert_has(&server.process.log(), &format!("document {id} is damaged"));

        api.put(&id, &document).expect(201);
        api.put(&id, &document).expect(200);
        assert_eq!(
            (api.find(0), verify(&api, false)),
            (vec![first.0, last.0, id], json!([])),
            "{how}"
        );
        let kept_bodies = "SELECT count(*) - (SELECT count(*) FROM documents) FROM bodies WHERE expires_at IS NULL";
        assert_eq!(server.sql(kept_bodies).trim(), "0", "{how}");
        // A body that was cut off counts until the next sweep.
        if flaw != "lost" && how != "documents.body" {
            assert_eq!(used_bytes(), used, "{how}");
        }
    }
    assert!(server.metric("baeks_damage_found_total") >= 17);
    assert_has(&server.admin(&["verify"]).stderr, "No damage in 17 collections");
}

fn no_damaged_entry_of_the_history_hides_an_upload_or_a_deletion(store: Store) {
    let server = Server::start(store, &[]);
    for (how, position, is_noticed) in [
        ("history", 0, false),
        ("history", 1, true),
        ("history", 3, true),
        ("history.deleted_id", 3, false),
        ("history SET vacant_since = 1000000000", 3, false),
        ("history SET position = 4", 0, false),
        ("history SET slots_so_far = 1000000", 2, false),
        ("history SET slots_so_far = 1000000", 3, false),
    ] {
        let api = Api::create(&server, "scan");
        let (deleted, kept) = (put(&api).0, put(&api).0);
        let before = api.call("GET", "/changes", None).json()["cursor"].take();
        api.delete(&deleted);
        harm(&server, how, &at(position));
        let changes =
            api.call("GET", &format!("/changes?after={}", before.as_str().unwrap()), None);
        assert!(changes.json()["deleted"].as_array().unwrap().contains(&json!(deleted)), "{how}");
        let answer = lines(&api, &Value::Null);
        assert_eq!(answer.last().unwrap()["type"] == "error", is_noticed, "{how} {position}");
        assert_eq!(verify(&api, true) != json!([]), is_noticed, "{how} {position}");
        let new = put(&api).0;
        assert_eq!(api.find(0), [kept, new], "{how} {position}");
    }

    // All of the last upload is gone, and then the count that told so is wrong.
    let api = Api::create(&server, "scan");
    let [(kept, _), _] = [put(&api), put(&api)];
    for table in ["slots", "marks", "documents", "history"] {
        harm(&server, table, &at(2));
    }
    assert_eq!(verify(&api, true)[0]["flaws"], json!(["lost"]));
    harm(&server, "collections SET last_position = 1000000000", "true");
    let new = put(&api).0;
    assert_eq!(api.find(0), [kept, new]);

    // A partial restore, in which only `documents` or only `history` knows of the last upload.
    for (lost, flaw) in [("history", "history"), ("documents", "lost")] {
        let api = Api::create(&server, "scan");
        let (id, document) = put(&api);
        harm(&server, lost, &at(1));
        let newest = "number = (SELECT max(number) FROM collections)";
        harm(&server, "collections SET last_position = 0", newest);
        assert_eq!(verify(&api, false)[0]["flaws"], json!([flaw]));
        api.put(&id, &document).expect(201);
        assert_eq!(api.find(0), [id]);
    }

    // The last upload's entry. Its id is then not another member's to take, and lists stop before it.
    let api = Api::create(&server, "scan");
    let (first, (id, mut document)) = (put(&api).0, put(&api));
    harm(&server, "history", &at(2));
    assert_eq!(lines(&api, &Value::Null)[1]["id"], id);
    api.put(&id, &document).expect(201);
    harm(&server, "documents", &at(4));
    document["delete_hash"] = base64([1; 32]);
    api.put(&id, &document).refused(409, "another document");
    api.call("GET", &format!("/documents/{id}"), None).refused(500, "lost from the store");
    let page = api.call("GET", "/documents", None).json()["documents"].take();
    assert_eq!(page[0]["id"], first);
    let next = format!("/documents?after={}", page[0]["cursor"].as_str().unwrap());
    api.call("GET", &next, None).refused(500, &id);
    api.call("POST", "/verify", Some(&json!({"after": 0}))).refused(401, "admin token");
}

fn damage_from_before_the_upgrade_gets_no_checksum(store: Store) {
    let (kind, file) = match store {
        Store::Sqlite => ("sqlite", "store.sqlite"),
        Store::Postgres => ("postgres", "postgres.sql"),
    };
    let (mut server, backup) = (Server::start(store, &[]), tempfile::tempdir().unwrap());
    copy_tree(&in_repository(&format!("tests/fixtures/v1/{kind}/store")), backup.path());
    let nth =
        |n| format!("position = (SELECT position FROM documents ORDER BY 1 LIMIT 1 OFFSET {n})");
    let harm = format!(
        "DELETE FROM slots WHERE {};
         UPDATE documents SET manifest = substr(manifest, 2) WHERE {};
         DELETE FROM slots WHERE {2}; DELETE FROM documents WHERE {2};",
        nth(0),
        nth(1),
        nth(4),
    );
    let file = backup.path().join(file);
    if store == Store::Sqlite {
        run_in_sqlite(&file, &harm).unwrap();
    } else {
        let dump = std::fs::read_to_string(&file).unwrap();
        std::fs::write(file, format!("{dump}\nSET search_path = public; {harm}")).unwrap();
    }
    server.restore(backup.path());
    let flaws = |arguments: &[&str]| {
        let ran = server.admin(arguments);
        assert_eq!(ran.code, 1, "{}", ran.stderr);
        let lines = String::from_utf8(ran.stdout).unwrap();
        lines
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["flaws"][0].take())
            .collect::<Value>()
    };
    assert_eq!(
        flaws(&["verify", "--json", "--forget-lost"]),
        json!(["content", "content", "lost"])
    );
    assert_eq!(flaws(&["verify", "--json"]), json!(["content", "content"]));
}
