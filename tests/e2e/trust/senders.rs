//! Names that pass for others.

use crate::support::*;

#[test]
fn an_unconfirmed_sender_is_never_shown_as_verified() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    let id = alice.let_in("\u{430}lice").send("order", "bob", &["k"]);
    let imitation = "looks like \"alice\"";
    for command in [&["get", &id][..], &["get", &id, "-o", "-"], &["export", "out"]] {
        let said = bob.run(command).stderr;
        assert!(
            said.contains("is unconfirmed")
                && said.contains(imitation)
                && !said.contains("Verified"),
            "{said}"
        );
    }
    assert_has(
        &std::fs::read_to_string(bob.path("out/index.csv")).unwrap(),
        "\"unconfirmed\",\"0\"",
    );
    assert_has(&alice.run(&["members"]).stderr, imitation);
    assert_has(&on_a_terminal(&bob, "inbox", ""), "lice, unconfirmed");
    assert_has(&bob.run(&["inbox"]).stderr, "unconfirmed sender");
    let state = || bob.run(&["search", "k", "--json"]).json_lines()[0]["from_state"].clone();
    assert_eq!(state(), "unconfirmed");

    alice.run(&["remove", "--unconfirmed"]).ok();
    assert_eq!(state(), "removed");
    let said = bob.run(&["get", &id, "-o", "-"]).stderr;
    assert!(said.contains("never confirmed") && said.contains(imitation), "{said}");
}

#[test]
fn a_member_cannot_pass_for_a_team() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    let open = alice.run(&["invite"]).ok();
    for (name, fault) in
        [("@billing", "team"), ("\u{ff20}billing", "team"), ("bob\u{ff0c} removed", "commas")]
    {
        Member::new().run(&["join", &open, "--name", name]).fails(&[fault]);
        alice.run(&["invite", name]).fails(&[fault]);
    }
    Invited::by(&open).join("@billing", false);
    alice.write("invoice", "");
    alice.run(&["send", "invoice", "--to", "@billing", "-k", "k"]).fails(&["no team is called"]);
    assert_has(&alice.run(&["remove", "@billing"]).stderr, "Removed @billing.");
}
