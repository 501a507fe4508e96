use baeks_protocol::roster::Change;

use super::scene::*;
use crate::trust::{Directory, Pin};

fn keys(pins: Vec<&Pin>) -> Vec<crate::Fingerprint> {
    pins.into_iter().map(Pin::fingerprint).collect()
}

fn ward() -> Directory {
    knowing(&["alice", "bob", "carol"]).signed(&[confirm("bob"), team("Ward", &["bob", "carol"])])
}

fn bob_replaced() -> Directory {
    ward().signed(&[retire("bob")])
}

#[test]
fn names_and_teams_stand_for_these_cards() {
    for (case, directory, name, expected) in [
        ("any case", ward(), "BOB", "bob"),
        ("a team, with a card that the owner named", ward(), "@ward", "bob carol"),
        ("a removed member", ward().signed(&[Change::Remove(key("bob"))]), "@ward", "carol"),
        ("a name between keys", bob_replaced().with_former("bob"), "@ward", "carol"),
        ("an unconfirmed new key", bob_replaced().with_pin("bob2"), "@ward", "carol"),
        (
            "a confirmed new key",
            bob_replaced().with_pin("bob2").signed(&[confirm("bob2")]),
            "@ward",
            "bob2 carol",
        ),
        ("a team and a member of its name", ward().with_pin("@ward"), "@ward", "bob carol"),
        (
            "no team, but such a member",
            knowing(&["alice", "@ward"]),
            "@ward",
            "error: no team is called",
        ),
        (
            "a roster that may lack a change",
            ward().rekeyed_by("alice"),
            "@ward",
            "error: the server holds back",
        ),
        ("no such team", ward(), "@lab", "error: no team is called \"@lab\""),
        ("a slip", ward(), "carlo", "error: no member is called \"carlo\"; did you mean \"carol\""),
        ("invited", ward().signed(&[invite("dave")]), "dave", "error: \"dave\" has been invited"),
    ] {
        let got = outcome(directory.addressees(&[name], drop).map(|named| named.cards));
        assert_outcome(&got, expected, case);
    }
}

#[test]
fn a_senders_name_covers_its_replaced_keys_and_no_purged_one() {
    let purged = ward().signed(&[Change::Purge(key("bob"))]);
    for (case, directory, names, expected) in [
        ("everyone", bob_replaced().with_pin("bob2"), &[][..], "alice bob bob2 carol"),
        ("replaced", bob_replaced().with_pin("bob2"), &["bob"], "bob bob2"),
        ("purged", purged.with_pin("bob2"), &["bob"], "bob2"),
        ("a team", ward().signed(&[Change::Remove(key("bob"))]), &["@ward"], "bob carol"),
        ("nobody", ward(), &["erin"], "error: no member is called"),
    ] {
        let names: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        assert_outcome(&outcome(directory.senders_named(&names).map(keys)), expected, case);
    }
}

#[test]
fn an_edit_or_a_copy_carries_these_receivers_over() {
    let with_new_key = || bob_replaced().with_pin("bob2");
    for (case, directory, expected) in [
        ("present", ward(), "bob"),
        ("removed", ward().signed(&[Change::Remove(key("bob"))]), ""),
        ("between keys", bob_replaced().with_former("bob"), "error: its receiver \"bob\" has no"),
        (
            "replaced",
            with_new_key().signed(&[confirm("bob2")]),
            "error: its receiver \"bob\" has a new key",
        ),
        ("replaced and removed", with_new_key().signed(&[Change::Remove(key("bob2"))]), ""),
    ] {
        let stays = directory.stays_receiver(card("bob"), &Default::default());
        assert_outcome(&outcome(stays.map(|stays| stays.then_some(key("bob")))), expected, case);
    }
    let replaced = with_new_key().signed(&[confirm("bob2")]);
    let named = replaced.addressees(&["bob"], drop).unwrap();
    assert!(!replaced.stays_receiver(card("bob"), &named).unwrap());
}
