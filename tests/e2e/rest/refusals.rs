use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::*;

on_both_stores!(
    each_route_needs_its_token,
    bad_uploads_are_named_and_store_nothing,
    bad_searches_are_named_and_never_quoted,
    an_id_takes_one_content_until_it_is_deleted,
    the_admin_token_can_change_and_stays_changed,
);

fn each_route_needs_its_token(store: Store) {
    let server = Server::start(store, &[]);
    let (api, other) = (Api::create(&server, "scan"), Api::create(&server, "scan"));
    let document = api.upload(&[0]);
    let spec = request("GET", &format!("{}/openapi.json", server.url), "", None).json();
    let mut checked = 0;
    for (path, operations) in
        spec["paths"].as_object().unwrap().iter().filter(|(path, _)| path.starts_with("/v1"))
    {
        let url = format!("{}{path}", server.url).replace("{document}", &document);
        let url = url.replace(&format!("{}/v1/collections/{{collection}}", server.url), &api.url);
        for (method, operation) in operations.as_object().unwrap() {
            let call = |token: &str| request(&method.to_uppercase(), &url, token, None);
            for token in ["", "wrong", &other.token, &other.owner_token] {
                call(token).refused(401, "token");
            }
            let roles = operation["security"].to_string();
            if !roles.contains("member") {
                assert_eq!(
                    call(&api.token).status(),
                    if roles.contains("owner") { 403 } else { 401 }
                );
            }
            if !roles.contains("admin") {
                call(ADMIN_TOKEN).refused(401, "token");
            }
            checked += 1;
        }
    }
    assert_eq!(checked, 38);
    assert_eq!(api.find(0), [document]);
    request("GET", &format!("{}/nowhere", server.url), "", None).refused(404, "no such route");
    api.call("PATCH", "", None).refused(405, "no such method");
    assert_has(
        &request("GET", &format!("{}/docs", server.url), "", None).expect(200).text(),
        "./swagger-ui-bundle.js",
    );
}

fn bad_uploads_are_named_and_store_nothing(store: Store) {
    let server = Server::start(store, &["--max-slots", "3"]);
    let (scan, tags) = (Api::create(&server, "scan"), Api::create(&server, "tags"));
    let with = |mut document: Value, field: &str, value: Value| {
        document[field] = value;
        document
    };
    let good = || scan.document(&[0]);
    for (document, status, cause) in [
        (json!({}), 422, "missing field `slots`"),
        (json!({"slots": []}), 422, "without slots"),
        (json!({"slots": [slot(0), "not base64"]}), 422, "slot 1: it is not standard base64"),
        (scan.document(&[0; 4]), 422, "limit is 3"),
        (json!({"slots": vec![""; 20_001]}), 422, "limit of 20000"),
        (tags.document(&[0]), 422, "takes no `tags`"),
        (with(good(), "slot", json!([])), 422, "unexpected field"),
        (with(good(), "marks", base64([0; 16])), 422, "1 to 501 marks"),
        (with(good(), "marks", base64([0; 21])), 422, "1 to 501 marks"),
        (with(good(), "marks", base64([0; 16 + 4 * 502])), 422, "1 to 501 marks"),
        (with(good(), "delete_hash", base64([0; 31])), 422, "32 bytes"),
        (with(good(), "body_id", json!(new_id())), 422, "upload it again"),
        (with(good(), "body", base64(vec![0; (1 << 20) + 1])), 413, "limit of 1048576"),
    ] {
        scan.put(&new_id(), &document).refused(status, cause);
    }
    tags.put(&new_id(), &good()).refused(422, "give `tags`");
    let too_few_tags = with(tags.document(&[0]), "slots", json!([slot(0), slot(1)]));
    tags.put(&new_id(), &too_few_tags).refused(422, "one value for each slot");
    scan.put("123", &good()).refused(400, "32 hex digits");

    let others_body = tags.post_body(vec![1]).unwrap().json()["id"].clone();
    scan.put(&new_id(), &with(good(), "body_id", others_body)).refused(422, "unknown");
    assert_eq!((server.usage("documents"), server.usage("used_bytes")), (0, 0));
    assert_eq!(tags.find(0), NOTHING);
}

fn bad_searches_are_named_and_never_quoted(store: Store) {
    let server = Server::start(store, &[]);
    let (scan, tags) = (Api::create(&server, "scan"), Api::create(&server, "tags"));
    let (term, trapdoor) = (scan.term(0), scan.term(0)["trapdoor"].clone());
    let nested = |depth| (0..depth).fold(term.clone(), |inner, _| json!({"and": [inner]}));
    let as_field =
        Value::Object([(trapdoor.as_str().unwrap().into(), json!(1))].into_iter().collect());
    for (query, cause) in [
        (trapdoor.clone(), "unexpected value"),
        (as_field, "unexpected field"),
        (json!({}), "exactly one of"),
        (json!({"trapdoor": trapdoor, "not": term}), "exactly one of"),
        (json!({"or": []}), "at least one"),
        (json!({"not": term}), "negated"),
        (json!({"or": vec![&term; 257]}), "limit is 256"),
        (nested(17), "limit of 16"),
        (nested(100), "limit of 16"),
        (tags.term(0), "takes no `tag_key`"),
    ] {
        let detail = scan.search(&json!({"query": query})).refused(422, cause);
        assert!(!detail.contains(&trapdoor.as_str().unwrap()[..16]));
    }
    assert!(scan.search(&json!({"query": nested(16)})).found().complete);
    tags.search(&json!({"query": term})).refused(422, "give a `tag_key`");
    scan.search(&json!({"query": term, "limit": 0})).refused(422, "1 or more");
    scan.search(&json!({"query": term, "after": "yesterday"})).refused(422, "not a cursor");
    scan.call("POST", "/search", None).refused(400, "not JSON");
}

fn an_id_takes_one_content_until_it_is_deleted(store: Store) {
    let server = Server::start(store, &[]);
    let (api, id) = (Api::create(&server, "scan"), new_id());
    let mut document = json!({"slots": [slot(0)], "body": base64("one"), "delete_hash": base64(Sha256::digest("secret"))});
    api.put(&id, &document).expect(201);
    api.put(&id, &document).expect(200);
    document["body"] = base64("two");
    api.put(&id, &document).refused(409, "another document");
    assert_eq!(api.call("GET", &format!("/documents/{id}/body"), None).text(), "one");

    let delete = |secret| {
        let request = HTTP.delete(format!("{}/documents/{id}", api.url)).bearer_auth(&api.token);
        Answer(request.header("Baeks-Delete-Secret", secret).send().unwrap())
    };
    delete("guess").refused(403, "only the document's sender");
    delete("secret").expect(204);
    delete("secret").refused(404, "no such document");
    assert_eq!((api.find(0).len(), server.usage("used_bytes")), (0, 0));
    api.put(&id, &document).expect(201);
    assert_eq!(api.find(0), [id]);
}

fn the_admin_token_can_change_and_stays_changed(store: Store) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    api.upload(&[0, 1]);
    let (operator, url, id) = (Member::new(), server.url.clone(), &api.url[api.url.len() - 32..]);
    let admin = |token: &str, action: &[&str]| {
        operator.run(&[&["admin"], action, &["--server", &url, "--admin-token", token]].concat())
    };

    let token = admin(ADMIN_TOKEN, &["change-token"]).ok();
    server.restart();
    admin(ADMIN_TOKEN, &["list"]).fails(&["not the admin token"]);
    let listed = &admin(&token, &["list", "--json"]).json_lines()[0];
    assert_eq!(
        (&listed["id"], &listed["documents"], &listed["slots"]),
        (&json!(id), &json!(1), &json!(2))
    );

    admin(&token, &["delete", id]).fails(&["--yes"]);
    admin(&token, &["delete", id, "--yes"]).ok();
    api.call("GET", "", None).refused(404, "no such collection");
    assert_eq!(admin(&token, &["list", "--json"]).ok(), "");
}
