use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(
    following_a_cursor_while_eight_upload_sees_each_document_once,
    a_limit_gives_pages_that_add_up,
    marks_and_manifests_come_by_stretch_and_by_kind,
    a_restored_backup_gives_the_same_hits_and_refuses_later_cursors,
);

fn following_a_cursor_while_eight_upload_sees_each_document_once(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "scan");
    let (mut seen, mut after) = (Vec::new(), Value::Null);
    let mut uploaded: Vec<_> = std::thread::scope(|scope| {
        // Large bodies keep some transactions open while later ones could overtake them.
        let upload = |number: usize| {
            let (id, mut document) = (new_id(), api.document(&[0]));
            document["body"] = base64(vec![0; if number.is_multiple_of(5) { 300_000 } else { 1 }]);
            api.put(&id, &document).expect(201);
            id
        };
        let uploaders =
            [(); 8].map(|()| scope.spawn(move || (0..30).map(upload).collect::<Vec<_>>()));
        loop {
            let is_last = uploaders.iter().all(|uploader| uploader.is_finished());
            let found = api.search(&json!({"query": api.term(0), "after": after})).found();
            seen.extend(found.ids);
            after = found.cursor.into();
            if is_last {
                return uploaders
                    .into_iter()
                    .flat_map(|uploader| uploader.join().unwrap())
                    .collect();
            }
        }
    });
    assert_eq!(seen, api.find(0), "the same order as one search");
    seen.sort();
    uploaded.sort();
    assert_eq!(seen, uploaded);
}

fn a_limit_gives_pages_that_add_up(store: Store) {
    let server = Server::start(store, &[]);
    for index in ["scan", "tags"] {
        let api = Api::create(&server, index);
        let ids: Vec<_> =
            (0..5).map(|_| [api.upload(&[1, 0]), api.upload(&[1])][0].clone()).collect();
        let page = |after: Option<&String>| {
            api.search(&json!({"query": api.term(0), "after": after, "limit": 3})).found()
        };
        let first = page(None);
        let second = page(Some(&first.cursor));
        assert_eq!((&first.ids[..], first.complete), (&ids[..3], false));
        assert_eq!((&second.ids[..], second.complete), (&ids[3..], true));
        assert_eq!(
            api.search(&json!({"query": api.term(0), "until": first.cursor})).found().ids,
            first.ids
        );

        api.delete(&ids[1]);
        let changes = api.call("GET", &format!("/changes?after={}", second.cursor), None).json();
        assert_eq!((&changes["deleted"], &changes["more"]), (&json!([ids[1]]), &json!(false)));
    }
}

fn marks_and_manifests_come_by_stretch_and_by_kind(store: Store) {
    let server = Server::start(store, &[]);
    let api = Api::create(&server, "scan");
    let marked = |mark: u8| {
        let id = new_id();
        api.put(&id, &json!({"slots": [slot(0)], "marks": base64([mark; 20])})).expect(201);
        id
    };
    let (first, plain, deleted) = (marked(0), api.upload(&[0]), marked(2));
    let get = |path: &str| api.call("GET", path, None).expect(200).json();
    let cursor = get("/changes")["cursor"].as_str().unwrap().to_owned();
    let last = marked(0xff);
    api.delete(&deleted);

    let row = |position: u64, id: &str, mark| {
        [&position.to_be_bytes()[..], &hex::decode(id).unwrap(), &[0, 20], &[mark; 20]].concat()
    };
    let page =
        json!({"rows": base64(row(1, &first, 0)), "unmarked": 1, "cursor": cursor, "more": false});
    assert_eq!(get(&format!("/marks?until={cursor}")), page);
    assert_eq!(get(&format!("/marks?after={cursor}"))["rows"], base64(row(4, &last, 0xff)));
    let ids = |query: &str| {
        get(&format!("/documents?{query}"))["documents"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["id"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(ids(""), [&*first, &plain, &last]);
    assert_eq!(ids("marked=true"), [&*first, &last]);
    assert_eq!(ids("marked=false"), [&*plain]);
}

fn a_restored_backup_gives_the_same_hits_and_refuses_later_cursors(store: Store) {
    let mut server = Server::start(store, &[]);
    let api = Api::create(&server, "tags");
    let search =
        |after: Option<&String>| api.search(&json!({"query": api.term(0), "after": after}));
    [[0, 1], [1, 2], [2, 0]].iter().for_each(|keywords| drop(api.upload(keywords)));
    let (backup, before) = (server.backup(), search(None).found());
    api.upload(&[0]);
    let lost = search(None).found();

    server.restore(backup.path());
    assert_eq!((before.ids.len(), &search(None).found()), (2, &before));
    search(Some(&lost.cursor)).refused(409, "restored");
    // Now the position exists again, with another document in it.
    let new = api.upload(&[0]);
    search(Some(&lost.cursor)).refused(409, "restored");
    assert_eq!(search(Some(&before.cursor)).found().ids, [new]);
    Api::create(&server, "scan").upload(&[0]);
}
