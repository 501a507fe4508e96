//! The largest texts and queries, and texts that are not what they should be.

use baeks_api::limits;
use baeks_protocol::stored_text::{TextKey, pack};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::support::*;

#[test]
fn a_thousand_pages_pass_and_more_is_refused_whole() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let mut rng = StdRng::seed_from_u64(1);
    let words = std::iter::repeat_with(|| format!("{:x} ", rng.random_range(0..60_000u64) * 7919));
    let id =
        alice.send_words("book", "alice", &(words.take(500_000).collect::<String>() + "The End"));
    let hit = alice.run(&["search", "the end", "--json"]).json_lines().remove(0);
    assert!(hit["id"] == id && hit["snippet"].as_str().unwrap().ends_with(" The End"));

    for (text, limit) in [
        ("a ".repeat(limits::TEXT_BYTES / 2 + 1), limits::TEXT_BYTES),
        ("a ".repeat(limits::TEXT_WORDS + 1), limits::TEXT_WORDS),
        (hex::encode(random_bytes(7 << 20)), limits::PACKED_TEXT_BYTES),
    ] {
        alice.write("large", text);
        alice
            .run(&["send", "large", "--to", "alice", "--words"])
            .fails(&[&format!("the limit is {limit}")]);
    }
    assert_eq!(server.usage("documents"), 1);

    // With their terms, these pass the limit of one request.
    let phrases =
        (0..255).map(|number| format!("\"no such {number}\"")).chain(["\"the end\"".into()]);
    assert_eq!(alice.find(&[&phrases.collect::<Vec<_>>().join(" OR ")]), ["book"]);
}

#[test]
fn where_words_are_slots_what_version_1_sent_is_still_sent() {
    let server = Server::start(Store::Sqlite, &["--max-slots", "2"]);
    let [alice] = Member::team(&server.url, "tags", ["alice"]);
    alice.write("note", "Müller Straße");
    assert_has(
        &alice.run(&["send", "note", "--to", "alice", "--words"]).stderr,
        "only single words will find note",
    );
    assert_eq!(alice.find(&["müller"]), ["note"]);
}

#[test]
fn a_text_that_unpacks_too_far_or_is_not_the_senders_is_skipped_with_a_warning() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let mut mallory = invited.join("mallory", false);
    alice.run(&["confirm", "mallory"]).ok();
    let [(key, bomb), (_, other)] =
        [limits::TEXT_BYTES + 1, 1].map(|size| TextKey::seal(&pack(&"a".repeat(size))));
    let ids = [bomb, other].map(|sealed| {
        mallory.text = Some((json!(key), sealed));
        mallory.send("bad", "alice", "flu")
    });
    alice.send_words("good", "alice", "flu");
    for flags in [&[][..], &["--local"]] {
        let ran = alice.run(&[&["search", "flu", "--json"], flags].concat());
        assert_eq!(names(&ran), ["good"]);
        assert_has(
            &ran.stderr,
            &format!("{}, which has a text that is damaged or unpacks beyond", ids[0]),
        );
        assert_has(
            &ran.stderr,
            &format!("{}, which came without the text that its sender wrote", ids[1]),
        );
    }
}

#[test]
fn curl_can_send_and_search_words_and_is_refused_what_could_lose_a_hit() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let (api, id) = (alice.api(), new_id());
    alice.write("note", "Okafor's biopsy");
    let mut upload = alice
        .run(&["encrypt", "note", "--id", &id, "--to", "alice", "--words", "-k", "urgent"])
        .json_lines()
        .remove(0);
    assert_eq!(
        (upload["slots"].as_array().unwrap().len(), from_base64(&upload["tags"]["words"]).len()),
        (1, 4 * 16)
    );
    api.put(&id, &upload).expect(201);
    let request = |argument| alice.run(&["trapdoor", argument]).json_lines().remove(0);
    assert_eq!(api.search(&request("biop*")).found().ids, [&*id]);
    assert_eq!(alice.find(&["okafor"]), ["note"]);
    assert_eq!(server.metric("baeks_slots_tested_total"), 0);
    assert_eq!(alice.find(&["urgent"]), ["note"]);
    assert_eq!(server.metric("baeks_slots_tested_total"), 1, "Test decides a keyword");

    let word = request("biopsy")["query"]["or"][1].take();
    api.search(&json!({"query": {"and": [word, {"not": word}]}, "index": "text"}))
        .refused(422, "cannot be negated");
    Api::create(&server, "tags")
        .search(&json!({"query": word}))
        .refused(422, "only a `text` collection");
    upload["tags"]["words"] = base64([[1; 4], [0; 4]].as_flattened());
    api.put(&new_id(), &upload).refused(422, "sorted");
}
