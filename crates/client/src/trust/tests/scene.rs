//! People with real keys, and a directory in which a test can sign whatever it needs.

use std::sync::{Arc, LazyLock};

use baeks_api::Base64;
use baeks_protocol::roster::{Change, Team, TeamMember};
use baeks_protocol::voucher::InviteKey;
use baeks_protocol::{Access, Card, Identity, Me, Peer};
use baeks_scheme::{OsCoins, Params, setup};

use crate::trust::{Directory, Pin};
use crate::{Fingerprint, Id, Invite, Kind};

pub(crate) const COLLECTION: Id = Id([1; 16]);
pub(crate) static PARAMS: LazyLock<Params> = LazyLock::new(|| setup(8, &mut OsCoins).unwrap());

/// Alice is the creator. A name with a digit is a second key for the name without it.
const LABELS: [&str; 6] = ["alice", "bob", "carol", "dave", "bob2", "@ward"];

pub(crate) struct Person {
    pub me: Arc<Me>,
    pub peer: Peer,
}

impl Person {
    pub(crate) fn new(name: &str, seed: u8) -> Self {
        let identity = Identity::new([seed; 32].into(), COLLECTION, PARAMS.fingerprint());
        let card = Card::new(name, &identity, &PARAMS);
        let peer = Peer { key: card.verify(COLLECTION, &PARAMS).unwrap(), card: card.clone() };
        Self { me: Me { identity, card }.into(), peer }
    }
}

pub(crate) fn person(label: &str) -> &'static Person {
    static PEOPLE: LazyLock<Vec<Person>> = LazyLock::new(|| {
        let name = |label: &'static str| label.trim_end_matches(char::is_numeric);
        LABELS.into_iter().zip(1..).map(|(label, seed)| Person::new(name(label), seed)).collect()
    });
    &PEOPLE[LABELS.iter().position(|known| *known == label).unwrap()]
}

pub(crate) fn card(label: &str) -> &'static Card {
    &person(label).peer.card
}

pub(crate) fn key(label: &str) -> Fingerprint {
    card(label).fingerprint
}

pub(crate) fn label(key: Fingerprint) -> &'static str {
    LABELS.into_iter().find(|label| card(label).fingerprint == key).unwrap()
}

pub(crate) fn invite_key() -> InviteKey {
    InviteKey::of(&[7; 32].into())
}

pub(crate) fn invite(name: &str) -> Change {
    Change::Invite { name: name.into(), key: invite_key() }
}

pub(crate) fn confirm(label: &str) -> Change {
    Change::Confirm { name: card(label).name.clone(), fingerprint: key(label), invited: false }
}

pub(crate) fn promote(label: &str) -> Change {
    Change::Promote(Base64::new(card(label).as_bytes()))
}

pub(crate) fn retire(label: &str) -> Change {
    Change::Retire { name: card(label).name.clone(), fingerprint: key(label) }
}

pub(crate) fn team(name: &str, labels: &[&str]) -> Change {
    let member =
        |label: &&str| TeamMember { name: card(label).name.clone(), fingerprint: Some(key(label)) };
    Change::Team(Team { name: name.into(), members: labels.iter().map(member).collect() })
}

/// Changes in a form that a table can hold, such as `confirm bob, epoch 1`.
pub(crate) fn described(changes: &[Change]) -> String {
    let describe = |change: &Change| match change {
        Change::Epoch(epoch) => format!("epoch {epoch}"),
        Change::Invite { name, .. } => format!("invite {name}"),
        Change::Confirm { fingerprint, .. } => format!("confirm {}", label(*fingerprint)),
        Change::Suspend(member) => format!("suspend {}", label(*member)),
        Change::Remove(member) => format!("remove {}", label(*member)),
        Change::Purge(member) => format!("purge {}", label(*member)),
        Change::Retire { fingerprint, .. } => format!("retire {}", label(*fingerprint)),
        Change::Promote(_) => "promote".into(),
        Change::Team(team) => format!("team {} of {}", team.name, team.members.len()),
        Change::Text => "text".into(),
        Change::Close => "close".into(),
        Change::Settle(_) => "settle".into(),
        Change::ArchiveKey { team, ends_all, .. } => {
            format!("{} key for {team}", if *ends_all { "only" } else { "new" })
        }
        Change::Holders { added, .. } => format!("give to {}", outcome(Ok(added.iter().copied()))),
    };
    changes.iter().map(describe).collect::<Vec<_>>().join(", ")
}

pub(crate) fn open_invite(creator: Fingerprint) -> Invite {
    Invite {
        server: "http://localhost".into(),
        collection: COLLECTION,
        index: Kind::Scan,
        params: PARAMS.fingerprint(),
        owner: creator,
        access: Access::generate(0),
        named: None,
    }
}

/// What Alice knows once she has pinned these cards, at epoch 0 and without a roster.
pub(crate) fn knowing(labels: &[&str]) -> Directory {
    let directory = Directory::new(key("alice"), &open_invite(key("alice")));
    labels.iter().fold(directory, |directory, label| directory.with_pin(label))
}

impl Directory {
    /// A card that held the name before becomes a former one.
    pub(crate) fn with_pin(mut self, label: &str) -> Self {
        let pin = Pin { peer: person(label).peer.clone(), is_flagged: false, invite_key: None };
        self.former.extend(self.pins.insert(card(label).normalised_name.clone(), pin));
        self
    }

    pub(crate) fn with_former(mut self, label: &str) -> Self {
        self.former.extend(self.pins.remove(&card(label).normalised_name));
        self
    }

    pub(crate) fn signed_by(mut self, owner: &str, changes: &[Change]) -> Self {
        self.roster = self.roster.signed(&person(owner).me, &PARAMS, changes.into());
        self
    }

    /// With a roster of epoch 0, whose first entry Alice has signed.
    pub(crate) fn signed(self, changes: &[Change]) -> Self {
        self.signed_by("alice", &[&[Change::Epoch(0)], changes].concat())
    }

    pub(crate) fn flagged(mut self, label: &str) -> Self {
        self.pins.get_mut(&card(label).normalised_name).unwrap().is_flagged = true;
        self
    }

    pub(crate) fn with_voucher(mut self, label: &str) -> Self {
        self.pins.get_mut(&card(label).normalised_name).unwrap().invite_key = Some(invite_key());
        self
    }

    /// With a newer token from that owner's notice, and the roster as it was.
    pub(crate) fn rekeyed_by(mut self, owner: &str) -> Self {
        self.access = Access::generate(self.access.epoch + 1);
        self.access_from = Some(key(owner));
        self
    }

    pub(crate) fn removed_in_a_fork(mut self, label: &str) -> Self {
        self.removed_in_forks.insert(key(label));
        self
    }

    pub(crate) fn pin_of(&self, label: &str) -> &Pin {
        self.sender(key(label)).unwrap()
    }
}

/// The labels, or the error's text.
pub(crate) fn outcome(keys: crate::Result<impl IntoIterator<Item = Fingerprint>>) -> String {
    keys.map_or_else(
        |error| format!("error: {error}"),
        |keys| {
            let mut labels: Vec<_> = keys.into_iter().map(label).collect();
            labels.sort_unstable();
            labels.join(" ")
        },
    )
}

/// An expected error need only give the start of its text.
#[track_caller]
pub(crate) fn assert_outcome(got: &str, expected: &str, case: &str) {
    let is_met = got == expected || (expected.starts_with("error: ") && got.starts_with(expected));
    assert!(is_met, "{case}: expected {expected:?}, got {got:?}");
}
