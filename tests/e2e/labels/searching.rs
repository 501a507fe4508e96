//! Labels in the search language.

use super::*;

#[test]
fn searches_follow_the_labels_as_they_change() {
    let server = Server::start(Store::Sqlite, &[]);
    for index in ["text", "scan"] {
        let ([alice, bob], [a, b, _]) = mailbox(&server, index);
        alice.send("keyword", "bob", &["label:to do"]);
        let sent = bob.send("sent", "alice", &["flu"]);
        let finds = |line: &str, expected: &str| {
            let terms = Vec::from_iter(line.split('|'));
            assert_eq!(bob.find(&terms).join(" "), expected, "{index}: {line}");
        };
        finds("label:to do", "keyword");
        finds("flu|is:read", "");
        finds("flu|-label:hidden", "a b c");

        bob.run(&["label", &a, &sent, "--add", "To Do", "--drop", "unread"]).ok();
        label(&bob, &format!("{b} --add hidden"));
        finds("LABEL:TO DO", "a keyword sent");
        finds("label:to do|--latest|2", "keyword sent");
        finds("label:to do|--literal", "keyword");
        finds("label:to do|--from|alice", "a keyword");
        finds("label:to do|flu|--best", "a sent");
        finds("label:hidden OR label:\"to do\"", "a b keyword sent");
        finds("flu|is:read", "a");
        finds("flu|-label:hidden", "a c");
        finds("is:unread|-label:hidden", "c keyword");
        finds("-is:unread", "a");
        finds("flu", "a b c");

        bob.run(&["sync"]).ok();
        label(&bob, &format!("{b} --drop hidden"));
        label(&bob.copy(), &format!("{a} --add hidden"));
        finds("label:hidden|--offline", "");
        finds("label:to do|--offline", "a keyword sent");
        finds("flu|-label:hidden", "b c");
        finds("label:hidden|--offline", "a");
        finds("label:hidden|--local", "a");
    }
}

#[test]
fn a_search_for_a_label_fetches_only_around_its_documents() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    let collection = alice.collection();
    let receivers = collection.receivers(&["bob"]).unwrap();
    let ids = Vec::from_iter((1..=259).map(|number| {
        let draft = baeks_client::Draft::from_bytes(&number.to_string(), "").words("common");
        collection.send(&receivers, &draft).unwrap()
    }));
    let proxy = bob.behind_proxy(&server);
    label(&bob, &format!("{} --add tax", ids[257]));
    assert_eq!(label(&bob, ""), "      1  tax\n    259  unread");
    assert_eq!(proxy.count("/documents"), 0);

    // Beside a term that narrows it, a search sends the same whatever the label's name.
    let sent_for = |term| {
        proxy.forget();
        bob.copy().run(&["search", "common", term, "--latest", "1"]).ok();
        (proxy.seen("/probe").remove(0), proxy.seen("/search").remove(0))
    };
    assert_eq!(sent_for("label:tax"), sent_for("label:other"));

    for (whose, part) in [("all", "first=257&last=259&"), ("mine", "positions=257,258,259&")] {
        let bob = bob.copy();
        bob.run(&["use", "--fetch", whose]).ok();
        proxy.forget();
        assert_eq!(bob.find(&["label:tax"]), ["258"]);
        assert_eq!([proxy.count("/documents"), proxy.count(part)], [1, 1], "{whose}");
    }
}

#[test]
fn a_label_search_among_keywords_alone_is_not_remembered_for_the_full_one() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    label(&bob, &format!("{} --add tax", alice.send("report", "bob", &["flu"])));
    assert_eq!(bob.find(&["label:tax", "name:report", "--keywords-only"]), ["report"]);
    assert_eq!(bob.find(&["label:tax", "name:report"]), ["report"]);
}
