//! A proxy that loses its server in the middle of a request, as in a rolling restart.

use std::collections::HashSet;
use std::sync::Mutex;

use crate::support::*;

#[test]
fn a_502_is_ridden_out_only_where_a_repeat_does_no_harm() {
    let server = Server::start(Store::Sqlite, &[]);
    let proxy = Proxy::before(&server);
    let [alice] = Member::team(&proxy.url, "tags", ["alice"]);

    // The server has acted on each of these, and only its answer is lost.
    let lost = Mutex::new(HashSet::new());
    proxy.lie(move |request, status, body| {
        if lost.lock().unwrap().insert(request.to_owned()) {
            (*status, *body) = (502, Vec::new());
        }
    });
    let streamed = "x".repeat(baeks_api::limits::INLINE_BODY_BYTES);
    alice.write("note", &streamed);
    let id = alice.run(&["send", "note", "--to", "alice", "-k", "flu"]).ok();
    assert_eq!(alice.find(&["flu"]), ["note"]);
    assert!(alice.run(&["get", &id, "-o", "-"]).ok() == streamed);
    assert_eq!((proxy.seen("PUT").len(), proxy.seen("/search").len()), (2, 2));

    // Repeated, these would find the document gone and the token wrong.
    alice.run(&["delete", &id]).fails(&["502", "try again"]);
    let change_token = ["admin", "change-token", "--server", &proxy.url];
    alice.run(&[&change_token[..], &["--admin-token", ADMIN_TOKEN]].concat()).fails(&["502"]);

    proxy.lie(|_, status, body| (*status, *body) = (502, Vec::new()));
    alice.run(&["search", "flu"]).fails(&["502", "try again"]);
}
