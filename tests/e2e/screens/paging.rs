//! A screen that is under way while documents change.

use std::ops::ControlFlow;

use baeks_client::{Edit, Latest, Query, Search};

use super::*;

#[test]
fn a_document_that_is_edited_between_two_requests_comes_once_in_its_place() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    import(&alice, "bob", 0..4);
    let (proxy, sent) = (bob.behind_proxy(&server), alice.collection().sent().unwrap());
    for (step, route) in ["/changes", "/marks", "/probe", "/search"].into_iter().enumerate() {
        let (sender, id, once) =
            (alice.collection(), sent[step].document.id, std::sync::Once::new());
        proxy.lie(move |request, _, _| {
            if request.contains(route) {
                let mut edit = Edit::default();
                edit.name = Some("edited".into());
                once.call_once(|| sender.edit(id, &edit).unwrap());
            }
        });
        let (mut search, mut ids) = (Search::new(Query::parse(&["common"]).unwrap()), Vec::new());
        search.latest = Some(Latest::new(4));
        let machine = bob.copy();
        let note = |hit: baeks_client::Document| {
            ids.push(hit.id);
            ControlFlow::Continue(())
        };
        machine.collection().search_each(&search, note).unwrap();
        assert!(ids.into_iter().eq(sent.iter().rev().map(|sent| sent.document.id)), "{route}");
    }
    assert_eq!(names(&bob.run(&["inbox", "--json"])), ["edited"; 4]);
}
