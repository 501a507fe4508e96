use baeks_scheme::{OsCoins, setup};
use ed25519_dalek::Signature;

use super::*;
use crate::{Card, Identity};

const COLLECTION: Id = Id([1; 16]);
const BOB: Fingerprint = Fingerprint([2; 32]);

const NONE: &BTreeSet<Fingerprint> = &BTreeSet::new();

struct Scene {
    params: Params,
    owner: Me,
    access: Access,
    empty: Roster,
}

fn member(seed: u8, params: &Params) -> Me {
    let identity = Identity::new([seed; 32].into(), COLLECTION, params.fingerprint());
    Me { card: Card::new("name", &identity, params), identity }
}

impl Scene {
    fn new() -> Self {
        let params = setup(8, &mut OsCoins).unwrap();
        let owner = member(1, &params);
        let empty = Roster::empty(COLLECTION, &owner.card.fingerprint);
        Self { params, owner, access: Access::generate(0), empty }
    }

    fn after(&self, roster: &Roster, changes: &[Change]) -> Roster {
        roster.signed(&self.owner, &self.params, changes.into())
    }

    fn open(&self, known: &Roster, offered: &Roster) -> Result<Option<Roster>> {
        let card = self.owner.card.clone();
        let owner = Peer { key: card.verify(COLLECTION, &self.params).unwrap(), card };
        known.open(&offered.seal(&self.access), &self.access, &owner, || Ok(&self.params))
    }
}

#[test]
fn only_what_the_owner_signed_in_this_order_opens() {
    let scene = Scene::new();
    let first = scene.after(&scene.empty, &[Change::Epoch(0)]);
    let second = scene.after(&first, &[Change::Remove(BOB)]);
    let third = scene.after(&second, &[Change::Epoch(1)]);
    for known in [&scene.empty, &first] {
        let opened = scene.open(known, &third).unwrap().unwrap();
        assert!(opened.head() == third.head() && opened.state().removed.contains(&BOB));

        let mallory = member(9, &scene.params);
        let forge = |base: &Roster| base.signed(&mallory, &scene.params, vec![Change::Epoch(7)]);
        let mut without_the_removal = third.clone();
        without_the_removal.entries.remove(1);
        for forged in [forge(&scene.empty), forge(&first), without_the_removal] {
            assert!(scene.open(known, &forged).unwrap().is_none());
        }
    }
}

#[test]
fn a_copy_with_a_spoilt_signature_is_passed_on_whole() {
    let scene = Scene::new();
    let first = scene.after(&scene.empty, &[Change::Epoch(0)]);
    let mut spoilt = scene.after(&first, &[Change::Remove(BOB)]);
    spoilt.entries[0].signature = Signature::from_bytes(&[0; 64]);
    let adopted = scene.open(&first, &spoilt).unwrap().unwrap();
    assert!(scene.open(&scene.empty, &adopted).unwrap().is_some());
}

#[test]
fn a_fork_stands_until_a_later_epoch_settles_it() {
    let scene = Scene::new();
    let trunk = scene.after(&scene.empty, &[Change::Epoch(0)]);
    let [a, b] =
        [Change::Remove(BOB), Change::Epoch(1)].map(|change| scene.after(&trunk, &[change]));
    assert_eq!(
        [trunk.relation_to(&a, NONE), a.relation_to(&trunk, NONE)],
        [Relation::Later, Relation::Known]
    );
    assert_eq!(a.relation_to(&b, NONE), Relation::Fork(b.head()));

    let settle =
        |own, other: &Roster| scene.after(own, &[Change::Settle(other.head()), Change::Epoch(2)]);
    let (a_wins, b_wins) = (settle(&a, &b), settle(&b, &a));
    assert_eq!(
        [b.relation_to(&a_wins, NONE), a_wins.relation_to(&b, NONE)],
        [Relation::Replaces, Relation::Known]
    );
    assert_eq!(a_wins.relation_to(&b_wins, NONE), Relation::Fork(b.head()));
}

#[test]
fn a_signed_change_of_an_unknown_kind_asks_for_an_upgrade() {
    let scene = Scene::new();
    let mut roster = scene.after(&scene.empty, &[]);
    roster.entries.push(Entry::sign(&scene.owner, &roster.head(), br#"[{"elect":1}]"#.to_vec()));
    assert!(scene.open(&scene.empty, &roster).err().unwrap().to_string().contains("upgrade"));
}

fn promotion(member: &Me) -> Change {
    Change::Promote(Base64::new(member.card.as_bytes()))
}

#[test]
fn an_owner_signs_from_the_promotion_to_the_removal() {
    let scene = Scene::new();
    let (params, creator) = (&scene.params, scene.owner.card.fingerprint);
    let second = member(2, params);
    let promoted = scene.after(&scene.empty, &[promotion(&second)]);
    let taken_over = promoted.signed(&second, params, vec![Change::Remove(creator)]);
    let opened = scene.open(&scene.empty, &taken_over).unwrap().unwrap();
    assert!(opened.state().is_owner(second.card.fingerprint) && !opened.state().is_owner(creator));

    let too_early = scene.after(&scene.empty, &[]).signed(&second, params, Vec::new());
    let too_late = scene.after(&taken_over, &[]);
    let removes_itself = scene.after(&promoted, &[Change::Remove(creator)]);
    let mut uncertified = taken_over.clone();
    uncertified.entries[1].certificate = taken_over.entries[0].certificate.clone();
    for forged in [too_early, too_late, removes_itself, uncertified] {
        assert!(scene.open(&scene.empty, &forged).unwrap().is_none());
    }
}

#[test]
fn a_removed_owners_fork_is_void_whatever_it_settles() {
    let scene = Scene::new();
    let (params, creator) = (&scene.params, scene.owner.card.fingerprint);
    let (second, puppet) = (member(2, params), member(3, params));
    let trunk = scene.after(&scene.empty, &[promotion(&second)]);
    let honest = trunk.signed(&second, params, vec![Change::Remove(creator), Change::Epoch(1)]);
    let comeback =
        [Change::Remove(second.card.fingerprint), Change::Settle(honest.head()), Change::Epoch(9)];
    let by_puppet = scene.after(&trunk, &[promotion(&puppet)]);
    let by_puppet =
        by_puppet.signed(&puppet, params, [&comeback[..], &[Change::Remove(creator)]].concat());
    for fork in [scene.after(&trunk, &comeback), by_puppet] {
        assert!(matches!(honest.relation_to(&fork, NONE), Relation::Void(_)));
        assert!(matches!(trunk.relation_to(&fork, &[creator].into()), Relation::Void(_)));
    }
    let with_earlier_entries =
        scene.after(&trunk, &[]).signed(&second, params, vec![Change::Remove(creator)]);
    assert_eq!(trunk.relation_to(&with_earlier_entries, &[creator].into()), Relation::Later);
}
