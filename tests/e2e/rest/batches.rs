//! Several documents in one request.

use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(a_batch_is_stored_in_its_order_as_if_one_by_one_or_not_at_all);

fn post(api: &Api, documents: &[(&String, &Value)]) -> Answer {
    let named = documents.iter().map(|(id, document)| json!({"id": id, "document": document}));
    api.call("POST", "/documents", Some(&json!({"documents": Vec::from_iter(named)})))
}

fn a_batch_is_stored_in_its_order_as_if_one_by_one_or_not_at_all(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    let with_body = |body: &str| {
        let mut document = api.document(&[0]);
        document["body"] = base64(body);
        document
    };
    let [stored, deleted, first, twice, last] = [(); 5].map(|()| new_id());
    let (one, other) = (with_body("one"), with_body("other"));
    post(&api, &[(&stored, &one), (&deleted, &one)]).expect(201);
    api.delete(&deleted);

    let used = |ids: &str| api.call("GET", &format!("/used-ids?ids={ids}"), None);
    let mut expected = [&stored, &deleted];
    expected.sort();
    assert_eq!(used(&format!("{first},{stored},{deleted}")).json(), json!({"ids": expected}));
    for bad in ["", "x", &[&*first; 65].join(",")] {
        used(bad).refused(422, "up to 64 ids");
    }

    let mut of_another_sender = one.clone();
    of_another_sender["delete_hash"] = base64([1; 32]);
    for clash in [(&first, &other), (&stored, &other), (&deleted, &of_another_sender)] {
        post(&api, &[(&first, &one), clash]).refused(409, "id");
    }
    assert_eq!(api.find(0), [&*stored]);

    let ids = [&first, &twice, &stored, &deleted, &twice];
    let mixed = [&ids.map(|id| (id, &one))[..], &[(&last, &other)]].concat();
    post(&api, &mixed).expect(201);
    post(&api, &mixed).expect(200);
    post(&api, &[]).expect(200);
    assert_eq!(api.find(0), [&*stored, &first, &twice, &deleted, &last]);
    assert_eq!(api.call("GET", &format!("/documents/{last}/body"), None).text(), "other");

    // The last has two rows of slots, which makes more rows than one statement takes.
    let ids = Vec::from_iter((0..64).map(|_| new_id()));
    let mut documents = vec![api.document(&[1]); 63];
    documents.push(api.document(&[&[2; 256][..], &[1]].concat()));
    post(&api, &Vec::from_iter(ids.iter().zip(&documents))).expect(201);
    assert_eq!(api.find(1), ids);
    server.admin(&["verify"]).ok();
}

#[test]
fn an_import_asks_about_a_batch_at_once_unless_the_server_cannot_say() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let proxy = alice.behind_proxy(&server);
    let import = |rows: usize| {
        proxy.forget();
        alice.write("a.csv", String::from_iter((0..=rows).map(|row| format!("n{row}\n"))));
        let ids = alice.run(&["import", "a.csv", "--to", "alice", "--words-from", "n0"]).ok();
        assert_eq!((ids.lines().count(), server.usage("documents")), (rows, rows as _));
        proxy.count("check=true")
    };
    assert_eq!([import(20), import(30)], [0, 20]);

    let no_route = request("GET", &format!("{}/none", server.url), "", None).text();
    proxy.lie(move |request, status, body| {
        if request.contains("/used-ids") {
            (*status, *body) = (404, no_route.clone().into());
        }
    });
    assert_eq!(import(40), 40);
}
