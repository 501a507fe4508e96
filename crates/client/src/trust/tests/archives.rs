use std::sync::Arc;

use baeks_protocol::roster::Change;
use baeks_protocol::{ArchiveKey, Channel, Filed};

use super::scene::*;
use crate::Fingerprint;
use crate::trust::{ArchiveAim, Directory};

impl Directory {
    /// Alice gives @ward a new key at this position, and these hold it too.
    fn with_key(mut self, since: u64, holders: &[&str]) -> Self {
        let key =
            ArchiveKey::new(self.handle_of("ward"), [since as u8; 32].into(), COLLECTION, &PARAMS);
        let changes = [
            Change::ArchiveKey {
                team: "ward".into(),
                key: key.fingerprint,
                since,
                ends_all: false,
            },
            Change::Holders {
                since: 0,
                team: "ward".into(),
                added: holders.iter().map(|label| super::scene::key(label)).collect(),
            },
        ];
        self.archive_peers.insert(key.fingerprint, key.peer(&PARAMS));
        self.archive_keys.push(Arc::new(key));
        self.signed(&changes)
    }

    fn key_number(&self, number: usize) -> Fingerprint {
        self.archive_keys[number].fingerprint
    }
}

/// Bob and Carol hold it with Alice. Dave is unconfirmed.
fn ward() -> Directory {
    let members = [confirm("bob"), confirm("carol"), team("ward", &["bob", "carol", "dave"])];
    knowing(&["alice", "bob", "carol", "dave"]).signed(&members).with_key(10, &["bob", "carol"])
}

fn without_carol() -> Directory {
    ward().signed(&[team("ward", &["bob"])]).with_key(20, &["bob"])
}

#[test]
fn joining_gives_the_key_and_every_way_of_leaving_begins_a_new_one() {
    let refused = |member: &str| {
        let mut directory = without_carol();
        directory.note_offered_keys(without_carol().with_key(30, &[member]).roster.state());
        directory
    };
    for (directory, changes, expected) in [
        (ward(), vec![], ""),
        (ward(), vec![confirm("dave")], "give to dave"),
        (without_carol(), vec![promote("carol")], "give to carol"),
        (ward(), vec![Change::Remove(key("dave"))], ""),
        (ward(), vec![team("ward", &["bob"])], "new key for ward, give to alice bob"),
        (ward(), vec![team("ward", &[])], "new key for ward, give to alice"),
        (ward(), vec![Change::Remove(key("bob"))], "new key for ward, give to alice carol"),
        (ward(), vec![Change::Suspend(key("bob"))], "new key for ward, give to alice carol"),
        (ward(), vec![retire("bob")], "new key for ward, give to alice carol"),
        (ward().removed_in_a_fork("bob"), vec![], "new key for ward, give to alice carol"),
        (ward(), vec![promote("bob"), team("ward", &["carol"])], ""),
        (refused("carol"), vec![], "new key for ward, give to alice bob"),
        (refused("carol"), vec![promote("carol")], "give to carol"),
    ] {
        let case = described(&changes);
        let steps = directory.archive_steps(changes, &ArchiveAim::default()).into_iter();
        let changes = steps.flat_map(|step| {
            let new_key = step.begins_key.then_some(Fingerprint([0; 32]));
            step.changes(new_key, 0, false)
        });
        assert_eq!(described(&Vec::from_iter(changes)), expected, "{case}");
    }
}

#[test]
fn a_drop_in_another_fork_holds_until_the_member_is_let_in_again() {
    let told = |mut directory: Directory, fork: Directory| {
        directory.take_roster(&fork.roster, &mut Vec::new());
        directory
    };
    let files = |directory: &Directory| {
        directory.archive_receiver(directory.archive_named("ward").unwrap()).is_ok()
    };
    let lost = || {
        ward().signed(&[promote("bob")]).signed(&[team("ward", &["bob"])]).with_key(20, &["bob"])
    };
    let unaware = || ward().with_key(30, &["bob", "carol"]);
    let aware = told(unaware(), lost());
    assert!(files(&unaware()) && !files(&aware));
    assert_eq!(
        described(&aware.next_entry(Vec::new()).unwrap()),
        described(&[team("ward", &["bob", "dave"])])
    );

    let dropped = || unaware().signed(&[team("ward", &["bob"])]).with_key(40, &["bob"]);
    let let_in = || {
        dropped().signed(&[
            team("ward", &["bob", "carol"]),
            Change::Holders { team: "ward".into(), added: vec![key("carol")], since: 0 },
        ])
    };
    assert!(told(aware, dropped()).dropped_in_forks.is_empty() && files(&told(let_in(), lost())));
}

#[test]
fn a_drop_from_elsewhere_takes_a_waiting_member_too_but_no_owner_and_no_later_term() {
    let noted = |mut directory: Directory, member: &str| {
        directory.note_drops("ward", [(key(member), u32::MAX)]);
        Vec::from_iter(directory.terms_ended_elsewhere("ward").map(|(_, term)| term))
    };
    assert_eq!([noted(ward(), "bob"), noted(ward(), "dave")], [[1], [1]]);
    assert_eq!([noted(ward(), "alice"), noted(without_carol(), "carol")], [[0; 0]; 2]);
    assert_eq!(
        ["alice", "bob"].map(|member| ward().drops_an_owner("ward", &[(key(member), 1)])),
        [true, false]
    );
}

#[test]
fn no_key_ends_later_than_the_one_after_it() {
    let directory = ward().with_key(u64::MAX, &["bob"]).with_key(20, &["bob"]);
    assert_eq!(directory.end_of(&directory.archive_keys[0]), 20);
}

#[test]
fn no_trapdoor_is_made_for_a_key_that_a_former_holder_has() {
    let searched = |directory: &Directory, number: usize| {
        let senders = [None, Some("bob"), Some("carol"), Some("dave")].into_iter();
        let channel = |sender: &Option<&str>| {
            Channel::into_archive(directory.key_number(number), sender.map(key))
        };
        let senders = senders.filter(|sender| directory.searchable(channel(sender)).is_some());
        Vec::from_iter(senders.map(|sender| sender.unwrap_or("holders"))).join(" ")
    };
    assert_eq!(searched(&ward(), 0), "holders bob carol");
    assert_eq!(searched(&without_carol(), 0), "");
    assert_eq!(searched(&without_carol(), 1), "holders bob");
    assert_eq!(searched(&without_carol().signed(&[confirm("dave")]), 1), "holders bob dave");
    assert_eq!(searched(&ward().rekeyed_by("alice"), 0), "");
    assert_eq!(searched(&ward().removed_in_a_fork("bob"), 0), "");
    assert_eq!(searched(&ward().signed(&[team("ward", &["bob"])]), 0), "");
}

#[test]
fn a_record_counts_up_to_its_keys_end_and_only_a_holder_revises_it() {
    let directory = without_carol();
    let stands = |number: usize, outsider: Option<&str>, revision, position| {
        let channel = Some(Channel::into_archive(directory.key_number(number), outsider.map(key)));
        let filed = Filed { archive: directory.handle_of("ward"), channel, maker: key("carol") };
        directory.check_filed(&filed, revision, position).is_ok()
    };
    assert_eq!(
        [stands(0, None, 1, 20), stands(0, None, 1, 21), stands(1, None, 1, 21)],
        [true, false, true]
    );
    assert_eq!([stands(1, Some("carol"), 0, 21), stands(1, Some("carol"), 1, 21)], [true, false]);
}
