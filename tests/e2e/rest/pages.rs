//! Lists and searches from the newest document, and documents by position.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::*;

on_both_stores!(
    pages_come_from_either_end_or_by_position,
    a_search_from_the_newest_goes_on_by_its_cursor
);

fn ids(page: &Value) -> Vec<&str> {
    page["documents"].as_array().unwrap().iter().map(|it| it["id"].as_str().unwrap()).collect()
}

fn pages_come_from_either_end_or_by_position(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    let editable = || {
        let mut document = api.document(&[0]);
        document["delete_hash"] = base64(Sha256::digest("secret"));
        document
    };
    let uploaded = [(); 5].map(|()| new_id());
    uploaded.iter().for_each(|id| drop(api.put(id, &editable()).expect(201)));
    let [a, b, c, d, e] = uploaded.each_ref().map(String::as_str);
    api.delete(d);
    let list = |query: &str| api.call("GET", &format!("/documents?{query}"), None);
    let page = |query: &str| list(query).expect(200).json();

    let first = page("order=newest&limit=2");
    assert_eq!(ids(&first), [e, c]);
    let second = page(&format!("order=newest&until={}", first["cursor"].as_str().unwrap()));
    assert_eq!(ids(&second), [b, a]);
    assert_eq!(
        ids(&page(&format!("order=newest&until={}", second["cursor"].as_str().unwrap()))),
        NOTHING
    );
    assert_eq!(ids(&page("limit=1")), [a]);
    assert_eq!(ids(&page("first=2&last=4")), [b, c]);
    assert_eq!(ids(&page("first=9&last=-9223372036854775808")), NOTHING);
    assert_eq!(ids(&page("positions=2,4,5,6,99")), [b, e]);

    let too_many =
        format!("positions={}", Vec::from_iter((1..=257).map(|n| n.to_string())).join(","));
    for bad in ["order=best", "limit=0", "first=x", "positions=1,,2", &too_many] {
        assert!((400..500).contains(&list(bad).status()), "{bad}");
    }

    for _ in 0..2 {
        let (mut edited, cursor) =
            (editable(), api.call("GET", &format!("/documents/{b}"), None).json()["cursor"].take());
        edited["replaces"] = json!({"cursor": cursor, "delete_secret": "secret"});
        api.put(b, &edited).expect(201);
    }
    let latest = page("order=newest&limit=2");
    assert_eq!(ids(&latest), [b, e]);
    assert_eq!(
        [0, 1].map(|index| latest["documents"][index].get("place")),
        [Some(&json!(2)), None]
    );
}

fn a_search_from_the_newest_goes_on_by_its_cursor(store: Store) {
    let server = Server::start(store, &[]);
    for index in ["scan", "tags"] {
        let api = Api::create(&server, index);
        let uploaded = Vec::from_iter((0..20).map(|number| api.upload(&[number % 3])));
        let (mut request, mut found) =
            (json!({"query": api.term(1), "order": "newest", "limit": 3}), Vec::new());
        for is_last in [false, false, true] {
            let page = api.search(&request).found();
            assert_eq!(page.complete, is_last);
            request["until"] = page.cursor.into();
            found.extend(page.ids);
            api.upload(&[1]);
        }
        assert!(found.iter().eq(uploaded.iter().skip(1).step_by(3).rev()));
    }
}
