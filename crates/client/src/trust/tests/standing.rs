use baeks_protocol::roster::Change;

use super::scene::*;
use crate::trust::Standing::*;
use crate::{Joined, Kind};

#[test]
fn a_members_standing_follows_from_the_roster_and_only_then_from_the_flag() {
    let known = || knowing(&["alice", "bob"]);
    let confirmed = || known().signed(&[confirm("bob")]);
    let invited = || known().signed(&[invite("bob")]).with_voucher("bob");
    for (case, directory, expected) in [
        ("no roster", known(), Unconfirmed),
        ("not in the roster", known().signed(&[]), Unconfirmed),
        ("flagged", known().flagged("bob"), Flagged),
        ("confirmed", confirmed(), Trusted),
        ("confirmed and flagged", confirmed().flagged("bob"), Trusted),
        ("confirmed in an old roster", confirmed().rekeyed_by("alice"), Outdated),
        ("flagged beside an old roster", confirmed().rekeyed_by("alice").flagged("bob"), Flagged),
        ("suspended", confirmed().signed(&[Change::Suspend(key("bob"))]), Flagged),
        ("removed", confirmed().signed(&[Change::Remove(key("bob"))]), Removed),
        ("removed in a fork", confirmed().removed_in_a_fork("bob"), Removed),
        ("lost the name", confirmed().with_pin("bob2"), Removed),
        ("invited", invited(), Invited),
        ("invited, without a voucher", known().signed(&[invite("bob")]), Unconfirmed),
        ("invited before a rekey", invited().signed(&[]), Unconfirmed),
        ("invited in an old roster", invited().rekeyed_by("alice"), Unconfirmed),
    ] {
        assert_eq!(directory.standing(directory.pin_of("bob")), expected, "{case}");
    }
}

#[test]
fn the_creator_is_trusted_unless_another_owner_may_have_removed_them() {
    let known = || knowing(&["alice", "bob"]);
    let two_owners = || known().signed(&[confirm("bob"), promote("bob")]);
    for (case, directory, expected) in [
        ("no roster", known(), Trusted),
        ("flagged, with a current roster", two_owners().flagged("alice"), Trusted),
        ("flagged, without one", known().flagged("alice"), Flagged),
        ("the token is the creator's", two_owners().rekeyed_by("alice"), Trusted),
        ("the token is another's", two_owners().rekeyed_by("bob"), Outdated),
        ("removed", two_owners().signed_by("bob", &[Change::Remove(key("alice"))]), Removed),
    ] {
        assert_eq!(directory.standing(directory.pin_of("alice")), expected, "{case}");
    }
}

#[test]
fn a_document_goes_to_nobody_who_may_have_been_removed() {
    let known = || knowing(&["alice", "bob"]);
    let confirmed = || known().signed(&[confirm("bob")]);
    let mut listed_by_version_1 = known().rekeyed_by("alice");
    listed_by_version_1.listed.insert(key("bob"));
    let held_back = "error: the server holds back the latest roster";
    for (case, directory, expected) in [
        ("confirmed", confirmed(), "bob"),
        ("unconfirmed", known().signed(&[]), "bob"),
        ("no roster and no rekey", known(), "bob"),
        ("an old roster", confirmed().rekeyed_by("alice"), held_back),
        ("an old roster, and Bob's own token", confirmed().rekeyed_by("bob"), "bob"),
        ("no roster, and not listed since a rekey", known().rekeyed_by("alice"), held_back),
        ("no roster, and listed since", listed_by_version_1, "bob"),
        ("closed", known().signed(&[Change::Close]), "error: \"bob\" is unconfirmed"),
        ("closed and confirmed", confirmed().signed(&[Change::Close]), "bob"),
    ] {
        let checked = directory.check_receiver(directory.pin_of("bob"));
        assert_outcome(&outcome(checked.map(|()| [key("bob")])), expected, case);
    }
}

#[test]
fn a_member_shows_how_they_joined_and_whether_they_own() {
    let directory = knowing(&["alice", "bob", "carol", "dave"])
        .signed(&[invite("bob"), confirm("carol"), promote("carol"), confirm("dave")])
        .signed_by("carol", &[promote("dave"), Change::Remove(key("dave"))])
        .with_voucher("bob");
    let members = directory.pins().map(|pin| directory.member(pin));
    assert_eq!(
        Vec::from_iter(members.map(|member| (member.joined, member.is_owner))),
        [
            (Joined::Creator, true),
            (Joined::NamedInvite, false),
            (Joined::OpenInvite, true),
            (Joined::OpenInvite, false)
        ]
    );
}

#[test]
fn only_the_roster_and_the_server_together_move_a_collection_up() {
    for (is_signed, text_since, expected) in
        [(false, Some(3), Kind::Scan), (true, None, Kind::Scan), (true, Some(3), Kind::Text)]
    {
        let mut directory =
            knowing(&["alice"]).signed(&Vec::from_iter(is_signed.then_some(Change::Text)));
        directory.text_since = text_since;
        assert_eq!(directory.kind(), expected);
    }
}
