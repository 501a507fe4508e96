//! Several owners, and a server that sides with a removed one.

use serde_json::json;

use crate::support::*;

#[test]
fn a_removed_owner_cannot_come_back_by_a_restore_or_a_withheld_roster() {
    let mut server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "tags", ["alice", "bob", "carol"]);
    alice.send("old", "carol", &["flu"]);
    alice.run(&["promote", "bob"]).ok();
    alice.run(&["promote", "carol"]).ok();
    carol.run(&["members"]).ok();
    let (before, misled) = (server.backup(), carol.copy());
    bob.run(&["remove", "alice"]).ok();
    carol.run(&["team", "ward", "bob"]).ok();

    // The new token, without the roster and the card that go with it.
    let proxy = misled.behind_proxy(&server);
    proxy.edit("/members".into(), |listing| {
        (listing["rosters"], listing["cards"]) = (json!([]), json!([]));
    });
    proxy.swallow("PUT", "/roster");
    misled.run(&["search", "flu"]);
    assert!(proxy.seen("/search").is_empty());
    assert_has(&misled.run(&["team", "ward", "carol"]).stderr, "holds back the roster");

    // Alice has her powers again, on the server alone.
    server.restore(before.path());
    alice.run(&["remove", "bob"]).ok();
    assert_ne!(carol.run(&["members"]).code, 0);
    server.restore(before.path());
    bob.run(&["remove", "alice"]).ok();
    assert_eq!(carol.states(), "alice:removed bob:confirmed carol:confirmed");
    assert_ne!(alice.run(&["rekey"]).code, 0);
    assert_eq!(carol.find(&["flu"]), ["old"]);
}
