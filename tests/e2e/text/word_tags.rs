//! The server keeps only a part of each word tag in memory, and must answer as the whole tags would.

use baeks_api::tags::{Tag, TagKey};
use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(
    a_tag_that_differs_in_its_last_bit_is_no_hit,
    a_row_that_changes_after_it_was_loaded_is_damage_unless_it_was_deleted,
);

/// With the tags of `words`, near misses of those of `almost`, and a slot for each of `keywords`.
fn upload(api: &Api, words: &[u8], almost: &[u8], keywords: &[u8]) -> String {
    let nonce = rand::random();
    let tag = |&key: &u8| TagKey::new(&[key; 32]).tag(&nonce);
    let missed = almost.iter().map(tag).map(|[a, b, c, d]| [a, b, c, d ^ 1]);
    let mut tags = Vec::from_iter(words.iter().map(tag).chain(missed));
    tags.extend(rand::random::<[Tag; 30]>());
    tags.sort_unstable();
    let values = Vec::from_iter(keywords.iter().map(tag).map(base64));
    let (id, mut document) = (new_id(), api.document(keywords));
    document["tags"] =
        json!({"nonce": base64(nonce), "values": values, "words": base64(tags.as_flattened())});
    api.put(&id, &document).expect(201);
    id
}

fn word(key: u8) -> Value {
    json!({"word_key": base64([key; 32])})
}

fn a_tag_that_differs_in_its_last_bit_is_no_hit(store: Store) {
    const A: u8 = 10;
    const B: u8 = 11;
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "text");
    let mut keyword = api.term(0);
    keyword["tag_key"] = base64([0; 32]);
    // Whether a document has A, B and the keyword. There are more than one query can read.
    let has = |number: usize| [2, 3, 7].map(|step| number.is_multiple_of(step));
    let ids = Vec::from_iter((0..80).map(has).map(|[a, b, has_keyword]| {
        let (words, almost): (Vec<_>, Vec<_>) =
            [A, B].into_iter().partition(|&key| if key == A { a } else { b });
        upload(&api, &words, &almost, if has_keyword { &[0] } else { &[] })
    }));
    let check = |query: Value, holds: fn([bool; 3]) -> bool| {
        let numbers = (0..ids.len()).filter(|&number| holds(has(number)));
        let mut expected = Vec::from_iter(numbers.map(|number| ids[number].clone()));
        for order in ["oldest", "newest"] {
            let request = json!({"query": query, "index": "text", "order": order});
            assert_eq!(api.search(&request).found().ids, expected, "{order}");
            expected.reverse();
        }
    };
    check(word(A), |[a, ..]| a);
    check(json!({"and": [word(A), word(B)]}), |[a, b, _]| a && b);
    check(json!({"or": [word(B), keyword]}), |[_, b, k]| b || k);
    check(json!({"and": [word(A), {"not": keyword}]}), |[a, _, k]| a && !k);
    check(json!({"or": [word(A), {"not": keyword}]}), |[a, _, k]| a || !k);
    check(json!({"or": [keyword, {"and": [word(A), word(B)]}]}), |[a, b, k]| k || (a && b));
}

fn a_row_that_changes_after_it_was_loaded_is_damage_unless_it_was_deleted(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "text");
    let ids = [(); 5].map(|()| upload(&api, &[10], &[], &[]));
    let request = json!({"query": word(10), "index": "text"});
    assert_eq!(api.search(&request).found().ids, ids);

    api.delete(&ids[1]);
    server.sql("DELETE FROM tags WHERE position = 3");
    server.sql("UPDATE tags SET checksum = checksum + 1 WHERE position = 4");
    let lines = api.search(&request).lines().filter(|line| line["type"] != "progress");
    assert_eq!(
        json!(Vec::from_iter(lines.map(|line| json!([line["type"], line["id"]])))),
        json!([
            ["hit", ids[0]],
            ["damaged", ids[2]],
            ["damaged", ids[3]],
            ["hit", ids[4]],
            ["error", null]
        ])
    );
}

#[test]
fn a_tag_that_agrees_by_chance_in_a_document_for_others_is_passed_over_in_silence() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, _] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    alice.send_words("real", "bob", "asthma");
    let (api, proxy) = (bob.api(), bob.behind_proxy(&server));
    assert_eq!(bob.find(&["asthma"]), ["real"]);
    let request = proxy.seen("/search").remove(0);
    let query: baeks_api::Query = serde_json::from_value(request["query"].clone()).unwrap();
    let query = query.into_expr().unwrap();
    let baeks_api::Term::Word(key) = query.leaves()[0] else { panic!("it is no keyword") };
    let key = TagKey::new(&key.decode().unwrap().try_into().unwrap());

    // Bob cannot open the first. He wrote the second, and did not ask about what he wrote.
    for sender in [&alice, &bob] {
        let id = new_id();
        let encrypt = ["encrypt", "--id", &id, "--to", "carol", "-k", "other"];
        let mut document = sender.run(&encrypt).json_lines().remove(0);
        let nonce = from_base64(&document["tags"]["nonce"]).try_into().unwrap();
        document["tags"]["words"] = base64(key.tag(&nonce));
        api.put(&id, &document).expect(201);
    }
    assert_eq!(
        api.search(&json!({"query": request["query"], "index": "text"})).found().ids.len(),
        3
    );
    let ran = bob.run(&["search", "asthma", "--json"]);
    assert_eq!(names(&ran), ["real"]);
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
}
