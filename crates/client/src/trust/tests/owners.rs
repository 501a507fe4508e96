use baeks_protocol::roster::Change;

use super::scene::*;
use crate::Removal;
use crate::trust::{Aim, Directory, Findings};

/// Bob is confirmed, Carol unconfirmed and Dave flagged. Erin is invited.
fn mixed() -> Directory {
    knowing(&["alice", "bob", "carol", "dave"])
        .signed(&[confirm("bob"), invite("erin")])
        .flagged("dave")
}

#[test]
fn an_owner_signs_these_changes_unasked() {
    for (case, directory, expected) in [
        ("nothing is due", mixed(), ""),
        (
            "two rekeys without the roster, with a team",
            mixed().signed(&[team("ward", &["bob"])]).rekeyed_by("alice").rekeyed_by("alice"),
            "team ward of 0, epoch 2",
        ),
        ("no roster yet", knowing(&["alice", "bob"]), "epoch 0"),
        (
            "a used invite",
            mixed().signed(&[invite("carol")]).with_voucher("carol"),
            "confirm carol",
        ),
        ("a rekey without the roster", mixed().rekeyed_by("alice"), "epoch 1"),
        (
            "one that left Bob out",
            mixed().rekeyed_by("alice").flagged("bob"),
            "suspend bob, epoch 1",
        ),
    ] {
        assert_outcome(&described(&directory.upkeep()), expected, case);
    }
}

#[test]
fn a_removal_means_these_members() {
    for (names, unconfirmed, purge, expected) in [
        (&["BOB"][..], false, false, "bob"),
        (&["bob"], true, false, "bob carol dave"),
        (&["erin"], false, false, ""),
        (&[], true, true, "carol dave"),
        (&["bob"], false, true, "error: \"bob\" was confirmed"),
        (&["alice"], false, false, "error: the owner cannot be removed"),
        (&["nobody"], false, false, "error: no member is called"),
    ] {
        let names: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        let (case, directory) = (format!("{names:?}"), mixed());
        let leaving = directory.leaving(Aim::Remove(&Removal { names, unconfirmed, purge }));
        assert_outcome(&outcome(leaving.map(|cards| cards.into_keys())), expected, &case);
    }
}

#[test]
fn these_members_rest_on_a_removed_owners_word() {
    let remove = |label| Change::Remove(key(label));
    let as_invited = |label: &str| Change::Confirm {
        name: label.into(),
        fingerprint: key(label),
        invited: true,
    };
    let by_bob = || {
        knowing(&["alice", "bob", "carol", "dave"])
            .signed(&[confirm("bob"), promote("bob")])
            .signed_by("bob", &[confirm("carol")])
    };
    let through_carol =
        || by_bob().signed_by("bob", &[promote("carol")]).signed_by("carol", &[confirm("dave")]);
    for (case, directory, expected) in [
        ("nobody is removed", through_carol(), ""),
        ("confirmed by Bob", by_bob().signed(&[remove("bob")]), "carol"),
        ("and again by Alice", by_bob().signed(&[remove("bob"), confirm("carol")]), ""),
        ("Bob's key is replaced", by_bob().signed(&[retire("bob")]), "carol"),
        ("through another owner", through_carol().signed(&[remove("bob")]), "carol dave"),
        (
            "who confirms herself",
            through_carol().signed(&[remove("bob")]).signed_by("carol", &[confirm("carol")]),
            "carol dave",
        ),
        (
            "Bob confirms a card under Alice's invite",
            by_bob()
                .signed(&[invite("dave")])
                .signed_by("bob", &[as_invited("dave")])
                .signed(&[remove("bob")]),
            "carol dave",
        ),
    ] {
        let doubted = directory.roster.state().vouched_for_by_removed(key("alice"));
        assert_outcome(&outcome(Ok(doubted)), expected, case);
    }
    // Dave may be Alice's second name, although he has removed her.
    let without_creator =
        by_bob().signed(&[confirm("dave"), promote("dave")]).signed_by("dave", &[remove("alice")]);
    let doubted_by =
        |me| outcome(Ok(without_creator.roster.state().vouched_for_by_removed(key(me))));
    assert_eq!([doubted_by("bob"), doubted_by("carol")], ["dave", ""]);
}

#[test]
fn closing_holds_in_every_fork_and_each_removal_then_takes_the_unconfirmed() {
    let mut directory = mixed();
    directory.take_roster(&mixed().signed_by("alice", &[confirm("carol")]).roster, &mut Vec::new());
    directory.take_roster(&mixed().signed(&[Change::Close]).roster, &mut Vec::new());
    let bob = Removal { names: vec!["bob".into()], ..Removal::default() };
    let mut forked = Findings::default();
    forked.forks.insert([0; 32]);
    for (case, removal, findings, expected) in [
        ("a rekey", &Removal::default(), &forked, "settle, close"),
        ("a removal", &bob, &Findings::default(), "remove bob, remove dave, close"),
        ("a removal in a fork", &bob, &forked, "error: the roster has forked"),
    ] {
        let plan = directory.plan_rekey(Aim::Remove(removal), findings, false);
        let mut got =
            plan.map_or_else(|error| format!("error: {error}"), |plan| described(&plan.changes));
        // Members leave in the order of their fingerprints.
        got = got.replace("remove dave, remove bob", "remove bob, remove dave");
        assert_outcome(&got, expected, case);
    }
}

#[test]
fn the_summary_leaves_out_used_invites_and_removed_members() {
    let directory = mixed()
        .signed(&[invite("carol"), invite("erin"), team("ward", &["alice", "bob"])])
        .signed_by("alice", &[Change::Remove(key("bob"))])
        .with_voucher("carol");
    assert_eq!(directory.summary().unused_invites, ["erin"]);
    assert_eq!(directory.summary().teams[0].members, ["alice"]);
    assert!(directory.rekeyed_by("alice").summary().unused_invites.is_empty());
}
